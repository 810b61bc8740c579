//! Sample peak, true peak and the times of overs.

use std::ops::Range;

use lamina_layout::{Block, peak};

use super::interpolator::{DELAY, Phases, TAPS};
use crate::simd::tame;

/// Samples handled at once: few enough to stay in cache and to skip oversampling often.
pub(super) const CHUNK: usize = 256;
const PAST: usize = TAPS - 1;
const FULL_SCALE: f32 = 1.0;
const MAX_OVERS: usize = 1000;

#[derive(Clone, Debug)]
pub(super) struct Peaks {
    phases: Phases,
    max_gain: f32,
    /// For each channel, the samples that the filter still needs and then the current chunk.
    lines: Vec<[f32; PAST + CHUNK]>,
    /// How much of each line is the current chunk.
    len: usize,
    /// The true peak of each sample of the chunk, over all channels.
    envelope: [f32; CHUNK],
    pub(super) sample: f32,
    pub(super) oversampled: f32,
    pub(super) overs: Vec<Range<u64>>,
    /// The count and the end of `overs` before the filter's tail was added to them.
    settled: (usize, u64),
    merge_gap: u64,
}

impl Peaks {
    pub(super) fn new(channels: usize, sample_rate: u32) -> Self {
        let phases = Phases::new();
        Self {
            phases,
            max_gain: phases.max_gain(),
            lines: vec![[0.0; PAST + CHUNK]; channels],
            len: 0,
            envelope: [0.0; CHUNK],
            sample: 0.0,
            oversampled: 0.0,
            overs: Vec::with_capacity(MAX_OVERS),
            settled: (0, 0),
            merge_gap: u64::from(sample_rate / 10),
        }
    }

    /// The current chunk of a channel, made safe to filter.
    #[inline(always)]
    pub(super) fn chunk(&self, channel: usize) -> &[f32] {
        &self.lines[channel][PAST..][..self.len]
    }

    /// Takes `range` of `block`, which starts at `position` in the programme.
    #[inline(always)]
    pub(super) fn push(&mut self, block: &Block, range: Range<usize>, position: u64) {
        let (phases, len) = (self.phases, range.len());
        let envelope = &mut self.envelope[..len];
        envelope.fill(0.0);
        let floor = self.oversampled.min(FULL_SCALE);
        for (line, channel) in self.lines.iter_mut().zip(block.iter()) {
            let past: [f32; PAST] = std::array::from_fn(|index| line[self.len + index]);
            line[..PAST].copy_from_slice(&past);
            for (to, &from) in line[PAST..].iter_mut().zip(&channel[range.clone()]) {
                *to = tame(from);
            }
            let line = &line[..PAST + len];
            let highest = peak(line);
            self.sample = self.sample.max(highest);
            if highest * self.max_gain > floor {
                for (most, window) in envelope.iter_mut().zip(line.array_windows()) {
                    *most = most.max(phases.peak(window));
                }
            }
        }
        self.len = len;
        let highest = peak(envelope);
        self.oversampled = self.oversampled.max(highest);
        if highest > FULL_SCALE {
            for index in 0..len {
                if self.envelope[index] > FULL_SCALE {
                    self.add_over(position + index as u64, u64::MAX);
                }
            }
        }
    }

    /// The peaks still to come out of the filter if silence followed, where above `floor`.
    pub(super) fn tail(&self, floor: f32) -> [f32; PAST] {
        let mut tail = [0.0f32; PAST];
        for line in &self.lines {
            let past = &line[self.len..][..PAST];
            if peak(past) * self.max_gain > floor {
                let mut padded = [0.0; 2 * PAST];
                padded[..PAST].copy_from_slice(past);
                for (most, window) in tail.iter_mut().zip(padded.array_windows()) {
                    *most = most.max(self.phases.peak(window));
                }
            }
        }
        tail
    }

    /// Lists the overs that there would be if the programme ended at `end`.
    pub(super) fn add_tail_overs(&mut self, end: u64) {
        self.settled = (self.overs.len(), self.overs.last().map_or(0, |over| over.end));
        for (position, value) in (end..).zip(self.tail(FULL_SCALE)) {
            if value > FULL_SCALE {
                self.add_over(position, end.saturating_sub(1));
            }
        }
    }

    pub(super) fn remove_tail_overs(&mut self) {
        self.overs.truncate(self.settled.0);
        if let Some(last) = self.overs.last_mut() {
            last.end = self.settled.1;
        }
    }

    fn add_over(&mut self, seen_at: u64, last_sample: u64) {
        let at = seen_at.saturating_sub(DELAY as u64).min(last_sample);
        let full = self.overs.len() == MAX_OVERS;
        match self.overs.last_mut() {
            Some(last) if full || at < last.end + self.merge_gap => last.end = at + 1,
            _ => self.overs.push(at..at + 1),
        }
    }
}
