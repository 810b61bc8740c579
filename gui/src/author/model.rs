//! What the Author's editor shows, and what it can ask for.
//!
//! Positions are samples on the host's timeline, at [`Snapshot::sample_rate`].

use std::{ops::Range, path::PathBuf};

use lamina_capture::{
    Element, ExportState, ExportedLayer, Mix, Punch, Routing, Seam, TrackState, Waveform,
};
use lamina_codec::Codec;
use lamina_layout::{Format, FrameRate, Order};
use lamina_project::{Demix, IamfVersion, Shares};

use crate::{Choice, Loudness, Notice, Scene, browser::has_extension, words};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    /// 0 until the host has said.
    pub sample_rate: u32,
    pub armed: bool,
    /// The host's transport is rolling.
    pub playing: bool,
    pub input: Input,
    /// The classifier's live decision.
    pub scene: Option<Scene>,
    /// The automatable override.
    pub scene_override: Option<Scene>,
    /// Live loudness of each layer of this instance's element, lowest first.
    pub layers: Vec<LayerLoudness>,
    pub timeline: Timeline,
    /// `None` shows positions as clock time.
    pub frame_rate: Option<FrameRate>,
    /// The name of the group of instances that make one master.
    pub project: String,
    /// Other projects that this instance could join.
    pub other_projects: Vec<String>,
    pub instances: Vec<Instance>,
    pub elements: Vec<Element>,
    pub mixes: Vec<Mix>,
    pub presets: Vec<Choice>,
    /// The preset that the settings still match.
    pub preset: Option<String>,
    /// The build has the AAC encoder.
    pub can_encode_aac: bool,
    /// The MPEG-D DRC sets on offer, such as `night`.
    pub drc_choices: Vec<Choice>,
    pub delivery: Delivery,
    /// Where the takes and `project.toml` are kept.
    pub takes_folder: Option<PathBuf>,
    pub export: ExportState,
    /// What an export would cover.
    pub master_range: Option<Range<i64>>,
    /// The takes or the settings have changed since the master was written.
    pub master_is_stale: bool,
    /// Where the master that the last export replaced is kept.
    pub previous_master: Option<PathBuf>,
    /// Standing errors and warnings. They are shown for as long as they are listed.
    pub notices: Vec<Notice>,
}

/// This instance's track.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Input {
    /// For each channel of the track, the highest linear magnitude since the last snapshot.
    /// The list's length is the track's width.
    pub peaks: Vec<f32>,
    pub routing: Routing,
    /// What the host says of the track, if it says anything.
    pub host: Option<(Format, Order)>,
    /// The same, for loudspeakers that are no format of an element.
    pub hosts_set: Option<lamina_project::ChannelSet>,
    pub gain_db: f32,
    /// The test signal is on, and is now in this channel of the track.
    pub test_signal_channel: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LayerLoudness {
    pub format: Format,
    pub loudness: Loudness,
    /// Known after an export.
    pub kbps: Option<f32>,
}

impl From<&ExportedLayer> for LayerLoudness {
    fn from(layer: &ExportedLayer) -> Self {
        let ExportedLayer { format, integrated_lufs, true_peak_dbtp, kbps } = *layer;
        let loudness = Loudness { integrated_lufs, true_peak_dbtp, ..Loudness::default() };
        Self { format, loudness, kbps }
    }
}

/// Every list is sorted by position.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline {
    pub playhead: Option<i64>,
    pub captured: Vec<Range<i64>>,
    /// The waveform of this track's whole element.
    pub waveform: Waveform,
    /// The number of the pass that is heard in each range.
    pub passes: Vec<(Range<i64>, u32)>,
    pub seams: Vec<Seam>,
    pub punch: Punch,
    pub can_undo: bool,
    pub can_redo: bool,
    /// Audio that was played but lost.
    pub gaps: Vec<Range<i64>>,
    /// The classifier's decisions.
    pub scenes: Vec<(Range<i64>, Scene)>,
    /// Scenes that the user has set by hand.
    pub overrides: Vec<(Range<i64>, Scene)>,
    /// The height weight from 0 (none) to 1 (`wIdx` 10). Each value holds until the next.
    pub height: Vec<(i64, f32)>,
}

