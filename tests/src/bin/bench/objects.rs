//! Decoding 18 moving objects to 7.1.4, against bare libopus.

use std::path::Path;

use anyhow::Result;
use lamina_tests::audio::Audio;

use crate::{commands::lamina, floor::Floor, row::Row, usage};

const OBJECTS: usize = 18;

pub(crate) fn rows(bed: &Audio, folder: &Path, rounds: usize) -> Result<Vec<Row>> {
    // Each object is the three front channels from another moment on, so that none is silent.
    let len = bed.samples();
    let sample = |object: usize, n: usize| {
        (0..3).map(|front| 0.2 * bed.channels[front][(n + object * len / OBJECTS) % len]).sum()
    };
    let audio = Audio::from_fn(OBJECTS, len, sample);
    for (object, samples) in audio.channels.iter().enumerate() {
        Audio::from_interleaved(samples, 1, 48_000)
            .write_wav(folder.join(format!("{object}.wav")), 24);
    }
    let mut floor = Floor::of(&audio, &Vec::from_iter(Vec::from_iter(0..OBJECTS).chunks(1)));
    floor.encode()?;

    let run = |words: &str| usage::of(lamina(words).current_dir(folder));
    for (name, repeats) in [("objects", 1), ("long-objects", 4)] {
        std::fs::write(folder.join("objects.toml"), project(len, repeats))?;
        run(&format!("encode objects.toml -o {name}.iamf"))?;
    }
    let decode = |name: &str| {
        let usage = run(&format!("decode {name}.iamf -o decoded.wav --layout 7.1.4"));
        let _ = std::fs::remove_file(folder.join("decoded.wav"));
        usage
    };
    let (mut ours, mut bare, mut short) = (Vec::new(), Vec::new(), 0.0);
    for _ in 0..rounds {
        let usage = decode("objects")?;
        ours.push(usage.cpu_s);
        short = usage.peak_mib.max(short);
        bare.push(floor.decode()?);
    }
    let long = decode("long-objects")?.peak_mib;
    Ok(vec![
        Row::ratio("Decode of 18 moving objects, CPU against bare decode", ours, bare, 1.5),
        Row {
            job: "Peak memory of that decode, MiB".to_owned(),
            measured: format!("{short:.1} MiB for 1 min, {long:.1} MiB for 4 min"),
            value: short.max(long),
            limit: Some(64.0),
        },
    ])
}

/// Every object circles the listener at a speed of its own, and rises, sinks and comes closer.
fn project(len: usize, repeats: usize) -> String {
    let object = |object: usize| {
        let point = |second: usize| {
            let azimuth = (20 + 5 * object) * second + 20 * object;
            let (elevation, distance) = [(0, 1.0), (50, 1.0), (20, 0.6)][(second + object) % 3];
            format!("[{second}, {azimuth}, {elevation}, {distance}],")
        };
        let stem =
            |n: usize| format!("{{ file = '{object}.wav', start = '{} samples' }},", n * len);
        let points = String::from_iter((0..=repeats * len / 48_000).map(point));
        let stems = String::from_iter((0..repeats).map(stem));
        format!("[[element]]\nstem = [{stems}]\npath = [{points}]\n")
    };
    format!("version = 1\niamf = 2.0\n{}", String::from_iter((0..OBJECTS).map(object)))
}
