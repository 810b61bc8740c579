//! Loudness and peaks of one layout.

mod gating;
mod interpolator;
mod peak;
mod weighting;

use std::ops::Range;

use lamina_layout::{Block, Cpu, Layout, SpeakerExt, decibels};

use self::{
    gating::{MOMENTARY_HOPS, SHORT_TERM_HOPS, latest, lufs},
    peak::{CHUNK, Peaks},
    weighting::Weighting,
};
use crate::simd::LANES;

const HOPS_PER_SECOND: u64 = 10;
/// The live readings move in slices of 20 ms, or they would miss the top of a short burst (EBU
/// Tech 3341, cases 13 and 14).
const SLICES_PER_HOP: usize = 5;
const SLICES_PER_SECOND: u64 = HOPS_PER_SECOND * SLICES_PER_HOP as u64;
const SLICES_KEPT: usize = SHORT_TERM_HOPS * SLICES_PER_HOP;

/// A BS.1770-4 meter for 8 to 384 kHz. Silence reads as negative infinity, and NaN counts as silence.
///
/// It keeps four bytes for each 100 ms, and has room for an hour before `push` first allocates.
/// The integrated figures, the range and the history read all of that, so they are for a display
/// or a report and not for every block.
#[derive(Clone, Debug)]
pub struct Meter {
    cpu: Cpu,
    channels: usize,
    sample_rate: u64,
    weightings: Vec<Weighting>,
    peaks: Peaks,
    /// The weighted mean square of each whole 100 ms.
    hops: Vec<f32>,
    /// The weighted sum of squares since the last whole hop.
    energy: f64,
    /// The weighted mean square of the latest slices, oldest first.
    slices: [f32; SLICES_KEPT],
    slice_count: u64,
    /// What `energy` was when the current slice began.
    energy_before_slice: f64,
    position: u64,
}

impl Meter {
    pub fn new(layout: Layout, sample_rate: u32) -> Self {
        let weights = layout.speakers().iter().map(|speaker| speaker.loudness_weight());
        let counted: Vec<_> = weights.enumerate().filter(|&(_, weight)| weight > 0.0).collect();
        Self {
            cpu: Cpu::detect(),
            channels: layout.channels(),
            sample_rate: u64::from(sample_rate).max(SLICES_PER_SECOND),
            weightings: counted.chunks(LANES).map(|of| Weighting::new(of, sample_rate)).collect(),
            peaks: Peaks::new(layout.channels(), sample_rate),
            hops: Vec::with_capacity(3600 * HOPS_PER_SECOND as usize),
            energy: 0.0,
            slices: [0.0; SLICES_KEPT],
            slice_count: 0,
            energy_before_slice: 0.0,
            position: 0,
        }
    }

    pub fn push(&mut self, block: &Block) {
        debug_assert_eq!(block.channels(), self.channels);
        self.peaks.remove_tail_overs();
        let mut done = 0;
        while done < block.len() {
            let [start, end] =
                [0, 1].map(|n| (self.slice_count + n) * self.sample_rate / SLICES_PER_SECOND);
            let len = (block.len() - done).min(CHUNK).min((end - self.position) as usize);
            self.cpu.run(
                #[inline(always)]
                || {
                    self.peaks.push(block, done..done + len, self.position);
                    for weighting in &mut self.weightings {
                        self.energy += weighting.energy(len, |channel| self.peaks.chunk(channel));
                    }
                },
            );
            done += len;
            self.position += len as u64;
            if self.position == end {
                self.end_slice(end - start);
            }
        }
        self.peaks.add_tail_overs(self.position);
    }

    fn end_slice(&mut self, len: u64) {
        self.slices.copy_within(1.., 0);
        self.slices[SLICES_KEPT - 1] =
            ((self.energy - self.energy_before_slice) / len as f64) as f32;
        self.slice_count += 1;
        if self.slice_count.is_multiple_of(SLICES_PER_HOP as u64) {
            let len = self.position - self.hop_start(self.hops.len());
            self.hops.push((std::mem::take(&mut self.energy) / len as f64) as f32);
        }
        self.energy_before_slice = self.energy;
    }

    fn hop_start(&self, hop: usize) -> u64 {
        hop as u64 * self.sample_rate / HOPS_PER_SECOND
    }

    /// Gated loudness. A programme shorter than one 400 ms block is measured as a whole.
    pub fn integrated_lufs(&self) -> f64 {
        if self.hops.len() >= MOMENTARY_HOPS {
            return gating::integrated_lufs(&self.hops);
        }
        let whole_hops = self.hops.iter().sum::<f32>() * self.hop_start(1) as f32;
        gating::integrated_lufs(&[(whole_hops + self.energy as f32) / self.position.max(1) as f32])
    }

