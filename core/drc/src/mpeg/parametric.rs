//! The parametric extension (6.6): gains that the decoder computes from the audio.

use lamina_layout::{Block, BlockExt, Layout, SpeakerExt, factor};

use super::{
    Error, PeakLimiter, Result, ensure,
    modify::Modifier,
    parametric_config::{FeedForward, Parametric, SideChain},
};
use crate::{Compressor, Curve, Detector, Dynamics, Smoothing, ramp, samples_in};

/// Table A.57, but for its last entry, which is silence.
const WEIGHTS_DB: [f32; 15] =
    [10.0, 6.0, 4.5, 3.0, 1.5, 0.0, -1.5, -3.0, -4.5, -6.0, -10.0, -15.0, -20.0, -30.0, -40.0];
const LIMITER_PRESET: u8 = 5;

impl FeedForward {
    /// Tables A.63 to A.76.
    fn dynamics(&self) -> Option<Dynamics> {
        let mut dynamics = if self.bs_nodes.is_empty() {
            Dynamics::preset(self.characteristic.checked_sub(7)?.into())?
        } else {
            let mut nodes: Vec<(f32, f32)> = Vec::new();
            for &(level, gain) in &self.bs_nodes {
                let code = f32::from(level);
                let level = nodes.last().map_or(-11.0 - code, |last| last.0 + 1.0 + code);
                nodes.push((level, f32::from(gain) - 39.0));
            }
            Dynamics::new(Curve::new(nodes)?)
        };
        let detectors = [Detector::Flat, Detector::HighPassed, Detector::Loudness];
        dynamics.detector = *detectors.get(usize::from(self.weighting))?;
        dynamics.integration_frames = self.bs_integration.map_or(1, |code| usize::from(code) + 1);
        if let Some(times) = &self.times {
            let to = &mut dynamics.smoothing;
            let ms = |(attack, release): (u8, u8), unit| {
                (5.0 * f32::from(attack), unit * f32::from(release))
            };
            (to.attack_ms, to.release_ms) = ms(times.bs_slow, 40.0);
            (to.fast_attack_ms, to.fast_release_ms) =
                times.bs_fast.map_or((to.attack_ms, to.release_ms), |codes| ms(codes, 20.0));
            if let Some(codes) = times.bs_thresholds {
                let decibels = |code: u8| if code == 31 { f32::INFINITY } else { code.into() };
                (to.attack_threshold_db, to.release_threshold_db) =
                    (decibels(codes.0), decibels(codes.1));
            }
            to.hold_ms = times.hold.map_or(to.hold_ms, |n| f32::from(n) * Smoothing::HOLD_STEP_MS);
        }
        Some(dynamics)
    }
}

/// What a parametric gain set needs to know of the audio.
pub(super) struct Input {
    pub(super) layout: Layout,
    pub(super) sample_rate: u32,
    pub(super) frame_len: usize,
    pub(super) downmix: u8,
    pub(super) loudness_lufs: Option<f32>,
    pub(super) normalisation_db: f32,
}

/// A parametric gain set at work.
pub(super) enum Generator {
    FeedForward { compressor: Compressor, part: Block, loudness_lufs: f32, gain: f32 },
    Limiter { limiter: PeakLimiter, members: Vec<bool> },
}

impl Generator {
    /// With its look-ahead in samples. `members` are the channels of its group.
    pub(super) fn new(
        parametric: &Parametric,
        gain_set: usize,
        members: &[bool],
        input: &Input,
    ) -> Result<(Self, usize)> {
        const UNKNOWN: Error = Error::Unsupported("a kind of parametric DRC that is not defined");
        let side = &parametric.gain_sets[gain_set];
        let how = parametric.instructions.iter().find(|it| it.id == side.id).ok_or(UNKNOWN)?;
        let weights = side.weights(members, input);
        let dynamics = match (how.preset, how.kind) {
            (Some(LIMITER_PRESET), _) | (None, 1) => {
                let threshold_db = how.bs_threshold.map_or(-1.0, |code| f32::from(code) / -8.0);
                let limiter = PeakLimiter::with(
                    input.sample_rate,
                    threshold_db - input.normalisation_db,
                    how.look_ahead_ms.map_or(PeakLimiter::ATTACK_MS, f32::from),
                    how.bs_release.map_or(PeakLimiter::RELEASE_MS, |code| 10.0 * f32::from(code)),
                );
                let (look_ahead, members) = (limiter.latency(), weights.iter().map(|&w| w > 0.0));
                return Ok((Self::Limiter { limiter, members: members.collect() }, look_ahead));
            }
            (Some(preset), _) => Dynamics::preset(preset.into()),
            (None, 0) => how.feed_forward.dynamics(),
            (None, _) => None,
        };
        let code = usize::from(parametric.bs_frame_len);
        let len = if parametric.any_frame_len { code + 1 } else { 1 << (code % 16) };
        ensure(input.frame_len.is_multiple_of(len), "its parametric frames do not fill a frame")?;
        let own_lufs = side.bs_input_loudness.map(|code| f32::from(code) / 4.0 - 57.75);
        let dynamics = dynamics.ok_or(UNKNOWN)?;
        let generator = Self::FeedForward {
            compressor: Compressor::new(&dynamics, weights.into_iter(), input.sample_rate, len),
            part: Block::new(members.len(), len),
            loudness_lufs: own_lufs.or(input.loudness_lufs).unwrap_or(dynamics.reference_lufs),
            gain: 1.0,
        };
        let look_ahead_ms = how.look_ahead_ms.map_or(Dynamics::LOOK_AHEAD_MS, f32::from);
        Ok((generator, samples_in(look_ahead_ms, input.sample_rate)))
    }

    /// The gains for `frame`, once that is delayed by the look-ahead.
    pub(super) fn generate(&mut self, frame: &Block, modifier: &Modifier, gains: &mut [f32]) {
        match self {
            Self::Limiter { limiter, members } => limiter.gains(frame, members, gains),
            Self::FeedForward { compressor, part, loudness_lufs, gain } => {
                let len = part.len();
                for (index, gains) in gains.chunks_exact_mut(len).enumerate() {
                    part.copy_from(0, frame, index * len..(index + 1) * len);
                    let (next, _) = modifier.linear(compressor.push(part, *loudness_lufs), 0.0);
                    ramp(gains, std::mem::replace(gain, next), next);
                }
            }
        }
    }
}

impl SideChain {
    /// Table A.56.
    fn weights(&self, members: &[bool], input: &Input) -> Vec<f32> {
        let is_custom = self.kind == 1
            && self.downmix == input.downmix
            && self.bs_weights.len() == members.len();
        let weight = |(channel, &is_member): (usize, &bool)| match self.bs_weights.get(channel) {
            Some(&code) if is_custom && self.weighted => {
                WEIGHTS_DB.get(usize::from(code)).map_or(0.0, |&db| factor(db))
            }
            Some(&flag) if is_custom => flag.into(),
            _ if is_member && self.kind == 2 => input.layout.speakers()[channel].loudness_weight(),
            _ => is_member.into(),
        };
        members.iter().enumerate().map(weight).collect()
    }
}
