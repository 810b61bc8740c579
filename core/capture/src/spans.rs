//! Values laid over a timeline.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Positions beyond this are nonsense (about 180 years at 192 kHz), and sums of them cannot overflow.
pub(crate) const MAX_POSITION: i64 = 1 << 50;

/// Ranges of samples, each with a value. They are sorted, never empty and never overlap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<(Range<i64>, T)>")]
pub struct Spans<T: Clone + PartialEq = ()>(Vec<(Range<i64>, T)>);

impl<T: Clone + PartialEq> Spans<T> {
    /// Gives `range` this value, in place of whatever it had. `None` leaves it empty.
    pub fn set(&mut self, range: Range<i64>, value: Option<T>) {
        let range = range.start.max(-MAX_POSITION)..range.end.min(MAX_POSITION);
        if range.is_empty() {
            return;
        }
        // Neighbours that only touch are taken in too, so that they can merge.
        let first = self.0.partition_point(|(span, _)| span.end < range.start);
        let after = self.0.partition_point(|(span, _)| span.start <= range.end);
        let touched = &self.0[first..after];
        let head = touched.first().map(|(span, old)| (span.start..range.start, old.clone()));
        let tail = touched.last().map(|(span, old)| (range.end..span.end, old.clone()));
        let mut pieces: Vec<(Range<i64>, T)> = Vec::new();
        for (span, value) in [head, value.map(|value| (range, value)), tail].into_iter().flatten() {
            match pieces.last_mut() {
                _ if span.is_empty() => {}
                Some((last, same)) if last.end == span.start && *same == value => {
                    last.end = span.end;
                }
                _ => pieces.push((span, value)),
            }
        }
        self.0.splice(first..after, pieces);
    }

    pub fn iter(&self) -> impl Iterator<Item = (Range<i64>, T)> {
        self.0.iter().cloned()
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<i64>> {
        self.0.iter().map(|(span, _)| span.clone())
    }

    /// The parts that lie in `range`.
    pub fn within(&self, range: Range<i64>) -> impl Iterator<Item = (Range<i64>, T)> {
        let clip = move |span: Range<i64>| span.start.max(range.start)..span.end.min(range.end);
        self.iter().map(move |(span, value)| (clip(span), value)).filter(|(s, _)| !s.is_empty())
    }

    /// The parts of `range` that have no value.
    pub(crate) fn holes(&self, range: Range<i64>) -> Vec<Range<i64>> {
        let mut holes = Spans::from_iter([(range, ())]);
        self.ranges().for_each(|span| holes.set(span, None));
        holes.ranges().collect()
    }

    /// From the first start to the last end.
    pub fn extent(&self) -> Option<Range<i64>> {
        Some(self.0.first()?.0.start..self.0.last()?.0.end)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: Clone + PartialEq> Default for Spans<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// Later ranges cover earlier ones.
impl<T: Clone + PartialEq> FromIterator<(Range<i64>, T)> for Spans<T> {
    fn from_iter<I: IntoIterator<Item = (Range<i64>, T)>>(spans: I) -> Self {
        let mut all = Self::default();
        spans.into_iter().for_each(|(span, value)| all.set(span, Some(value)));
        all
    }
}

impl<T: Clone + PartialEq> From<Vec<(Range<i64>, T)>> for Spans<T> {
    fn from(spans: Vec<(Range<i64>, T)>) -> Self {
        spans.into_iter().collect()
    }
}

/// The same time at another sample rate.
pub(crate) fn at_rate(range: Range<i64>, from_hz: u32, to_hz: u32) -> Range<i64> {
    let scale = |at: i64| (at as f64 * f64::from(to_hz) / f64::from(from_hz.max(1))).round() as i64;
    scale(range.start)..scale(range.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_agree_with_a_plain_array_and_stay_merged() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut spans, mut array) = (Spans::default(), [None; 40]);
        for _ in 0..2000 {
            let (start, end) = (random.i64(0..40), random.i64(0..=40));
            let value = random.u8(0..3).checked_sub(1);
            spans.set(start..end, value);
            (start..end).for_each(|at| array[at as usize] = value);

            let (mut at, mut runs) = (0, Vec::new());
            for run in array.chunk_by(|a, b| a == b) {
                runs.extend(run[0].map(|value| (at..at + run.len() as i64, value)));
                at += run.len() as i64;
            }
            assert_eq!(spans.iter().collect::<Vec<_>>(), runs);
            let empty = spans.holes(0..40).into_iter().flatten();
            assert!(empty.eq((0..40).filter(|&at| array[at as usize].is_none())));
        }
    }
}
