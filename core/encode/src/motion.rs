//! From an object's paths to position blocks, in few subblocks that stay within one degree.

use std::{collections::BTreeMap, ops::Range};

use lamina_obu::{
    Coordinates, Motion, MotionKind, ParameterBlock, ParameterData, ParameterId, Subblock,
};
use lamina_render::{Position, Trajectory, direction, to_polar};

/// Short of one degree, for what lies between the moments that are checked. Rounding to whole
/// degrees takes up to 0.71 of it.
const TOLERANCE_DEG: f64 = 0.95;
/// The same arc as a distance.
const TOLERANCE: f64 = TOLERANCE_DEG.to_radians();
/// The path is checked whenever it has moved this far, in degrees or in the room.
const CHECK_DEG: f64 = 1.0;
const CHECK_DISTANCE: f64 = 0.01;
/// IAMF wants arcs under 180 degrees, and one close to that has no certain direction.
const MAX_ARC_DEG: f64 = 170.0;
/// This near the middle of the room, a direction means less and less.
const MIDDLE: f64 = 0.02;
/// The panning law jumps just beyond the top and bottom loudspeakers, and a great circle between
/// two points at their elevation bulges past them.
const RING_DEG: f64 = 30.001;

/// A place for each channel of the element. A mono object has its one place twice.
type Places = [[f64; 3]; 2];
type Coded = [[i16; 3]; 2];

/// A moment at which the coded path is compared with the true one.
#[derive(Clone, Copy)]
struct Check {
    sample: i64,
    places: Places,
}

/// The paths of one object element.
pub(crate) struct Course {
    paths: Vec<Trajectory>,
    pub(crate) coordinates: Coordinates,
    default: Coded,
}

impl Course {
    /// `paths` are one or two, of one kind. `samples` is the master's length.
    pub(crate) fn new(paths: Vec<Trajectory>, samples: u64) -> Self {
        let coordinates =
            if paths[0].is_polar() { Coordinates::Polar } else { Coordinates::Cart16 };
        let mut course = Self { paths, coordinates, default: Coded::default() };
        course.default = course.resting_place(samples);
        course
    }

    pub(crate) fn moves(&self) -> bool {
        self.paths.iter().any(Trajectory::moves)
    }

    pub(crate) fn defaults(&self) -> Vec<[i16; 3]> {
        self.default[..self.paths.len()].to_vec()
    }

    /// Where the object stays longest, since no block is needed while it is at its default.
    fn resting_place(&self, samples: u64) -> Coded {
        let corners = self.corners(0..samples as i64);
        let mut stays = BTreeMap::new();
        for &[start, end] in corners.array_windows() {
            let place = self.coded(self.at(start));
            if place == self.coded(self.just_before(end)) {
                *stays.entry(place).or_insert(0) += end - start;
            }
        }
        stays.into_iter().max_by_key(|stay| stay.1).map_or(self.coded(self.at(0)), |stay| stay.0)
    }

    /// The block for the samples of `span`, or `None` if the default will do. A block opens with a
    /// step, so that a player can start there.
    pub(crate) fn block(&self, id: ParameterId, span: Range<i64>) -> Option<ParameterBlock> {
        let runs = self.runs(span);
        if runs.iter().flatten().all(|check| self.is_near(self.values(self.default), check)) {
            return None;
        }
        let mut moves: Vec<(MotionKind, Coded, i64)> = Vec::new();
        for run in &runs {
            let (mut from, mut place) = (0, self.coded(run[0].places));
            while from + 1 < run.len() {
                let (to, end) = self.next_stop(place, &run[from..]);
                let mut len = run[from + to].sample - run[from].sample;
                if from == 0 && end != place {
                    moves.push((MotionKind::Step, place, 1));
                    len -= 1;
                }
                let kind = if end == place { MotionKind::Step } else { MotionKind::InterLinear };
                match moves.last_mut() {
                    // The opening step was all that the move had time for.
                    Some(last) if len == 0 && to + 1 < run.len() => last.1 = end,
                    _ if len == 0 => {}
                    Some(last) if (last.0, last.1) == (kind, end) => last.2 += len,
                    _ => moves.push((kind, end, len)),
                }
                (from, place) = (from + to, end);
            }
        }
        let subblock = |(kind, end, len): (MotionKind, Coded, i64)| Subblock {
            duration: len as u32,
            data: ParameterData::Position(Motion::to(kind, &end[..self.paths.len()])),
        };
        Some(ParameterBlock { id, subblocks: moves.into_iter().map(subblock).collect() })
    }

    /// The furthest of `checks` that one move from `place` can reach, and its coded position.
    fn next_stop(&self, place: Coded, checks: &[Check]) -> (usize, Coded) {
        let reaches = |last: usize| self.follows(place, &checks[..=last]);
        // Doubling first keeps the work in proportion to the move's length.
        let (mut good, mut bad) = (1, checks.len());
        if reaches(bad - 1) {
            good = bad - 1;
        }
        while good + 1 < bad {
            let next = (2 * good).min(good.midpoint(bad));
            if reaches(next) { good = next } else { bad = next }
        }
        (good, self.coded(checks[good].places))
    }

