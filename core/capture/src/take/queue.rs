//! What passes between the audio thread and the thread that writes the take.

use std::{
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use super::{Recorder, Rolling};
use crate::{Planes, files::lock, link::RingStatus};

#[derive(Clone, Copy)]
pub(super) struct BlockInfo {
    pub played: Rolling,
    /// How far the host's own position was from the one in `played`.
    pub slip: i64,
    pub jumped: bool,
    pub time: Instant,
    /// How long the host had been kept waiting by then, in all.
    pub waited: Duration,
}

pub(super) enum Message<A> {
    /// At first only a length: the samples are in the [`Queue`], one channel after another.
    Audio(A, BlockInfo),
    Lost(Range<i64>),
    Stop,
}

/// What the writer shares with the rest of its instance. It outlives each activation.
#[derive(Default)]
pub(crate) struct CaptureState {
    /// `None` while the take cannot be opened.
    pub recorder: Mutex<Option<Recorder>>,
    /// Messages since the last stop that the writer has seen through.
    pub(super) unsettled: AtomicI64,
    pub render_ended: AtomicBool,
    /// The last playing was too fast or too slow for normal speed, and not certainly a render.
    pub render_in_doubt: AtomicBool,
    /// The last playing had a rewind, a scrub or another speed in it.
    pub ignored: AtomicBool,
    /// The host has announced a render, so it can be trusted to announce the next.
    pub(super) host_announces: AtomicBool,
}

impl CaptureState {
    pub(crate) fn is_capturing(&self) -> bool {
        self.unsettled.load(SeqCst) > 0
            || lock(&self.recorder).as_ref().is_some_and(|r| r.take().open)
    }
}

/// The samples on their way. A position counts all that have been sent.
pub(super) struct Queue {
    pub samples: Planes,
    pub len: usize,
    /// Up to here they have been taken out.
    pub taken: AtomicI64,
    /// So many of those still wait for the writer.
    pub overflowed: AtomicUsize,
    pub closing: AtomicBool,
    /// Blocks have begun to come after a pause.
    pub has_started: AtomicBool,
    pub shared: Arc<CaptureState>,
    pub ring: Option<RingStatus>,
}

impl Queue {
    pub(super) fn new(len: usize, shared: Arc<CaptureState>, ring: Option<RingStatus>) -> Self {
        let (taken, overflowed, closing, has_started) = Default::default();
        Self {
            samples: Planes::new(1, len),
            len,
            taken,
            overflowed,
            closing,
            has_started,
            shared,
            ring,
        }
    }

    /// The ring has the count too, so that an export in another process waits for this track.
    pub(super) fn count_unsettled(&self, change: i64) {
        self.shared.unsettled.fetch_add(change, SeqCst);
        self.ring.iter().for_each(|ring| ring.count_unsettled(change));
    }
}
