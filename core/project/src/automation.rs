//! From a project's gain automation to mix-gain parameter blocks.

use std::ops::Range;

use lamina_layout::{Block, scale};
use lamina_obu::{Animation, ParameterBlock, ParameterData, ParameterId, Q78, Subblock};

use crate::{Gain, stems::Clock};

/// What Q7.8 can hold, and silence for every purpose.
const LOWEST_DB: f64 = -128.0;
const TOLERANCE_DB: f64 = 0.02;
/// Half a millisecond each, which is the most that a step is smeared by.
const MAX_SUBBLOCKS: i64 = 40;

/// The sum of some gains, over the samples of the master.
#[derive(Clone, Debug)]
pub struct Curve {
    constant_db: f64,
    parts: Vec<Vec<(i64, f64)>>,
}

impl Curve {
    pub fn new(gains: &[&Gain], extra_db: f64, clock: &Clock) -> Self {
        let points = |gain: &&Gain| {
            let timed =
                gain.automation.iter().map(|&(time, db)| (clock.sample(time), db.max(LOWEST_DB)));
            let mut points: Vec<_> = timed.collect();
            points.sort_by_key(|point| point.0);
            points
        };
        Self {
            constant_db: gains.iter().map(|gain| gain.db.max(LOWEST_DB)).sum::<f64>() + extra_db,
            parts: gains.iter().map(points).filter(|points| !points.is_empty()).collect(),
        }
    }

    pub fn moves(&self) -> bool {
        self.parts.iter().any(|points| points.iter().any(|point| point.1 != points[0].1))
    }

    /// At a step, `before` asks for the value that it leaves.
    pub fn at(&self, sample: i64, before: bool) -> Q78 {
        let of_part = |points: &Vec<(i64, f64)>| {
            let next = points.partition_point(|&(at, _)| at < sample || (at == sample && !before));
            let (from, to) = (points[next.saturating_sub(1)], points[next.min(points.len() - 1)]);
            from.1 + (to.1 - from.1) * (sample - from.0) as f64 / (to.0 - from.0).max(1) as f64
        };
        Q78::from_db(self.constant_db + self.parts.iter().map(of_part).sum::<f64>())
    }

    /// Scales `block`, which begins at sample `start`.
    pub fn apply(&self, start: i64, block: &mut Block) {
        let factor = |sample| self.at(sample, false).factor();
        if !self.moves() {
            return block.iter_mut().for_each(|channel| scale(channel, factor(0)));
        }
        let factors: Vec<_> = (start..).take(block.len()).map(factor).collect();
        for channel in block.iter_mut() {
            channel.iter_mut().zip(&factors).for_each(|(sample, factor)| *sample *= factor);
        }
    }

    /// One frame, in as few equal subblocks as follow the points within it. Subblocks of unequal
    /// length would be exact and smaller, but FFmpeg 9 refuses a stream that has them.
    pub fn block(&self, id: ParameterId, frame: Range<i64>) -> ParameterBlock {
        let inside = self.parts.iter().flat_map(|points| {
            let later = &points[points.partition_point(|point| point.0 <= frame.start)..];
            later.iter().map(|point| point.0).take_while(|&at| at < frame.end)
        });
        let line = |from: i64, each: i64| (self.at(from, false), self.at(from + each, true));
        let follows = |&each: &i64| {
            inside.clone().all(|at| {
                let past = (at - frame.start) % each;
                let (start, end) = line(at - past, each);
                let drawn = start.db() + (end.db() - start.db()) * past as f64 / each as f64;
                let is_near = |before| (self.at(at, before).db() - drawn).abs() <= TOLERANCE_DB;
                past == 0 || (is_near(true) && is_near(false))
            })
        };
        let len = frame.end - frame.start;
        let lens = (1..=MAX_SUBBLOCKS).filter(|count| len % count == 0).map(|count| len / count);
        let each = lens.clone().find(follows).or(lens.min()).unwrap_or(len);
        let subblock = |from| {
            let animation = match line(from, each) {
                (start, end) if start == end => Animation::Step(start),
                (start, end) => Animation::Linear { start, end },
            };
            Subblock { duration: each as u32, data: ParameterData::MixGain(animation) }
        };
        ParameterBlock {
            id,
            subblocks: frame.clone().step_by(each as usize).map(subblock).collect(),
        }
    }
}
