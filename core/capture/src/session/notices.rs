//! Gives an open editor the overview, with what the session has to tell the user.

use std::sync::{Arc, atomic::Ordering::SeqCst};

use super::{Overview, worker::SessionWorker};
use crate::{
    files::{Error, lock},
    take::CaptureState,
};

const SHARED_TAKE: &str = "This take was added to after the DAW project was saved. After a crash, \
    that is your work, recovered. If a copy of this DAW project added to it, give the project a \
    new name: this one goes back to the take that it was saved with, and the other keeps its own.";

const IGNORED: &str = "Rewind, scrubbing or varispeed was ignored. Only what plays forwards at \
    normal speed is captured.";

const TOO_SHORT: &str = "The last pass was too short to replace what was there. Start 2 s before \
    a change and stop 1 s after it, or set punch points.";

const NO_RENDER: &str = "That may have been fast-forward or varispeed and not a render, so \
    nothing was exported. If it was a render, press Export master.";

impl SessionWorker {
    pub(super) fn show(&self) {
        if !self.shared.is_watched() {
            return;
        }
        let mut overview = match &self.membership {
            Some(membership) => Overview::of(
                &self.shared.home,
                membership,
                self.exporter.state(membership.folder()),
            ),
            None => Overview::default(),
        };
        let capture_error = self.recorder(|recorder| recorder.error().cloned()).flatten();
        overview.errors.extend(capture_error.iter().chain(&self.error).map(Error::to_string));
        overview.errors.extend(self.activation_trouble.clone());
        overview.warnings.extend(self.warning.clone());
        overview.notes.extend(self.source.as_ref().and_then(|source| source.note.clone()));
        overview.warnings.extend(self.unknown_passes.as_ref().map(|_| SHARED_TAKE.to_owned()));
        let CaptureState { ignored, render_in_doubt, .. } = &*self.shared.capture;
        let awaits_render = overview.settings.delivery.export_when_render_ends;
        let was_too_short = self.recorder(|recorder| recorder.was_too_short) == Some(true);
        overview.warnings.extend(was_too_short.then(|| TOO_SHORT.to_owned()));
        overview.notes.extend(ignored.load(SeqCst).then(|| IGNORED.to_owned()));
        overview
            .notes
            .extend((awaits_render && render_in_doubt.load(SeqCst)).then(|| NO_RENDER.into()));
        let under_way = lock(&self.shared.edits_under_way);
        if *under_way == 0 {
            *lock(&self.shared.overview) = Arc::new(overview);
        }
    }
}
