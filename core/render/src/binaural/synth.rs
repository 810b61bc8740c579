//! Impulse responses at the programme's sample rate, from an HRTF's spectra and lags.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use crate::{
    fft::fade_out,
    hrtf::{
        MinimumPhase,
        response::{MAX_LAG_S, Response},
    },
};

/// Room for the ringing that comes before a delay of a fraction of a sample.
const LEAD_IN: usize = 6;
/// An equalised minimum-phase response has died away by then.
const DECAY_S: f32 = 0.0035;

pub(super) struct Synth {
    phase: MinimumPhase,
    sample_rate: f32,
    /// When a sound reaches the middle of the head, in samples. The nearer ear hears it earlier.
    pub(super) arrival: usize,
    pub(super) taps: usize,
}

impl Synth {
    pub(super) fn new(sample_rate: f32) -> Self {
        let arrival = (MAX_LAG_S / 2.0 * sample_rate).round() as usize + LEAD_IN;
        let taps = arrival + (DECAY_S * sample_rate).round() as usize + LEAD_IN;
        Self { phase: MinimumPhase::new(sample_rate), sample_rate, arrival, taps }
    }

    pub(super) fn bin_hz(&self) -> f32 {
        self.phase.bin_hz
    }

    /// The spectrum that [`Self::impulse_response`] will use.
    pub(super) fn bins(&mut self) -> &mut [Complex32] {
        &mut self.phase.fft.bins
    }

    /// The phase that the time to the middle of the head adds from one bin to the next.
    pub(super) fn arrival_turn(&self) -> f32 {
        -TAU * self.bin_hz() * self.arrival as f32 / self.sample_rate
    }

    /// Sets and returns [`Self::bins`] for one ear.
    pub(super) fn spectrum(&mut self, response: &Response, ear: usize) -> &[Complex32] {
        let delay_s = response.lag_s * (ear as f32 - 0.5);
        let turn = self.arrival_turn() - TAU * self.bin_hz() * delay_s;
        let bins = self.phase.log_spectrum(&response.ears_db[ear]);
        for (index, bin) in bins.iter_mut().enumerate() {
            *bin = Complex32::from_polar(bin.re.exp(), bin.im + turn * index as f32);
        }
        bins
    }

    /// Fills `taps` from [`Self::bins`], times `gain`.
    pub(super) fn impulse_response(&mut self, gain: f32, taps: &mut [f32]) {
        let fft = &mut self.phase.fft;
        fft.inverse();
        let scale = gain / fft.time.len() as f32;
        taps.iter_mut().zip(&fft.time).for_each(|(tap, sample)| *tap = sample * scale);
        fade_out(taps);
    }
}
