/// Planar `f32` audio, where 1.0 is full scale. Only [`Block::new`] and `clone` allocate.
#[derive(Clone, Debug)]
pub struct Block {
    samples: Vec<f32>,
    channels: usize,
    capacity: usize,
    len: usize,
}

impl Block {
    /// Silence of `len` samples a channel, which is also the block's capacity.
    pub fn new(channels: usize, len: usize) -> Self {
        // `chunks_exact` needs a stride above zero.
        let capacity = len.max(1);
        Self { samples: vec![0.0; channels * capacity], channels, capacity, len }
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Samples in each channel.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Samples that come back into view keep the values they had.
    ///
    /// # Panics
    /// If `len` is above the capacity.
    pub fn set_len(&mut self, len: usize) {
        assert!(len <= self.capacity, "block of {} samples asked to hold {len}", self.capacity);
        self.len = len;
    }

    pub fn channel(&self, index: usize) -> &[f32] {
        &self.samples[index * self.capacity..][..self.len]
    }

    pub fn channel_mut(&mut self, index: usize) -> &mut [f32] {
        &mut self.samples[index * self.capacity..][..self.len]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f32]> + Clone {
        self.samples.chunks_exact(self.capacity).map(|channel| &channel[..self.len])
    }

    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [f32]> {
        let len = self.len;
        self.samples.chunks_exact_mut(self.capacity).map(move |channel| &mut channel[..len])
    }

    pub fn fill(&mut self, value: f32) {
        self.iter_mut().for_each(|channel| channel.fill(value));
    }

    /// Writes every sample to the front of `frames`, one of each channel in turn.
    pub fn interleave(&self, frames: &mut [f32]) {
        // Codecs take one channel or two, and a stride that is known vectorises.
        if self.channels == 1 {
            let len = self.len.min(frames.len());
            return frames[..len].copy_from_slice(&self.samples[..len]);
        }
        if self.channels == 2 {
            let pairs = self.channel(0).iter().zip(self.channel(1));
            let frames = frames.as_chunks_mut().0.iter_mut();
            return frames.zip(pairs).for_each(|(frame, (left, right))| *frame = [*left, *right]);
        }
        for (index, channel) in self.iter().enumerate() {
            for (sample, frame) in channel.iter().zip(frames.chunks_exact_mut(self.channels)) {
                frame[index] = *sample;
            }
        }
    }

    /// Fills the block from the front of `frames`, which has one sample of each channel in turn.
    pub fn deinterleave(&mut self, frames: &[f32]) {
        let (channels, len) = (self.channels, self.len.min(frames.len()));
        if channels == 1 {
            return self.samples[..len].copy_from_slice(&frames[..len]);
        }
        if channels == 2 {
            let (left, right) = self.samples.split_at_mut(self.capacity);
            let pairs = left[..len].iter_mut().zip(right).zip(frames.as_chunks().0);
            return pairs.for_each(|((left, right), frame)| [*left, *right] = *frame);
        }
        for (index, channel) in self.iter_mut().enumerate() {
            for (sample, frame) in channel.iter_mut().zip(frames.chunks_exact(channels)) {
                *sample = frame[index];
            }
        }
    }
}

/// What Lamina's own crates need of [`Block`], beyond its public interface.
pub trait BlockExt {
    /// Copies `range` of every channel of `source` to position `at`.
    fn copy_from(&mut self, at: usize, source: &Block, range: std::ops::Range<usize>);

    /// Keeps only `range`, moved to the front.
    fn keep(&mut self, range: std::ops::Range<usize>);
}

impl BlockExt for Block {
    fn copy_from(&mut self, at: usize, source: &Block, range: std::ops::Range<usize>) {
        debug_assert_eq!(self.channels, source.channels);
        for (to, from) in self.iter_mut().zip(source.iter()) {
            to[at..at + range.len()].copy_from_slice(&from[range.clone()]);
        }
    }

    fn keep(&mut self, range: std::ops::Range<usize>) {
        if range.start > 0 {
            self.iter_mut().for_each(|channel| channel.copy_within(range.clone(), 0));
        }
        self.set_len(range.len());
    }
}
