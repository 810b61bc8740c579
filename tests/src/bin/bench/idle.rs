//! What a plugin costs in a DAW that is stopped, with its editor closed.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::Result;
use lamina_layout::Layout;
use lamina_tests::host::{Api, Host, Plugin, Track, author::Studio, monitor};

use crate::row::Row;

const BLOCK: usize = 1024;
const SETTLING_SECONDS: usize = 3;
const SECONDS: usize = 10;

/// The CPU seconds and the wakes of every thread but the host's own, as Linux counts them.
pub(crate) fn other_threads() -> Result<(f64, u64)> {
    let (mut cpu_s, mut wakes) = (0.0, 0);
    for task in fs::read_dir("/proc/self/task")? {
        let task = task?.path();
        if !task.ends_with(std::process::id().to_string()) {
            let figures = fs::read_to_string(task.join("schedstat"))?;
            let figures = figures.split_whitespace().map(str::parse);
            let figures: Vec<u64> = figures.collect::<Result<_, _>>()?;
            (cpu_s, wakes) = (cpu_s + figures[0] as f64 / 1e9, wakes + figures[2]);
        }
    }
    Ok((cpu_s, wakes))
}

/// Sends silence as a stopped DAW does, and returns the seconds spent in `process`.
fn stand(host: &mut Host, seconds: usize) -> Result<f64> {
    let (start, mut process_s) = (Instant::now(), 0.0);
    let mut block = vec![vec![0.0; BLOCK]; 12];
    for sample in (0..seconds * 48_000).step_by(BLOCK) {
        let due = start + Duration::from_secs_f64(sample as f64 / 48_000.0);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        host.process(&mut block)?;
        process_s += host.took.as_secs_f64();
    }
    Ok(process_s)
}

fn row(what: &str, mut host: Host) -> Result<Row> {
    host.playing = false;
    stand(&mut host, SETTLING_SECONDS)?;
    let before = other_threads()?;
    let process_s = stand(&mut host, SECONDS)?;
    let after = other_threads()?;
    let [process, threads] = [process_s, after.0 - before.0].map(|s| 100.0 * s / SECONDS as f64);
    let wakes = (after.1 - before.1) / SECONDS as u64;
    Ok(Row {
        job: format!("Idle {what}, % of a core"),
        measured: format!("{process:.3} in `process`, {threads:.3} in threads; {wakes} wakes/s"),
        value: process + threads,
        limit: Some(0.1),
    })
}

pub(crate) fn rows(folder: &Path) -> Result<Vec<Row>> {
    let (takes, track) = (tempfile::tempdir_in(folder)?, Track::new(Layout::S714));
    let author = Studio::with_bed(takes.path(), &[])?.open(Api::Clap, 0, track)?;
    let mut rows = vec![row("Author, armed", author)?];
    for source in ["File", "Live"] {
        let mut host = Host::start(Api::Clap, Plugin::Monitor, track)?;
        monitor::open(&mut host, &folder.join("layers.iamf"))?;
        host.set("Source", source)?;
        rows.push(row(&format!("Monitor, {}", source.to_lowercase()), host)?);
    }
    Ok(rows)
}
