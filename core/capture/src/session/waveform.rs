//! The peaks of a take, small enough to keep for a whole film.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

/// The highest magnitude in each hundredth of a second. A clone is cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Waveform {
    sample_rate: u32,
    /// Runs of bins, by the index of their first. Bin 0 starts at position 0.
    runs: Arc<BTreeMap<i64, Arc<[u8]>>>,
}

impl Waveform {
    pub const BINS_PER_SECOND: i64 = 100;

    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, runs: Arc::default() }
    }

    /// Gives the bins from `second` on these peaks, in place of any that were set at that second.
    pub fn set(&mut self, second: i64, peaks: impl IntoIterator<Item = f32>) {
        // The square root keeps quiet passages apart in one byte: the first step is -96 dBFS.
        let bins = peaks.into_iter().map(|peak| (peak.sqrt() * 255.0).round() as u8).collect();
        Arc::make_mut(&mut self.runs).insert(second * Self::BINS_PER_SECOND, bins);
    }

    /// Drops what was set at the seconds that `keep` refuses.
    pub(super) fn retain(&mut self, keep: impl Fn(i64) -> bool) {
        let keep = |first: &i64| keep(first / Self::BINS_PER_SECOND);
        if !self.runs.keys().all(keep) {
            Arc::make_mut(&mut self.runs).retain(|first, _| keep(first));
        }
    }

    /// The highest magnitude, up to 1, of the bins that `range` touches.
    pub fn peak(&self, range: Range<i64>) -> f32 {
        let rate = i64::from(self.sample_rate.max(1));
        let bin = |at: i64| at.saturating_mul(Self::BINS_PER_SECOND).div_euclid(rate);
        let (first, last) = (bin(range.start), bin(range.end.saturating_sub(1).max(range.start)));
        let runs = self.runs.range(..=last).rev();
        let parts = runs.map_while(|(&start, bins)| {
            let from = first.saturating_sub(start).max(0) as usize;
            let to = last.saturating_sub(start).min(bins.len() as i64 - 1) + 1;
            bins.get(from..to as usize)
        });
        let highest = parts.map(|bins| bins.iter().fold(0, |most, &bin| bin.max(most))).max();
        (f32::from(highest.unwrap_or(0)) / 255.0).powi(2)
    }
}
