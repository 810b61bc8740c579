//! One track of a project, and where its channels go.

use lamina_layout::{Format, Layout, Order};
use serde::{Deserialize, Serialize};

use crate::take::Signal;

/// One Author or source, whether or not it is running.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Track {
    pub id: u64,
    pub name: String,
    pub element: String,
    /// The track's width when it last ran.
    pub channels: usize,
    #[serde(with = "crate::text")]
    pub order: Order,
    /// Channel `n` of the track is position `first_channel + n` of the element in `order`.
    pub first_channel: usize,
    /// The user has set the layout and order. Until then they follow the host.
    pub set_by_user: bool,
    /// Neither the host nor the user has said what the channels are.
    pub assumed: bool,
    /// For a Panner's track, which is panned into its element.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Source>,
}

/// What a Panner's track has beyond an Author's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Source {
    /// The track's red, green and blue in the DAW.
    pub colour: Option<[u8; 3]>,
    /// It stays out of its element in a master that can hold objects.
    pub is_object: bool,
    /// Several projects were open when it was inserted, and the user has yet to choose.
    pub is_undecided: bool,
    /// The id of the track whose Panner was duplicated for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub copy_of: Option<u64>,
}

/// What the user can set for a track.
#[derive(Clone, Debug, PartialEq)]
pub struct Routing {
    /// The name of the element that the track supplies. Tracks that give the same name share it.
    pub element: String,
    /// The whole element's format, which may be wider than the track.
    pub format: Format,
    pub order: Order,
    /// Track channel `n` is position `first_channel + n` of `format` in `order`.
    pub first_channel: usize,
}

impl Default for Routing {
    fn default() -> Self {
        let format = Layout::Stereo.into();
        Self { element: String::new(), format, order: Order::Itu, first_channel: 0 }
    }
}

impl Track {
    /// For each channel of a signal from this track, its channel of the element in `itu` order.
    pub(crate) fn targets(&self, format: Format, signal: Signal) -> Vec<Option<usize>> {
        if self.source.is_some() {
            return Vec::new();
        }
        // What the host said when the audio was captured still goes for that audio.
        self.map(format, if self.set_by_user { self.order } else { signal.order }, signal.channels)
    }

    pub(super) fn map(&self, format: Format, order: Order, channels: usize) -> Vec<Option<usize>> {
        let to_itu = order.to_itu(format);
        let position = |channel: usize| self.first_channel.saturating_add(channel);
        (0..channels).map(|channel| to_itu.get(position(channel)).copied()).collect()
    }
}
