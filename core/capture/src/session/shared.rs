//! What a session's threads share.

use std::{
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU8, AtomicU32},
    },
    time::{Duration, Instant},
};

use super::{Analysis, Overview, SessionEvent};
use crate::{files::lock, take::CaptureState};

pub(super) type EventHandler = Arc<dyn Fn(SessionEvent) + Send + Sync>;

/// Nobody holds one of these locks while using a disk, except
/// for the recorder's.
#[derive(Default)]
pub(super) struct Shared {
    pub home: PathBuf,
    pub capture: Arc<CaptureState>,
    pub armed: AtomicBool,
    pub trigger: AtomicU8,
    pub closing: AtomicBool,
    pub broken: AtomicBool,
    /// A source's Arm was last set by a saved state, so it is not for the whole project.
    pub arm_was_loaded: AtomicBool,
    /// Only a source says these two.
    pub bypassed: AtomicBool,
    pub muted: AtomicBool,
    /// What the host gets when it saves, as JSON, and how many passes that knows of.
    pub state: Mutex<Option<(String, u32)>>,
    /// The count of the state that the host got last, until the recorder has heard of it.
    pub saved_passes: AtomicU32,
    pub overview: Mutex<Arc<Overview>>,
    /// Edits that the overview shows already, and that the worker has yet to make.
    pub edits_under_way: Mutex<usize>,
    pub analysis: Mutex<Analysis>,
    pub reset_loudness: AtomicBool,
    pub watched: Mutex<Option<Instant>>,
    pub event_handler: Mutex<Option<EventHandler>>,
}

impl Shared {
    pub(super) fn emit(&self, event: SessionEvent) {
        let handler = lock(&self.event_handler).clone();
        handler.inspect(|handler| handler(event));
    }

    /// Whether an editor is open. If not, nothing is worked out for it.
    pub(super) fn is_watched(&self) -> bool {
        lock(&self.watched).is_some_and(|last| last.elapsed() < Duration::from_secs(2))
    }
}
