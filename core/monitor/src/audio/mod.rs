//! The audio thread's part: hand the input to the worker, and play what it made of earlier input.
//!
//! Both threads count *stream time*: samples since activation. The sample that the worker makes for
//! time `t` is played at `t + latency`, or never, so the alignment cannot slip. Stream time
//! stands still while the transport is stopped and all is silent, so that the worker can sleep.

mod audio_thread;
mod host_pace;
mod ring;
mod shared;
mod transport;

pub(crate) use audio_thread::{AudioThread, ease};
pub(crate) use shared::{HostEvent, SharedState, Timing};
