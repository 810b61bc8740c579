//! MPEG-D DRC sets that travel with a master.
//!
//! The standard knows one programme, its base layout and its down-mixes. Here the base layout is
//! the first mix in its own layout, and every other [`Presentation`] is a down-mix.

pub mod find;
pub mod info;
pub mod metadata;
pub mod mp4;
pub mod sidecar;
