//! The last frames that were coded, which a loopback shares with its listeners.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use lamina_layout::Block;
use lamina_master::parameters::Parameters;
use lamina_play::iamf_tools::Declared;

/// Half the length of a file's resampler, and so half its delay. It is flat to 20 kHz.
pub(super) const RESAMPLER_CHUNK: usize = 512;

/// One frame, as a player has it before rendering.
pub(super) struct Frame {
    pub(super) parameters: Parameters,
    /// The coded channels of each element, as decoded.
    pub(super) decoded: Vec<Block>,
    /// The same as they went into the codec.
    pub(super) uncoded: Vec<Block>,
    pub(super) gains: Vec<f32>,
    /// What an export would declare of each element.
    pub(super) declared: Vec<Declared>,
}

#[derive(Default)]
pub(super) struct Recent {
    /// The number of the first frame that is still kept.
    pub(super) first: i64,
    pub(super) frames: VecDeque<Frame>,
}

#[derive(Clone, Default)]
pub(super) struct Shared(Arc<Mutex<Recent>>);

impl Shared {
    pub(super) fn lock(&self) -> MutexGuard<'_, Recent> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
