//! What the user does in one frame, gathered from all the panels.

use std::path::PathBuf;

use lamina_capture::{Mix, Routing};

use super::{Command, Delivery, Snapshot};

#[derive(Clone, Copy)]
pub(super) enum Dialog {
    ClearTakes,
    RestoreMaster,
    Result,
}

/// What the user is choosing a path for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Output,
    OutputThenExport,
    Video,
    Takes,
}

/// What the user does in one frame. The views change these copies of the settings, and whatever
/// then differs from the snapshot becomes a command.
pub(super) struct Edits {
    pub routing: Routing,
    pub gain_db: f32,
    pub delivery: Delivery,
    pub mixes: Vec<Mix>,
    pub actions: Vec<Command>,
    pub browse: Option<Purpose>,
    pub dialog: Option<Dialog>,
    pub refusal: Option<String>,
    /// The window is a Panner's.
    pub is_source: bool,
}

impl Edits {
    pub(super) fn new(snapshot: &Snapshot) -> Self {
        Self {
            routing: snapshot.input.routing.clone(),
            gain_db: snapshot.input.gain_db,
            delivery: snapshot.delivery.clone(),
            mixes: snapshot.mixes.clone(),
            actions: Vec::new(),
            browse: None,
            dialog: None,
            refusal: None,
            is_source: false,
        }
    }

    /// Settings come before actions, so that an export uses what was typed just before it.
    pub(super) fn into_commands(self, was: &Snapshot) -> Vec<Command> {
        let settings = [
            (self.routing != was.input.routing).then_some(Command::SetRouting(self.routing)),
            (self.gain_db != was.input.gain_db).then_some(Command::SetGainDb(self.gain_db)),
            (self.mixes != was.mixes).then_some(Command::SetMixes(self.mixes)),
            (self.delivery != was.delivery).then_some(Command::SetDelivery(self.delivery)),
        ];
        settings.into_iter().flatten().chain(self.actions).collect()
    }

    pub(super) fn export(&mut self) {
        if self.delivery.output.is_none() || self.delivery.video_needs_mp4() {
            self.browse = Some(Purpose::OutputThenExport);
        } else {
            self.actions.push(Command::Export);
        }
    }

    pub(super) fn chosen(&mut self, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Output | Purpose::OutputThenExport => self.delivery.output = Some(path),
            Purpose::Video => self.delivery.video = Some(path),
            Purpose::Takes => self.actions.push(Command::SetTakesFolder(path)),
        }
        if purpose == Purpose::OutputThenExport {
            self.actions.push(Command::Export);
        }
    }
}
