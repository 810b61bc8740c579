//! Lamina Monitor's editor.

mod bars;
mod command;
mod editor;
mod edits;
mod objects;
mod output;
mod playback;
mod readings;
mod selectors;

pub use command::Command;
pub use editor::Editor;
pub use lamina_monitor::{
    Coding, Controls, Drc, Element, Layer, Listen, Mix, Object, OffsetRange, Snapshot, Source,
    Weights,
};
