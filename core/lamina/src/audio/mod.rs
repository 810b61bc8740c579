//! Audio that can be read from any position.

mod resample;

pub(crate) use resample::{Resampled, rescale, rescale_wide};

use crate::{Block, Result};

pub(crate) trait Audio: Send {
    /// Fills all of `block` from sample `position` on, with silence where there is no audio.
    /// Reading on from the last position is the fast case.
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result;
}

pub(crate) fn scale(samples: &mut [f32], factor: f32) {
    if factor != 1.0 {
        samples.iter_mut().for_each(|sample| *sample *= factor);
    }
}
