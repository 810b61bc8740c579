//! A source that flies once round the room and overhead, from a stereo track.

use std::{
    f32::consts::{PI, TAU},
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use lamina::{Codec, Layout};
use lamina_tests::host::{Api, Track, author::Studio, monitor, panner};

const SECOND: usize = 48_000;
const SECONDS: usize = 8;

/// Prints the loudest loudspeaker of each second of the master, and returns the master's path.
pub(crate) fn fly(folder: &Path) -> Result<PathBuf> {
    eprintln!("Flying a stereo track through the room with Lamina Panner (CLAP)");
    fs::create_dir_all(folder)?;
    let mut studio = Studio::new(folder)?;
    if studio.folder.join("settings.json").exists() {
        fs::remove_dir_all(&studio.folder).context("cannot clear the last run's takes")?;
    }
    studio.settings.delivery.codec = Codec::Flac;
    studio.settings.delivery.output = Some(folder.join("flight.iamf"));
    let index = panner::add_source(&mut studio, "Helicopter", true);
    let track = Track { offline: true, ..Track::new(Layout::Stereo) };
    let mut host = panner::open(&studio, Api::Clap, index, track)?;
    host.set("Mono", "On")?;

    let (len, mut random) = (SECONDS * SECOND, fastrand::Rng::with_seed(1));
    let over_time = |value: &mut dyn FnMut(f32) -> f32| -> Vec<f32> {
        (0..len).map(|at| value(at as f32 / len as f32)).collect()
    };
    let blades = |part: f32| (TAU * 6.0 * SECONDS as f32 * part).sin().powi(4);
    let rotor = over_time(&mut |part| 0.4 * (random.f32() - 0.5) * blades(part));
    let azimuth = over_time(&mut |part| (360.0 * part + 180.0) % 360.0 - 180.0);
    let elevation = over_time(&mut |part| 30.0 * (PI * part).sin().powi(4));
    panner::fly(&mut host, &[rotor.clone(), rotor, azimuth, elevation])?;
    let master = studio.export(&mut host)?;

    let mut listener = monitor::rendering(Api::Clap, Track::new(Layout::S714))?;
    monitor::open(&mut listener, &master)?;
    let heard = monitor::hear(&mut listener, &vec![vec![0.0; len]; Layout::S714.channels()])?;
    let loudest = |second: usize| {
        let power = |all: &Vec<f32>| all[second * SECOND..][..SECOND].iter().map(|x| x * x).sum();
        let powers = heard.iter().map(power).zip(Layout::S714.speakers());
        powers.max_by(|a: &(f32, _), b| a.0.total_cmp(&b.0)).map_or("", |(_, speaker)| speaker.name)
    };
    let route: Vec<_> = (0..SECONDS).map(loudest).collect();
    println!("  The flying source, second by second: {}", route.join(" > "));
    Ok(master)
}
