//! Levels of samples, and decibels.

use crate::Cpu;

/// The largest magnitude. NaN and infinity count as [`f32::MAX`].
#[inline]
pub fn peak(samples: &[f32]) -> f32 {
    // Magnitudes order as their bits do, and an integer maximum vectorises.
    let bits = Cpu::detect().run(
        #[inline(always)]
        || samples.iter().fold(0, |most, sample| most.max(sample.abs().to_bits())),
    );
    f32::from_bits(bits.min(f32::MAX.to_bits()))
}

/// Of an amplitude.
pub fn decibels(factor: f32) -> f64 {
    20.0 * f64::from(factor).log10()
}

/// What a gain multiplies samples by.
pub fn factor(gain_db: impl Into<f64>) -> f32 {
    10f64.powf(gain_db.into() / 20.0) as f32
}

/// Multiplies every sample by `factor`.
#[inline]
pub fn scale(samples: &mut [f32], factor: f32) {
    if factor != 1.0 {
        samples.iter_mut().for_each(|sample| *sample *= factor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_that_is_no_number_is_the_peak() {
        assert_eq!(peak(&[0.25, -0.5, 0.0]), 0.5);
        assert_eq!([f32::NAN, f32::NEG_INFINITY].map(|odd| peak(&[9.0, odd])), [f32::MAX; 2]);
    }
}
