//! Where an object is at each sample.

use std::ops::Range;

use lamina_layout::Block;

use super::OarPanner;
use crate::Position;

/// Gains are exact this many samples apart, and move in straight lines between.
const GAIN_INTERVAL: i64 = 64;

/// A sample and the three coordinates there.
pub type Point = (i64, [f64; 3]);

/// Points joined by a straight line in each coordinate, and held before the first and after the
/// last. Two points at one sample make a jump. Azimuth is not wrapped.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    is_polar: bool,
    /// In order, and never empty.
    points: Vec<Point>,
}

impl Trajectory {
    /// With no points, the object stands in front.
    pub fn new(is_polar: bool, mut points: Vec<Point>) -> Self {
        points.sort_by_key(|point| point.0);
        if points.is_empty() {
            points.push((0, if is_polar { [0.0, 0.0, 1.0] } else { [0.0, 1.0, 0.0] }));
        }
        Self { is_polar, points }
    }

    /// Follows each of `parts` from its sample on. They are in order, and of one kind.
    pub fn spliced(parts: &[(i64, &Self)]) -> Self {
        let mut points = Vec::new();
        for (index, &(start, part)) in parts.iter().enumerate() {
            let start = Some(start).filter(|_| index > 0);
            let end = parts.get(index + 1).map(|next| next.0);
            points.extend(start.map(|start| (start, part.at(start))));
            points.extend(part.between(start.unwrap_or(i64::MIN)..end.unwrap_or(i64::MAX)));
            points.extend(end.map(|end| (end, part.just_before(end))));
        }
        Self::new(parts.first().is_none_or(|(_, part)| part.is_polar), points)
    }

    pub fn is_polar(&self) -> bool {
        self.is_polar
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The points after the start of `span` and before its end.
    pub fn between(&self, span: Range<i64>) -> &[Point] {
        let later = &self.points[self.points.partition_point(|point| point.0 <= span.start)..];
        &later[..later.partition_point(|point| point.0 < span.end)]
    }

    pub fn moves(&self) -> bool {
        self.points.iter().any(|point| point.1 != self.points[0].1)
    }

    pub fn at(&self, sample: i64) -> [f64; 3] {
        self.on_line_to(self.points.partition_point(|point| point.0 <= sample), sample)
    }

    /// At a jump, the place that the object leaves.
    pub fn just_before(&self, sample: i64) -> [f64; 3] {
        self.on_line_to(self.points.partition_point(|point| point.0 < sample), sample)
    }

    fn on_line_to(&self, next: usize, sample: i64) -> [f64; 3] {
        let from = self.points[next.saturating_sub(1)];
        let to = self.points[next.min(self.points.len() - 1)];
        if sample >= to.0 {
            return to.1;
        }
        let share = (sample - from.0) as f64 / (to.0 - from.0).max(1) as f64;
        [0, 1, 2].map(|axis| from.1[axis] + (to.1[axis] - from.1[axis]) * share)
    }

    /// What `coordinates` of this trajectory mean.
    pub fn position(&self, coordinates: [f64; 3]) -> Position {
        if self.is_polar { Position::Polar(coordinates) } else { Position::Cartesian(coordinates) }
    }

    /// Pans `samples`, which begin at sample `start`, and adds them to the channels of `sum`. The
    /// result does not depend on how the signal is cut into blocks.
    pub fn render(&self, panner: &OarPanner, start: i64, samples: &[f32], sum: &mut Block) {
        let mut ends = [(); 2].map(|()| (None, vec![0.0; panner.channels()]));
        let mut done = 0;
        while done < samples.len() {
            let past = (start + done as i64).rem_euclid(GAIN_INTERVAL);
            let first = start + done as i64 - past;
            let part = done..samples.len().min(done + (GAIN_INTERVAL - past) as usize);
            done = part.end;
            if samples[part.clone()].iter().all(|&sample| sample == 0.0) {
                continue;
            }
            ends.swap(0, 1);
            for ((known, gains), sample) in ends.iter_mut().zip([first, first + GAIN_INTERVAL]) {
                let place = self.at(sample);
                if known.replace(place) != Some(place) {
                    panner.pan(self.position(place), gains);
                }
            }
            let lines = ends[0].1.iter().zip(&ends[1].1).zip(sum.iter_mut());
            for ((from, to), channel) in lines.filter(|((from, to), _)| **from + **to != 0.0) {
                let step = (to - from) / GAIN_INTERVAL as f32;
                let pairs = channel[part.clone()].iter_mut().zip(&samples[part.clone()]);
                for ((sum, sample), n) in pairs.zip(past as i32..) {
                    *sum += (from + step * n as f32) * sample;
                }
            }
        }
    }
}
