//! Playback profiles: what a device does to the level after decoding.

pub(crate) mod definition;
pub mod load;
pub(crate) mod loudness;
pub(crate) mod processor;
mod read;
