//! What a host tells a plugin, in terms that belong to no plugin API.

use lamina_layout::{Format, Order};
use lamina_project::ChannelSet;

/// What the host has settled on when it activates a plugin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub sample_rate: u32,
    /// No block is longer than this.
    pub max_block: usize,
    /// The width of the input and of the output alike.
    pub channels: usize,
    /// What the channels are, if the host has said.
    pub speakers: Option<(Format, Order)>,
    /// The same, for loudspeakers that are no format of an element, such as quad.
    pub channel_set: Option<ChannelSet>,
}

impl Setup {
    pub(crate) fn hosts_order(&self) -> Order {
        self.speakers.map(|(_, order)| order).unwrap_or_default()
    }
}

/// Where a block lies on the host's timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// The position of the first sample; negative in a pre-roll.
    pub position: Option<i64>,
    pub playing: bool,
    /// The host says that it is rendering. Some render without saying so.
    pub offline: bool,
    /// The start and the end of the loop in samples, while the host says that one is active.
    /// VST3 gives them in beats, so each is exact only if the tempo is steady from here to there.
    /// Start and end are equal if the host does not say where its loop is.
    pub loop_range: Option<(i64, i64)>,
}
