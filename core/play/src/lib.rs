//! Playing a master: decoding, mixing, DRC sets, playback profiles and measuring.
//!
//! A [`Player`] gives one mix of a master in one layout, and a [`Profile`] does to that what a
//! device would.

pub mod audio;
pub mod compare;
mod down_mix;
pub mod drc;
pub mod frames;
pub mod iamf_tools;
pub mod measure;
pub mod parallel;
pub mod places;
mod player;
mod player_loudness;
mod player_model;
pub mod profile;
pub mod render;
mod render_objects;
pub mod resample;
mod selection;
mod sequence;
mod to_wav;

pub use down_mix::DownMix;
pub use measure::Measurement;
pub use player::{Player, PlayerExt};
pub use player_model::{PlayerModel, choose_mix};
pub use profile::{
    definition::{Anchor, Profile, ProfileExt},
    loudness::Loudness,
    processor::{ProfileProcessor, ProfileProcessorExt},
};
pub use selection::Selection;
pub use to_wav::WavOptions;
