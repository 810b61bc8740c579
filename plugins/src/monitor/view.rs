//! Between the editor and the plugin: a snapshot one way, commands the other.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use lamina_capture::lock;
use lamina_gui::{
    Notice, Repainter,
    monitor::{Command, Controls, Editor, Snapshot},
    visible_peak,
};
use nice_plug::prelude::ParamSetter;

use super::{
    Status,
    params::{MonitorParams, PROFILES},
};
use crate::adapter::View;

const FOREIGN_STATE: &str = "The saved settings are damaged or from a newer Lamina, so some may be \
    missing. They are kept as they were until you change a file, the offset or the link.";

pub(crate) struct MonitorView {
    editor: Editor,
    params: Arc<MonitorParams>,
    status: Arc<Status>,
    /// While the window is open.
    repainter: Option<Repainter<Snapshot>>,
}

impl MonitorView {
    pub(super) fn new(params: Arc<MonitorParams>, status: Arc<Status>) -> Self {
        Self { editor: Editor::default(), params, status, repainter: None }
    }

    /// What the worker last said, with the settings as they are this instant.
    pub(super) fn snapshot(&self) -> Snapshot {
        self.snapshot_with(|peaks| peaks.fill(0.0))
    }

    /// `after` gets the worker's peaks once they have been read.
    fn snapshot_with(&self, after: fn(&mut [f32])) -> Snapshot {
        self.status.watched.store(true, Relaxed);
        let mut snapshot = {
            let mut shared = lock(&self.status.snapshot);
            let snapshot = shared.clone();
            after(&mut shared.peaks);
            snapshot
        };
        snapshot.peaks.iter_mut().for_each(|peak| *peak = visible_peak(*peak));
        let stored = lock(&self.params.stored).clone();
        let controls = self.params.controls(*lock(&self.status.hosts_order));
        snapshot.controls = Controls { offset_s: stored.offset_s, ..controls };
        snapshot.notices.extend(stored.foreign().map(|_| Notice::warning(FOREIGN_STATE)));
        (snapshot.file, snapshot.sofa, snapshot.link) = (stored.file, stored.sofa, stored.link);
        if snapshot.latency_ms == 0.0 {
            snapshot.notices.push(Notice::note("The DAW is not running this plugin just now."));
        } else if self.params.bypass.value() {
            snapshot.notices.push(Notice::note("Bypassed: you hear the track's own audio."));
        }
        snapshot
    }

    fn obey(&self, command: Command, old: &Controls, setter: &ParamSetter) {
        let params = &self.params;
        let new = match command {
            Command::Set(new) => {
                params.edit_stored(|stored| stored.offset_s = new.offset_s);
                new
            }
            Command::Open(path) => {
                params.edit_stored(|stored| stored.file = Some(path));
                Controls { follow_export: false, ..old.clone() }
            }
            Command::OpenProfile(path) => {
                params.edit_stored(|stored| stored.profile = Some(path));
                Controls { profile: PROFILES.len() - 1, ..old.clone() }
            }
            Command::SetLink(link) => return params.edit_stored(|stored| stored.link = link),
            Command::SetSofa(path) => return params.edit_stored(|stored| stored.sofa = path),
            Command::ResetLoudness => return self.status.reset_meters.store(true, Relaxed),
        };
        self.params.change(setter, old, &new);
    }
}

impl View for MonitorView {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter) {
        let snapshot = self.snapshot();
        for command in self.editor.show(ui, &snapshot) {
            self.obey(command, &snapshot.controls, setter);
        }
        let repainter = self.repainter.get_or_insert_with(|| {
            let view = Self::new(self.params.clone(), self.status.clone());
            Repainter::new(move || view.snapshot_with(|_| {}))
        });
        repainter.drawn(ui.ctx(), snapshot);
    }

    fn closed(&mut self) {
        self.repainter = None;
    }
}
