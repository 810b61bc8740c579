//! What the Monitor's editor shows, and what it can ask for.

use std::path::PathBuf;

use lamina::Codec;
use lamina_capture::Link;
use lamina_layout::{Format, Layout, Order};

use crate::{Choice, Loudness, Notice, Scene};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub controls: Controls,
    pub file: Option<PathBuf>,
    pub link: Link,
    /// The name and folder of each project that has a running Author.
    pub projects: Vec<(String, PathBuf)>,
    /// The live source is the Monitor's own input with no project, so `Controls::coding` applies.
    pub own_coding: bool,
    /// The file is being opened.
    pub loading: bool,
    /// What is being decoded, in a line: "Opus, 48 kHz, base profile", or for the live source
    /// "3 Authors of Film A, Opus 64 kb/s". Empty when there is nothing to play.
    pub summary: String,
    /// The host's transport is rolling.
    pub playing: bool,
    /// From the start of the master; negative before it.
    pub position_s: Option<f64>,
    pub duration_s: Option<f64>,
    pub mixes: Vec<Mix>,
    /// The layers of the chosen mix, lowest first.
    pub layers: Vec<Layer>,
    /// The index of the layer that is heard.
    pub layer: Option<usize>,
    /// The elements of the chosen mix.
    pub elements: Vec<Element>,
    /// The layout that is really being played, after fitting it to the track.
    pub playing_layout: Option<Layout>,
    /// For each loudspeaker of `playing_layout` in `itu` order, the highest linear magnitude
    /// since the last snapshot.
    pub peaks: Vec<f32>,
    pub track_channels: usize,
    /// What the track's channels are taken to be: the user's word, the host's, or a guess.
    pub track: Option<Format>,
    /// Of what is being played, before the playback profile.
    pub measured: Loudness,
    /// What the master declares for what is being played.
    pub declared: Loudness,
    pub weights: Option<Weights>,
    /// Playback profiles, `off` first.
    pub profiles: Vec<Choice>,
    /// The MPEG-D DRC sets that the master carries.
    pub drc_sets: Vec<Choice>,
    pub drc: Drc,
    /// `None` is the built-in head.
    pub sofa: Option<PathBuf>,
    pub latency_ms: f32,
    /// How often the worker was too late.
    pub dropouts: u64,
    /// The host is rendering offline.
    pub rendering: bool,
    /// Standing errors and warnings. They are shown for as long as they are listed.
    pub notices: Vec<Notice>,
}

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
            track: None,
            order: Order::Itu,
            channel_solo: 0,
            element_solo: 0,
            element_mute: 0,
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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mix {
    pub label: String,
    pub language: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub format: Format,
    pub declared_lufs: Option<f32>,
    /// Of this layer and all below it.
    pub kbps: Option<f32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub name: String,
    pub format: Format,
}

/// The current frame's down-mix parameters (IAMF 7.2.2), as linear gains.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    pub scene: Scene,
    /// Sides into the surrounds.
    pub alpha: f32,
    /// Rears into the surrounds.
    pub beta: f32,
    /// Top rears into the tops.
    pub gamma: f32,
    /// Surrounds into the fronts.
    pub delta: f32,
    /// Surrounds into the top fronts, from 0 to 0.5.
    pub w: f32,
    /// The lowest recon gain among the playing layer's channels, if it has any.
    pub recon_gain: Option<f32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drc {
    /// (input level, gain) in dB, by rising level. Empty when the profile has no curve.
    pub curve: Vec<(f32, f32)>,
    /// The detector's level now.
    pub level_db: Option<f32>,
    /// The compressor's gain now; negative is a cut.
    pub gain_db: f32,
    pub normalisation_db: f32,
    /// The limiter's gain now: 0 or less.
    pub limiter_db: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// The snapshot's controls with the user's changes. Set the parameters that differ.
    Set(Controls),
    Open(PathBuf),
    SetLink(Link),
    /// `None` goes back to the built-in head.
    SetSofa(Option<PathBuf>),
    /// Loads a playback profile that the user wrote.
    OpenProfile(PathBuf),
    /// Restarts the loudness measurement and the count of dropouts.
    ResetLoudness,
}
