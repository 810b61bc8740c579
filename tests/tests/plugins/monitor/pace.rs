//! Hosts that change their pace: fast-forward, rewind, and standing idle.

use std::{
    thread,
    time::{Duration, Instant},
};

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_tests::host::{Api, Host, Plugin, Track, monitor};
use serde_json::json;

use super::*;
use crate::{daw::SECOND, signal::noise};

/// Plays `input` no faster than a sound card would, and says how long the slowest call took.
fn play_at_normal_pace(host: &mut Host, input: &Audio) -> Result<(Audio, Duration)> {
    let (mut heard, mut slowest) = (silence(input.len(), 0), Duration::ZERO);
    for start in (0..input[0].len()).step_by(480) {
        thread::sleep(Duration::from_millis(10));
        append(&mut heard, host.play(&slice(input, start..start + 480))?);
        slowest = slowest.max(host.took);
    }
    Ok((heard, slowest))
}

/// A wait shows as sleeps of the calling thread, however busy the machine is.
fn sleeps_of_this_thread() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/thread-self/status")?;
    let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    Ok(count.unwrap_or_default().trim().parse()?)
}

#[test]
fn at_normal_pace_no_call_waits_for_a_stopped_author_whatever_came_before() -> Result<()> {
    if lamina_skip::off_linux("Linux's /proc") {
        return Ok(());
    }
    for api in Api::ALL {
        let (_scratch, studio) = daw::lossless_bed()?;
        let track = Track::new(Layout::S714);
        let _stopped = studio.open(api, 0, track)?;
        let mut host = Host::start(api, Plugin::Monitor, track)?;
        monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
        host.play(&silence(12, 8 * SECOND))?;
        host.set("Source", "Live")?;
        thread::sleep(Duration::from_millis(20));
        let before = sleeps_of_this_thread()?;
        let (_, slowest) = play_at_normal_pace(&mut host, &silence(12, SECOND))?;
        // The host's own 100, and a few for page faults. Waiting sleeps 5 times a millisecond.
        let sleeps = sleeps_of_this_thread()? - before;
        assert!(sleeps < 130, "{api:?}: {sleeps} sleeps, and one call took {slowest:?}");
    }
    Ok(())
}

#[test]
fn rewind_is_silent_and_play_after_it_is_exact() -> Result<()> {
    let master = Master::new(Codec::Pcm, &noise(14, SECOND, 1))?;
    let mut host = Host::start(Api::Clap, Plugin::Monitor, Track::new(Layout::S714))?;
    monitor::store(&mut host, "file", json!(master.path))?;
    // A lead makes the Monitor wait for its worker, so that a busy machine causes no dropout.
    host.play_from(-6 * SECOND as i64);
    host.play(&silence(12, 6 * SECOND))?;
    let mut heard = silence(12, 0);
    for block in (1..=40).rev() {
        host.play_from(block * 1024);
        append(&mut heard, host.play(&silence(12, 1024))?);
    }
    let winding = host.latency() + 3 * 1024..40 * 1024;
    assert_same(&slice(&heard, winding.clone()), &silence(12, winding.len()), "rewind");
    let heard = monitor::hear(&mut host, &silence(12, 20_000))?;
    assert_same(&heard, &slice(&master.decode(""), 2048..22_048), "play");
    Ok(())
}

#[test]
fn the_first_sample_after_an_idle_spell_is_heard_on_time() -> Result<()> {
    let mut host = Host::start(Api::Vst3, Plugin::Monitor, Track::new(Layout::S714))?;
    host.playing = false;
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(1) {
        host.play(&silence(12, SECOND))?;
        thread::sleep(Duration::from_millis(300));
    }
    // With no master the input stands in for a late worker, so a busy machine changes nothing.
    let mut input = noise(12, 9600, 1);
    append(&mut input, silence(12, SECOND));
    let (heard, _) = play_at_normal_pace(&mut host, &input)?;
    let mut wanted = silence(12, host.latency());
    append(&mut wanted, input);
    let snr = snr_db(heard.clone(), slice(&wanted, 0..heard[0].len()));
    assert!(snr > 120.0, "{snr} dB");
    Ok(())
}
