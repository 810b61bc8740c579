//! The side chain of the parametric DRC (6.6.3.1): from audio to one gain a frame.

use lamina_layout::{Block, Layout, SpeakerExt, decibels};

use crate::{Curve, biquad::Biquad};

/// How a frame's level is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detector {
    /// Power, summed over the channels.
    Flat,
    /// Power after the RLB high-pass filter.
    HighPassed,
    /// K-weighted power.
    Loudness,
    /// The power of the loudest channel, so that a sine reads its peak. Not in the standard.
    LoudestChannel,
}

/// The constants of Table 34. A change of level beyond a threshold takes the fast time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Smoothing {
    pub attack_ms: f32,
    pub release_ms: f32,
    pub fast_attack_ms: f32,
    pub fast_release_ms: f32,
    pub attack_threshold_db: f32,
    pub release_threshold_db: f32,
    pub hold_ms: f32,
}

impl Smoothing {
    /// The unit of `gainSmoothHoldOff`.
    pub(crate) const HOLD_STEP_MS: f32 = 5.3;
}

impl Default for Smoothing {
    /// Table A.77.
    fn default() -> Self {
        Self {
            attack_ms: 100.0,
            release_ms: 3000.0,
            fast_attack_ms: 10.0,
            fast_release_ms: 1000.0,
            attack_threshold_db: 15.0,
            release_threshold_db: 20.0,
            hold_ms: 10.0 * Self::HOLD_STEP_MS,
        }
    }
}

/// All that defines a compressor.
#[derive(Clone, Debug, PartialEq)]
pub struct Dynamics {
    pub curve: Curve,
    /// Levels on the curve are those of the programme brought to this loudness.
    pub reference_lufs: f32,
    pub detector: Detector,
    /// How many frames the power is averaged over.
    pub integration_frames: usize,
    pub smoothing: Smoothing,
}

impl Dynamics {
    /// By `parametricDrcPresetId` (Table A.62).
    pub const PRESETS: [&str; 5] =
        ["film-light", "film-standard", "music-light", "music-standard", "speech"];
    /// Table A.77.
    pub(crate) const LOOK_AHEAD_MS: f32 = 10.0;

    /// With the standard's defaults.
    pub fn new(curve: Curve) -> Self {
        Self {
            curve,
            reference_lufs: -31.0,
            detector: Detector::Loudness,
            integration_frames: 1,
            smoothing: Smoothing::default(),
        }
    }

    /// The index of its curve in ISO/IEC 23091-3, if it is one of those.
    pub fn characteristic(&self) -> Option<u8> {
        (7..=11).find(|&index| Curve::characteristic(index).as_ref() == Some(&self.curve))
    }

    /// One of [`Self::PRESETS`].
    pub fn preset(id: usize) -> Option<Self> {
        let mut dynamics =
            Self::new(Curve::characteristic(u8::try_from(id).ok()?.checked_add(7)?)?);
        let times = &mut dynamics.smoothing;
        match id {
            3 => times.release_ms = 10_000.0,
            4 => {
                (times.release_ms, times.fast_release_ms) = (1000.0, 200.0);
                (times.attack_threshold_db, times.release_threshold_db) = (10.0, 10.0);
            }
            _ => {}
        }
        Some(dynamics)
    }
}

#[derive(Clone, Debug)]
pub struct Compressor {
    dynamics: Dynamics,
    frame_ms: f32,
    /// Each channel's weight and filters.
    channels: Vec<(f32, [Biquad; 2])>,
    /// Of the latest frames.
    powers: Vec<f64>,
    level_db: f32,
    gain_db: f32,
    hold_frames: u32,
}

impl Compressor {
    /// The frame of 256 samples at 48 kHz, on which the standard's hold time is built.
    pub fn frame_len(sample_rate: u32) -> usize {
        (sample_rate as usize * 2).div_ceil(375).clamp(1, 4096)
    }

