//! What a player does to the level after decoding.
//!
//! A [`Chain`] normalises, compresses with the parametric DRC of ISO/IEC 23003-4 (MPEG-D DRC) and
//! limits the true peak. [`mpeg`] reads, writes and applies that standard's metadata.
//! Clause and table numbers in this crate are that standard's.

mod biquad;
mod chain;
mod compressor;
mod curve;
mod delay;
mod limiter;
pub mod mpeg;

pub use chain::{Chain, Levels, Reading};
pub use compressor::{Compressor, Detector, Dynamics, Smoothing};
pub use curve::Curve;

/// The standard's gains double every 6 dB exactly (6.4.6).
fn drc_factor(gain_db: f32) -> f32 {
    (gain_db / 6.0).exp2()
}

fn samples_in(milliseconds: f32, sample_rate: u32) -> usize {
    (f64::from(milliseconds) * f64::from(sample_rate) / 1000.0).round() as usize
}

fn multiply(samples: &mut [f32], gains: &[f32]) {
    samples.iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
}

/// A straight line that reaches `to` at the last sample.
fn ramp(gains: &mut [f32], from: f32, to: f32) {
    let step = (to - from) / gains.len() as f32;
    gains.iter_mut().zip(1u16..).for_each(|(gain, n)| *gain = from + step * f32::from(n));
}
