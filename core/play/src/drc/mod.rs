//! MPEG-D DRC sets: making them from playback profiles, and applying them.

pub(crate) mod apply;
pub mod make;
