//! The bit rates of a programme's frames, in turn.
//!
//! A [`Pacer`] knows only the past, so live coding and an export get the same rates from it. Only
//! if it would miss the mean bit rate does an export's [`Plan`] use what it knows of the future.

use std::ops::Range;

use lamina_codec::PacketRate;

use super::{
    budget::{Budget, KBPS_PER_BYTE},
    exposure::FrameBands,
    masking::{Masking, Need},
};

/// An export codes this many frames at once, and only then learns what they have cost.
pub(crate) const BATCH_FRAMES: usize = 32;
/// A passage that has cost more or less than the mean is made up for over 30 s.
const BALANCE_FRAMES: f64 = 1500.0;
/// What libopus spends above or below its rates is made up for over 1.3 s.
const TRIM_FRAMES: f64 = 64.0;
const MOST_CORRECTION: f64 = 0.15;
/// How far from the mean a pacer's plan may end. The rest of the 3% is for libopus and headers.
const TOLERANCE: f64 = 0.012;

/// Costs are sums of kb/s over frames.
#[derive(Clone)]
pub(crate) struct Pacer {
    budget: Budget,
    /// Set from the whole programme. A quality goes before it.
    fixed_base: Option<f32>,
    frames: usize,
    planned: f64,
    /// Of this batch: what was planned, and the bytes of its packets.
    batch: (f64, usize),
    /// By libopus, in the batches before.
    overspent: f64,
}

impl Pacer {
    pub(crate) fn new(budget: Budget) -> Self {
        Self { budget, fixed_base: None, frames: 0, planned: 0.0, batch: (0.0, 0), overspent: 0.0 }
    }

    /// The factor that makes up for `excess` in so many frames.
    fn correction(&self, excess: f64, frames: f64) -> f64 {
        let share = excess / (frames * f64::from(self.budget.total_kbps()));
        1.0 - share.clamp(-MOST_CORRECTION, MOST_CORRECTION)
    }

    /// The base rate of the next frame, and what the frame will cost.
    fn step(&mut self, needs: &[Need]) -> (f32, f64) {
        let base = self.budget.quality_base(needs).or(self.fixed_base).unwrap_or_else(|| {
            let excess = self.planned - self.budget.allowed();
            self.budget.add(needs);
            self.budget.base(self.correction(excess, BALANCE_FRAMES))
        });
        let cost = f64::from(self.budget.cost(needs, base));
        self.planned += cost;
        (base, cost)
    }

    /// The rate of each substream for the next frame.
    pub(crate) fn rates(&mut self, needs: &[Need]) -> Vec<PacketRate> {
        if self.frames.is_multiple_of(BATCH_FRAMES) {
            let (planned, bytes) = std::mem::take(&mut self.batch);
            // Neither silence nor a long stretch that cannot be trimmed may weigh on what follows.
            let most = MOST_CORRECTION * TRIM_FRAMES * f64::from(self.budget.total_kbps());
            if planned > 0.0 && !self.budget.holds_quality() {
                let excess = bytes as f64 * f64::from(KBPS_PER_BYTE) - planned;
                self.overspent = (self.overspent + excess).clamp(-most, most);
            }
        }
        let (base, cost) = self.step(needs);
        // The first frame completes no packet.
        self.batch.0 += if self.frames > 0 { cost } else { 0.0 };
        self.frames += 1;
        self.budget.rates(needs, base, self.correction(self.overspent, TRIM_FRAMES) as f32)
    }

    /// The rates that were given last have made packets of so many bytes.
    pub(crate) fn spent(&mut self, bytes: usize) {
        self.batch.1 += bytes;
    }
}

/// For an export, which hears every frame before it codes one.
pub(crate) struct Plan {
    masking: Masking,
    pub(crate) pacer: Pacer,
    /// A copy that goes through the programme first.
    rehearsal: Pacer,
    /// Frame by frame, one for each substream.
    needs: Vec<Need>,
}

impl Plan {
    pub(crate) fn new(masking: Masking, budget: Budget) -> Self {
        let pacer = Pacer::new(budget);
        Self { masking, rehearsal: pacer.clone(), pacer, needs: Vec::new() }
    }

    /// Takes the next frame of each element, which lies at `span`.
    pub(crate) fn hear(&mut self, frames: &[&FrameBands], span: Range<i64>) {
        let needs = self.masking.needs(frames, span, &vec![1.0; frames.len()]);
        self.rehearsal.step(&needs);
        self.needs.extend(needs);
    }

    /// After the last frame. The codec's delay and padding cost bits too, so it takes the share of
    /// the coded samples that are `heard`.
    pub(crate) fn finish(&mut self, heard: f64) {
        let Pacer { budget, planned, .. } = &self.rehearsal;
        // Padding takes up the tolerance of a short clip, but a steady one must keep its pacer.
        let most = (heard * (1.0 + TOLERANCE)).max(1.0 + TOLERANCE / 3.0);
        if !(1.0 - TOLERANCE..=most).contains(&(planned / budget.allowed())) {
            self.pacer.fixed_base = Some(budget.base(heard));
        }
    }

    /// For each of the next `count` frames, the rate of each substream.
    pub(crate) fn rates(&mut self, count: usize) -> Vec<Vec<PacketRate>> {
        let frames = self.needs.chunks(self.pacer.budget.substreams()).skip(self.pacer.frames);
        frames.take(count).map(|needs| self.pacer.rates(needs)).collect()
    }
}
