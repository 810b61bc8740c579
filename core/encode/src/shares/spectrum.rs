//! The spectrum of each frame, and its power in the bands that Opus codes.

use std::{array, f32::consts::FRAC_PI_2, sync::Arc};

use lamina_layout::Block;
use realfft::{RealFftPlanner, RealToComplex, num_complex::Complex};

pub(super) const BANDS: usize = 21;
/// For each band, the power of the white noise that is as strong there. Full scale is 1.
pub(super) type Bands = [f32; BANDS];

/// RFC 6716, table 55.
const EDGES_HZ: [usize; BANDS + 1] = [
    0, 200, 400, 600, 800, 1000, 1200, 1400, 1600, 2000, 2400, 2800, 3200, 4000, 4800, 5600, 6800,
    8000, 9600, 12_000, 15_600, 20_000,
];
pub(super) const SAMPLE_RATE: usize = 48_000;
pub(super) const FRAME_LEN: usize = 960;
/// Each window fades in over this much of the frame before, as that frame's window fades out.
const OVERLAP: usize = 320;
const WINDOW_LEN: usize = FRAME_LEN + OVERLAP;
/// A spectrum has the real and imaginary parts of its bins in turn, so that a matrix can mix it.
pub(super) const SPECTRUM_LEN: usize = edge(BANDS);

const fn edge(band: usize) -> usize {
    2 * ((EDGES_HZ[band] * WINDOW_LEN + SAMPLE_RATE / 2) / SAMPLE_RATE)
}

fn width_hz(band: usize) -> f32 {
    (EDGES_HZ[band + 1] - EDGES_HZ[band]) as f32
}

pub(super) fn bands_of(spectrum: &[f32]) -> Bands {
    array::from_fn(|band| {
        let parts = &spectrum[edge(band)..edge(band + 1)];
        let (chunks, rest) = parts.as_chunks::<4>();
        let mut lanes = [0.0; 4];
        for chunk in chunks {
            lanes.iter_mut().zip(chunk).for_each(|(lane, x)| *lane += x * x);
        }
        let sum: f32 = lanes.into_iter().chain(rest.iter().map(|x| x * x)).sum();
        sum / (parts.len() / 2 * FRAME_LEN) as f32
    })
}

/// The mean square of a signal with these bands.
pub(super) fn power(bands: &Bands) -> f32 {
    // By the bins that each band really has, since its edges are rounded to them.
    let parts = |band: usize| (edge(band + 1) - edge(band)) as f32;
    let sum: f32 = bands.iter().enumerate().map(|(band, power)| power * parts(band)).sum();
    sum / WINDOW_LEN as f32
}

/// How much each band counts, 1 in all. The ear divides the spectrum by ERBs (Glasberg and Moore,
/// 1990), while a band's cost in bits goes by hertz; this lies between the two, nearer the second.
pub(super) fn band_weights() -> Bands {
    let erbs = |band: usize| (1.0 + 0.00437 * EDGES_HZ[band] as f32).ln();
    let weights: Bands =
        array::from_fn(|b| (erbs(b + 1) - erbs(b)).powf(0.25) * width_hz(b).powf(0.75));
    let sum: f32 = weights.iter().sum();
    weights.map(|weight| weight / sum)
}

pub(super) struct Spectra {
    fft: Arc<dyn RealToComplex<f32>>,
    fade_in: Vec<f32>,
    fade_out: Vec<f32>,
    /// The end of each channel's last frame.
    before: Block,
    windowed: Vec<f32>,
    bins: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    spectra: Block,
}

impl Spectra {
    pub(super) fn new(channels: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(WINDOW_LEN);
        let rise = |n: usize| (FRAC_PI_2 * (n as f32 + 0.5) / OVERLAP as f32).sin();
        let fade = || (0..OVERLAP).map(|n| (FRAC_PI_2 * rise(n).powi(2)).sin());
        Self {
            fade_in: fade().collect(),
            fade_out: fade().rev().collect(),
            before: Block::new(channels, OVERLAP),
            windowed: fft.make_input_vec(),
            bins: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            spectra: Block::new(channels, SPECTRUM_LEN),
            fft,
        }
    }

    /// The spectrum of each channel of the next frame.
    pub(super) fn of(&mut self, frame: &Block) -> &Block {
        let fade = |to: &mut [f32], from: &[f32], gains: &[f32]| {
            to.iter_mut().zip(from).zip(gains).for_each(|((to, x), gain)| *to = x * gain);
        };
        let channels = frame.iter().zip(self.before.iter_mut()).zip(self.spectra.iter_mut());
        for ((samples, before), spectrum) in channels {
            if samples.iter().chain(&*before).all(|&x| x == 0.0) {
                spectrum.fill(0.0);
                continue;
            }
            let (flat, end) = samples.split_at(FRAME_LEN - OVERLAP);
            fade(&mut self.windowed, before, &self.fade_in);
            self.windowed[OVERLAP..FRAME_LEN].copy_from_slice(flat);
            fade(&mut self.windowed[FRAME_LEN..], end, &self.fade_out);
            before.copy_from_slice(end);
            self.fft
                .process_with_scratch(&mut self.windowed, &mut self.bins, &mut self.scratch)
                .expect("the transform made its own buffers");
            for (parts, bin) in spectrum.as_chunks_mut().0.iter_mut().zip(&self.bins) {
                *parts = [bin.re, bin.im];
            }
        }
        &self.spectra
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_has_half_its_squared_amplitude_in_its_own_band() {
        let (mut spectra, mut frame) = (Spectra::new(1), Block::new(1, FRAME_LEN));
        for (n, sample) in frame.channel_mut(0).iter_mut().enumerate() {
            *sample = 0.5 * (std::f32::consts::TAU * 3600.0 * n as f32 / 48_000.0).sin();
        }
        spectra.of(&frame);
        let mut bands = bands_of(spectra.of(&frame).channel(0));
        assert!((power(&bands) / 0.125 - 1.0).abs() < 0.03, "{bands:?}");
        bands[12] = 0.0;
        assert!(power(&bands) < 0.125e-3, "{bands:?}");
    }
}
