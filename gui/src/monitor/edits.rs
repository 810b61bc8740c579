//! What the user does in one frame, gathered from all the panels.

use super::{Command, Controls};

/// What the user is choosing a file for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Master,
    Sofa,
    Profile,
}

/// What the user does in one frame.
pub(super) struct Edits {
    pub controls: Controls,
    pub actions: Vec<Command>,
    pub browse: Option<Purpose>,
}
