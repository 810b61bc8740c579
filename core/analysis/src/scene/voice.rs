//! What tells speech from other sound, in one signal, every 20 ms.
//!
//! Speech alternates vowels and consonants a few times a second, and its harmonics glide where an
//! instrument's stand still. Every feature is a ratio, so level does not matter.

use std::{f32::consts::PI, ops::Range, sync::Arc};

use lamina_layout::peak;
use realfft::{RealFftPlanner, RealToComplex, num_complex::Complex32};

use super::{
    narrowband::{HOP, Narrowband},
    reference::Reference,
};
use crate::simd::{dot, sum_over};

pub(super) const FEATURES: usize = 40;
const WINDOW: usize = 384;
const FFT: usize = 512;
/// Bins are 15.6 Hz apart, so these reach 3.5 kHz.
const BINS: usize = 224;
const LOW_AND_HIGH: [Range<usize>; 2] = [0..64, 64..BINS];
/// The corners of 20 triangular bands, evenly spaced in mel from 60 Hz.
const CORNERS: [usize; 22] =
    [4, 8, 13, 18, 23, 29, 35, 42, 50, 58, 66, 76, 86, 97, 109, 122, 136, 151, 167, 184, 203, 223];
/// Pitch periods from 500 Hz down to 60 Hz.
const PERIODS: Range<usize> = 16..134;
/// Hops over which the harmonics are compared, and glides over two hops to test for.
const LAGS: [usize; 4] = [1, 2, 4, 8];
const GLIDES: [f32; 4] = [0.94, 0.975, 1.025, 1.06];
const GLIDE_BINS: usize = 96;
/// Detail fades out 50 dB under the reference.
const FLOOR: f32 = 1e-5;

#[derive(Clone)]
pub(super) struct Voice {
    narrowband: Narrowband,
    recent: [f32; WINDOW],
    window: [f32; WINDOW],
    bands: Vec<Vec<f32>>,
    fft: Arc<dyn RealToComplex<f32>>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    reference: Reference,
    /// The spectrum less its envelope, and its length in each half, for the last hops.
    ripples: Vec<([f32; BINS], [f32; 2])>,
    hop: usize,
    log_period: f32,
}

