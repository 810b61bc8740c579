//! From takes to a master, in the background, where every instance of the project can see it.

mod job;
mod objects;
mod previous;
mod sources;
mod status;
mod takes;
mod thinned_path;
mod warnings;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering::SeqCst},
    thread::{self, JoinHandle},
};

use self::status::{CANCEL, Control};
pub use self::status::{ExportState, ExportStatus, Exported, ExportedComparison, ExportedLayer};
pub(crate) use self::{
    previous::previous_of,
    status::ExportRequest,
    takes::{ProjectTakes, TrackTake},
};
use crate::{
    Delivery,
    files::{self, Error, Lock, Result, lock},
    link::{Presence, everyone},
    take::Take,
};

const LOCK: &str = "export.lock";

#[derive(Default)]
pub(crate) struct Exporter {
    home: PathBuf,
    request: Option<ExportRequest>,
    control: Arc<Control>,
    thread: Option<JoinHandle<()>>,
}

impl Exporter {
    pub(crate) fn new(home: PathBuf) -> Self {
        Self { home, request: None, control: Arc::default(), thread: None }
    }

    /// While it is held, no export of the project starts, and no take is deleted or moved.
    pub(crate) fn try_lock(folder: &Path) -> Result<Option<Lock>> {
        Lock::try_take(&folder.join(LOCK))
    }

    pub(crate) fn request(&mut self, request: ExportRequest) {
        if self.request.is_none() || request != ExportRequest::AfterRender {
            self.request = Some(request);
        }
    }

    pub(crate) fn go_on(&mut self, folder: &Path) {
        if let ExportState::Confirm(warnings) = ExportStatus::load(folder).state {
            self.request(ExportRequest::Despite(warnings));
        } else if let Some(ExportState::Confirm(warnings)) = self.unsaved() {
            self.request(ExportRequest::Despite(warnings));
        }
    }

    pub(crate) fn cancel(&mut self, folder: &Path) {
        self.request = None;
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
        self.request.is_none() && !self.is_running()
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
            _ if self.request.is_some() => waiting("Waiting for the transport to stop"),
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
        self.is_running() || self.request.is_some() && !self.someone_is_capturing(folder)
    }

    /// `trouble` is what this track's recorder has to report.
    pub(crate) fn start_if_due(&mut self, folder: &Path, trouble: Option<Error>) {
        if self.request.is_none() || self.is_running() || self.someone_is_capturing(folder) {
            return;
        }
        self.join();
        let Some(turn) = Self::try_lock(folder).transpose() else { return };
        let Some(request) = self.request.take() else { return };
        self.control.cancelled.store(false, SeqCst);
        let (home, folder, control) = (self.home.clone(), folder.to_owned(), self.control.clone());
        let job = job::Job { home, folder, request, trouble, control };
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
