//! One track of a project, and where its channels go.

use lamina_layout::{Format, Layout, Order};
use lamina_project::{ChannelSet, Route};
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
    /// What the channels are, if not the element's own. `order` and `first_channel` then rest.
    #[serde(with = "crate::text::optional", skip_serializing_if = "Option::is_none")]
    pub channel_set: Option<ChannelSet>,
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
    /// What the track's channels are, if they are not simply those of `format`.
    pub channel_set: Option<ChannelSet>,
}

/// What a host says of a track.
#[derive(Clone, Copy)]
pub(crate) struct HostTrack {
    pub signal: Signal,
    pub format: Option<Format>,
    pub channel_set: Option<ChannelSet>,
}

impl Default for Routing {
    fn default() -> Self {
        let (format, order) = (Layout::Stereo.into(), Order::Itu);
        Self { element: String::new(), format, order, first_channel: 0, channel_set: None }
    }
}

impl Track {
    /// For each channel of a signal from this track, its channels of the element in `itu` order.
    pub(crate) fn routes(&self, format: Format, signal: Signal) -> Vec<Route> {
        if self.source.is_some() {
            return Vec::new();
        }
        // What the host said when the audio was captured still goes for that audio.
        self.map(format, if self.set_by_user { self.order } else { signal.order }, signal.channels)
    }

    pub(super) fn map(&self, format: Format, order: Order, channels: usize) -> Vec<Route> {
        let mut routes = match self.channel_set {
            Some(set) => set.routes(format).unwrap_or_default(),
            None => {
                let to_itu = order.to_itu(format).into_iter().skip(self.first_channel);
                to_itu.map(|channel| vec![(channel, 1.0)]).collect()
            }
        };
        routes.resize(channels, Route::new());
        routes
    }

    /// The `channels` that give a stem these routes.
    pub(crate) fn stem_channels(&self, format: Format, signal: Signal) -> Vec<String> {
        let elements = format.channel_names();
        let own = self.channel_set.map(ChannelSet::names).unwrap_or_default();
        let name = |(index, route): (usize, &Route)| match route[..] {
            [] => "-".to_owned(),
            [(channel, 1.0)] => elements[channel].clone(),
            _ => own[index].clone(),
        };
        self.routes(format, signal).iter().enumerate().map(name).collect()
    }
}
