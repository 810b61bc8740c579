//! Track widths and loudspeakers.

use anyhow::Result;
use lamina_layout::{Format, Layout};
use lamina_tests::host::{Api, Host, Plugin, Speakers, Track};

use crate::signal::noise;

#[test]
fn the_author_passes_audio_untouched_at_every_width() -> Result<()> {
    for api in Api::ALL {
        let mut host = Host::load(api, Plugin::Author)?;
        for channels in 1..=26 {
            host.activate(Track::unlabelled(channels))?;
            let input = noise(channels, 1500, 1);
            assert!(host.play(&input)? == input, "{api:?}, {channels} channels");
            assert_eq!(host.latency(), 0);
        }
        assert!(host.activate(Track::unlabelled(27)).is_err());
    }
    Ok(())
}

#[test]
fn both_plugins_start_as_stereo_and_report_true_speakers() -> Result<()> {
    for plugin in [Plugin::Author, Plugin::Monitor] {
        let mut vst3 = Host::load(Api::Vst3, plugin)?;
        assert_eq!(vst3.speakers()?, Speakers::Vst3Arrangement(0b11));
        vst3.activate(Track::new(Layout::S714))?;
        assert_eq!(vst3.speakers()?, Speakers::Vst3Arrangement(185_919), "k71_4");
        vst3.activate(Track::new(Format::Ambisonic(3)))?;
        assert_eq!(vst3.speakers()?, Speakers::Vst3Arrangement(1_125_625_044_664_320));

        let mut clap = Host::start(Api::Clap, plugin, Track::new(Layout::S714))?;
        // FL FR FC LFE SL SR BL BR TFL TFR TBL TBR in clap/ext/surround.h.
        let map = vec![0, 1, 2, 3, 9, 10, 4, 5, 12, 14, 15, 17];
        assert_eq!(clap.speakers()?, Speakers::ClapSurround(map));
        clap.activate(Track::new(Format::Ambisonic(3)))?;
        assert_eq!(clap.speakers()?, Speakers::ClapAmbix);
    }
    Ok(())
}
