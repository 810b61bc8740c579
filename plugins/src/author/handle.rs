//! What the Author shares with its editor.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, AtomicI64, AtomicUsize},
};

use atomic_float::AtomicF32;
use lamina_capture::Session;
use lamina_gui::Choice;

use super::params::AuthorParams;
use crate::adapter::{MAX_CHANNELS, Setup};

/// What the audio thread tells the editor.
#[derive(Default)]
pub(crate) struct Readout {
    /// Only `activate` writes the setup, so the audio thread never takes the lock.
    pub setup: Mutex<Option<Setup>>,
    /// Each channel's highest magnitude since the editor last looked.
    pub peaks: [AtomicF32; MAX_CHANNELS],
    pub playhead: AtomicI64,
    pub playing: AtomicBool,
    /// The channel that has the test signal.
    pub test_signal_channel: AtomicUsize,
}

/// What the editor reads and changes of its Author.
#[derive(Clone)]
pub(super) struct AuthorHandle {
    pub session: Arc<Session>,
    pub params: Arc<AuthorParams>,
    pub readout: Arc<Readout>,
    pub presets: Vec<Choice>,
    pub drc_sets: Vec<Choice>,
}
