//! The built CLAP plugins, in blocks of 64 samples at the pace of a sound card.

use std::{
    hint::black_box,
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::Result;
use lamina_layout::Layout;
use lamina_tests::{
    audio::Audio,
    host::{self, Api, Host, Plugin, Track, author::Studio, monitor},
};

use crate::row::Row;

const BLOCK: usize = 64;
const BLOCK_SECONDS: f64 = BLOCK as f64 / 48_000.0;
/// Of each pass.
const SECONDS: usize = 15;
const PASSES: usize = 3;
/// A cycle a block in the LFE, which dips whenever the Monitor's worker is late.
const PILOT: f32 = 0.2;

const LIVE: [(&str, &str); 2] = [("Source", "Live"), ("Live Layers", "On")];
const HEADPHONES: [(&str, &str); 2] = [("Output", "binaural"), ("Profile", "night")];

struct Played {
    /// Of each call.
    seconds: Vec<f64>,
    dips: usize,
}

/// The machine stalls at random, and a plugin's own slow blocks come at the same place in every
/// pass. So the best time of each block tells the two apart.
fn row(what: &str, limit: Option<f64>, pass: impl Fn() -> Result<Played>) -> Result<Row> {
    let passes: Vec<_> = (0..PASSES).map(|_| Ok(pass()?.seconds)).collect::<Result<_>>()?;
    let best = |block: usize| passes.iter().map(|pass| pass[block]).fold(f64::MAX, f64::min);
    let [all, best] =
        [passes.concat(), (0..passes[0].len()).map(best).collect()].map(|mut seconds| {
            seconds.sort_by(f64::total_cmp);
            [500, 999].map(|permille| 1e6 * seconds[seconds.len() * permille / 1000])
        });
    Ok(Row {
        job: format!("{what}, % of the block"),
        measured: format!("{:.1} µs; {:.1} at best; median {:.1}", all[1], best[1], all[0]),
        value: all[1] / (1e4 * BLOCK_SECONDS),
        limit,
    })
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
    let capture = || {
        let takes = tempfile::tempdir_in(folder)?;
        play_in(Studio::with_bed(takes.path(), &[])?.open(Api::Clap, 0, track)?, bed, SECONDS)
    };
    let listen = |settings: &[(&str, &str)], seconds| {
        let mut host = Host::start(Api::Clap, Plugin::Monitor, track)?;
        monitor::store(&mut host, "link", "own_input".into())?;
        monitor::open(&mut host, &folder.join("layers.iamf"))?;
        settings.iter().try_for_each(|(name, value)| host.set(name, value))?;
        play_in(host, bed, seconds)
    };
    let mut rows = vec![
        row("Only copying the block to a ring", None, || only_copy(bed))?,
        row("Author, capturing", Some(1.0), capture)?,
    ];
    for (mode, settings) in [
        ("file", &[][..]),
        ("file, binaural and DRC", &HEADPHONES),
        ("live", &LIVE),
        ("live, binaural and DRC", &[LIVE, HEADPHONES].concat()),
    ] {
        rows.push(row(&format!("Monitor, {mode}"), Some(10.0), || listen(settings, SECONDS))?);
    }
    let Played { seconds, dips } = listen(&LIVE, live_seconds)?;
    let slow = seconds.iter().filter(|&&seconds| seconds > BLOCK_SECONDS).count();
    rows.push(Row {
        job: format!("Late blocks in {live_seconds} s of live monitoring of four Opus layers"),
        measured: format!("{dips} from the worker, {slow} from a slow call"),
        value: (dips + slow) as f64,
        limit: Some(0.0),
    });
    Ok(rows)
}
