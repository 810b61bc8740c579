//! The Monitor's engine: plays a master, or the mix as it would be coded, as listeners will hear
//! it.
//!
//! A [`Monitor`] reads its [`Parameters`] and processes a track's blocks. The audio thread
//! (`audio`) only copies. A `worker` thread does all decoding and coding, a fixed latency ahead of
//! what is heard, and describes the result in the [`Snapshot`] that an editor takes from the
//! [`Status`].

mod audio;
mod controls;
mod direct;
mod host;
mod monitor;
mod notice;
mod parameters;
mod snapshot;
mod status;
mod stored;
#[cfg(test)]
mod tests;
mod track;
mod worker;

pub use controls::{Coding, Controls, ELEMENTS, Listen, PROFILES, Source};
pub use host::{Setup, Time};
pub use lamina_play::PlayerModel;
pub use monitor::Monitor;
pub use notice::{Notice, Severity};
pub use parameters::Parameters;
pub use snapshot::{
    Choice, Drc, Element, Layer, Loudness, Mix, Object, OffsetRange, Snapshot, Weights,
};
pub use status::Status;
pub use stored::Stored;
