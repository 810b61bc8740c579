//! The files around the audio: WAV and other bounces, MP4, MXF and IEC 61937 carriers, whatever codec is in them.
//!
//! It also has the [`Error`] that the whole library returns, and the [`Output`] that every file
//! is written through.

mod audio_file;
pub mod iec61937;
mod labels;
pub mod mp4;
pub mod mxf;
mod output;
mod pcm;
pub mod replace;
mod spans;
mod spec;
pub mod wav;

pub use audio_file::{AudioFile, refuse_pipe};
pub use labels::{Labels, mask_names};
pub use output::Output;
pub use spans::{Spans, Words};
