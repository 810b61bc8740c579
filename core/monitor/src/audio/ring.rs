//! Recent audio that one thread writes and any thread reads, addressed by stream time.

use std::sync::atomic::{
    AtomicI64,
    Ordering::{Acquire, Release},
};

use lamina_capture::Planes;

/// Nobody waits for anybody here: a reader that is a whole lap behind gets newer audio.
pub(crate) struct Ring {
    planes: Planes,
    end: AtomicI64,
}

impl Ring {
    pub(crate) fn new(channels: usize, len: usize) -> Self {
        Self { planes: Planes::new(channels, len), end: AtomicI64::new(0) }
    }

    /// The time up to which the ring has been written.
    pub(crate) fn end(&self) -> i64 {
        self.end.load(Acquire)
    }

    /// Spares the writer any page fault in its next `len` samples.
    pub(crate) fn warm(&self, len: usize) {
        self.planes.warm(self.end(), len);
    }

    pub(crate) fn write<'a>(&self, at: i64, channels: impl Iterator<Item = &'a [f32]>) {
        let mut end = at;
        for (channel, samples) in channels.enumerate() {
            self.planes.write(channel, at, samples);
            end = at + samples.len() as i64;
        }
        self.end.store(end, Release);
    }

    /// Silence stands in for what lies before `origin`.
    pub(crate) fn read(&self, channel: usize, at: i64, origin: i64, out: &mut [f32]) {
        let silent = (origin - at).clamp(0, out.len() as i64);
        let (silence, out) = out.split_at_mut(silent as usize);
        silence.fill(0.0);
        self.planes.read(channel, at + silent, out);
    }
}
