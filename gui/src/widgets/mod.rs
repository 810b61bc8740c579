//! The parts that the editors are built from.

mod controls;
mod frame;
mod meters;
mod paint;
mod zoom;

pub(crate) use controls::*;
pub(crate) use frame::*;
pub use meters::visible_peak;
pub(crate) use meters::*;
pub(crate) use paint::*;
