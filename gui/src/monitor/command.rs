//! What the Monitor's editor can ask for.

use std::path::PathBuf;

use lamina_capture::Link;
use lamina_monitor::Controls;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// The snapshot's controls with the user's changes. Set the parameters that differ.
    Set(Controls),
    Open(PathBuf),
    SetLink(Link),
    /// `None` goes back to the built-in head.
    SetSofa(Option<PathBuf>),
    /// Loads a playback profile that the user wrote.
    OpenProfile(PathBuf),
    /// Restarts the loudness measurement and the count of dropouts.
    ResetLoudness,
}
