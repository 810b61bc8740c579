//! The file source.

use std::fs;

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_tests::{
    host::{Api, Host, Plugin, Track, monitor},
    tools::{Run, lamina},
};
use serde_json::json;

use super::*;
use crate::signal::noise;

const LEN: usize = 30_000;

fn playing(api: Api, track: Track, master: &Master) -> Result<Host> {
    let mut host = monitor::rendering(api, track)?;
    monitor::open(&mut host, &master.path)?;
    Ok(host)
}

/// The whole master on a 7.1.4 track, in `itu` order, with these parameters set.
fn hear_with(master: &Master, settings: &[(&str, &str)]) -> Result<Audio> {
    let mut host = playing(Api::Clap, Track::new(Layout::S714), master)?;
    settings.iter().try_for_each(|(name, text)| host.set(name, text))?;
    monitor::hear(&mut host, &silence(12, LEN))
}

#[test]
fn the_output_is_that_of_lamina_decode_in_any_blocks() -> Result<()> {
    for codec in [Codec::Flac, Codec::Opus] {
        let master = Master::new(codec, &noise(14, LEN, 1))?;
        for api in Api::ALL {
            let mut host = playing(api, Track::new(Layout::S714), &master)?;
            let latency = host.latency();
            assert_eq!(latency, 5760, "120 ms");
            let mut random = fastrand::Rng::with_seed(2);
            let input = noise(12, latency + LEN + 2000, 3);
            let heard = host.play_in_blocks(&input, || random.usize(1..=1024))?;

            let mut wanted = silence(12, latency);
            append(&mut wanted, master.decode_for(api));
            append(&mut wanted, silence(12, 2000));
            assert_same(&heard, &wanted, &format!("{codec} in {api:?}"));
        }
    }
    Ok(())
}

#[test]
fn an_mp4_and_an_hdmi_carrier_play_as_the_bare_master_does() -> Result<()> {
    let master = Master::new(Codec::Opus, &noise(14, LEN, 1))?;
    let wanted = master.decode("");
    for (command, name) in [("mux", "master.mp4"), ("hdmi pack", "carrier.wav")] {
        let path = master.folder.path().join(name);
        lamina().words(command).arg(&master.path).arg("-o").arg(&path).succeeds();
        let mut host = monitor::rendering(Api::Clap, Track::new(Layout::S714))?;
        monitor::open(&mut host, &path)?;
        assert_same(&monitor::hear(&mut host, &silence(12, LEN))?, &wanted, name);
    }
    Ok(())
}

#[test]
fn each_mix_and_layer_plays_on_its_own_loudspeakers() -> Result<()> {
    let master = Master::new(Codec::Opus, &noise(14, LEN, 1))?;
    let places: [&[usize]; 4] = [
        &[0, 1],
        &[0, 1, 2, 3, 8, 9],
        &[0, 1, 2, 3, 6, 7, 8, 9],
        &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
    ];
    for (layer, (layout, places)) in (1..).zip(LADDER.into_iter().zip(places)) {
        let (mix, layer) = ((1 + layer % 2).to_string(), layout.to_string());
        let wanted = placed(master.decode(&format!("--mix {mix} --layer {layout}")), places);
        for api in Api::ALL {
            let mut host = playing(api, Track::new(Layout::S714), &master)?;
            for (name, text) in [("Mix", &*mix), ("Layer", &layer), ("Channel Order", "itu")] {
                host.set(name, text)?;
            }
            let heard = monitor::hear(&mut host, &silence(12, LEN))?;
            assert_same(&heard, &wanted, &format!("{layout} in {api:?}"));
        }
    }
    Ok(())
}

#[test]
fn a_layer_that_the_master_lacks_gives_way_to_the_next_below() -> Result<()> {
    let master = Master::new(Codec::Flac, &noise(14, LEN, 1))?;
    for (asked, heard) in [("5.1", "stereo"), ("mono", "stereo"), ("5.1.4", "5.1.2")] {
        let [asked, heard] = [asked, heard].map(|layer| hear_with(&master, &[("Layer", layer)]));
        assert_same(&asked?, &heard?, "the layer below");
    }
    Ok(())
}

#[test]
fn seeks_loops_and_the_start_offset_are_exact() -> Result<()> {
    const OFFSET: i64 = 3600 * 48_000 + 1;
    for (api, codec) in [(Api::Clap, Codec::Flac), (Api::Vst3, Codec::Pcm)] {
        let master = Master::new(codec, &noise(14, LEN, 1))?;
        let mut whole = silence(12, 1000);
        append(&mut whole, master.decode_for(api));
        append(&mut whole, silence(12, 9000));

        let mut host = playing(api, Track::new(Layout::S714), &master)?;
        monitor::store(&mut host, "offset_s", json!(OFFSET as f64 / 48_000.0))?;
        let (mut heard, mut wanted) = (silence(12, 0), silence(12, host.latency()));
        let laps = [(5000, 100); 5];
        let jumps = [(0, 4000), (20_001, 3000), (1234, 1), (29_500, 2500), (700, 9000)];
        for (from, len) in jumps.into_iter().chain(laps).chain([(31_000, 5760)]) {
            host.play_from(OFFSET + from as i64 - 1000);
            append(&mut heard, host.play(&silence(12, len))?);
            append(&mut wanted, slice(&whole, from..from + len));
        }
        assert_same(&heard, &slice(&wanted, 0..heard[0].len()), &format!("{api:?}"));
    }
    Ok(())
}

