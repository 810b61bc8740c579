//! Four-times oversampling for true peak (BS.1770-4, Annex 2).

use std::f64::consts::PI;

pub(super) const TAPS: usize = 12;
/// By how many samples a peak lags the newest sample of its window.
pub(super) const DELAY: usize = TAPS / 2;

/// A 48-tap Hann-windowed sinc. Its fourth phase is the sample itself, so three are stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phases([[f32; TAPS]; 3]);

impl Phases {
    pub(super) fn new() -> Self {
        Self([0.25, 0.5, 0.75].map(|fraction| {
            std::array::from_fn(|tap| {
                let x = PI * (tap as f64 - (TAPS / 2 - 1) as f64 - fraction);
                (x.sin() / x * (x / TAPS as f64).cos().powi(2)) as f32
            })
        }))
    }

    /// No output is more than this many times the largest input.
    pub(super) fn max_gain(&self) -> f32 {
        let gains = self.0.iter().map(|taps| taps.iter().map(|tap| tap.abs()).sum());
        gains.fold(1.0, f32::max) * 1.0001
    }

    /// The largest magnitude from the window's sixth sample up to, but without, its seventh.
    #[inline(always)]
    pub(super) fn peak(&self, window: &[f32; TAPS]) -> f32 {
        let mut peak = window[TAPS / 2 - 1].abs();
        for taps in &self.0 {
            let mut sum = 0.0;
            for tap in 0..TAPS {
                sum += taps[tap] * window[tap];
            }
            peak = if sum.abs() > peak { sum.abs() } else { peak };
        }
        peak
    }
}
