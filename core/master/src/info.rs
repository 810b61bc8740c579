//! What a master holds, as plain data. Its field names are those of `lamina inspect --json`.

use std::fmt;

use lamina_base::{Note, clock};
use lamina_codec::Codec;
use lamina_layout::{Format, Layout, named};
use lamina_obu::Scene;
use serde::Serialize;

use crate::{
    DrcSetInfo, GainOffsetInfo, HdmiFit, ObjectInfo, Tag,
    by_name::{name, optional_name},
};

/// What a master holds. It serialises as `lamina inspect --json` prints it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// `iamf` for a bare stream, `mp4` for MP4 and MOV, or `iec61937` for an HDMI carrier.
    pub container: &'static str,
    /// How long it plays, with any edit list.
    pub seconds: f64,
    /// One, unless several were joined end to end. Never empty.
    pub sequences: Vec<SequenceInfo>,
    /// The rate that it needs over HDMI.
    pub hdmi: HdmiFit,
    /// MPEG-D DRC sets, from the file or from beside it.
    pub drc_sets: Vec<DrcSetInfo>,
    /// Faults that do not stop it playing, and the mixes that are skipped.
    pub notes: Vec<Note>,
}

/// One IA sequence: a set of descriptors and its audio. It prints as a line of summary.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SequenceInfo {
    /// The primary profile, such as `simple`, `base-enhanced` or `advanced-1`.
    pub profile: String,
    /// The highest profile that any of its mixes needs.
    pub additional_profile: String,
    /// `None` for a codec that IAMF does not define. Beside it, v2.0 may have LPCM.
    #[serde(serialize_with = "optional_name")]
    pub codec: Option<Codec>,
    /// The `codecs` parameter for DASH, HLS and MIME types, such as `iamf.000.000.Opus`.
    pub codecs: String,
    /// For a lossless codec.
    pub bits: Option<u8>,
    /// In Hz.
    pub sample_rate: u32,
    /// In each channel.
    pub samples_per_frame: u32,
    /// In each channel, after trimming.
    pub samples: u64,
    /// The average of all its coded audio.
    pub kbps: f64,
    /// In the order of the file.
    pub elements: Vec<ElementInfo>,
    /// In the order of the file, with those that cannot be played.
    pub mixes: Vec<MixInfo>,
    /// From the metadata among its descriptors.
    pub tags: Vec<Tag>,
}

/// An audio element: a bed, a sound field, a single track, or objects.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ElementInfo {
    /// What its mixes, and `Player::set_element_gain`, call it.
    pub id: u32,
    /// The element's first label in any mix.
    pub name: String,
    /// `None` for objects, and for a kind of element that IAMF does not define.
    #[serde(serialize_with = "optional_name", rename = "layout")]
    pub format: Option<Format>,
    /// How it is coded, if it is ambisonic.
    #[serde(serialize_with = "optional_name")]
    pub ambisonics: Option<AmbisonicsMode>,
    /// How many objects it holds: 0, 1 or 2.
    pub objects: usize,
    /// `None` for a codec that IAMF does not define.
    #[serde(serialize_with = "optional_name")]
    pub codec: Option<Codec>,
    /// Lowest first. Ambisonics has one, and so have objects: mono for one, and stereo for two.
    pub layers: Vec<LayerInfo>,
    /// The demixing modes in force, or none if the element defines no demixing.
    pub scenes: Vec<SceneSpan>,
}

/// One layer of an element.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LayerInfo {
    /// What the layer decodes to.
    #[serde(serialize_with = "name", rename = "layout")]
    pub format: Format,
    /// With those of the layers below, like `kbps`.
    pub substreams: usize,
    /// The average that a player of this layer needs.
    pub kbps: f64,
    /// What a player gives back to channels that were turned down so as not to clip.
    pub output_gain_db: Option<f64>,
    /// Whether its de-mixed channels have recon gain.
    pub recon_gain: bool,
}

/// A stretch of an element with one demixing mode.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SceneSpan {
    /// From the start of its sequence.
    pub start_seconds: f64,
    /// From the start of its sequence too.
    pub end_seconds: f64,
    /// The scene picks the down-mix weights.
    #[serde(serialize_with = "name")]
    pub scene: Scene,
    /// +1 while the tops carry more than the surrounds, and otherwise -1.
    pub height_offset: i8,
}