#[test]
fn a_stop_fades_out_within_5_ms() -> Result<()> {
    let master = Master::new(Codec::Flac, &tones(14, LEN, 48_000))?;
    let mut host = playing(Api::Clap, Track::new(Layout::S714), &master)?;
    let mut heard = host.play(&silence(12, 10_000))?;
    host.playing = false;
    append(&mut heard, host.play(&noise(12, 10_000, 1))?);
    let stop = 10_000 + host.latency();
    assert_same(&slice(&heard, stop + 240..20_000), &silence(12, 20_000 - stop - 240), "stopped");
    switches::assert_smooth(&slice(&heard, stop - 100..stop + 300), "the stop");
    Ok(())
}

#[test]
fn the_master_is_resampled_to_the_hosts_rate() -> Result<()> {
    let master = Master::new(Codec::Flac, &tones(14, LEN, 48_000))?;
    for sample_rate in [44_100, 96_000] {
        let track = Track { sample_rate, ..Track::new(Layout::S714) };
        let mut host = playing(Api::Clap, track, &master)?;
        host.play_from(5000);
        let heard = monitor::hear(&mut host, &silence(12, 15_000))?;
        let snr = snr_db(heard, slice(&tones(12, 20_000, sample_rate), 5000..20_000));
        assert!(snr > 90.0, "{sample_rate} Hz: {snr} dB");
    }
    Ok(())
}

#[test]
fn a_narrow_track_gets_the_render_that_fits() -> Result<()> {
    let master = Master::new(Codec::Flac, &noise(14, LEN, 1))?;
    for (api, layout) in [(Api::Vst3, Layout::Stereo), (Api::Clap, Layout::S514)] {
        let mut host = playing(api, Track::new(layout), &master)?;
        let heard = monitor::hear(&mut host, &silence(layout.channels(), LEN))?;
        assert_same(&heard, &master.decode(&format!("--mix 1 --layout {layout}")), layout.name());
    }
    Ok(())
}

#[test]
fn headphones_get_the_binaural_render_and_follow_the_head() -> Result<()> {
    let mut source = silence(14, LEN);
    source[2] = noise(1, LEN, 1).remove(0);
    let master = Master::new(Codec::Flac, &source)?;
    let ahead = hear_with(&master, &[("Output", "binaural")])?;
    assert_same(&ahead, &placed(master.decode("--mix 1 --layout binaural"), &[0, 1]), "ahead");

    let turned = hear_with(&master, &[("Output", "binaural"), ("Yaw", "90")])?;
    let power = |ear: &[f32]| ear.iter().map(|x| x * x).sum::<f32>();
    assert!(power(&turned[1]) > 4.0 * power(&turned[0]), "the centre is now at the right ear");

    let sofa = Path::new("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa");
    if cfg!(target_os = "linux") {
        let mut host = playing(Api::Clap, Track::new(Layout::Stereo), &master)?;
        monitor::store(&mut host, "sofa", json!(sofa))?;
        host.set("Output", "binaural")?;
        let wanted = master.decode(&format!("--mix 1 --layout binaural --sofa {}", sofa.display()));
        assert_same(&monitor::hear(&mut host, &silence(2, LEN))?, &wanted, "SOFA");
    }
    Ok(())
}

#[test]
fn solos_and_mutes_leave_only_what_they_name() -> Result<()> {
    let source = noise(14, LEN, 1);
    let master = Master::new(Codec::Flac, &source)?;
    let bed = master.decode("--mix 1");
    let muted = hear_with(&master, &[("Mix", "2"), ("Mute Element 2", "On")])?;
    assert_same(&muted, &bed, "commentary muted");
    let soloed = hear_with(&master, &[("Mix", "2"), ("Solo Element 2", "On")])?;
    assert_same(&soloed, &placed(source[12..].to_vec(), &[0, 1]), "commentary soloed");
    let two = hear_with(&master, &[("Solo Channel 3", "On"), ("Solo Channel 12", "On")])?;
    assert_same(&two, &placed(vec![bed[2].clone(), bed[11].clone()], &[2, 11]), "C and Rtb");
    let absent = hear_with(&master, &[("Solo Element 2", "On"), ("Solo Channel 13", "On")])?;
    assert_same(&absent, &bed, "solos of what this mix lacks");
    Ok(())
}

