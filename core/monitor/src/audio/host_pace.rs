//! How long the audio thread may wait for the worker.
//!
//! Some hosts render faster than real time without saying so, and Reaper starts each playback with
//! a burst. A host that is ahead of the clock loses nothing by waiting; one that is not, must not.
//! A host that a sound card drives pauses in every period, also in fast-forward, and each pause
//! ends its lead.

use std::time::{Duration, Instant};

/// Bursts up to this size are only a sound card's buffer, cut into blocks.
const RESERVE_S: f64 = 0.03;
/// No host runs this far ahead of what is heard, unless it is rendering.
const RENDERING_S: f64 = 1.0;
const MOST_LEAD_S: f64 = 5.0;
/// Covers a sound card's clock that runs fast.
const LEAK: f64 = 1.1;
/// The host has paused if it stays away for this share of a block's length.
const PAUSE: f64 = 0.75;
/// Shorter blocks are judged together, since any host takes longer than one sample to come back.
const SHORTEST_S: f64 = 0.001;
/// Longer than a sound card's period.
const UNPAUSED_S: f64 = 0.2;
/// A render waits for anything but a worker that hangs, as on a lost network drive.
const LONGEST_RENDER_WAIT: Duration = Duration::from_secs(120);

#[derive(Default)]
pub(super) struct HostPace {
    /// Seconds of audio that the host has processed beyond the time that has passed, since it
    /// last paused.
    lead_s: f64,
    /// The lead across pauses, which allows no waiting.
    overall_lead_s: f64,
    /// The time since the host last paused.
    unpaused_s: f64,
    /// The audio that has not been judged yet, and how long the host was away for it.
    unjudged_s: (f64, f64),
    last: Option<Call>,
}

struct Call {
    began: Instant,
    ended: Instant,
    block_s: f64,
}

impl HostPace {
    pub(super) fn begin_call(&mut self, now: Instant, block_s: f64) {
        let Some(last) = self.last.replace(Call { began: now, ended: now, block_s }) else {
            return;
        };
        let passed_s = now.duration_since(last.began).as_secs_f64();
        for lead_s in [&mut self.lead_s, &mut self.overall_lead_s] {
            *lead_s = (*lead_s + last.block_s - LEAK * passed_s).clamp(0.0, MOST_LEAD_S);
        }
        self.unpaused_s += passed_s;
        self.unjudged_s.0 += last.block_s;
        self.unjudged_s.1 += now.duration_since(last.ended).as_secs_f64();
        let (audio_s, away_s) = self.unjudged_s;
        let has_paused = away_s >= PAUSE * audio_s.max(SHORTEST_S);
        if has_paused {
            (self.lead_s, self.unpaused_s) = (0.0, 0.0);
        }
        if has_paused || audio_s >= SHORTEST_S {
            self.unjudged_s = (0.0, 0.0);
        }
    }

    /// After a wait, which must not pass for a pause of the host's.
    pub(super) fn end_call(&mut self, now: Instant) {
        self.last.iter_mut().for_each(|call| call.ended = now);
    }

    /// Also true of a slow render that stumbles now and then.
    pub(super) fn looks_like_a_render(&self) -> bool {
        self.lead_s > RENDERING_S
            || (self.overall_lead_s > RENDERING_S && self.unpaused_s > UNPAUSED_S)
    }

    pub(super) fn longest_wait(&self, offline: bool) -> Duration {
        if offline || self.lead_s > RENDERING_S {
            return LONGEST_RENDER_WAIT;
        }
        Duration::from_secs_f64((self.lead_s - RESERVE_S).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest wait and the verdict after each of `count` blocks, which come at the times
    /// given.
    fn run(count: u32, block_ms: f64, time_ms: impl Fn(u32) -> f64) -> (Vec<Duration>, Vec<bool>) {
        let (start, mut pace) = (Instant::now(), HostPace::default());
        let after = |block| {
            let now = start + Duration::from_secs_f64(time_ms(block) / 1000.0);
            pace.begin_call(now, block_ms / 1000.0);
            (pace.longest_wait(false), pace.looks_like_a_render())
        };
        (0..count).map(after).unzip()
    }

    #[test]
    fn a_host_in_real_time_is_never_kept_waiting() {
        let (fast_clock, _) = run(100_000, 10.0, |block| f64::from(block) * 9.99);
        let (in_threes, _) = run(1000, 10.0, |block| f64::from(block / 3) * 30.0);
        assert!(fast_clock.iter().chain(&in_threes).all(Duration::is_zero));
    }

    #[test]
    fn a_burst_may_wait_less_than_it_is_ahead() {
        let (waits, _) = run(21, 10.0, |_| 0.0);
        assert!((150..200).contains(&waits[20].as_millis()), "{:?}", waits[20]);
    }

    #[test]
    fn the_first_millisecond_at_normal_pace_ends_any_lead() {
        for (block_ms, calls) in [(10.0, 1), (1.3, 1), (0.33, 4)] {
            let time_ms = |block: u32| f64::from(block.saturating_sub(20_000)) * block_ms;
            let (waits, renders) = run(21_000, block_ms, time_ms);
            assert_eq!((waits[20_000], renders[20_000]), (LONGEST_RENDER_WAIT, true));
            assert!(waits[20_001 + calls..].iter().all(Duration::is_zero), "{block_ms}");
            assert!(block_ms < 1.0 || waits[20_001].is_zero());
            assert!(!renders[20_001 + calls..].contains(&true));
        }
    }

    /// Ardour runs more blocks in each period.
    #[test]
    fn fast_forward_is_no_render() {
        for (speed, most_ms) in [(2, 0), (8, 150)] {
            let (waits, renders) = run(5000, 21.3, |block| f64::from(block / speed) * 21.3);
            assert!(waits.iter().all(|wait| wait.as_millis() <= most_ms), "{speed}");
            assert!(!renders.contains(&true), "{speed}");
        }
    }

    #[test]
    fn a_slow_render_that_stumbles_is_still_noticed() {
        let time_ms = |block: u32| f64::from(block) * 6.0 + f64::from(block / 50) * 20.0;
        assert!(run(1000, 10.0, time_ms).1.contains(&true));
    }

    #[test]
    fn our_own_waiting_and_single_samples_do_not_end_a_render() {
        let (mut now, mut pace) = (Instant::now(), HostPace::default());
        for block in 0..1000 {
            pace.begin_call(now, if block % 2 == 0 { 0.01 } else { 1.0 / 48_000.0 });
            now += Duration::from_millis(if block % 10 == 0 { 20 } else { 0 });
            pace.end_call(now);
            now += Duration::from_micros(100);
        }
        assert_eq!(pace.longest_wait(false), LONGEST_RENDER_WAIT);
    }
}
