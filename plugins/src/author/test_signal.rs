//! A test signal that visits the track's channels in turn, to check their order by ear and eye.

/// About -23 dBFS RMS: clear, and safe at a calibrated listening level.
const LEVEL: f32 = 0.35;
const FADE_S: f32 = 0.01;
/// The noise lasts this long in each channel's second. The rest is a pause.
const BURST_S: f32 = 0.7;

#[derive(Default)]
pub(super) struct TestSignal {
    sample_rate: usize,
    elapsed: usize,
    random: u32,
    low_passed: f32,
}

impl TestSignal {
    pub(super) fn new(sample_rate: u32) -> Self {
        Self { sample_rate: sample_rate.max(1) as usize, ..Self::default() }
    }

    /// Replaces the audio, and returns the channel that the signal ended in.
    pub(super) fn play(&mut self, audio: &mut [&mut [f32]]) -> usize {
        audio.iter_mut().for_each(|channel| channel.fill(0.0));
        let mut channel = 0;
        for index in 0..audio.first().map_or(0, |first| first.len()) {
            channel = self.elapsed / self.sample_rate % audio.len();
            let time_s = (self.elapsed % self.sample_rate) as f32 / self.sample_rate as f32;
            let envelope = (time_s.min(BURST_S - time_s) / FADE_S).clamp(0.0, 1.0);
            audio[channel][index] = LEVEL * envelope * self.noise();
            self.elapsed += 1;
        }
        channel
    }

    /// Returns the channel that the signal will start in.
    pub(super) fn rewind(&mut self) -> usize {
        self.elapsed = 0;
        0
    }

    /// Darkened, so that it is easy on the ear and reaches a subwoofer too.
    fn noise(&mut self) -> f32 {
        self.random = self.random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let white = self.random as i32 as f32 / i32::MAX as f32;
        self.low_passed += 0.2 * (white - self.low_passed);
        self.low_passed
    }
}
