//! Between the editor and the plugin: a snapshot one way, commands the other.

use std::sync::atomic::Ordering::Relaxed;

use lamina_capture::Request;
use lamina_gui::{Repainter, author as gui};
use nice_plug::prelude::ParamSetter;

use super::handle::AuthorHandle;
use crate::adapter::View;

pub(crate) struct AuthorView {
    author: AuthorHandle,
    editor: gui::Editor,
    /// While the window is open.
    repainter: Option<Repainter<gui::Snapshot>>,
}

impl AuthorView {
    pub(super) fn new(author: AuthorHandle) -> Self {
        Self { author, editor: gui::Editor::default(), repainter: None }
    }
}

impl View for AuthorView {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter) {
        let repainter = self.repainter.get_or_insert_with(|| {
            // The peaks have been gathering while the window was closed.
            self.author.readout.peaks.iter().for_each(|peak| peak.store(0.0, Relaxed));
            let author = self.author.clone();
            Repainter::new(move || author.snapshot(|peak| peak.load(Relaxed)))
        });
        let snapshot = self.author.snapshot(|peak| peak.swap(0.0, Relaxed));
        for command in self.editor.show(ui, &snapshot) {
            self.author.apply(command, &snapshot, setter);
        }
        repainter.drawn(ui.ctx(), snapshot);
    }

    fn closed(&mut self) {
        self.repainter = None;
    }

    fn track_named(&mut self, name: &str) {
        self.author.session.request(Request::NameTrack(name.to_owned()));
    }
}
