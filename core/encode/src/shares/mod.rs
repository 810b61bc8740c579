//! Sharing Opus's bits among the substreams.
//!
//! An [`Exposure`] measures, band by band, how loud each substream's coding noise would be at each
//! loudspeaker. [`Masking`] weighs that against all that a mix plays, and gives each substream a
//! need. A [`Budget`] turns needs into bit rates, and a [`Pacer`] keeps their mean. An export
//! and the live loopback share all four. `docs/internals/bit-sharing.md` has the reasons and the figures.

mod budget;
mod exposure;
mod masking;
mod plan;
mod spectrum;

pub(crate) use budget::Budget;
pub(crate) use exposure::{Exposure, FrameBands};
pub(crate) use masking::Masking;
pub(crate) use plan::{BATCH_FRAMES, Pacer, Plan};
