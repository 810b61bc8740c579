//! Lets through only what is played forwards at normal speed.
//!
//! A run is the blocks between two jumps of the transport. Rewind and varispeed jump at every
//! block, and scrubbing plays many short runs, so a run is held back until it has proved itself.

use std::ops::Range;

use lamina_layout::Block;

use super::{Rolling, transport::SlipCounts};

/// A run of this length is programme, whatever came before.
pub(super) const CERTAIN_S: f64 = 0.5;
/// A run between two jumps that is shorter than this never is.
const SHORTEST_S: f64 = 0.05;
/// More short runs than this in a row are scrubbing.
const MOST_SHORT_RUNS: usize = 3;
/// Ardour crossfades a loop's end into its start, and plays past the end by its latency.
const LOOP_END_S: f64 = 0.25;

pub(super) struct Played {
    pub audio: Block,
    pub info: Rolling,
    pub slip: i64,
}

/// What the recorder must know of a run when it has ended.
#[derive(Clone, Debug, Default)]
pub(super) struct Ending {
    pub slips: SlipCounts,
    pub began: Beginning,
    /// So many samples at its end are not to be used.
    pub spoilt: i64,
    /// The transport went back, so the last block may hold the start of a loop.
    pub wrap: Option<Wrap>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Beginning {
    #[default]
    Start,
    /// The transport was rolling, so reverbs may still ring with other audio.
    Jump,
    /// The host had only stalled, and goes on where the last pass ended.
    Resumption,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wrap {
    pub to: i64,
    pub last_block: i64,
    /// The last block was as long as all the others, so the host did not end it at the loop's end.
    pub is_whole_block: bool,
}

pub(super) enum Step {
    Write(Played),
    End(Ending),
    Ignore,
}

#[derive(Default)]
struct Run {
    range: Range<i64>,
    /// Empty once the run is certain, since its blocks then go straight through.
    held: Vec<Played>,
    is_certain: bool,
    blocks: usize,
    last_block: i64,
    /// Whether all its blocks have had one length.
    is_even: bool,
    last_info: Rolling,
    ending: Ending,
}

impl Run {
    fn len(&self) -> i64 {
        self.range.end - self.range.start
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        steps.extend(self.held.drain(..).map(Step::Write));
    }
}

/// Serves from the transport's start to its stop.
pub(super) struct ProgrammeFilter {
    sample_rate: f64,
    run: Option<Run>,
    /// Runs that have ended, until what follows shows whether the transport was being wound.
    waiting: Vec<Run>,
    is_winding: bool,
    has_ignored: bool,
    has_jumped: bool,
}

impl ProgrammeFilter {
    pub(super) fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate: sample_rate.into(),
            run: None,
            waiting: Vec::new(),
            is_winding: false,
            has_ignored: false,
            has_jumped: false,
        }
    }

    pub(super) fn has_ignored(&self) -> bool {
        self.has_ignored
    }

    fn samples(&self, seconds: f64) -> i64 {
        (seconds * self.sample_rate) as i64
    }

    pub(super) fn push(&mut self, block: Played, jumped: bool) -> Vec<Step> {
        let (mut steps, position) = (Vec::new(), block.info.position);
        if let Some(run) = self.run.take_if(|_| jumped) {
            self.has_jumped = true;
            self.jump(run, position, &mut steps);
        }
        let began = match (jumped, self.has_jumped) {
            (false, _) => Beginning::Resumption,
            (true, true) => Beginning::Jump,
            (true, false) => Beginning::Start,
        };
        let mut run = self.run.take().unwrap_or_else(|| Run {
            range: position..position,
            is_even: true,
            ending: Ending { began, ..Ending::default() },
            ..Run::default()
        });
        let len = block.audio.len() as i64;
        run.is_even &= run.blocks == 0 || len == run.last_block;
        (run.range.end, run.blocks, run.last_block) = (position + len, run.blocks + 1, len);
        run.last_info = block.info;
        run.ending.slips.add(block.slip);
        run.held.push(block);
        run.is_certain |= run.blocks > 1 && run.len() >= self.samples(CERTAIN_S);
        if run.is_certain {
            self.is_winding = false;
            self.accept_waiting(&mut steps);
            run.release(&mut steps);
        }
        self.run = Some(run);
        steps
    }

