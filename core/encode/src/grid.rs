use std::ops::Range;

use lamina_codec::Settings;

/// Where the frames of the decoded stream lie in the source. The codec's delay shifts them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrameGrid {
    pub(crate) frame_len: usize,
    pub(crate) delay: usize,
    /// The master's length.
    pub(crate) samples: u64,
    pub(crate) sample_rate: u32,
}

impl FrameGrid {
    pub(crate) fn new(settings: &Settings, samples: u64) -> Self {
        let sample_rate = settings.sample_rate;
        Self { frame_len: settings.frame_len(), delay: settings.delay(), samples, sample_rate }
    }

    /// Even an empty master has one.
    pub(crate) fn frames(&self) -> usize {
        (self.samples + self.delay as u64).div_ceil(self.frame_len as u64).max(1) as usize
    }

    pub(crate) fn start(&self, frame: usize) -> i64 {
        frame as i64 * self.frame_len as i64 - self.delay as i64
    }

    /// The frame boundary nearest to `sample`. The master's own ends are the outermost ones.
    pub(crate) fn nearest(&self, sample: i64) -> usize {
        match sample {
            ..=0 => 0,
            _ if sample as u64 >= self.samples => self.frames(),
            _ => (sample as usize + self.delay + self.frame_len / 2) / self.frame_len,
        }
    }

    /// The samples of the master that lie in these frames.
    pub(crate) fn span(&self, frames: Range<usize>) -> Range<u64> {
        let [start, end] =
            [frames.start, frames.end].map(|f| (self.start(f).max(0) as u64).min(self.samples));
        start..end
    }
}
