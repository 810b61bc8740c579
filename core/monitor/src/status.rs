//! What the worker tells an editor, and the little that an editor asks of the worker.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use lamina_capture::lock;
use lamina_layout::Order;

use crate::{controls::Controls, notice::Notice, parameters::Parameters, snapshot::Snapshot};

const FOREIGN_STATE: &str = "The saved settings are damaged or from a newer Lamina, so some may be \
    missing. They are kept as they were until you change a file, the offset or the link.";

/// An editor's way to a Monitor, from any thread but the audio thread.
pub struct Status {
    params: Arc<dyn Parameters>,
    pub(crate) snapshot: Mutex<Snapshot>,
    pub(crate) hosts_order: Mutex<Order>,
    pub(crate) reset_meters: AtomicBool,
    /// Set by each snapshot that the editor takes.
    pub(crate) watched: AtomicBool,
}

impl Status {
    pub(crate) fn new(params: Arc<dyn Parameters>) -> Self {
        let (snapshot, hosts_order, reset_meters, watched) = Default::default();
        Self { params, snapshot, hosts_order, reset_meters, watched }
    }

    /// What the worker last said, with the settings as they are this instant. Resets the peaks.
    pub fn take_snapshot(&self) -> Snapshot {
        self.snapshot_with(|peaks| peaks.fill(0.0))
    }

    /// Like [`Self::take_snapshot`], but leaves the peaks for the next reader.
    pub fn peek_snapshot(&self) -> Snapshot {
        self.snapshot_with(|_| {})
    }

    /// Restarts the loudness measurement and the count of dropouts.
    pub fn reset_loudness(&self) {
        self.reset_meters.store(true, Relaxed);
    }

    /// `after` gets the worker's peaks once they have been read.
    fn snapshot_with(&self, after: fn(&mut [f32])) -> Snapshot {
        self.watched.store(true, Relaxed);
        let mut snapshot = {
            let mut shared = lock(&self.snapshot);
            let snapshot = shared.clone();
            after(&mut shared.peaks);
            snapshot
        };
        let stored = self.params.stored();
        let controls = self.params.controls(*lock(&self.hosts_order));
        snapshot.controls = Controls { offset_s: stored.offset_s, ..controls };
        snapshot.notices.extend(stored.foreign().map(|_| Notice::warning(FOREIGN_STATE)));
        (snapshot.file, snapshot.sofa, snapshot.link) = (stored.file, stored.sofa, stored.link);
        if snapshot.latency_ms == 0.0 {
            snapshot.notices.push(Notice::note("The DAW is not running this plugin just now."));
        } else if self.params.is_bypassed() {
            snapshot.notices.push(Notice::note("Bypassed: you hear the track's own audio."));
        }
        snapshot
    }
}
