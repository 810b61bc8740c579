//! The standard's limiter for sample peaks (6.6.3.2).

use lamina_layout::{Block, factor};

use crate::{delay::Delay, limiter::window::RunningMax, multiply, samples_in};

#[derive(Clone, Debug)]
pub struct PeakLimiter {
    threshold: f64,
    look_ahead: usize,
    loudest: RunningMax,
    /// For each sample, such that nine tenths of the way are gone in the attack or release time.
    attack: f64,
    release: f64,
    aim: f64,
    gain: f64,
    delay: Delay,
}

impl PeakLimiter {
    pub(super) const THRESHOLD_DB: f32 = -1.0;
    pub(super) const ATTACK_MS: f32 = 5.0;
    pub(super) const RELEASE_MS: f32 = 50.0;

    /// With the standard's defaults.
    pub fn new(channels: usize, sample_rate: u32) -> Self {
        let limiter =
            Self::with(sample_rate, Self::THRESHOLD_DB, Self::ATTACK_MS, Self::RELEASE_MS);
        Self { delay: Delay::new(channels, limiter.look_ahead), ..limiter }
    }

    /// For [`Self::gains`] alone.
    pub(super) fn with(
        sample_rate: u32,
        threshold_db: f32,
        attack_ms: f32,
        release_ms: f32,
    ) -> Self {
        let pole = |ms| 0.1f64.powf(1.0 / (samples_in(ms, sample_rate) + 1) as f64);
        let look_ahead = samples_in(attack_ms, sample_rate);
        Self {
            threshold: factor(threshold_db).into(),
            look_ahead,
            loudest: RunningMax::new(look_ahead + 1),
            attack: pole(attack_ms),
            release: pole(release_ms),
            aim: 1.0,
            gain: 1.0,
            delay: Delay::new(0, 0),
        }
    }

    pub fn latency(&self) -> usize {
        self.look_ahead
    }

    /// In place. `gains` is as long as the block, and is given the gains that were applied.
    pub fn process(&mut self, block: &mut Block, gains: &mut [f32]) {
        self.gains(block, &[], gains);
        self.delay.process(block);
        block.iter_mut().for_each(|channel| multiply(channel, gains));
    }

    /// It listens to every channel that `members` does not rule out.
    pub(super) fn gains(&mut self, block: &Block, members: &[bool], gains: &mut [f32]) {
        gains.fill(0.0);
        for (_, channel) in
            block.iter().enumerate().filter(|(c, _)| members.get(*c) != Some(&false))
        {
            gains.iter_mut().zip(channel).for_each(|(peak, sample)| *peak = peak.max(sample.abs()));
        }
        for slot in gains {
            let needed = (self.threshold / f64::from(self.loudest.push(*slot))).min(1.0);
            // An attack aims beyond what is needed, so as to be there in time.
            let beyond = (needed - 0.1 * self.gain) / 0.9;
            self.aim = if needed < self.gain { self.aim.min(beyond) } else { needed };
            self.gain = if self.aim < self.gain {
                (self.aim + self.attack * (self.gain - self.aim)).max(needed)
            } else {
                self.aim + self.release * (self.gain - self.aim)
            };
            *slot = self.gain as f32;
        }
    }
}