    fn is_too_short(&self, run: &Run) -> bool {
        !run.is_certain
            && (self.is_winding || run.blocks < 2 || run.len() < self.samples(SHORTEST_S))
    }

    fn jump(&mut self, mut run: Run, to: i64, steps: &mut Vec<Step>) {
        // Nobody locates by less than a block: that is a change of speed.
        let is_speed = (to - run.range.end).abs() < run.last_block;
        if self.is_too_short(&run) || is_speed && !run.is_certain {
            return self.ignore(steps);
        }
        if to < run.range.end {
            match run.last_info.loop_range {
                Some((start, end)) if start < end => {
                    let past_end = run.range.end - end;
                    run.ending.spoilt =
                        if (2..run.len()).contains(&past_end) { past_end } else { 0 };
                }
                Some(_) => run.ending.spoilt = self.samples(LOOP_END_S),
                None => {
                    let (last_block, is_whole_block) = (run.last_block, run.is_even);
                    run.ending.wrap = Some(Wrap { to, last_block, is_whole_block });
                }
            }
        }
        // Of a short loop, only the last lap counts.
        self.waiting.pop_if(|lap| !lap.is_certain && lap.range == run.range);
        self.waiting.push(run);
        if self.waiting.iter().filter(|run| !run.is_certain).count() > MOST_SHORT_RUNS {
            self.ignore(steps);
        }
    }

    fn ignore(&mut self, steps: &mut Vec<Step>) {
        (self.is_winding, self.has_ignored) = (true, true);
        // The first block at another speed still has the position that was due.
        for run in self.waiting.drain(..).filter(|run| run.is_certain) {
            let spoilt = run.ending.spoilt.max(run.last_block);
            steps.push(Step::End(Ending { spoilt, wrap: None, ..run.ending }));
        }
        steps.push(Step::Ignore);
    }

    fn accept_waiting(&mut self, steps: &mut Vec<Step>) {
        for mut run in self.waiting.drain(..) {
            run.release(steps);
            steps.push(Step::End(run.ending));
        }
    }

    /// The transport has stopped, or audio was lost.
    pub(super) fn stop(&mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        match self.run.take() {
            Some(run) if self.has_jumped && self.is_too_short(&run) => self.ignore(&mut steps),
            run => self.waiting.extend(run),
        }
        self.accept_waiting(&mut steps);
        steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ranges that get through, when these are played at 1 kHz in blocks of 10 samples.
    fn passed(runs: impl IntoIterator<Item = Range<i64>>) -> Vec<Range<i64>> {
        let (mut filter, mut steps) = (ProgrammeFilter::new(1000), Vec::new());
        for run in runs {
            for position in run.clone().step_by(10) {
                let info = Rolling { position, ..Rolling::default() };
                let block = Played { audio: Block::new(1, 10), info, slip: 0 };
                steps.extend(filter.push(block, position == run.start));
            }
        }
        steps.extend(filter.stop());
        let (mut passes, mut open) = (Vec::new(), None::<Range<i64>>);
        for step in steps {
            match step {
                Step::Write(Played { info: Rolling { position, .. }, .. }) => {
                    open.get_or_insert(position..position).end = position + 10;
                }
                Step::End(ending) => {
                    passes.extend(open.take().map(|p| p.start..p.end - ending.spoilt))
                }
                Step::Ignore => {}
            }
        }
        passes
    }

    #[test]
    fn winding_is_dropped_with_the_block_that_began_it() {
        for step in [-10, 0, 5, 15, 80] {
            let wound = (1..50).map(|block| 990 + block * step).map(|at| at..at + 10);
            let runs = std::iter::once(0..1000).chain(wound).chain(std::iter::once(7000..8000));
            assert_eq!(passed(runs), [0..990, 7000..8000], "{step} samples a block");
        }
    }

    #[test]
    fn scrubbing_is_dropped_but_a_few_quick_locates_and_a_short_loop_are_not() {
        assert_eq!(passed((0..9).map(|grain| grain * 700..grain * 700 + 200)), []);
        assert_eq!(passed([0..200, 900..1100, 400..600]), [0..200, 900..1100, 400..600]);
        assert_eq!(passed(vec![0..200; 9]), [0..200, 0..200]);
    }
}
