//! Normalisation, compressor and limiter in a row.

use lamina_layout::{Block, Layout, decibels, factor};

use crate::{
    Compressor, Dynamics,
    delay::{Delay, exchange},
    drc_factor,
    limiter::TruePeakLimiter,
    multiply, ramp, samples_in,
};

/// Of the way to new [`Levels`] in each frame: about 20 ms for most of a change.
const GLIDE: f32 = 0.25;

/// What may change while a [`Chain`] runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    /// The loudness of the input, which places it on the compressor's curve.
    pub programme_lufs: f32,
    pub normalisation_db: f32,
    /// Scales the compressor's positive gains.
    pub boost: f32,
    /// Scales its negative gains.
    pub compress: f32,
}

impl Levels {
    pub(crate) fn scale(&self, gain_db: f32) -> f32 {
        gain_db * if gain_db < 0.0 { self.compress } else { self.boost }
    }

    fn glide(&mut self, to: &Self) {
        let step = |value: &mut f32, to: f32| {
            *value = if (to - *value).abs() < 1e-3 { to } else { *value + GLIDE * (to - *value) };
        };
        self.programme_lufs = to.programme_lufs;
        step(&mut self.normalisation_db, to.normalisation_db);
        step(&mut self.boost, to.boost);
        step(&mut self.compress, to.compress);
    }
}

/// What a playback profile is doing now.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The compressor's level, on the scale of its curve, if there is a compressor.
    pub level_db: Option<f32>,
    /// The compressor's gain; negative is a cut.
    pub gain_db: f32,
    pub normalisation_db: f32,
    /// The limiter's gain: 0 or less.
    pub limiter_db: f32,
}

/// It works in frames of its own, so the output does not depend on how the input is cut into
/// blocks. Only [`Chain::new`] allocates.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Input up to `filled`, and from there on the output of the frame before.
    frame: Block,
    filled: usize,
    compressor: Option<(Compressor, Delay)>,
    limiter: Option<TruePeakLimiter>,
    levels: Levels,
    wanted: Levels,
    gain: f32,
    gains: Vec<f32>,
    reading: Reading,
}

impl Chain {
    pub fn new(
        layout: Layout,
        sample_rate: u32,
        dynamics: Option<&Dynamics>,
        ceiling_dbtp: Option<f32>,
        levels: Levels,
    ) -> Self {
        let (channels, len) = (layout.channels(), Compressor::frame_len(sample_rate));
        let look_ahead = dynamics.map_or(0, |_| samples_in(Dynamics::LOOK_AHEAD_MS, sample_rate));
        let compressor = |dynamics| {
            (
                Compressor::for_layout(dynamics, layout, sample_rate),
                Delay::new(channels, look_ahead),
            )
        };
        let limiter =
            |ceiling| TruePeakLimiter::new(channels, sample_rate, len, look_ahead, factor(ceiling));
        Self {
            frame: Block::new(channels, len),
            filled: 0,
            compressor: dynamics.map(compressor),
            limiter: ceiling_dbtp.map(limiter),
            levels,
            wanted: levels,
            gain: factor(levels.normalisation_db),
            gains: vec![0.0; len],
            reading: Reading::default(),
        }
    }

    /// In samples: under 20 ms from 32 kHz up.
    pub fn latency(&self) -> usize {
        self.frame.len()
            + self.compressor.as_ref().map_or(0, |(_, look_ahead)| look_ahead.len())
            + self.limiter.as_ref().map_or(0, TruePeakLimiter::latency)
    }

    /// The gain glides there.
    pub fn set_levels(&mut self, levels: Levels) {
        self.wanted = levels;
    }

    pub fn reading(&self) -> Reading {
        self.reading
    }

    /// In place, on a block of any length.
    pub fn process(&mut self, block: &mut Block) {
        let mut done = 0;
        while done < block.len() {
            done += exchange(block, done, &mut self.frame, &mut self.filled);
            if self.filled == self.frame.len() {
                self.process_frame();
                self.filled = 0;
            }
        }
    }

    fn process_frame(&mut self) {
        // One sample that is no number would otherwise stay in the filters for good.
        for sample in self.frame.iter_mut().flatten() {
            *sample = if sample.is_nan() { 0.0 } else { sample.clamp(-1e6, 1e6) };
        }
        self.levels.glide(&self.wanted);
        let Levels { programme_lufs, normalisation_db, .. } = self.levels;
        self.reading = Reading { normalisation_db, ..Reading::default() };
        if let Some((compressor, look_ahead)) = &mut self.compressor {
            let gain_db = compressor.push(&self.frame, programme_lufs);
            self.reading.gain_db = self.levels.scale(gain_db);
            self.reading.level_db = Some(compressor.level_db());
            look_ahead.process(&mut self.frame);
        }
        // Table 35.
        let gain = factor(normalisation_db) * drc_factor(self.reading.gain_db);
        ramp(&mut self.gains, std::mem::replace(&mut self.gain, gain), gain);
        self.frame.iter_mut().for_each(|channel| multiply(channel, &self.gains));
        if let Some(limiter) = &mut self.limiter {
            self.reading.limiter_db = decibels(limiter.process(&mut self.frame).max(1e-10)) as f32;
        }
    }
}
