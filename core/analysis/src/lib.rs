//! Loudness, true peak, scene and height.
//!
//! A [`Meter`] measures as ITU-R BS.1770-4 and EBU Tech 3342 say. A [`SceneAnalyzer`] chooses the
//! down-mix parameters of IAMF's Annex A2.1. Both take audio in `itu` order, cut into any blocks.

mod meter;
mod scene;
mod simd;

pub use meter::Meter;
#[cfg(feature = "training")]
pub use scene::training;
pub use scene::{SceneAnalyzer, SceneTrack};