    /// Gated loudness of these spans of samples, joined end to end. Their edges are rounded to
    /// 100 ms; they may overlap and come in any order.
    pub fn integrated_over(&self, spans: &[Range<u64>]) -> f64 {
        if spans.iter().any(|span| span.start == 0 && span.end >= self.position) {
            return self.integrated_lufs();
        }
        let nearest = |at: u64| (at as f64 / self.sample_rate as f64 * 10.0).round() as usize;
        let mut chosen = vec![false; self.hops.len()];
        for span in spans.iter().filter(|span| span.start < span.end.min(self.position)) {
            let start = nearest(span.start);
            let len = (nearest(span.end) - start).max(1);
            chosen.iter_mut().skip(start).take(len).for_each(|hop| *hop = true);
        }
        let hops = self.hops.iter().zip(chosen).filter_map(|(&hop, chosen)| chosen.then_some(hop));
        gating::integrated_lufs(&hops.collect::<Vec<_>>())
    }

    /// Loudness of the last 400 ms, updated every 20 ms.
    pub fn momentary_lufs(&self) -> f64 {
        lufs(latest(&self.slices, MOMENTARY_HOPS * SLICES_PER_HOP))
    }

    /// Loudness of the last 3 s, updated every 20 ms.
    pub fn short_term_lufs(&self) -> f64 {
        lufs(latest(&self.slices, SLICES_KEPT))
    }

    /// What [`Self::short_term_lufs`] read at the end of each 100 ms.
    pub fn short_term_history(&self) -> Vec<f32> {
        let at = |hops| lufs(latest(&self.hops[..hops], SHORT_TERM_HOPS)) as f32;
        (1..=self.hops.len()).map(at).collect()
    }

    /// Loudness range (EBU Tech 3342). It is 0 for silence and for less than 3 s.
    pub fn range_lu(&self) -> f64 {
        gating::range_lu(&self.hops)
    }

    /// The largest sample of any channel, LFE included.
    pub fn sample_peak_dbfs(&self) -> f64 {
        decibels(self.peaks.sample)
    }

    /// The true peak if the programme ended here, with the ringing of that ending.
    pub fn true_peak_dbtp(&self) -> f64 {
        let tail = lamina_layout::peak(&self.peaks.tail(self.peaks.oversampled));
        decibels(tail).max(self.running_true_peak_dbtp())
    }

    /// The true peak of a programme that goes on. It never falls, so it suits a live display.
    pub fn running_true_peak_dbtp(&self) -> f64 {
        decibels(self.peaks.oversampled.max(self.peaks.sample))
    }

    /// The spans of samples whose true peak is above 0 dBTP, merged when under 100 ms apart.
    /// There are at most 1000; the last one then grows to cover all later overs.
    pub fn overs(&self) -> &[Range<u64>] {
        &self.peaks.overs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_path_gives_the_same_bits() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut block = Block::new(12, 30_000);
        block.iter_mut().flatten().for_each(|sample| *sample = 1.4 * (random.f32() - 0.5));
        let [fast, portable] = [Cpu::detect(), Cpu::PORTABLE].map(|cpu| {
            let mut meter = Meter { cpu, ..Meter::new(Layout::S714, 48_000) };
            meter.push(&block);
            (meter.true_peak_dbtp(), meter.overs().to_vec(), meter.hops)
        });
        assert_eq!(fast, portable);
    }

    #[test]
    fn skipped_oversampling_misses_no_peak() {
        let (mut block, mut random) = (Block::new(1, 144_000), fastrand::Rng::with_seed(2));
        for (sample, n) in block.channel_mut(0).iter_mut().zip(0..) {
            *sample = (random.f32() - 0.5) * (n as f32 / 5000.0).sin().powi(4);
        }
        let mut meter = Meter::new(Layout::Mono, 48_000);
        meter.push(&block);
        let (phases, padded) =
            (interpolator::Phases::new(), [&[0.0; 12], block.channel(0), &[0.0; 12]].concat());
        let highest = padded.array_windows().map(|window| phases.peak(window)).fold(0.0, f32::max);
        assert_eq!(meter.true_peak_dbtp(), decibels(highest));
    }

    #[test]
    fn the_filters_come_to_rest_in_silence() {
        let mut meter = Meter::new(Layout::Mono, 48_000);
        let mut block = Block::new(1, 48_000);
        block.channel_mut(0)[0] = 1.0;
        meter.push(&block);
        assert_eq!(meter.momentary_lufs(), f64::NEG_INFINITY);
    }
}