#[test]
fn matched_layers_are_equally_loud() -> Result<()> {
    let master = Master::new(Codec::Flac, &noise(14, 3 * LEN, 1))?;
    // Declared for each layer's own layout, and measured for any other.
    for (output, top_layout) in [("As the layer", Layout::S714), ("5.1.4", Layout::S514)] {
        let loudness = |layer: &str, matched: &str, layout: Layout| -> Result<f64> {
            let mut host = playing(Api::Clap, Track::new(top_layout), &master)?;
            for (name, text) in [("Output", output), ("Layer", layer), ("Match Loudness", matched)]
            {
                host.set(name, text)?;
            }
            let mut heard = slice(
                &monitor::hear(&mut host, &silence(top_layout.channels(), 3 * LEN))?,
                LEN..3 * LEN,
            );
            heard.truncate(layout.channels());
            Ok(at_48_khz(heard).loudness(layout).integrated_lufs)
        };
        let top = loudness("Top", "On", top_layout)?;
        let [plain, matched] =
            [loudness("stereo", "Off", Layout::Stereo)?, loudness("stereo", "On", Layout::Stereo)?];
        assert!((plain - top).abs() > 1.0, "{output}: {plain} and {top} need no matching");
        assert!((matched - top).abs() < 0.1, "{output}: {matched} against {top}");
    }
    Ok(())
}

#[test]
fn a_missing_or_damaged_file_is_silent_until_it_is_mended() -> Result<()> {
    let master = Master::new(Codec::Flac, &noise(14, LEN, 1))?;
    let (whole, wanted) = (fs::read(&master.path)?, master.decode(""));
    let track = Track { offline: true, ..Track::new(Layout::S714) };
    let mut host = playing(Api::Clap, track, &master)?;
    for bytes in [None, Some(&b"not a master"[..]), Some(&whole[..40]), Some(&whole[..])] {
        match bytes {
            Some(bytes) => fs::write(&master.path, bytes)?,
            None => fs::remove_file(&master.path)?,
        }
        host.activate(track)?;
        host.play_from(0);
        let is_whole = bytes == Some(&whole[..]);
        let wanted = if is_whole { &wanted } else { &silence(12, LEN) };
        assert_same(&monitor::hear(&mut host, &noise(12, LEN, 2))?, wanted, "in place of the file");
    }
    Ok(())
}

#[test]
fn a_render_gets_the_untouched_input_unless_printing_is_on() -> Result<()> {
    let master = Master::new(Codec::Flac, &noise(14, LEN, 1))?;
    let input = noise(12, LEN, 2);
    for api in Api::ALL {
        let track = Track { offline: true, ..Track::new(Layout::S714) };
        let mut host = Host::start(api, Plugin::Monitor, track)?;
        monitor::store(&mut host, "file", json!(master.path))?;
        assert_same(&monitor::hear(&mut host, &input)?, &input, "by default");

        let mut host = playing(api, track, &master)?;
        host.set("Bypass", "On")?;
        assert_same(&monitor::hear(&mut host, &input)?, &input, "bypassed");
        let mut host = monitor::rendering(api, track)?;
        assert_same(&monitor::hear(&mut host, &input)?, &input, "with no master");
    }
    Ok(())
}

#[test]
fn a_render_that_is_not_announced_is_complete_too() -> Result<()> {
    let master = Master::new(Codec::Opus, &noise(14, LEN, 1))?;
    let mut host = Host::start(Api::Clap, Plugin::Monitor, Track::new(Layout::S714))?;
    monitor::store(&mut host, "file", json!(master.path))?;
    // On a busy machine the host needs a run-up to get ahead of the clock.
    host.play_from(-6 * 48_000);
    host.play(&silence(12, 6 * 48_000))?;
    assert_same(&monitor::hear(&mut host, &silence(12, LEN))?, &master.decode(""), "unannounced");
    Ok(())
}

#[test]
fn objects_and_the_listeners_offset_play_as_lamina_decode_does() -> Result<()> {
    let Some(streams) = lamina_tests::tools::shared("vectors/iamf-v2/streams") else {
        return Ok(());
    };
    let hear = |name: &str, settings: &[(&str, &str)], options: &[&str]| -> Result<[Audio; 2]> {
        let path = streams.join(name);
        let wanted = daw::decode(&path, &[&["--layout", "7.1.4"], options].concat())?;
        let mut host = monitor::rendering(Api::Clap, Track::new(Layout::S714))?;
        monitor::open(&mut host, &path)?;
        host.set("Output", "7.1.4")?;
        settings.iter().try_for_each(|(name, text)| host.set(name, text))?;
        Ok([monitor::hear(&mut host, &silence(12, wanted[0].len()))?, wanted])
    };
    let [heard, wanted] = hear("x_bed_51_two_objects.iamf", &[], &[])?;
    assert_same(&heard, &wanted, "moving objects");
    // The default is -2 dB, and the range ends at +7.
    for (change, offset) in [("-4", "2=-6"), ("30", "2=+7 dB")] {
        let [heard, wanted] = hear(
            "x_gain_offset_range.iamf",
            &[("Gain Offset 2", change)],
            &["--gain-offset", offset],
        )?;
        assert!(snr_db(heard, wanted) > 90.0, "{offset}");
    }
    Ok(())
}
