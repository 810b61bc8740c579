//! Between the editor and the plugin: a snapshot one way, commands the other.

use std::sync::Arc;

use lamina_gui::{
    Repainter,
    monitor::{Command, Editor},
    visible_peak,
};
use lamina_monitor::{Controls, PROFILES, Snapshot, Status};
use nice_plug::prelude::ParamSetter;

use super::params::MonitorParams;
use crate::adapter::View;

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

    fn apply(&self, command: Command, old: &Controls, setter: &ParamSetter) {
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
            Command::ResetLoudness => return self.status.reset_loudness(),
        };
        self.params.change(setter, old, &new);
    }
}

impl View for MonitorView {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter) {
        let snapshot = with_visible_peaks(self.status.take_snapshot());
        for command in self.editor.show(ui, &snapshot) {
            self.apply(command, &snapshot.controls, setter);
        }
        let repainter = self.repainter.get_or_insert_with(|| {
            let status = self.status.clone();
            Repainter::new(move || with_visible_peaks(status.peek_snapshot()))
        });
        repainter.drawn(ui.ctx(), snapshot);
    }

    fn closed(&mut self) {
        self.repainter = None;
    }
}

fn with_visible_peaks(mut snapshot: Snapshot) -> Snapshot {
    snapshot.peaks.iter_mut().for_each(|peak| *peak = visible_peak(*peak));
    snapshot
}
