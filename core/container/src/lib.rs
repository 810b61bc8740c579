//! The files around the audio: WAV, MP4, MXF and IEC 61937 carriers, whatever codec is in them.
//!
//! It also has the [`Error`] that the whole library returns, and the [`Output`] that every file
//! is written through.

pub mod iec61937;
pub mod mp4;
pub mod mxf;
mod output;
mod spans;
pub mod wav;

pub use output::Output;
pub use spans::{Spans, Words};