    /// With the channel weights of ITU-R BS.1770-4, and frames of [`Self::frame_len`].
    pub(crate) fn for_layout(dynamics: &Dynamics, layout: Layout, sample_rate: u32) -> Self {
        let weights = layout.speakers().iter().map(|speaker| speaker.loudness_weight());
        Self::new(dynamics, weights, sample_rate, Self::frame_len(sample_rate))
    }

    pub(crate) fn new(
        dynamics: &Dynamics,
        weights: impl Iterator<Item = f32>,
        sample_rate: u32,
        frame_len: usize,
    ) -> Self {
        let [shelf, high_pass] = Biquad::k_weighting(sample_rate);
        let filters = match dynamics.detector {
            Detector::Loudness => [shelf, high_pass],
            Detector::HighPassed => [Biquad::UNITY, high_pass],
            Detector::Flat | Detector::LoudestChannel => [Biquad::UNITY; 2],
        };
        Self {
            dynamics: dynamics.clone(),
            frame_ms: frame_len as f32 * 1000.0 / sample_rate as f32,
            channels: weights.map(|weight| (weight, filters)).collect(),
            powers: vec![0.0; dynamics.integration_frames.max(1)],
            level_db: -135.0,
            gain_db: 0.0,
            hold_frames: 0,
        }
    }

    /// Takes one frame of a programme whose loudness is `programme_lufs`, and gives its gain in dB.
    pub fn push(&mut self, frame: &Block, programme_lufs: f32) -> f32 {
        let level_db = self.measure(frame) - programme_lufs + self.dynamics.reference_lufs;
        self.smooth(level_db, self.dynamics.curve.gain_db(level_db));
        self.gain_db
    }

    pub(crate) fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    /// The smoothed level, on the scale of the curve.
    pub fn level_db(&self) -> f32 {
        self.level_db
    }

    /// Table 32.
    fn measure(&mut self, frame: &Block) -> f32 {
        if self.dynamics.detector == Detector::LoudestChannel {
            let energies = frame.iter().map(|channel| channel.iter().map(|x| x * x).sum::<f32>());
            return decibels((2.0 * energies.fold(1e-8, f32::max) / frame.len() as f32).sqrt())
                as f32;
        }
        let mut energy = 0.0;
        let channels = self.channels.iter_mut().zip(frame.iter());
        for ((weight, filters), samples) in channels.filter(|((weight, _), _)| *weight > 0.0) {
            let [mut first, mut second] = *filters;
            let squares = samples.iter().map(|&x| second.step(first.step(x.into())).powi(2));
            energy += f64::from(*weight) * squares.sum::<f64>();
            *filters = [first, second];
            filters.iter_mut().for_each(Biquad::settle);
        }
        self.powers.rotate_right(1);
        self.powers[0] = energy / frame.len().max(1) as f64;
        let power = self.powers.iter().sum::<f64>() / self.powers.len() as f64;
        let offset_db =
            if self.dynamics.detector == Detector::Loudness { 3.0 - 0.691 } else { 3.0 };
        10.0 * power.max(1e-10).log10() as f32 + offset_db
    }

    /// Table 34.
    fn smooth(&mut self, level_db: f32, gain_db: f32) {
        let times = &self.dynamics.smoothing;
        let (rise_db, is_attack) = (level_db - self.level_db, gain_db < self.gain_db);
        let time_ms = match is_attack {
            true if rise_db > times.attack_threshold_db => times.fast_attack_ms,
            true => times.attack_ms,
            false if rise_db < -times.release_threshold_db => times.fast_release_ms,
            false => times.release_ms,
        };
        if is_attack || self.hold_frames == 0 {
            let alpha = -(-self.frame_ms / time_ms).exp_m1();
            self.level_db += alpha * rise_db;
            self.gain_db += alpha * (gain_db - self.gain_db);
        }
        self.hold_frames = self.hold_frames.saturating_sub(1);
        if gain_db < self.gain_db {
            self.hold_frames = (times.hold_ms / self.frame_ms) as u32;
        }
    }
}
