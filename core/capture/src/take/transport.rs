//! What the audio thread can tell of the host's transport, from positions and from the clock.

use std::time::Instant;

use lamina_obu::Scene;
use lamina_render::Place;

/// The automatable parameters during one block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Automation {
    pub gain_db: f32,
    pub scene: Option<Scene>,
    /// Where a source is heading. An Author has none.
    pub place: Option<Place>,
}

/// What goes with a block while the transport rolls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rolling {
    pub position: i64,
    pub armed: bool,
    pub offline: bool,
    /// The start and the end of the host's loop. They are equal if it loops and does not say where.
    pub loop_range: Option<(i64, i64)>,
    pub automation: Automation,
}

/// How far a host's rounding can spread its positions: a sample each way.
pub(super) const MAX_SLIP: i64 = 2;

/// Where a block belongs on the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Placement {
    /// Straight after the previous block, unless the transport has jumped.
    pub position: i64,
    /// How far the host's own position is from `position`.
    pub slip: i64,
    /// The first position since the transport last started or jumped.
    pub run_start: i64,
}

/// Tells a jump of the transport from a position that is only rounded.
#[derive(Default)]
pub(super) struct Continuity {
    next: Option<i64>,
    run_start: i64,
    /// The lowest and the highest slip of this run. At any other speed than normal they grow apart.
    slips: (i64, i64),
}

impl Continuity {
    /// Also says whether the block begins a new run.
    pub(super) fn place(&mut self, given: i64, len: usize) -> (Placement, bool) {
        let slip = self.next.map_or(0, |next| given - next);
        self.slips = (self.slips.0.min(slip), self.slips.1.max(slip));
        let continued = self.next.filter(|_| self.slips.1 - self.slips.0 <= MAX_SLIP);
        if continued.is_none() {
            (self.run_start, self.slips) = (given, (0, 0));
        }
        let position = continued.unwrap_or(given);
        self.next = Some(position + len as i64);
        let placement = Placement { position, slip: given - position, run_start: self.run_start };
        (placement, continued.is_none())
    }

    pub(super) fn stop(&mut self) {
        self.next = None;
    }
}

/// Counts the slips of one run, to find out whether its first position was one of the wrong ones.
#[derive(Clone, Debug, Default)]
pub(super) struct SlipCounts([u64; 2 * MAX_SLIP as usize + 1]);

impl SlipCounts {
    pub(super) fn add(&mut self, slip: i64) {
        self.0[(slip.clamp(-MAX_SLIP, MAX_SLIP) + MAX_SLIP) as usize] += 1;
    }

    fn seen(&self) -> impl Iterator<Item = (i64, u64)> {
        (-MAX_SLIP..).zip(self.0).filter(|&(_, count)| count > 0)
    }

    pub(super) fn is_steady(&self) -> bool {
        self.seen().count() <= 1
    }

    /// How far to move a run that was placed at `start`.
    pub(super) fn correction(&self, start: i64) -> i64 {
        let seen: Vec<_> = self.seen().collect();
        let (Some(&(low, _)), Some(&(high, _))) = (seen.first(), seen.last()) else { return 0 };
        let total: u64 = self.0.iter().sum();
        if high - low == MAX_SLIP {
            low + 1
        } else if (low..=high).contains(&-start) {
            // A mixer starts at the timeline's zero, and never a sample beside it.
            -start
        } else {
            seen.iter().find(|(_, count)| count * 10 >= total * 9).map_or(0, |&(slip, _)| slip)
        }
    }
}

/// Whether the host is ahead of the clock at this moment, and so loses nothing by waiting.
#[derive(Default)]
pub(super) struct Lead {
    seconds: f64,
    /// When the last block was done with, and its length in seconds.
    last: Option<(Instant, f64)>,
}

impl Lead {
    /// More than a host plays ahead in real time; Reaper's is about 0.2 s.
    const FULL_S: f64 = 0.4;
    /// Above any sound card's error. The lead is capped, so one block at normal pace ends it.
    const DRAIN: f64 = 1.1;

    pub(super) fn is_ahead(&mut self, now: Instant) -> bool {
        if let Some((then, played_s)) = self.last {
            let passed_s = now.duration_since(then).as_secs_f64();
            self.seconds =
                (self.seconds + played_s - Self::DRAIN * passed_s).clamp(0.0, Self::FULL_S);
        }
        self.seconds >= Self::FULL_S
    }

    /// `now` is after any wait of ours, which must not count as the host's time.
    pub(super) fn block_done(&mut self, now: Instant, block_s: f64) {
        self.last = Some((now, block_s));
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn new_runs(positions: impl Iterator<Item = i64>) -> usize {
        let mut continuity = Continuity::default();
        positions.filter(|&given| continuity.place(given, 1000).1).count()
    }

    #[test]
    fn rounding_is_no_jump_but_a_tenth_of_a_percent_of_speed_is() {
        assert_eq!(
            new_runs((0..300).map(|block| block * 1000 + [1, -1, 0][block as usize % 3])),
            1
        );
        assert_eq!(new_runs((0..300).map(|block| block * 1001)), 100);
    }

    #[test]
    fn a_run_whose_first_position_was_off_is_moved_to_the_true_one() {
        let correction = |start, slips: &[i64]| {
            let mut counts = SlipCounts::default();
            slips.iter().for_each(|&slip| counts.add(slip));
            counts.correction(start)
        };
        assert_eq!(correction(501, &[0, -2, -1, 0]), -1);
        assert_eq!(correction(500, &[0, 1, -1]), 0);
        assert_eq!(correction(500, &[0, -1, -1, 0]), 0);
        assert_eq!(correction(499, &[0, 1, 1, 1, 1, 1, 1, 1, 1, 1]), 1);
        assert_eq!(correction(-1, &[0, 1]), 1);
    }

    #[test]
    fn only_a_host_that_is_fast_right_now_is_ahead() {
        // Blocks of 10 ms, each after the given pause.
        let ahead = |pauses_ms: &[u64]| {
            let (mut lead, mut now) = (Lead::default(), Instant::now());
            let after = |&pause_ms: &u64| {
                now += Duration::from_millis(pause_ms);
                let is_ahead = lead.is_ahead(now);
                lead.block_done(now, 0.01);
                is_ahead
            };
            pauses_ms.iter().map(after).collect::<Vec<_>>()
        };
        let render_then_play = ahead(&[[1; 500], [10; 500]].concat());
        assert!(render_then_play[499] && !render_then_play[500..].contains(&true));
        let bursts_of_200_ms = [&[200][..], &[0; 19]].concat().repeat(50);
        assert!(!ahead(&bursts_of_200_ms).contains(&true));
    }
}
