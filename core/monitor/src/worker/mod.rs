//! The thread that decodes and codes.
//!
//! The output is made in *hops* of 5 ms. For each hop the engine turns the controls into a
//! `PathConfig`, plays that through a `SignalPath`, and crossfades to a new path whenever the
//! configuration changes. [`OpenFiles`] holds the master and the linked project.

mod engine;
mod event_history;
mod layer_meters;
mod live_coder;
mod open_files;
mod reader;
mod reporter;
mod selection;
mod signal_path;
mod thread;

pub(crate) use open_files::OpenFiles;
pub(crate) use thread::Worker;
