//! Lamina Panner's editor. A source's window is the Author's, with the room in place of its meters.

mod editor;
mod model;
mod room;
mod settings;

pub use editor::Editor;
pub use model::*;
