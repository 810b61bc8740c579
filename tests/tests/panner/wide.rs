//! Panning into a track's own channels.

use anyhow::Result;
use lamina::{Format, Layout};
use lamina_capture::open_projects;
use lamina_tests::host::{Api, Audio, Host, Plugin, Track, panner};

use crate::{SECOND, assert_close, law, noise, stereo, take_turn};

fn widened(mut audio: Audio, channels: usize) -> Audio {
    audio.resize(channels, vec![0.0; audio[0].len()]);
    audio
}

#[test]
fn a_wide_track_gets_the_moving_source_in_its_own_order_with_no_latency() -> Result<()> {
    let _turn = take_turn();
    let flight = law::flight(7, SECOND);
    let expected = law::render(std::slice::from_ref(&flight));
    for api in Api::ALL {
        let mut host = Host::start(api, Plugin::Panner, Track::new(Layout::S714))?;
        let input = [widened(flight[..2].to_vec(), 12), flight[2..].to_vec()].concat();
        let to_itu = api.order().to_itu(Layout::S714.into());
        let expected: Audio = to_itu.iter().map(|&channel| expected[channel].clone()).collect();
        assert_close(&panner::fly(&mut host, &input)?, &expected, 60.0);
        assert_eq!((host.latency(), open_projects()), (0, Vec::new()));
    }
    Ok(())
}

#[test]
fn ambisonics_is_ambix_and_a_track_can_be_told_its_layout() -> Result<()> {
    let _turn = take_turn();
    let mut host = Host::start(Api::Clap, Plugin::Panner, Track::unlabelled(10))?;
    for (name, value) in
        [("Track Layout", "ambi2"), ("Mono", "On"), ("Azimuth", "60"), ("Elevation", "30")]
    {
        host.set(name, value)?;
    }
    let output = host.play(&widened(vec![vec![1.0; 100]; 2], 10))?;
    let (root3, [x, y, z]) = (3f32.sqrt(), [0.433_012_7, 0.75, 0.5]);
    let second = [
        root3 * x * y,
        root3 * y * z,
        1.5 * z * z - 0.5,
        root3 * x * z,
        root3 / 2.0 * (x * x - y * y),
    ];
    let gains = [&[1.0, y, z, x][..], &second, &[0.0]].concat();
    assert_eq!(gains.len(), Format::Ambisonic(2).channels() + 1);
    assert_close(&output, &gains.iter().map(|&gain| vec![gain; 100]).collect::<Audio>(), 100.0);
    Ok(())
}

#[test]
fn no_jump_of_a_parameter_clicks() -> Result<()> {
    let _turn = take_turn();
    let mut host = Host::start(Api::Clap, Plugin::Panner, Track::new(Layout::S714))?;
    let steady = widened(vec![vec![0.5; 2048]; 2], 12);
    let mut last: Vec<_> = host.play(&steady)?.iter().map(|channel| channel[2047]).collect();
    let jumps = "Azimuth=170 Elevation=25 Width=180 Distance=0.2 Size=1 Gain=-12 Mono=On Bypass=On";
    for (name, value) in jumps.split(' ').filter_map(|jump| jump.split_once('=')) {
        host.set(name, value)?;
        let before = last.clone();
        for (channel, last) in host.play(&steady)?.iter().zip(&mut last) {
            let steps =
                channel.iter().map(|&sample| (sample - std::mem::replace(last, sample)).abs());
            let steepest = steps.fold(0.0, f32::max);
            assert!(steepest < 0.01, "{name} makes a step of {steepest}");
        }
        assert_ne!(before, last, "{name} did nothing");
    }
    assert_eq!(last[..3], [0.5, 0.5, 0.0]);
    Ok(())
}

#[test]
fn the_lfe_gets_the_mean_of_the_channels_and_further_channels_pass() -> Result<()> {
    let _turn = take_turn();
    let mut host = Host::start(Api::Clap, Plugin::Panner, Track::new(Layout::S51))?;
    host.set("LFE Send", "-20")?;
    let mut audio = noise(6, 500, 1);
    let output = host.play(&audio)?;
    audio[3] = (0..500).map(|at| audio[3][at] + 0.05 * (audio[0][at] + audio[1][at])).collect();
    assert_close(&output, &audio, 100.0);
    Ok(())
}

#[test]
fn a_stereo_track_plays_silence_or_a_fold() -> Result<()> {
    let _turn = take_turn();
    let input = noise(2, 3000, 1);
    for api in Api::ALL {
        let mut host = Host::start(api, Plugin::Panner, stereo())?;
        assert!(host.play(&input)?.iter().flatten().all(|&sample| sample == 0.0));
        host.set("Track Output", "Stereo fold")?;
        host.play(&input)?;
        assert_close(&host.play(&input)?, &input, 100.0);
    }
    Ok(())
}
