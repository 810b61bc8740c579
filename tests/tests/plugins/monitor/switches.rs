//! No choice clicks, and none moves the audio in time.

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_tests::host::{Api, Host, Track, monitor};
use serde_json::json;

use super::*;

/// Of the test tones.
const PERIOD: usize = 4800;
/// Enough for a switch to be heard and to settle.
const STEP: usize = 4 * PERIOD;
/// -50 dBFS. The tones' own second differences stay under a fifth of it.
const CLICK: f32 = 0.003;

#[track_caller]
pub(super) fn assert_smooth(audio: &Audio, what: &str) {
    for (channel, samples) in audio.iter().enumerate() {
        for (n, [a, b, c]) in samples.array_windows().enumerate() {
            let bend = (a - 2.0 * b + c).abs();
            assert!(bend < CLICK, "{what}: a click of {bend} in channel {channel} at {n}");
        }
    }
}

/// Makes each switch in turn while `input` repeats. Each must change the sound by so much that a
/// hard cut would be found, and the last must bring back the first sound, sample for sample.
fn switch_through(host: &mut Host, input: &Audio, switches: &[(&str, &str)]) -> Result<()> {
    let latency = host.latency();
    let first = slice(&host.play(input)?, STEP - PERIOD..STEP);
    let mut settled = first.clone();
    for (name, text) in switches {
        host.set(name, text)?;
        let (what, mut heard) = (format!("{name} to {text}"), settled.clone());
        append(&mut heard, host.play(input)?);
        assert_smooth(&heard, &what);
        assert_eq!(host.latency(), latency, "{what}");
        let before = std::mem::replace(&mut settled, slice(&heard, STEP..STEP + PERIOD));
        let pairs = before.iter().flatten().zip(settled.iter().flatten());
        let change = pairs.fold(0.0, |most: f32, (a, b)| most.max((a - b).abs()));
        assert!(change > 3.0 * CLICK, "{what} changes the sound by only {change}");
    }
    assert_same(&settled, &first, "after all switches");
    Ok(())
}

#[test]
fn no_switch_of_the_file_source_clicks() -> Result<()> {
    let switches = [
        ("Layer", "stereo"),
        ("Match Loudness", "On"),
        ("Layer", "5.1.2"),
        ("Layer", "3.1.2"),
        ("Layer", "stereo"),
        ("Match Loudness", "Off"),
        ("Layer", "Top"),
        ("Mix", "2"),
        ("Solo Element 2", "On"),
        ("Solo Element 2", "Off"),
        ("Mute Element 1", "On"),
        ("Mute Element 1", "Off"),
        ("Mix", "1"),
        ("Solo Channel 3", "On"),
        ("Solo Channel 3", "Off"),
        ("Output", "5.1"),
        ("Player", "iamf-tools"),
        ("Player", "standard"),
        ("Output", "binaural"),
        ("Yaw", "90"),
        ("Roll", "80"),
        ("Output", "As the layer"),
        ("Profile", "tv"),
        ("Profile", "mobile"),
        ("Use Target", "On"),
        ("Target", "-12"),
        ("Use Target", "Off"),
        ("Profile", "tv"),
        ("Profile", "off"),
        ("Use Target", "On"),
        ("Use Target", "Off"),
        ("Channel Order", "film"),
        ("Channel Order", "Auto"),
        ("Bypass", "On"),
        ("Bypass", "Off"),
        ("Source", "Live"),
        ("Source", "File"),
    ];
    let master = Master::new(Codec::Flac, &tones(14, (switches.len() + 2) * STEP, 48_000))?;
    for api in Api::ALL {
        let mut host = monitor::rendering(api, Track::new(Layout::S714))?;
        monitor::open(&mut host, &master.path)?;
        switch_through(&mut host, &silence(12, STEP), &switches)?;
    }
    Ok(())
}

#[test]
fn the_authors_come_in_without_a_click_and_in_step_while_they_play() -> Result<()> {
    let (_scratch, studio) = daw::lossless_bed()?;
    let track = Track::new(Layout::S714);
    let mut author = studio.open(Api::Clap, 0, track)?;
    let mut host = monitor::rendering(Api::Clap, track)?;
    monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
    let (bed, mut heard) = (tones(12, 3 * STEP, 48_000), silence(12, 0));
    for start in (0..3 * STEP).step_by(960) {
        host.set("Source", if start < STEP { "File" } else { "Live" })?;
        author.play(&slice(&bed, start..start + 960))?;
        append(&mut heard, host.play(&silence(12, 960))?);
    }
    assert_smooth(&heard, "going live");
    let (settled, latency) = (2 * STEP..3 * STEP, host.latency());
    let snr = snr_db(slice(&heard, settled), slice(&bed, 2 * STEP - latency..3 * STEP - latency));
    assert!(snr > 110.0, "{snr} dB");
    Ok(())
}

#[test]
fn no_switch_of_a_compressor_clicks() -> Result<()> {
    let switches = [
        ("Profile", "speech"),
        ("Boost", "0"),
        ("Boost", "100"),
        ("Profile", "off"),
        ("DRC Set", "1"),
        ("Boost", "0"),
        ("Boost", "100"),
        ("DRC Set", "None"),
    ];
    let len = (switches.len() + 2) * STEP;
    // A loud ending makes the rest a quiet passage, which a compressor lifts.
    let mut source = tones(14, len + 4 * STEP, 48_000);
    source.iter_mut().flat_map(|channel| &mut channel[len..]).for_each(|sample| *sample *= 8.0);
    let master = Master::with_drc(Codec::Flac, &source, &["speech"])?;
    let mut host = monitor::rendering(Api::Clap, Track::new(Layout::S714))?;
    monitor::open(&mut host, &master.path)?;
    switch_through(&mut host, &silence(12, STEP), &switches)
}

#[test]
fn no_switch_of_the_live_source_clicks() -> Result<()> {
    let mut host = monitor::rendering(Api::Clap, Track::new(Layout::S714))?;
    host.set("Source", "Live")?;
    host.set("Live Codec", "LPCM")?;
    // No scene weighs the front channels, so a change of scene makes no step here.
    let input = placed(tones(3, STEP, 48_000), &[0, 1, 2]);
    let switches = [
        ("Layer", "stereo"),
        ("Live Layers", "Off"),
        ("Live Layers", "On"),
        ("Listen", "Difference"),
        ("Listen", "Source"),
        ("Listen", "Difference"),
        ("Listen", "Coded"),
        ("Output", "binaural"),
        ("Yaw", "-120"),
        ("Output", "As the layer"),
        ("Layer", "Top"),
        ("Mute Element 1", "On"),
        ("Mute Element 1", "Off"),
    ];
    switch_through(&mut host, &input, &switches)?;

    let mut heard = slice(&host.play(&input)?, STEP - 2..STEP);
    for (name, text) in [("Live Codec", "Opus"), ("Live Bitrate", "128"), ("Live Codec", "FLAC")] {
        host.set(name, text)?;
        append(&mut heard, host.play(&input)?);
    }
    assert_smooth(&heard, "changes of codec");
    Ok(())
}
