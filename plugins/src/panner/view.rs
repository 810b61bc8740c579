//! Between the editor and the plugin: a snapshot one way, commands the other.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use atomic_float::AtomicF32;
use lamina_capture::{Analysis, Request, Session, SourceView, lock};
use lamina_gui::{
    Choice, Notice, Repainter, author,
    panner::{Command, Editor, Role, Snapshot, SourceOfProject},
};
use nice_plug::prelude::ParamSetter;

use super::{
    audio::{is_wide, track_format},
    marker::Marker,
    params::PannerParams,
};
use crate::{
    adapter::{View, set},
    author::{Readout, apply_to_project, choices, project_snapshot},
};

/// What the editor reads and changes of its Panner.
#[derive(Clone)]
pub(super) struct PannerHandle {
    session: Arc<Session>,
    params: Arc<PannerParams>,
    readout: Arc<Readout>,
    marker: Arc<Marker>,
    presets: Vec<Choice>,
    drc_sets: Vec<Choice>,
}

impl PannerHandle {
    pub(super) fn new(
        session: Arc<Session>,
        params: Arc<PannerParams>,
        readout: Arc<Readout>,
        marker: Arc<Marker>,
    ) -> Self {
        Self {
            marker,
            session,
            params,
            readout,
            presets: choices::presets(),
            drc_sets: choices::drc_sets(),
        }
    }

    /// `read_peak` may reset each peak, if the snapshot is to be drawn.
    fn snapshot(&self, read_peak: fn(&AtomicF32) -> f32) -> Snapshot {
        let (controls, setup) = (self.params.controls(), *lock(&self.readout.setup));
        let (overview, menus) = (self.session.overview(), [&self.presets[..], &self.drc_sets]);
        let mut project =
            project_snapshot(&overview, Analysis::default(), &self.readout, read_peak, menus);
        project.armed = self.params.arm.value();
        project.input.peaks.truncate(2);
        project.notices.extend(overview.errors.iter().map(Notice::error));
        if self.params.bypass.value() {
            project
                .notices
                .push(Notice::warning("Bypassed in the DAW: nothing is panned or captured."));
        }
        if self.params.host.is_track_muted() && !setup.is_some_and(|setup| is_wide(&setup)) {
            let muted = "The track is muted in the DAW, so the Monitor and the take get silence.";
            project.notices.push(Notice::warning(muted));
        }
        project.notices.extend(overview.warnings.iter().map(Notice::warning));
        project.notices.extend(overview.notes.iter().map(Notice::note));
        let track = overview.settings.track(overview.track);
        let (role, others) = match setup.filter(is_wide) {
            Some(setup) => {
                let (format, order) = track_format(&setup, &controls);
                let is_guess = setup.speakers.is_none() && controls.layout != Some(format);
                let role = Role::Wide { channels: setup.channels, format, order, is_guess };
                (role, self.marker.others())
            }
            None => {
                let settings = track.and_then(|track| track.source).unwrap_or_default();
                let source = SourceOfProject { settings, channels_left: overview.channels_left };
                (Role::Source(source), overview.sources.clone())
            }
        };
        let SourceView { name, colour, .. } = self.marker.view();
        let name = track.map_or(name, |track| track.name.clone());
        let colour = colour.or(track.and_then(|track| track.source?.colour));
        Snapshot { controls, name, colour, others, role, project }
    }

    fn apply(&self, command: Command, shown: &Snapshot, setter: &ParamSetter, is_dragging: bool) {
        match command {
            Command::Set(new) => self.params.change(setter, [&shown.controls, &new], is_dragging),
            Command::SetObject(is_object) => {
                let id = self.session.overview().track;
                self.session.edit(move |settings| {
                    settings.source_mut(id).into_iter().for_each(|one| one.is_object = is_object);
                });
            }
            Command::Project(author::Command::Arm(on)) => set(setter, &self.params.arm, on),
            Command::Project(command) => {
                apply_to_project(&self.session, command, shown.project.sample_rate);
            }
        }
    }
}

pub(crate) struct PannerView {
    panner: PannerHandle,
    editor: Editor,
    /// While the window is open.
    repainter: Option<Repainter<Snapshot>>,
}

impl PannerView {
    pub(super) fn new(panner: PannerHandle) -> Self {
        Self { panner, editor: Editor::default(), repainter: None }
    }
}

impl View for PannerView {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter) {
        let repainter = self.repainter.get_or_insert_with(|| {
            // The peaks have been gathering while the window was closed.
            self.panner.readout.peaks.iter().for_each(|peak| peak.store(0.0, Relaxed));
            let panner = self.panner.clone();
            Repainter::new(move || panner.snapshot(|peak| peak.load(Relaxed)))
        });
        let snapshot = self.panner.snapshot(|peak| peak.swap(0.0, Relaxed));
        let is_dragging = ui.input(|input| input.pointer.primary_down());
        for command in self.editor.show(ui, &snapshot) {
            self.panner.apply(command, &snapshot, setter, is_dragging);
        }
        if !is_dragging {
            self.panner.params.host.release_all();
        }
        repainter.drawn(ui.ctx(), snapshot);
    }

    fn closed(&mut self) {
        self.repainter = None;
        self.panner.params.host.release_all();
    }

    fn track_named(&mut self, name: &str) {
        name.clone_into(&mut lock(&self.panner.marker.name));
        self.panner.session.request(Request::NameTrack(name.to_owned()));
    }

    fn track_coloured(&mut self, colour: [u8; 3]) {
        *lock(&self.panner.marker.colour) = Some(colour);
        self.panner.session.request(Request::ColourTrack(colour));
    }
}
