//! The built CLAP plugins, in blocks of 64 samples at the pace of a sound card.

use std::{
    hint::black_box,
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::Result;
use lamina::Layout;
use lamina_tests::{
    audio::Audio,
    host::{self, Api, Host, Plugin, Track, author::Studio, monitor},
};

use crate::Row;

const BLOCK: usize = 64;
const BLOCK_SECONDS: f64 = BLOCK as f64 / 48_000.0;
/// Enough for 22 blocks to lie above the 99.9th percentile.
const SECONDS: usize = 30;
/// A cycle a block in the LFE, which dips whenever the Monitor's worker is late.
const PILOT: f32 = 0.2;

const LIVE: [(&str, &str); 2] = [("Source", "Live"), ("Live Layers", "On")];
const HEADPHONES: [(&str, &str); 2] = [("Output", "binaural"), ("Profile", "night")];

struct Played {
    /// Of each call, in order of length.
    seconds: Vec<f64>,
    dips: usize,
}

impl Played {
    fn row(&self, what: &str, limit: impl Into<Option<f64>>) -> Row {
        let at = |permille: usize| self.seconds[self.seconds.len() * permille / 1000];
        Row {
            job: format!("{what}, % of the block"),
            measured: format!("{:.1} µs (median {:.1})", at(999) * 1e6, at(500) * 1e6),
            value: 100.0 * at(999) / BLOCK_SECONDS,
            limit: limit.into(),
        }
    }

    fn late_blocks(&self) -> usize {
        self.dips + self.seconds.iter().filter(|&&seconds| seconds > BLOCK_SECONDS).count()
    }
}

/// Gives the main thread the priority of a DAW's audio thread, or takes it away.
fn set_real_time(is_on: bool) {
    let policy = if is_on { ["--fifo", "--pid", "70"] } else { ["--other", "--pid", "0"] };
    let set = Command::new("chrt").args(policy).arg(std::process::id().to_string()).output();
    if is_on && !set.is_ok_and(|set| set.status.success()) {
        eprintln!(
            "note: chrt gave no real-time priority, so other threads count against `process`"
        );
    }
}

/// `process` says how long its block took.
fn play(
    bed: &Audio,
    seconds: usize,
    mut process: impl FnMut(&mut host::Audio) -> Result<Duration>,
) -> Result<Played> {
    let pilot = Vec::from_iter(
        (0..BLOCK).map(|n| PILOT * (std::f32::consts::TAU * n as f32 / BLOCK as f32).sin()),
    );
    let mut block = vec![vec![0.0; BLOCK]; 12];
    let mut played = Played { seconds: Vec::new(), dips: 0 };
    set_real_time(true);
    let (start, mut was_whole) = (Instant::now(), true);
    for index in 0..seconds * 48_000 / BLOCK {
        let due = start + Duration::from_secs_f64(index as f64 * BLOCK_SECONDS);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        let at = index * BLOCK % bed.samples();
        for (to, from) in block.iter_mut().zip(&bed.channels) {
            to.copy_from_slice(&from[at..at + BLOCK]);
        }
        block[3].copy_from_slice(&pilot);

        played.seconds.push(process(&mut block)?.as_secs_f64());
        // The first second covers the latency.
        let is_whole =
            index * BLOCK < 48_000 || block[3].iter().any(|sample| *sample > 0.8 * PILOT);
        played.dips += usize::from(was_whole && !is_whole);
        was_whole = is_whole;
    }
    set_real_time(false);
    played.seconds.sort_by(f64::total_cmp);
    Ok(played)
}

fn play_in(mut host: Host, bed: &Audio, seconds: usize) -> Result<Played> {
    play(bed, seconds, |block| host.process(block).map(|()| host.took))
}

/// The least that any recorder must do, which shows what this machine adds by itself.
fn only_copy(bed: &Audio) -> Result<Played> {
    let mut ring = vec![1.0; 12 * 48_000];
    let mut slots = (0..ring.len()).step_by(BLOCK).cycle();
    play(bed, SECONDS, |block| {
        let start = Instant::now();
        for (channel, at) in block.iter().zip(&mut slots) {
            black_box(&mut ring)[at..at + BLOCK].copy_from_slice(channel);
        }
        Ok(start.elapsed())
    })
}

pub(crate) fn rows(bed: &Audio, folder: &Path, live_seconds: usize) -> Result<Vec<Row>> {
    let track = Track { max_block: BLOCK, ..Track::new(Layout::S714) };
    let mut rows = vec![only_copy(bed)?.row("Only copying the block to a ring", None)];
    let author = Studio::with_bed(folder, &[])?.open(Api::Clap, 0, track)?;
    rows.push(play_in(author, bed, SECONDS)?.row("`process` of the Author, capturing", 1.0));

    let mut listen = |mode: &str, settings: &[(&str, &str)], seconds| {
        let mut host = Host::start(Api::Clap, Plugin::Monitor, track)?;
        monitor::store(&mut host, "link", "own_input".into())?;
        monitor::open(&mut host, &folder.join("layers.iamf"))?;
        settings.iter().try_for_each(|(name, value)| host.set(name, value))?;
        let played = play_in(host, bed, seconds)?;
        rows.push(played.row(&format!("`process` of the Monitor, {mode}"), 10.0));
        anyhow::Ok(played)
    };
    listen("file", &[], SECONDS)?;
    listen("file, binaural and DRC", &HEADPHONES, SECONDS)?;
    listen("live, binaural and DRC", &[LIVE, HEADPHONES].concat(), SECONDS)?;
    let late = listen("live", &LIVE, live_seconds)?.late_blocks();
    let job = "Late blocks in live monitoring of four Opus layers".to_owned();
    rows.push(Row {
        job,
        measured: format!("{live_seconds} s"),
        value: late as f64,
        limit: Some(0.0),
    });
    Ok(rows)
}
