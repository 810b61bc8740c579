//! What goes between a session and its plugin.

use std::path::PathBuf;

use crate::Settings;

/// What the user can ask of a session, besides a change of its [`Settings`].
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Exports, unless there is something that the user should hear of first.
    Export,
    /// Exports in spite of what the user has just been told.
    ExportAnyway,
    CancelExport,
    DismissExport,
    /// Swaps the master with the one that the last export replaced.
    RestorePreviousMaster,
    /// Takes back what the project's tracks captured last, from the transport's start to its stop.
    UndoPass,
    RedoPass,
    /// Arms or disarms every Author of the project.
    ArmAll(bool),
    /// Deletes this track's take.
    ClearTake,
    /// Moves the whole project into this folder.
    MoveTo(PathBuf),
    /// Moves this track to the project of this name. If there is none, renames this project.
    Join(String),
    /// The host has named the track.
    NameTrack(String),
    /// The host has given a source's track this red, green and blue.
    ColourTrack([u8; 3]),
}

/// What a host's parameter can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Export = 1,
    ExportWithGaps,
    CancelExport,
}

/// What a session needs its plugin to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionEvent {
    /// The saved state has changed, so the DAW project needs saving.
    StateChanged,
    /// An Author of the project has asked for all to be armed, or disarmed.
    Arm(bool),
}

pub(super) enum Message {
    Request(Request),
    Edit(Box<dyn Fn(&mut Settings) + Send>),
}
