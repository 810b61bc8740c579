//! From takes to a master, in the background, where every instance of the project can see it.

mod capture;
mod concerns;
mod job;
mod previous;

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    thread::{self, JoinHandle},
};

use lamina_layout::Format;
use serde::{Deserialize, Serialize};

pub(crate) use self::{
    capture::{Capture, TrackTake},
    previous::previous_of,
};
use crate::{
    Delivery,
    files::{self, Error, Lock, Result, lock},
    link::{Presence, everyone},
    take::Take,
};

const STATUS: &str = "export.json";
const LOCK: &str = "export.lock";
/// Asks whichever instance is exporting to stop.
const CANCEL: &str = "export.cancel";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ExportState {
    #[default]
    Idle,
    /// The user must hear of these first.
    Confirm(Vec<String>),
    Running {
        stage: String,
        /// From 0 to 1.
        progress: f32,
    },
    Done {
        path: PathBuf,
        layers: Vec<ExportedLayer>,
        warnings: Vec<String>,
    },
    Failed(String),
}

/// A reading is `None` for silence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportedLayer {
    #[serde(with = "crate::text")]
    pub format: Format,
    pub integrated_lufs: Option<f32>,
    pub true_peak_dbtp: Option<f32>,
    pub kbps: Option<f32>,
}

/// A master that was exported.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exported {
    pub path: PathBuf,
    /// Differs for each export.
    pub serial: u64,
}

/// How a project's latest export went, or is going.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ExportStatus {
    pub state: ExportState,
    /// Of the takes and settings that it was tried with, and of when the last audio came.
    fingerprint: u64,
    /// The [`Capture::fingerprint`] of the master that is there, and of the previous one.
    #[serde(default)]
    made_from: [Option<u64>; 2],
    /// The latest that succeeded.
    pub last: Option<Exported>,
}

impl ExportStatus {
    pub fn load(project: &Path) -> Self {
        files::read(&project.join(STATUS)).ok().flatten().unwrap_or_default()
    }

    pub(crate) fn is_older_than(&self, capture: &Capture) -> bool {
        self.made_from[0].is_some_and(|made_from| made_from != capture.fingerprint())
    }
}

/// Why an export is wanted, which decides what may stop it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wish {
    /// Every track wishes this at the end of a render, and one export serves them all.
    AfterRender,
    Ask,
    /// The user has accepted these concerns.
    Despite(Vec<String>),
    Regardless,
}

/// Shared with the thread that exports.
#[derive(Default)]
struct Control {
    cancelled: AtomicBool,
    /// The state, when the disk is too full to hold it.
    unsaved: Mutex<Option<ExportState>>,
}

impl Control {
    fn publish(&self, folder: &Path, status: &ExportStatus) {
        let saved = files::write(&folder.join(STATUS), status);
        *lock(&self.unsaved) = saved.err().map(|_| status.state.clone());
    }
}

#[derive(Default)]
pub(crate) struct Exporter {
    home: PathBuf,
    wish: Option<Wish>,
    control: Arc<Control>,
    thread: Option<JoinHandle<()>>,
}

impl Exporter {
    pub(crate) fn new(home: PathBuf) -> Self {
        Self { home, wish: None, control: Arc::default(), thread: None }
    }

    /// While it is held, no export of the project starts, and no take is deleted or moved.
    pub(crate) fn try_lock(folder: &Path) -> Result<Option<Lock>> {
        Lock::try_take(&folder.join(LOCK))
    }

    pub(crate) fn wish(&mut self, wish: Wish) {
        if self.wish.is_none() || wish != Wish::AfterRender {
            self.wish = Some(wish);
        }
    }

    pub(crate) fn go_on(&mut self, folder: &Path) {
        if let ExportState::Confirm(concerns) = ExportStatus::load(folder).state {
            self.wish(Wish::Despite(concerns));
        } else if let Some(ExportState::Confirm(concerns)) = self.unsaved() {
            self.wish(Wish::Despite(concerns));
        }
    }

