//! What a project of many stereo Panners costs while all play, move and capture.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use lamina_layout::Layout;
use lamina_tests::{
    audio::Audio,
    host::{Api, Host, Track, author::Studio, panner},
};

use crate::{idle::other_threads, row::Row};

const PANNERS: usize = 64;
const BLOCK: usize = 512;
const SETTLING_SECONDS: usize = 2;
/// Longer than any queue, so that all their memory has been used.
const SECONDS: usize = 10;

/// A figure of this process, as Linux counts it.
fn status(name: &str) -> Result<f64> {
    let text = fs::read_to_string("/proc/self/status")?;
    let line = text.lines().find_map(|line| line.strip_prefix(name));
    Ok(line.and_then(|line| line.split_whitespace().next()).context("no such figure")?.parse()?)
}

/// Returns the seconds spent in `process`.
fn play(hosts: &mut [Host], bed: &Audio, seconds: usize) -> Result<f64> {
    let (start, mut process_s) = (Instant::now(), 0.0);
    for sample in (0..seconds * 48_000).step_by(BLOCK) {
        let due = start + Duration::from_secs_f64(sample as f64 / 48_000.0);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        let at = sample % (bed.samples() - BLOCK);
        for (index, host) in hosts.iter_mut().enumerate() {
            host.set("Azimuth", &((index * 5 + sample / BLOCK) % 180).to_string())?;
            let mut block =
                bed.channels[..2].iter().map(|all| all[at..][..BLOCK].to_vec()).collect();
            host.process(&mut block)?;
            process_s += host.took.as_secs_f64();
        }
    }
    Ok(process_s)
}

pub(crate) fn rows(bed: &Audio, folder: &Path) -> Result<Vec<Row>> {
    let takes = tempfile::tempdir_in(folder)?;
    let mut studio = Studio::new(takes.path())?;
    for number in 1..=PANNERS {
        panner::add_source(&mut studio, &format!("Track {number}"), false);
    }
    let (kib, threads) = (status("VmRSS:")?, status("Threads:")?);
    let track = Track { max_block: BLOCK, ..Track::new(Layout::Stereo) };
    let open = |index| panner::open(&studio, Api::Clap, index as u64, track);
    let mut hosts = vec![open(0)?];
    let first_threads = status("Threads:")? - threads;
    hosts.extend((1..PANNERS).map(open).collect::<Result<Vec<_>>>()?);
    play(&mut hosts, bed, SETTLING_SECONDS)?;
    let before = other_threads()?.0;
    let process_s = play(&mut hosts, bed, SECONDS)?;
    let [process, others] =
        [process_s, other_threads()?.0 - before].map(|s| 100.0 * s / SECONDS as f64);
    let row = |unit: &str, measured, value, limit| Row {
        job: format!("{PANNERS} stereo Panners, moving and capturing, {unit}"),
        measured,
        value,
        limit: Some(limit),
    };
    let shares = format!("{process:.1} in `process`, {others:.1} in threads");
    let of_one = format!("{first_threads} for one Panner");
    Ok(vec![
        row("% of a core", shares, process + others, 35.0),
        row("MiB", "resident".into(), (status("VmRSS:")? - kib) / 1024.0, 256.0),
        row("threads", of_one, status("Threads:")? - threads, first_threads),
    ])
}