impl Voice {
    pub(super) fn new(hop_len: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(FFT);
        let triangle = |&[from, top, to]: &[usize; 3]| {
            let rise = (from..top).map(|bin| (bin - from) as f32 / (top - from) as f32);
            rise.chain((top..to).map(|bin| (to - bin) as f32 / (to - top) as f32)).collect()
        };
        Self {
            narrowband: Narrowband::new(hop_len),
            recent: [0.0; WINDOW],
            window: std::array::from_fn(|n| (PI * (n as f32 + 0.5) / WINDOW as f32).sin().powi(2)),
            bands: CORNERS.array_windows().map(triangle).collect(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
            reference: Reference::new(8.0, 50.0),
            ripples: vec![([0.0; BINS], [1.0; 2]); LAGS[3]],
            hop: 0,
            log_period: 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, hop: impl Iterator<Item = f32>) -> [f32; FEATURES] {
        self.recent.copy_within(HOP.., 0);
        self.narrowband.convert(hop, &mut self.recent[WINDOW - HOP..]);
        let (power, reference) = self.power();
        let mut features = [0.0; FEATURES];
        let (bands, rest) = features.split_at_mut(self.bands.len());
        for ((to, band), from) in bands.iter_mut().zip(&self.bands).zip(CORNERS) {
            *to = level(dot(band, &power[from..]));
        }
        let ripple = ripple(&power);
        let mut lengths = [0.0; 2];
        for (half, bins) in LOW_AND_HIGH.into_iter().enumerate() {
            let (now, power) = (&ripple[bins.clone()], &power[bins.clone()]);
            lengths[half] = (dot(now, now) + FLOOR.sqrt()).sqrt();
            let magnitude = sum_over(power, power, |power, _| power.sqrt());
            rest[half] = lengths[half] / (magnitude + 10.0 * FLOOR.sqrt()).sqrt();
            for (index, lag) in LAGS.into_iter().enumerate() {
                let (then, then_lengths) = self.earlier(lag);
                rest[2 + 4 * half + index] =
                    dot(now, &then[bins.clone()]) / (lengths[half] * then_lengths[half]);
            }
        }
        rest[10..14].copy_from_slice(&glides(&ripple, &self.earlier(2).0));
        rest[14..18].copy_from_slice(&self.pitch(&ripple));
        rest[18] = level(sum_over(&power, &power, |power, _| power));
        let (before, after) = self.recent[WINDOW - HOP..].split_at(HOP / 2);
        let floor = reference * FLOOR / FFT as f32;
        rest[19] =
            ((dot(after, after) + floor) / (dot(before, before) + floor)).ln().clamp(-3.0, 3.0);
        self.ripples[self.hop] = (ripple, lengths);
        self.hop = (self.hop + 1) % self.ripples.len();
        features
    }

    fn earlier(&self, lag: usize) -> &([f32; BINS], [f32; 2]) {
        &self.ripples[(self.hop + self.ripples.len() - lag) % self.ripples.len()]
    }

    fn transform(&mut self, input: &mut [f32; FFT]) {
        let sizes = self.fft.process_with_scratch(input, &mut self.spectrum, &mut self.scratch);
        debug_assert!(sizes.is_ok());
    }

    /// The power spectrum, against the reference; and that reference.
    #[inline(always)]
    fn power(&mut self) -> ([f32; BINS], f32) {
        let mut input = [0.0; FFT];
        for ((to, sample), weight) in input.iter_mut().zip(&self.recent).zip(&self.window) {
            *to = sample * weight;
        }
        self.transform(&mut input);
        let mut power = [0.0; BINS];
        for (to, bin) in power.iter_mut().zip(&self.spectrum).skip(CORNERS[0] + 1) {
            *to = bin.norm_sqr();
        }
        let total = sum_over(&power, &power, |power, _| power);
        let reference = self.reference.update(total);
        let scale = reference.recip();
        for bin in &mut power {
            *bin = *bin * scale + 1e-12;
        }
        (power, reference)
    }

    /// How regular the harmonics are, their period, and its signed and unsigned change.
    #[inline(always)]
    fn pitch(&mut self, ripple: &[f32; BINS]) -> [f32; 4] {
        let mut input = [0.0; FFT];
        input[..BINS].copy_from_slice(ripple);
        self.transform(&mut input);
        let mut scores = [0.0; PERIODS.end];
        for (to, bin) in scores.iter_mut().zip(&self.spectrum).skip(PERIODS.start) {
            *to = bin.re.max(0.0);
        }
        let highest = peak(&scores);
        let best =
            scores.iter().position(|&score| score == highest).unwrap_or(0).max(PERIODS.start);
        let [before, at, after] = [best - 1, best, best + 1].map(|period| self.spectrum[period].re);
        let offset =
            (0.5 * (after - before) / (2.0 * at - before - after).max(1e-9)).clamp(-0.5, 0.5);
        let log_period = ((best as f32 + offset) / 48.0).ln();
        let change = log_period - std::mem::replace(&mut self.log_period, log_period);
        let strength = highest / (sum_over(ripple, ripple, |x, _| x.abs()) + 1.0);
        let glide = if change.abs() < 0.12 { (change * 30.0).clamp(-1.5, 1.5) } else { 0.0 };
        [
            strength,
            log_period * strength,
            glide * strength,
            (change.abs() * 8.0).min(1.0).sqrt() * strength,
        ]
    }
}

#[inline(always)]
fn level(power: f32) -> f32 {
    1.0 + (power + FLOOR).ln() / 6.0
}

/// The harmonics alone: magnitude less its mean over 250 Hz, with loud regions counting for more.
#[inline(always)]
fn ripple(power: &[f32; BINS]) -> [f32; BINS] {
    const REACH: usize = 8;
    let mut magnitude = [0.0; BINS + 2 * REACH];
    for (to, power) in magnitude[REACH..].iter_mut().zip(power) {
        *to = power.sqrt();
    }
    let mut ripple = [0.0; BINS];
    for (to, around) in ripple.iter_mut().zip(magnitude.array_windows::<{ 2 * REACH + 1 }>()) {
        let envelope = around.iter().sum::<f32>() / around.len() as f32;
        *to = (around[REACH] - envelope) / (envelope + 0.1 * FLOOR.sqrt()).sqrt();
    }
    ripple
}

/// How well `now` matches `then` moved in pitch by each of [`GLIDES`].
#[inline(always)]
fn glides(now: &[f32; BINS], then: &[f32; BINS]) -> [f32; 4] {
    const SOURCES: [[(u8, f32); GLIDE_BINS]; 4] = {
        let mut sources = [[(0, 0.0); GLIDE_BINS]; 4];
        let mut index = 0;
        while index < 4 * GLIDE_BINS {
            let (glide, bin) = (index / GLIDE_BINS, index % GLIDE_BINS);
            let from = bin as f32 * GLIDES[glide];
            sources[glide][bin] = (from as u8, from - from as u8 as f32);
            index += 1;
        }
        sources
    };
    let length = |of: &[f32; BINS]| (dot(&of[..GLIDE_BINS], of) + FLOOR.sqrt()).sqrt();
    let scale = (length(now) * length(then)).recip();
    let mut matches = [0.0; 4];
    for (to, sources) in matches.iter_mut().zip(&SOURCES) {
        let mut moved = [0.0; GLIDE_BINS];
        for (to, &(bin, fraction)) in moved.iter_mut().zip(sources) {
            let (below, above) = (then[usize::from(bin)], then[usize::from(bin) + 1]);
            *to = below + fraction * (above - below);
        }
        *to = dot(now, &moved) * scale;
    }
    matches
}