    pub(crate) fn cancel(&mut self, folder: &Path) {
        self.wish = None;
        self.control.cancelled.store(true, SeqCst);
        if self.is_running() {
            return;
        }
        if matches!(self.state(folder), ExportState::Running { .. }) {
            // If the disk refuses even this, that export will not get far.
            let _ = std::fs::write(folder.join(CANCEL), []);
        }
        self.dismiss(folder);
    }

    pub(crate) fn dismiss(&mut self, folder: &Path) {
        if !matches!(self.state(folder), ExportState::Running { .. }) {
            let status = ExportStatus { state: ExportState::Idle, ..ExportStatus::load(folder) };
            self.control.publish(folder, &status);
        }
    }

    pub(crate) fn restore_previous(&mut self, folder: &Path, delivery: &Delivery) -> Result<()> {
        let busy = || Error("The previous master cannot come back during an export.".into());
        let _turn = Self::try_lock(folder)?.ok_or_else(busy)?;
        let (path, mut status) = (delivery.master_in(folder), ExportStatus::load(folder));
        previous::restore(&path, delivery.report)?;
        // A master from before the takes' time is older than they are.
        status.made_from = [status.made_from[1].or(Some(0)), status.made_from[0]];
        status.state = ExportState::Idle;
        status.last = Some(Exported { path, serial: files::new_id() });
        self.control.publish(folder, &status);
        Ok(())
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.wish.is_none() && !self.is_running()
    }

    fn unsaved(&self) -> Option<ExportState> {
        lock(&self.control.unsaved).clone()
    }

    pub(crate) fn state(&self, folder: &Path) -> ExportState {
        let is_locked = || Lock::is_held(&folder.join(LOCK));
        let (was_locked, was_running) = (is_locked(), self.is_running());
        let waiting = |stage: &str| ExportState::Running { stage: stage.into(), progress: 0.0 };
        match self.unsaved().unwrap_or_else(|| ExportStatus::load(folder).state) {
            running @ ExportState::Running { .. } if was_locked || is_locked() => running,
            _ if was_running => waiting("Checking the takes"),
            _ if self.wish.is_some() => waiting("Waiting for the transport to stop"),
            ExportState::Running { .. } => {
                ExportState::Failed("The last export was interrupted. Export again.".into())
            }
            state => state,
        }
    }

    fn is_running(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    fn someone_is_capturing(&self, folder: &Path) -> bool {
        let is_open = |track| Take::load(&Take::folder(folder, track)).is_ok_and(|take| take.open);
        let is_capturing = |author: &Presence| {
            author.live.iter().any(|(_, ring)| ring.is_capturing()) || is_open(author.track)
        };
        everyone(&self.home).iter().any(|author| author.folder == folder && is_capturing(author))
    }

    /// Whether an instance that is closing should stay. A track that is still being rendered will
    /// ask for the export itself.
    pub(crate) fn has_work(&self, folder: &Path) -> bool {
        self.is_running() || self.wish.is_some() && !self.someone_is_capturing(folder)
    }

    /// `trouble` is what this track's recorder has to report.
    pub(crate) fn start_if_due(&mut self, folder: &Path, trouble: Option<Error>) {
        if self.wish.is_none() || self.is_running() || self.someone_is_capturing(folder) {
            return;
        }
        self.join();
        let Some(turn) = Self::try_lock(folder).transpose() else { return };
        let Some(wish) = self.wish.take() else { return };
        self.control.cancelled.store(false, SeqCst);
        let (home, folder, control) = (self.home.clone(), folder.to_owned(), self.control.clone());
        let job = job::Job { home, folder, wish, trouble, control };
        let started = turn.and_then(|turn| {
            let builder = thread::Builder::new().name("lamina-export".into());
            let thread = builder.spawn(move || job.run(turn));
            thread.map_err(|cause| Error(format!("The export could not start: {cause}.")))
        });
        match started {
            Ok(thread) => self.thread = Some(thread),
            Err(error) => *lock(&self.control.unsaved) = Some(ExportState::Failed(error.0)),
        }
    }

    fn join(&mut self) {
        // The job reports its own panics.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Drop for Exporter {
    fn drop(&mut self) {
        self.join();
    }
}
