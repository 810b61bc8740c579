use std::ops::Range;

use lamina_obu::DemixMode;

/// The down-mix mode of every sample of a programme.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SceneTrack {
    /// The first sample of each run of one mode.
    runs: Vec<(u64, DemixMode)>,
    len: u64,
}

impl SceneTrack {
    /// Adds `mode` from the present end up to `end`.
    pub(super) fn extend_to(&mut self, end: u64, mode: DemixMode) {
        if end > self.len && self.runs.last().is_none_or(|&(_, last)| last != mode) {
            self.runs.push((self.len, mode));
        }
        self.len = self.len.max(end);
    }

    /// The mode at `sample`. The last mode goes on past the end.
    pub fn at(&self, sample: u64) -> DemixMode {
        let begun = self.runs.partition_point(|&(start, _)| start <= sample);
        self.runs[..begun].last().map(|&(_, mode)| mode).unwrap_or_default()
    }

    /// The runs of one mode, in order and without gaps.
    pub fn runs(&self) -> impl Iterator<Item = (Range<u64>, DemixMode)> {
        let ends = self.runs.iter().skip(1).map(|&(start, _)| start).chain([self.len]);
        self.runs.iter().zip(ends).map(|(&(start, mode), end)| (start..end, mode))
    }
}