/// A mix presentation: one way to hear the elements.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MixInfo {
    /// For `Selection::mix`.
    pub id: u32,
    /// The mix's name in each language.
    pub labels: Vec<Label>,
    /// The language that is spoken, as an ISO 639-2 code.
    pub language: Option<String>,
    /// Why it cannot be played, if it cannot.
    pub skipped: Option<String>,
    /// The layout that it plays in when none is asked for.
    #[serde(serialize_with = "name")]
    pub layout: Layout,
    /// What the mix sums.
    pub elements: Vec<MixElementInfo>,
    /// The gain of that sum while there are no parameter blocks.
    pub output_gain_db: f64,
    /// The same for each sub-mix, of which `output_gain_db` is the first. The sub-mixes are summed.
    pub sub_mix_gains_db: Vec<f64>,
    /// For each layout that a sub-mix was measured in.
    pub loudness: Vec<DeclaredLoudness>,
    /// Such as `content_language` and `content_type`.
    pub tags: Vec<Tag>,
}

/// A name, and the BCP 47 tag of the language that it is written in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Label {
    /// Such as `en` or `pt-BR`.
    pub language: String,
    /// Up to 127 bytes.
    pub text: String,
}

/// An element, as one mix uses it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MixElementInfo {
    /// For [`SequenceInfo::element`].
    pub id: u32,
    /// The element's name in this mix, in each language.
    pub labels: Vec<Label>,
    /// The gain while there are no parameter blocks.
    pub gain_db: f64,
    /// The element stays plain stereo on headphones.
    pub head_locked: bool,
    /// `stereo`, or binaural and either `world-locked` or `head-locked`.
    pub headphones: &'static str,
    /// The sub-mix that it is in, from 0.
    pub sub_mix: usize,
    /// One for each object that it holds.
    pub objects: Vec<ObjectInfo>,
    /// If it has one.
    pub gain_offset: Option<GainOffsetInfo>,
}

/// What a mix states about itself in one layout. `Validator` checks it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DeclaredLoudness {
    /// What the mix was measured in.
    #[serde(serialize_with = "name")]
    pub layout: Layout,
    /// Of the whole programme.
    pub integrated_lufs: f64,
    /// The largest sample of any channel.
    pub sample_peak_dbfs: f64,
    /// If it is stated.
    pub true_peak_dbtp: Option<f64>,
    /// The loudness that is anchored to dialogue, if it is stated.
    pub dialogue_lufs: Option<f64>,
    /// The loudness range, if it is stated.
    pub range_lu: Option<f64>,
    /// It was measured while the programme ran.
    pub live: bool,
    /// The master also carries momentary loudness.
    pub momentary: bool,
    /// The sub-mix that was measured, from 0.
    pub sub_mix: usize,
}

impl SequenceInfo {
    /// How long it plays.
    pub fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(self.sample_rate)
    }

    /// The element with this id.
    pub fn element(&self, id: u32) -> Option<&ElementInfo> {
        self.elements.iter().find(|element| element.id == id)
    }
}

impl ElementInfo {
    /// The scene timeline without the height: `(start, end, scene)`, in seconds.
    pub fn scene_runs(&self) -> impl Iterator<Item = (f64, f64, Scene)> {
        let runs = self.scenes.chunk_by(|a, b| a.scene == b.scene);
        runs.map(|run| (run[0].start_seconds, run[run.len() - 1].end_seconds, run[0].scene))
    }
}

impl MixInfo {
    /// The mix's first label, or else its number.
    pub fn name(&self) -> String {
        let label = self.labels.iter().map(|label| &label.text).find(|text| !text.is_empty());
        label.cloned().unwrap_or_else(|| format!("Mix {}", self.id))
    }
}

impl fmt::Display for SequenceInfo {
    /// The one-line summary.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, ", clock(self.seconds()))?;
        match self.codec {
            Some(codec) => write!(f, "{codec}")?,
            None => write!(f, "unknown codec")?,
        }
        if let Some(bits) = self.bits {
            write!(f, " {bits}-bit")?;
        }
        write!(f, ", {} Hz, {:.0} kb/s, {} profile", self.sample_rate, self.kbps, self.profile)?;
        if self.additional_profile != self.profile {
            write!(f, " (also {})", self.additional_profile)?;
        }
        Ok(())
    }
}

/// How ambisonic channels go into substreams (RFC 8486).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AmbisonicsMode {
    /// Each channel on its own.
    Mono,
    /// Mixed into pairs of beams, which code better at high orders.
    Projection,
}

named!(AmbisonicsMode, "ambisonics mode", Self::Mono => "mono", Self::Projection => "projection");
