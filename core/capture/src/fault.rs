//! Lets a test make a debug build panic at a chosen place. A release build has no way to ask.

use std::{
    fs::File,
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicU8, Ordering::Relaxed},
    },
};

use serde::Deserialize;

use crate::lock;

#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Fault {
    Process = 1,
    Editor,
    MonitorWorker,
    Recorder,
    SessionWorker,
    Export,
}

static DUE: AtomicU8 = AtomicU8::new(0);
static WITNESS: Mutex<Option<PathBuf>> = Mutex::new(None);

impl Fault {
    /// The next [`Self::strike`] of this place, in any instance, creates `witness` and panics.
    #[cfg(debug_assertions)]
    pub fn plan(self, witness: PathBuf) {
        *lock(&WITNESS) = Some(witness);
        DUE.store(self as u8, Relaxed);
    }

    #[inline]
    pub fn is_due(self) -> bool {
        cfg!(debug_assertions) && DUE.load(Relaxed) == self as u8
    }

    #[inline]
    pub fn strike(self) {
        if self.is_due() && DUE.swap(0, Relaxed) != 0 {
            let _ = lock(&WITNESS).take().map(File::create_new);
            panic!("a test has asked for the fault {self:?}");
        }
    }
}
