//! What the engine is playing and measuring, as plain data for an editor.

use std::path::PathBuf;

use lamina_capture::Link;
use lamina_layout::{Format, Layout};
use lamina_obu::Scene;

use crate::{controls::Controls, notice::Notice};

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
    /// Where its objects are, as they are heard.
    pub objects: Vec<Object>,
    /// The layout that is really being played, after fitting it to the track.
    pub playing_layout: Option<Layout>,
    /// For each loudspeaker of `playing_layout` in `itu` order, the highest linear magnitude
    /// since the last snapshot.
    pub peaks: Vec<f32>,
    pub track_channels: usize,
    /// What the track's channels are taken to be: the user's word, the host's, or a guess.
    pub track: Option<Format>,
    /// The loudness of what is being played, before the playback profile.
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

impl Snapshot {
    /// The index of the layer that is heard, always within `layers`.
    pub fn heard_layer(&self) -> Option<usize> {
        let top = self.layers.len().checked_sub(1)?;
        Some(self.layer.map_or(top, |layer| layer.min(top)))
    }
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
    /// The bitrate of this layer and all below it.
    pub kbps: Option<f32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub name: String,
    /// Mono for one object, and stereo for two.
    pub format: Format,
    pub has_objects: bool,
    /// If the mix lets the listener choose its gain offset.
    pub offset: Option<OffsetRange>,
}

/// The gain offsets that a listener may choose from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OffsetRange {
    pub default_db: f32,
    pub min_db: f32,
    pub max_db: f32,
}

impl OffsetRange {
    /// The offset that plays when the listener adds `change_db` to the default.
    pub fn chosen_db(self, change_db: f32) -> f32 {
        (self.default_db + change_db).clamp(self.min_db, self.max_db)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Object {
    /// Its place in [`Snapshot::elements`].
    pub element: usize,
    /// Positive to the left.
    pub azimuth_deg: f32,
    pub elevation_deg: f32,
    /// The loudspeakers are at 1.
    pub distance: f32,
    /// On headphones it turns with the head.
    pub head_locked: bool,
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

/// A BS.1770 reading. A value that is `None`, or not finite, is shown as a dash.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Loudness {
    pub momentary_lufs: Option<f32>,
    pub short_term_lufs: Option<f32>,
    pub integrated_lufs: Option<f32>,
    pub true_peak_dbtp: Option<f32>,
}

/// An entry of a menu, such as a preset or a playback profile.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    pub name: String,
    /// One line on what the entry is for. May be empty.
    pub description: String,
}
