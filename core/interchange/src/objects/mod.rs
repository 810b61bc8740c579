//! Keeping objects as objects, in the few channels that IAMF v2.0 has.

mod follower;
mod kept;
mod share;

pub use self::share::{Candidate, share, shared_name, some_of, turns};
pub(crate) use self::{follower::Follower, kept::KeptObjects};
pub use crate::limits::MAX_CHANNELS;