    /// Whether one move from `place` to the last of `checks` stays near them all.
    fn follows(&self, place: Coded, checks: &[Check]) -> bool {
        let (first, last) = (checks[0], checks[checks.len() - 1]);
        let (from, to) = (self.values(place), self.values(self.coded(last.places)));
        checks.iter().skip(1).all(|check| {
            // The move may lose its first sample to a step.
            [0, 1].into_iter().all(|late| {
                let len = (last.sample - first.sample - late).max(1);
                let share = (check.sample - first.sample - late) as f64 / len as f64;
                let heard = [0, 1].map(|n| self.on_the_way(from[n], to[n], share));
                matches!(heard, [Some(left), Some(right)] if self.is_near([left, right], check))
            })
        })
    }

    /// As a player moves an object (v2.0 clause 7.5).
    fn on_the_way(&self, from: [f64; 3], to: [f64; 3], share: f64) -> Option<[f64; 3]> {
        let line = [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share);
        if self.coordinates != Coordinates::Polar || from[..2] == to[..2] {
            return Some(line);
        }
        let (a, b) = (direction(from[0], from[1]), direction(to[0], to[1]));
        let arc = angle(a, b).max(1e-6);
        let weights = [((1.0 - share) * arc).sin(), (share * arc).sin()];
        let [x, y, z] = [0, 1, 2].map(|axis| weights[0] * a[axis] + weights[1] * b[axis]);
        let polar = [-x.atan2(y).to_degrees(), z.atan2(x.hypot(y)).to_degrees(), line[2]];
        (arc < MAX_ARC_DEG.to_radians()).then_some(polar)
    }

    fn is_near(&self, heard: Places, check: &Check) -> bool {
        heard.into_iter().zip(check.places).take(self.paths.len()).all(|(heard, wanted)| {
            let [own, its] = [heard, wanted].map(|at| to_polar(self.paths[0].position(at)));
            let turn = angle(direction(own[0], own[1]), direction(its[0], its[1]));
            // A Cartesian direction is near both as the room has it and as it is rendered.
            let turn = match self.paths[0].position(wanted) {
                Position::Polar(_) => turn,
                Position::Cartesian(_) => {
                    turn.max(angle(heard, wanted)) * (its[2] / MIDDLE).min(1.0)
                }
            };
            let is_lifted = own[1].abs() > RING_DEG && its[1].abs() <= RING_DEG;
            let keeps_to_ring = (its[1].abs() - 30.0).abs() < 1e-3;
            turn <= TOLERANCE
                && (own[2] - its[2]).abs() <= TOLERANCE
                && !(is_lifted && keeps_to_ring)
        })
    }

    /// The checks of `span`, from its start to its end, in runs that have no jump in them.
    fn runs(&self, span: Range<i64>) -> Vec<Vec<Check>> {
        let mut runs: Vec<Vec<Check>> = Vec::new();
        for &[start, end] in self.corners(span).array_windows() {
            let (from, to) = (self.at(start), self.just_before(end));
            let first = Check { sample: start, places: from };
            match runs.last_mut().map(|run| &mut run[..]) {
                Some([.., last]) if last.places == from => {}
                // A path of small steps is followed as a line: each takes one sample.
                Some([.., before, last])
                    if before.sample + 1 < start && self.is_near(from, last) =>
                {
                    last.sample -= 1;
                    runs.last_mut().into_iter().for_each(|run| run.push(first));
                }
                _ => runs.push(vec![first]),
            }
            let spacing = match self.coordinates {
                Coordinates::Polar => [CHECK_DEG, CHECK_DEG, CHECK_DISTANCE],
                _ => [CHECK_DISTANCE; 3],
            };
            let travel = |n: usize| (to[n / 3][n % 3] - from[n / 3][n % 3]).abs() / spacing[n % 3];
            let steps = ((0..6).map(travel).fold(1.0, f64::max).ceil() as i64).min(end - start);
            let inner = (1..steps).map(|step| start + (end - start) * step / steps);
            let run = runs.last_mut().expect("the first corner opens a run");
            run.extend(inner.map(|sample| Check { sample, places: self.at(sample) }));
            run.push(Check { sample: end, places: to });
        }
        runs
    }

    /// The ends of `span`, and the samples between at which a path has a point.
    fn corners(&self, span: Range<i64>) -> Vec<i64> {
        let inside = self.paths.iter().flat_map(|path| path.between(span.clone()));
        let mut samples = Vec::from_iter(inside.map(|point| point.0).chain([span.start, span.end]));
        samples.sort_unstable();
        samples.dedup();
        samples
    }

    fn at(&self, sample: i64) -> Places {
        [0, self.paths.len() - 1].map(|channel| self.paths[channel].at(sample))
    }

    fn just_before(&self, sample: i64) -> Places {
        [0, self.paths.len() - 1].map(|channel| self.paths[channel].just_before(sample))
    }

    fn coded(&self, places: Places) -> Coded {
        places.map(|place| self.coordinates.coded(place))
    }

    fn values(&self, coded: Coded) -> Places {
        coded.map(|place| self.coordinates.values(place))
    }
}

/// In radians, between two vectors of any length.
fn angle(a: [f64; 3], b: [f64; 3]) -> f64 {
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    (dot(a, a) * dot(b, b) - dot(a, b).powi(2)).max(0.0).sqrt().atan2(dot(a, b))
}