/// An Author of this project, this one included.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Instance {
    pub id: u64,
    /// The track's name, or whatever else tells it from the others.
    pub name: String,
    pub is_this: bool,
    /// The name of the element that it supplies.
    pub element: String,
    /// The element's channels that it supplies, as indices in `itu` order.
    pub channels: Vec<usize>,
    pub state: TrackState,
}

/// How and where the master is written: what the user edits of the stored settings, with the range
/// in samples at [`Snapshot::sample_rate`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Delivery {
    pub codec: Codec,
    /// `None` leaves it to the encoder.
    pub kbps_per_channel: Option<u32>,
    /// For Opus, in place of the bit rate and the shares.
    pub quality: Option<f64>,
    /// `None` is by masking.
    pub shares: Option<Shares>,
    pub demix: Demix,
    /// The chosen names from [`Snapshot::drc_choices`].
    pub drc: Vec<String>,
    /// `None` leaves it to the preset.
    pub iamf: Option<IamfVersion>,
    /// Ends in `.iamf`, `.mp4` or `.mov`.
    pub output: Option<PathBuf>,
    pub video: Option<PathBuf>,
    /// Write the HTML report beside the master.
    pub report: bool,
    /// `None` is everything captured.
    pub range: Option<Range<i64>>,
    pub export_when_render_ends: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Arm(bool),
    /// Arms or disarms every Author of the project.
    ArmAll(bool),
    SetPunch(Punch),
    UndoPass,
    RedoPass,
    SetFrameRate(Option<FrameRate>),
    SetRouting(Routing),
    /// Starts or stops the test signal that steps through the track's channels.
    SetTestSignal(bool),
    SetGainDb(f32),
    SetSceneOverride(Option<Scene>),
    /// Sets the scene of a range by hand; `None` gives it back to the classifier.
    OverrideRange(Range<i64>, Option<Scene>),
    ResetLoudness,
    /// Deletes what has been captured. The user has confirmed it.
    ClearTakes,
    SetTakesFolder(PathBuf),
    /// Moves this instance to the named project, which may be new.
    JoinProject(String),
    /// Drops a missing instance from the project.
    ForgetInstance(u64),
    /// New `layers` or `head_locked` for the element of this name.
    SetElement(Element),
    SetMixes(Vec<Mix>),
    ApplyPreset(String),
    SetDelivery(Delivery),
    /// Exports to [`Delivery::output`]. If that was unset, a `SetDelivery` comes just before.
    Export,
    ExportAnyway,
    CancelExport,
    /// The user has seen [`ExportState::Done`] or [`ExportState::Failed`]: go back to idle.
    DismissExport,
    /// The user has confirmed it.
    RestorePreviousMaster,
}

impl Delivery {
    pub(super) fn video_needs_mp4(&self) -> bool {
        self.video.is_some()
            && self.output.as_ref().is_some_and(|to| !has_extension(to, &["mp4", "mov"]))
    }
}

impl Snapshot {
    /// The rate for showing positions as times, also before the host has given one.
    pub(super) fn rate(&self) -> f64 {
        if self.sample_rate == 0 { 48_000.0 } else { self.sample_rate.into() }
    }

    pub(super) fn own_element(&self) -> Option<&Element> {
        self.elements.iter().find(|element| element.name == self.input.routing.element)
    }

    pub(super) fn captured_time(&self) -> String {
        let lengths =
            self.timeline.captured.iter().map(|range| range.end as f64 - range.start as f64);
        words::clock(lengths.sum::<f64>() / self.rate(), 1)
    }
}
