//! The one model of beds and objects: where a mono signal goes, and when that changes.

use lamina_layout::Format;
use lamina_render::{Loudspeaker, Placement};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    /// A channel, in `itu` order, of a format that IAMF knows. It is rendered as a player would.
    Channel(Format, usize),
    /// A channel of any other bed.
    Loudspeaker(Loudspeaker),
    /// `diffuse` is the share of the power, from 0 to 1, that is decorrelated.
    Object { placement: Placement, diffuse: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sound {
    pub(crate) target: Target,
    /// Linear.
    pub(crate) gain: f64,
}

/// Times are in samples from the start of the programme, and need not be whole.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Change {
    pub(crate) at: f64,
    /// How long the loudspeaker gains take, in a straight line, from those of the change before.
    pub(crate) glide: f64,
    /// `None` is silence.
    pub(crate) sound: Option<Sound>,
}
