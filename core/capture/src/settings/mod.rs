//! What all the Authors of a project share.

mod project;
mod routing;
mod sources;
mod track;

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_codec::Codec;
use lamina_layout::{Format, FrameRate, Layout};
use lamina_obu::Scene;
use lamina_project::{Demix, IamfVersion, Shares};
use serde::{Deserialize, Deserializer, Serialize, de::Error};

use crate::{
    Punch, Spans,
    files::{self, Result},
    spans::{MAX_POSITION, at_rate},
};

pub(crate) use self::project::decimal;
pub(crate) use self::track::HostTrack;
pub use self::track::{Routing, Source, Track};

const SETTINGS: &str = "settings.json";
/// Says where a project has gone.
const MOVED: &str = "moved.json";
/// Of each list. An IAMF mix has 28 channels at most, and checking the routing is quadratic.
const MAX_ENTRIES: usize = 256;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// Counts the changes.
    pub(crate) revision: u64,
    #[serde(deserialize_with = "limited")]
    pub tracks: Vec<Track>,
    #[serde(deserialize_with = "limited")]
    pub elements: Vec<Element>,
    #[serde(deserialize_with = "limited")]
    pub mixes: Vec<Mix>,
    pub delivery: Delivery,
    /// For showing positions as time code. `None` is clock time.
    #[serde(with = "crate::text::optional", skip_serializing_if = "Option::is_none")]
    pub frame_rate: Option<FrameRate>,
    /// The sample rate of `range`, `scenes` and `punch`, which keep their times if the host's rate changes.
    timeline_rate: u32,
    range: Option<Range<i64>>,
    /// Set by hand on the timeline. They win over automation.
    #[serde(with = "crate::text::spans")]
    scenes: Spans<Scene>,
    punch: Punch,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Element {
    pub name: String,
    #[serde(with = "crate::text")]
    pub format: Format,
    /// As the user chose them. Some hosts pass through stereo on the way to a track's real layout,
    /// so they are kept when the format changes; [`Element::ladder`] gives those that fit.
    #[serde(default, with = "crate::text::list")]
    pub layers: Vec<Layout>,
    /// `None` leaves it to the format.
    #[serde(default)]
    pub head_locked: Option<bool>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mix {
    pub label: String,
    /// A BCP 47 tag, such as `en` or `pt-BR`.
    pub language: String,
    /// By name, each with its gain in dB.
    #[serde(deserialize_with = "limited")]
    pub elements: Vec<(String, f32)>,
    pub gain_db: f32,
    /// When set, the output gain is chosen to reach it.
    pub target_lufs: Option<f32>,
}

/// How and where the master is written.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Delivery {
    /// The last one applied. It supplies whatever the editor has no control for.
    pub preset: Option<String>,
    #[serde(with = "crate::text")]
    pub codec: Codec,
    pub kbps_per_channel: Option<u32>,
    /// For Opus, in place of the bit rate and the shares.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quality: Option<f64>,
    /// `None` is by masking.
    #[serde(with = "crate::text::optional", skip_serializing_if = "Option::is_none")]
    pub shares: Option<Shares>,
    #[serde(with = "crate::text")]
    pub demix: Demix,
    pub drc: Vec<String>,
    /// `None` leaves it to the preset.
    #[serde(with = "crate::text::optional", skip_serializing_if = "Option::is_none")]
    pub iamf: Option<IamfVersion>,
    /// `None` is `master.iamf` in the project's folder.
    pub output: Option<PathBuf>,
    pub video: Option<PathBuf>,
    pub report: bool,
    pub export_when_render_ends: bool,
}

impl Delivery {
    /// A relative path is relative to the project, since a DAW's working folder can be anywhere.
    pub(crate) fn master_in(&self, project: &Path) -> PathBuf {
        project.join(self.output.as_deref().unwrap_or("master.iamf".as_ref()))
    }
}

#[derive(Serialize, Deserialize)]
struct Moved {
    to: PathBuf,
}

fn limited<'de, T: Deserialize<'de>, D: Deserializer<'de>>(input: D) -> Result<Vec<T>, D::Error> {
    let list = Some(Vec::deserialize(input)?).filter(|list| list.len() <= MAX_ENTRIES);
    list.ok_or_else(|| Error::custom(format!("over {MAX_ENTRIES} tracks, elements or mixes")))
}

impl Settings {
    /// What to export; `None` is all that was captured.
    pub fn range_at(&self, sample_rate: u32) -> Option<Range<i64>> {
        let range = at_rate(self.range.clone()?, self.timeline_rate, sample_rate);
        Some(
            range.start.clamp(-MAX_POSITION, MAX_POSITION)
                ..range.end.clamp(-MAX_POSITION, MAX_POSITION),
        )
    }

    pub fn set_range(&mut self, range: Option<Range<i64>>, sample_rate: u32) {
        self.move_to_rate(sample_rate);
        self.range = range;
    }

    pub fn scenes_at(&self, sample_rate: u32) -> Spans<Scene> {
        let scaled = |(span, scene)| (at_rate(span, self.timeline_rate, sample_rate), scene);
        self.scenes.iter().map(scaled).collect()
    }

    /// `None` gives the range back to the automation and the classifier.
    pub fn set_scene(&mut self, range: Range<i64>, scene: Option<Scene>, sample_rate: u32) {
        self.move_to_rate(sample_rate);
        self.scenes.set(range, scene);
    }

    pub fn punch_at(&self, sample_rate: u32) -> Punch {
        self.punch.at_rate(self.timeline_rate, sample_rate)
    }

    /// It applies to the passes that are played from now on.
    pub fn set_punch(&mut self, punch: Punch, sample_rate: u32) {
        self.move_to_rate(sample_rate);
        self.punch = punch;
    }

    fn move_to_rate(&mut self, sample_rate: u32) {
        self.punch = self.punch_at(sample_rate);
        (self.range, self.scenes) = (self.range_at(sample_rate), self.scenes_at(sample_rate));
        self.timeline_rate = sample_rate;
    }

    /// `None` if they are missing or unreadable; every Author's state has a copy to replace them.
    pub(crate) fn load(folder: &Path) -> Option<Self> {
        files::read(&folder.join(SETTINGS)).ok().flatten()
    }

    /// The files whose change means that the project must be read again.
    pub(crate) const FILES: [&str; 2] = [SETTINGS, MOVED];

    pub(crate) fn save(&self, folder: &Path) -> Result<()> {
        files::write(&folder.join(SETTINGS), self)
    }

    /// Where the project that was in `folder` is now.
    pub(crate) fn follow_moves(folder: &Path) -> PathBuf {
        let next = |folder: &PathBuf| {
            let Moved { to } = files::read(&folder.join(MOVED)).ok()??;
            // A relative one would lead into the DAW's working folder.
            to.is_absolute().then_some(to)
        };
        // Bounded, in case the notes lead in a circle.
        std::iter::successors(Some(folder.to_owned()), next).take(32).last().unwrap_or_default()
    }

    pub(crate) fn set_moved(folder: &Path, to: Option<&Path>) -> Result<()> {
        let Some(to) = to else {
            files::remove(&folder.join(MOVED));
            return Ok(());
        };
        files::create_private_folder(folder)?;
        files::write(&folder.join(MOVED), &Moved { to: to.to_owned() })
    }
}
