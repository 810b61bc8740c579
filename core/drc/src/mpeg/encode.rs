//! From audio and a compressor to one gain sequence. The standard leaves the method open.

use std::collections::VecDeque;

use lamina_layout::{Block, BlockExt, Layout, factor, peak};

use super::{Band, GainSet, Node, PeakLimiter, Source};
use crate::{Compressor, Dynamics, Levels, samples_in};

/// FDK's decoder takes no more in a frame.
const MAX_NODES: usize = 16;
/// The steps of Table A.4, and the range of Table A.1, in eighths of a dB.
const MAX_FALL: i32 = 16;
const MAX_RISE: i32 = 8;
const MAX_GAIN: i32 = 255;
/// How fast the gain comes back after it gave way to a peak.
const RECOVERY_DB_PER_S: f32 = 40.0;

/// Makes the gains of a compressor, held down wherever they would take a sample over the standard
/// limiter's threshold. Its frames are for low delay: each payload goes with its own audio.
pub struct GainEncoder {
    compressor: Compressor,
    levels: Levels,
    /// One of the compressor's frames, and how much of it is filled.
    hop: Block,
    filled: usize,
    /// The compressor's gains in dB, one hop apart, and the time of the first in the next frame.
    gains: VecDeque<f32>,
    first_time: isize,
    /// Of each step, from the start of the next frame.
    peaks: VecDeque<f32>,
    step: usize,
    steps: usize,
    /// How far the gain is under the compressor's.
    cut_db: f32,
    recovery_db: f32,
    last_gain: i32,
}

impl GainEncoder {
    /// The normalisation of `levels` is the player's business, and is not used.
    pub fn new(
        dynamics: &Dynamics,
        levels: Levels,
        layout: Layout,
        sample_rate: u32,
        frame_len: usize,
    ) -> Self {
        let steps = (1..=MAX_NODES).rfind(|&steps| frame_len.is_multiple_of(steps)).unwrap_or(1);
        let step = frame_len / steps;
        Self {
            compressor: Compressor::for_layout(dynamics, layout, sample_rate),
            levels,
            hop: Block::new(layout.channels(), Compressor::frame_len(sample_rate)),
            filled: 0,
            gains: VecDeque::from([0.0]),
            first_time: -1 - samples_in(Dynamics::LOOK_AHEAD_MS, sample_rate) as isize,
            peaks: VecDeque::new(),
            step,
            steps,
            cut_db: 0.0,
            recovery_db: RECOVERY_DB_PER_S * step as f32 / sample_rate as f32,
            last_gain: 0,
        }
    }

    /// How its nodes are to be coded, as the sequence with this index.
    pub fn gain_set(&self, sequence: u8) -> GainSet {
        let source = self.compressor.dynamics().characteristic().map(Source::Standard);
        GainSet {
            linear: true,
            full_frame: true,
            step: Some(self.step as u32),
            bands: vec![Band { sequence, source, start: 0 }],
            ..GainSet::default()
        }
    }

    /// Takes one frame in each layout that the gains are for. The compressor hears the first.
    pub fn push(&mut self, frames: &[Block]) {
        for start in (0..self.steps).map(|index| index * self.step) {
            let channels = frames.iter().flat_map(Block::iter);
            let peaks = channels.map(|channel| peak(&channel[start..][..self.step]));
            self.peaks.push_back(peaks.fold(0.0, f32::max));
        }
        let (frame, mut done) = (&frames[0], 0);
        while done < frame.len() {
            let len = (frame.len() - done).min(self.hop.len() - self.filled);
            self.hop.copy_from(self.filled, frame, done..done + len);
            (done, self.filled) = (done + len, (self.filled + len) % self.hop.len());
            if self.filled == 0 {
                let gain_db = self.compressor.push(&self.hop, self.levels.programme_lufs);
                self.gains.push_back(self.levels.scale(gain_db));
            }
        }
    }

    /// The nodes of the next frame, once enough audio has been pushed after it.
    pub fn pop(&mut self) -> Option<Vec<Node>> {
        let (hop, frame_len) = (self.hop.len(), self.step * self.steps);
        // From the first gain to the last sample of a step.
        let first_time = self.first_time;
        let reach = |sample: usize| (sample as isize - 1 - first_time) as usize;
        if self.peaks.len() <= self.steps || reach(frame_len) / hop + 1 >= self.gains.len() {
            return None;
        }
        let mut gains = vec![self.last_gain];
        for index in 0..self.steps {
            let at = reach((index + 1) * self.step);
            let (from, to) = (self.gains[at / hop], self.gains[at / hop + 1]);
            let gain_db = from + (to - from) * (at % hop) as f32 / hop as f32;
            // A node shapes the steps on both its sides. An eighth of a dB is kept for `thin`.
            let loudest = self.peaks[index].max(self.peaks[index + 1]);
            let room_db = 6.0 * (factor(PeakLimiter::THRESHOLD_DB) / loudest).log2() - 0.25;
            self.cut_db = (self.cut_db - self.recovery_db).max(gain_db - room_db).max(0.0);
            gains.push((((gain_db - self.cut_db) * 8.0).round() as i32).clamp(-MAX_GAIN, MAX_GAIN));
        }
        // A change that is too fast for the code only ever lowers gains.
        for index in (1..self.steps).rev() {
            gains[index] = gains[index].min(gains[index + 1] + MAX_FALL);
        }
        for index in 2..=self.steps {
            gains[index] = gains[index].min(gains[index - 1] + MAX_RISE);
        }
        self.last_gain = gains[self.steps];
        self.peaks.drain(..self.steps);
        let used = reach(frame_len) / hop;
        self.gains.drain(..used);
        self.first_time += (used * hop) as isize - frame_len as isize;
        Some(thin(&gains))
    }
}

/// The nodes that keep a line within an eighth of a dB of `gains`, whose first is the end of the
/// frame before.
fn thin(gains: &[i32]) -> Vec<Node> {
    let (mut nodes, mut from) = (Vec::new(), 0);
    while from + 1 < gains.len() {
        let is_close = |to: &usize| {
            let (rise, len) = (gains[*to] - gains[from], (to - from) as i32);
            let near =
                |n: i32| ((gains[from + n as usize] - gains[from]) * len - rise * n).abs() < len;
            (-MAX_FALL / 2..=MAX_RISE).contains(&rise) && (1..len).all(near)
        };
        from = (from + 2..gains.len()).rfind(is_close).unwrap_or(from + 1);
        nodes.push(Node { step: from as i32, gain: gains[from], slope: 0 });
    }
    nodes
}
