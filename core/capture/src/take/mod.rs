//! What one track has captured.
//!
//! Each unbroken stretch of playing is a pass: a WAV file that is only ever appended to. A later
//! pass hides earlier ones where it is used. `take.json` lists them.
//!
//! Audio goes from [`queue_input`] on the audio thread to [`writer`], through [`programme`], which drops
//! rewinds, into [`recorder`]. When a pass ends, [`splice`] joins it to the earlier audio.

mod align;
mod inbox;
mod index;
mod last_played;
mod movement;
mod pass;
mod pass_file;
mod programme;
mod queue;
mod queue_input;
mod recorder;
mod render;
mod seam;
mod splice;
mod transport;
mod writer;

use self::pass::Join;
pub use self::{
    index::Seam,
    transport::{Automation, Rolling},
};
pub(crate) use self::{
    index::Take,
    last_played::LastPlayed,
    pass::{Clip, Pass, Signal, movement_name},
    queue::CaptureState,
    queue_input::QueueInput,
    recorder::{Recorder, now_ms},
    seam::SILENCE,
};
