//! The size of the pieces that both conversions work in.

/// Frames converted at once. Their bytes stay in the first cache while every channel has its turn.
pub(super) const TILE: usize = 128;
