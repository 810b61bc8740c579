//! Tells a render from playback and from fast-forward.
//!
//! Some hosts do not announce a render, and Ardour's fast-forward is unbroken audio that runs ahead
//! of the clock as a render does. But fast-forward starts at normal speed, or stays under twice that.

use std::time::Instant;

/// A render that is not announced must be faster than this, in its first second and overall.
const RENDER_SPEED: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    Playback,
    /// Off the clock: a slow render, or playback at another speed.
    Doubtful,
    Render,
    AnnouncedRender,
}

impl Pace {
    pub(super) fn is_render(self) -> bool {
        matches!(self, Self::Render | Self::AnnouncedRender)
    }
}

/// Watches the blocks from the transport's start to its stop.
pub(super) struct RenderDetector {
    sample_rate: f64,
    began: Option<Instant>,
    audio_s: f64,
    clock_s: f64,
    first_second_was_slow: bool,
    is_announced: bool,
    has_jumped: bool,
}

impl RenderDetector {
    pub(super) fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate: sample_rate.max(1).into(),
            began: None,
            audio_s: 0.0,
            clock_s: 0.0,
            first_second_was_slow: false,
            is_announced: true,
            has_jumped: false,
        }
    }

    pub(super) fn add(&mut self, len: usize, time: Instant, offline: bool, jumped: bool) {
        self.has_jumped |= jumped && self.began.is_some();
        self.is_announced &= offline;
        self.clock_s = (time - *self.began.get_or_insert(time)).as_secs_f64();
        self.first_second_was_slow |= self.audio_s < 1.0 && self.clock_s > 1.0 / RENDER_SPEED;
        self.audio_s += len as f64 / self.sample_rate;
    }

    /// A host that has announced a render before is believed when it does not.
    pub(super) fn pace(&self, host_announces: bool) -> Pace {
        // Playback keeps pace with the clock, give or take a host's look-ahead.
        let is_off_clock = (self.audio_s - self.clock_s).abs() > 0.4 + 0.05 * self.audio_s;
        let is_fast = self.audio_s > RENDER_SPEED * self.clock_s && !self.first_second_was_slow;
        match self.began {
            Some(_) if self.is_announced => Pace::AnnouncedRender,
            _ if host_announces || self.has_jumped || !is_off_clock => Pace::Playback,
            _ if is_fast => Pace::Render,
            _ => Pace::Doubtful,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Of 20 s of audio, whose speed is a function of the second that is playing.
    fn detector(offline: bool, speed: impl Fn(f64) -> f64) -> RenderDetector {
        let (mut detector, mut time) = (RenderDetector::new(1000), Instant::now());
        for block in 0..2000 {
            detector.add(10, time, offline, block == 0);
            time += Duration::from_secs_f64(0.01 / speed(f64::from(block) / 100.0));
        }
        detector
    }

    #[test]
    fn only_a_run_that_is_announced_or_fast_from_its_start_is_a_render() {
        assert_eq!(detector(false, |_| 1.0).pace(false), Pace::Playback);
        assert_eq!(detector(true, |_| 1.0).pace(false), Pace::AnnouncedRender);
        assert_eq!(detector(false, |_| 4.0).pace(false), Pace::Render);
        assert_eq!(detector(false, |_| 4.0).pace(true), Pace::Playback);
        let wound = detector(false, |second| if second < 0.6 { 1.0 } else { 8.0 });
        for doubtful in [wound, detector(false, |_| 2.0), detector(false, |_| 0.5)] {
            assert_eq!(doubtful.pace(false), Pace::Doubtful);
        }
    }
}
