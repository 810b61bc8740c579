//! MPEG-D DRC metadata: its payloads, the choice of a set, and gains applied in the time domain.
//!
//! [`Config`] and [`LoudnessSet`] are the static payloads and [`Gains`] is one frame's. A
//! [`Request`] selects sets, a [`Processor`] applies them, and a [`GainEncoder`] makes new gains.

mod bands;
mod config;
mod encode;
mod gains;
mod interpolate;
mod loudness;
mod modify;
mod parametric;
mod parametric_config;
mod peak_limiter;
mod process;
mod select;
mod syntax;

pub use config::{
    Band, Channel, Characteristic, Coefficients, Config, Downmix, Effect, GainSet, Group,
    Modification, Set, Source,
};
pub use encode::GainEncoder;
pub use gains::{Gains, Node, Sequences};
pub use loudness::{LoudnessInfo, LoudnessSet};
pub use parametric_config::Parametric;
pub use peak_limiter::PeakLimiter;
pub use process::Processor;
pub use select::{Choice, Request};
pub use syntax::Boxes;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A payload breaks the standard's rules.
    #[error("{0}")]
    Malformed(&'static str),
    /// A payload is legal, but needs a tool that is not here.
    #[error("it needs {0}")]
    Unsupported(&'static str),
}

type Result<T = ()> = std::result::Result<T, Error>;

fn ensure(holds: bool, otherwise: &'static str) -> Result {
    if holds { Ok(()) } else { Err(Error::Malformed(otherwise)) }
}
