//! One export, on its own thread.

use std::{
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::{Arc, atomic::Ordering::SeqCst},
    time::{Duration, Instant},
};

use lamina_base::{ErrorKind, Progress};
use lamina_encode::{Comparison, Encoder, Report, ReportExt};
use lamina_project::Project;

use super::{
    ExportRequest, ExportState, ExportStatus, Exported, ExportedComparison, ExportedLayer,
    ProjectTakes,
    previous::{Backup, remove_spares},
    status::{CANCEL, Control},
    takes::PROJECT_FILE,
};
use crate::{
    Delivery, Fault, Settings,
    files::{self, Error, Lock},
    link::everyone,
};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

pub(super) struct Job {
    pub home: PathBuf,
    pub folder: PathBuf,
    pub request: ExportRequest,
    pub trouble: Option<Error>,
    pub control: Arc<Control>,
}

impl Job {
    pub(super) fn run(self, _turn: Lock) {
        files::remove(&self.folder.join(CANCEL));
        let mut status = ExportStatus::load(&self.folder);
        let outcome = catch_unwind(AssertUnwindSafe(|| self.attempt(&mut status)));
        let crashed = "The export failed because of a fault in Lamina. The takes are safe.";
        status.state = outcome.unwrap_or_else(|_| ExportState::Failed(crashed.into()));
        self.control.publish(&self.folder, &status);
    }

    fn attempt(&self, status: &mut ExportStatus) -> ExportState {
        // The takes' disk may be full, and the master's another.
        let capture = ProjectTakes::write_project(&self.folder).unwrap_or_else(|_| {
            ProjectTakes::load(&self.folder, Settings::load(&self.folder).unwrap_or_default())
        });
        let Some(range) = capture.range() else {
            let remedy = "Nothing has been captured. Press Arm, then play or render the mix.";
            let cause = self.trouble.as_ref().or(capture.unreadable.first());
            return ExportState::Failed(cause.map_or(remedy.into(), Error::to_string));
        };
        let (project, delivery) =
            (capture.project_with_objects(&range), &capture.settings.delivery);
        if range.is_empty() || project.elements.is_empty() {
            let problem = "No mix has captured audio in the range to export. Change the range.";
            return ExportState::Failed(problem.into());
        }

        let made_from = capture.fingerprint();
        let ends = capture.tracks.iter().map(|track| track.take.ended_ms);
        let fingerprint = ends.fold(made_from, u64::wrapping_add);
        let is_new = std::mem::replace(&mut status.fingerprint, fingerprint) != fingerprint;
        let was_broken_off = matches!(status.state, ExportState::Running { .. });
        if self.request == ExportRequest::AfterRender && !is_new && !was_broken_off {
            return status.state.clone();
        }

        let after_render = self.request == ExportRequest::AfterRender;
        let mut warnings = capture.warnings(&range, &everyone(&self.home), after_render);
        warnings.extend(self.trouble.as_ref().map(Error::to_string));
        let is_accepted = |warning| match &self.request {
            ExportRequest::Despite(accepted) => accepted.contains(warning),
            request => *request == ExportRequest::Regardless,
        };
        if !warnings.iter().all(is_accepted) {
            return ExportState::Confirm(warnings);
        }

        let master = delivery.master_in(&self.folder);
        remove_spares(&master);
        // The same master again must not push the previous one out.
        let is_repeat = status.made_from[0] == Some(made_from) && status.made_from[1].is_some();
        let backup = || Backup::of(&master, delivery.report);
        let backup = match (!is_repeat).then(backup).transpose() {
            Ok(backup) => backup,
            Err(error) => return ExportState::Failed(error.0),
        };
        match self.encode(&project, delivery, status) {
            Ok(report) => {
                match backup.map(Backup::keep) {
                    Some(Ok(true)) => status.made_from[1] = status.made_from[0].or(Some(0)),
                    Some(Err(error)) => warnings.push(error.0),
                    _ => {}
                }
                status.made_from[0] = Some(made_from);
                status.last = Some(Exported { path: report.path.clone(), serial: files::new_id() });
                let notes = report.notes.iter().filter(|note| note.is_warning);
                warnings.extend(notes.map(|note| sentence(&note.text)));
                let (layers, iamf_tools) = (layers(&report), comparisons(&report));
                ExportState::Done { layers, iamf_tools, path: report.path, warnings }
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => ExportState::Idle,
            Err(error) => ExportState::Failed(sentence(&error.to_string())),
        }
    }

    fn encode(
        &self,
        project: &Project,
        delivery: &Delivery,
        status: &ExportStatus,
    ) -> Result<Report, lamina_base::Error> {
        let mut told: Option<Instant> = None;
        let observer = |Progress { stage, fraction, .. }| {
            if fraction > 0.5 {
                Fault::Export.strike();
            }
            let mut cancelled = self.control.cancelled.load(SeqCst);
            if told.is_none_or(|time| time.elapsed() > PROGRESS_INTERVAL) {
                let state = ExportState::Running { stage: stage.into(), progress: fraction };
                self.control.publish(&self.folder, &ExportStatus { state, ..status.clone() });
                cancelled |= std::fs::remove_file(self.folder.join(CANCEL)).is_ok();
                told = Some(Instant::now());
            }
            if cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let output = delivery.master_in(&self.folder);
        let project_file = self.folder.join(PROJECT_FILE);
        let video = delivery.video.as_ref().map(|video| self.folder.join(video));
        let page = output.with_extension("html");
        let mut encoder = Encoder::new(project).sparing(&project_file).observe(observer);
        if let Some(video) = &video {
            encoder = encoder.video(video);
        }
        if delivery.report {
            encoder = encoder.report(&page);
        }
        encoder.encode(&output)
    }
}

/// Of the first mix.
fn layers(report: &Report) -> Vec<ExportedLayer> {
    let first_mix = report.measurements.first().map(|row| row.mix);
    let layer = |row: &lamina_play::Measurement| ExportedLayer {
        format: row.layout.into(),
        integrated_lufs: finite(row.integrated_lufs),
        true_peak_dbtp: finite(row.true_peak_dbtp),
        kbps: finite(report.kbps(row)),
    };
    report.measurements.iter().filter(|row| Some(row.mix) == first_mix).map(layer).collect()
}

/// Of the first mix.
fn comparisons(report: &Report) -> Vec<ExportedComparison> {
    let comparison = |row: &Comparison| ExportedComparison {
        format: row.layout.into(),
        integrated_lufs: finite(row.integrated_lufs),
        true_peak_dbtp: finite(row.true_peak_dbtp),
        difference_lu: row.difference_lu.and_then(finite),
        is_other_level: row.is_other_level(),
    };
    let first_mix = report.sequence().mixes.iter().take(1);
    first_mix.flat_map(|mix| report.in_iamf_tools(mix.id)).map(comparison).collect()
}

fn finite(value: f64) -> Option<f32> {
    Some(value as f32).filter(|value| value.is_finite())
}

/// The engine words its messages for a terminal.
fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).chain((!text.ends_with('.')).then_some('.')).collect()
}
