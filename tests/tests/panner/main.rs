//! The built Lamina Panner in real hosts. A new Panner joins whatever project is open, so these
//! tests have a binary of their own, and take turns.

mod capture;
mod joining;
mod law;
mod listening;
mod objects;
mod wide;

use std::{
    path::Path,
    sync::{Mutex, MutexGuard},
};

use anyhow::{Result, bail};
use lamina::{Codec, Layout};
use lamina_capture::{ExportState, lock};
use lamina_tests::{
    audio,
    host::{Api, Audio, Host, Track, author::Studio, panner},
    tools::{self, Run},
};
use tempfile::TempDir;

const SECOND: usize = 48_000;

fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    lock(&TURN)
}

fn stereo() -> Track {
    Track::new(Layout::Stereo)
}

/// A lossless project of so many sources, named "Track 1" and so on.
fn project(sources: usize) -> Result<(TempDir, Studio)> {
    let scratch = tempfile::tempdir()?;
    let mut studio = Studio::new(scratch.path())?;
    studio.settings.delivery.codec = Codec::Pcm;
    for number in 1..=sources {
        panner::add_source(&mut studio, &format!("Track {number}"), false);
    }
    Ok((scratch, studio))
}

/// The first Panners of the project, in both formats by turns.
fn open(studio: &Studio, count: usize) -> Result<Vec<Host>> {
    (0..count).map(|n| panner::open(studio, Api::ALL[n % 2], n as u64, stereo())).collect()
}

fn noise(channels: usize, len: usize, seed: u64) -> Audio {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut sample = move || random.i32(-400_000..400_000) as f32 / (1 << 23) as f32;
    (0..channels).map(|_| (0..len).map(|_| sample()).collect()).collect()
}

/// As 7.1.4 in `itu` order.
fn decode(master: &Path) -> Audio {
    let wav = master.with_extension("wav");
    let options = ["--layout", "7.1.4", "--format", "f32", "--order", "itu"];
    tools::lamina().arg("decode").arg(master).arg("-o").arg(&wav).args(options).succeeds();
    audio::Audio::read_wav(wav).channels
}

#[track_caller]
fn assert_close(got: &[Vec<f32>], expected: &[Vec<f32>], least_db: f64) {
    let [got, expected] = [got, expected]
        .map(|all| audio::Audio { sample_rate: SECOND as u32, channels: all.to_vec() });
    let snr_db = got.snr_db(&expected);
    println!("{snr_db:.1} dB");
    assert!(snr_db >= least_db, "{snr_db:.1} dB");
}

/// Asks for an export, which must stop to ask, and returns what it says.
fn warnings(studio: &Studio, host: &mut Host) -> Result<String> {
    match studio.try_export(host, "Start")? {
        ExportState::Confirm(warnings) => Ok(warnings.join("\n")),
        other => bail!("the export did not ask: {other:?}"),
    }
}
