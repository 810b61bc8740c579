//! Rings of samples that the audio thread shares with other threads.

use std::{
    hint::black_box,
    ops::Deref,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

/// Samples in the smallest page of memory.
const PAGE: usize = 1024;

/// Rings of one length. It is for their users to agree on which positions are valid.
pub struct Planes<S = Box<[AtomicU32]>> {
    slots: S,
    len: usize,
}

impl Planes {
    pub fn new(count: usize, len: usize) -> Self {
        let planes = Self::over((0..count * len).map(|_| AtomicU32::new(0)).collect(), len);
        planes.warm(0, len);
        planes
    }
}

impl<S: Deref<Target = [AtomicU32]>> Planes<S> {
    pub(crate) fn over(slots: S, len: usize) -> Self {
        Self { slots, len }
    }

    /// `len` samples of a plane from position `at` on, in one piece or two.
    pub(crate) fn slots(&self, plane: usize, at: i64, len: usize) -> [&[AtomicU32]; 2] {
        let plane = &self.slots[plane * self.len..][..self.len];
        let (front, back) = plane.split_at(at.rem_euclid(self.len as i64) as usize);
        let first = len.min(back.len());
        [&back[..first], &front[..(len - first).min(front.len())]]
    }

    pub fn write(&self, plane: usize, at: i64, samples: &[f32]) {
        let [first, second] = self.slots(plane, at, samples.len());
        let (early, late) = samples.split_at(first.len());
        for (slots, samples) in [(first, early), (second, late)] {
            slots.iter().zip(samples).for_each(|(to, from)| to.store(from.to_bits(), Relaxed));
        }
    }

    pub fn read(&self, plane: usize, at: i64, out: &mut [f32]) {
        let [first, second] = self.slots(plane, at, out.len());
        let (early, late) = out.split_at_mut(first.len());
        for (slots, out) in [(first, early), (second, late)] {
            out.iter_mut()
                .zip(slots)
                .for_each(|(to, from)| *to = f32::from_bits(from.load(Relaxed)));
        }
    }

    /// Touches the pages that the audio thread is about to write, and changes no sample.
    ///
    /// A system maps fresh memory only when it is written, and may unmap or compress a page that
    /// has lain idle for a lap. Getting it back can take a quarter of a short block.
    pub fn warm(&self, at: i64, len: usize) {
        for plane in 0..self.slots.len() / self.len {
            for piece in self.slots(plane, at, len) {
                for slot in piece.iter().step_by(PAGE).chain(piece.last()) {
                    slot.fetch_add(black_box(0), Relaxed);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_wrap_within_their_plane_and_warming_changes_none() {
        let planes = Planes::new(2, 4);
        planes.write(0, -1, &[1.0, 2.0, 3.0]);
        planes.warm(2, 9);
        let mut read = [[9.0; 4]; 2];
        read.iter_mut().zip(0..).for_each(|(out, plane)| planes.read(plane, 4, out));
        assert_eq!(read, [[2.0, 3.0, 0.0, 1.0], [0.0; 4]]);
    }
}
