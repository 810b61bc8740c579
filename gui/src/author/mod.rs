//! Lamina Author's editor.

mod bit_rate;
mod dialogs;
mod editor;
mod edits;
mod input;
mod ladder;
mod lanes;
mod layers;
mod master;
mod mixes;
mod model;
mod passes;
mod project;
mod routing;
mod status;
mod time;
mod timeline;

pub use editor::Editor;
pub(crate) use editor::SourcePanels;
pub use lamina_capture::Element;
pub use model::*;
