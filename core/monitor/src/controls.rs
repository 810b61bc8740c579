//! What the user sets.

use lamina_codec::Codec;
use lamina_layout::{Format, Layout, Order};
use lamina_play::PlayerModel;

/// The playback profiles that [`Controls::profile`] counts. All but the last are built in.
/// Hosts store the index, so the order is fixed.
pub const PROFILES: [&str; 13] = [
    "off",
    "av",
    "tv",
    "mobile",
    "film-light",
    "film-standard",
    "music-light",
    "music-standard",
    "speech",
    "night",
    "noisy",
    "limited",
    "custom",
];

/// The most that a mix may have in any IAMF profile.
pub const ELEMENTS: usize = 28;

/// Everything that the user sets. Indices count from 0, in the snapshot's lists.
#[derive(Clone, Debug, PartialEq)]
pub struct Controls {
    pub source: Source,
    /// Open each master as the Author exports it.
    pub follow_export: bool,
    /// Where on the host's timeline the file starts.
    pub offset_s: f64,
    pub mix: usize,
    /// The highest layer that may be heard. `None` is the top one.
    pub layer: Option<Layout>,
    /// `None` is the layer's own layout.
    pub output: Option<Layout>,
    pub player: PlayerModel,
    /// What the track's channels are. `None` asks the host.
    pub track: Option<Format>,
    /// The order of the track's channels.
    pub order: Order,
    /// Bit `n` solos loudspeaker `n` of the playing layout in `itu` order.
    pub channel_solo: u32,
    /// Bit `n` solos element `n`.
    pub element_solo: u32,
    /// Bit `n` mutes element `n`.
    pub element_mute: u32,
    /// What the listener adds to each element's default gain offset, as far as its mix allows.
    pub element_offsets_db: [f32; ELEMENTS],
    pub match_loudness: bool,
    pub listen: Listen,
    pub coding: Coding,
    pub profile: usize,
    pub drc_set: Option<usize>,
    /// Scales the DRC's boost, from 0 to 1.
    pub boost: f32,
    /// Scales the DRC's cut, from 0 to 1.
    pub compress: f32,
    /// `None` is the profile's own target.
    pub target_lufs: Option<f32>,
    /// Normalise by dialogue loudness, not by the programme's.
    pub anchor_dialogue: bool,
    /// Positive to the left.
    pub yaw_deg: f32,
    /// Positive upwards.
    pub pitch_deg: f32,
    /// Positive with the right ear down.
    pub roll_deg: f32,
    /// An offline render gets the monitoring chain, not the untouched input.
    pub print: bool,
    /// The live source skips the codec, for the least latency.
    pub direct: bool,
}

impl Controls {
    pub(crate) fn is_direct(&self) -> bool {
        self.direct && self.source == Source::Live
    }
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            source: Source::File,
            follow_export: false,
            offset_s: 0.0,
            mix: 0,
            layer: None,
            output: None,
            player: PlayerModel::Standard,
            track: None,
            order: Order::Itu,
            channel_solo: 0,
            element_solo: 0,
            element_mute: 0,
            element_offsets_db: [0.0; ELEMENTS],
            match_loudness: false,
            listen: Listen::Coded,
            coding: Coding::default(),
            profile: 0,
            drc_set: None,
            boost: 1.0,
            compress: 1.0,
            target_lufs: None,
            anchor_dialogue: false,
            yaw_deg: 0.0,
            pitch_deg: 0.0,
            roll_deg: 0.0,
            print: false,
            direct: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    File,
    Live,
}

/// How the Monitor's own input is coded when no project says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coding {
    pub codec: Codec,
    /// From 16 to 256.
    pub kbps_per_channel: u32,
    /// A ladder of layers up to the track's layout, not one layer.
    pub layered: bool,
}

impl Default for Coding {
    fn default() -> Self {
        Self { codec: Codec::Opus, kbps_per_channel: 64, layered: true }
    }
}

/// Only the live source has anything but `Coded`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Listen {
    Source,
    #[default]
    Coded,
    Difference,
}
