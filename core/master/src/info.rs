//! What a master holds, as plain data. Its field names are those of `lamina inspect --json`.

use std::fmt;

use lamina_base::{Note, clock};
use lamina_codec::Codec;
use lamina_layout::{Format, Layout, named};
use lamina_obu::{
    Ambisonics, AudioElement, DecoderConfig, ElementConfig, Headphones, LayoutLoudness,
    MixPresentation, Q78, Scene,
};
use serde::Serialize;

use crate::{
    DrcSetInfo, GainOffsetInfo, HdmiFit, ObjectInfo, Tag,
    by_name::{name, optional_name},
    info_v2,
    scan::Sequence,
    select,
    setup::Setup,
    source::Source,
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

impl Info {
    pub(crate) fn of(source: &Source, sequences: &[Sequence], notes: Vec<Note>) -> Self {
        let hdmi = HdmiFit::of(sequences);
        let sequences: Vec<_> = sequences.iter().map(SequenceInfo::of).collect();
        let seconds = sequences.iter().map(SequenceInfo::seconds).sum();
        Self {
            container: source.container(),
            seconds,
            sequences,
            hdmi,
            drc_sets: Vec::new(),
            notes,
        }
    }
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

/// Clause 6.4.
fn codecs_string(setup: &Setup) -> String {
    let codec = match &setup.codec.decoder {
        DecoderConfig::Opus(_) => "Opus".to_owned(),
        DecoderConfig::Aac(_) => "mp4a.40.2".to_owned(),
        DecoderConfig::Flac(_) => "fLaC".to_owned(),
        DecoderConfig::Lpcm(_) => "ipcm".to_owned(),
        DecoderConfig::Unknown(id, _) => id.escape_ascii().to_string(),
    };
    let header = &setup.descriptors.header;
    format!("iamf.{:03}.{:03}.{codec}", header.primary_profile.0, header.additional_profile.0)
}

fn kbps(sequence: &Sequence, bytes: &[u64]) -> f64 {
    let seconds = sequence.coded_seconds().max(1e-6);
    (bytes.iter().sum::<u64>() as f64 * 0.08 / seconds).round() / 10.0
}

impl ElementInfo {
    fn of(element: &AudioElement, sequence: &Sequence) -> Self {
        let setup = &sequence.setup;
        let uses = setup.descriptors.mixes.iter().flat_map(|mix| mix.elements());
        let label = uses.filter(|used| used.id == element.id).find_map(|used| used.labels.first());
        let (mut layers, mut scenes) = (Vec::new(), Vec::new());
        if let Some(index) = setup.element_index(element.id) {
            let decodable = &setup.elements[index];
            layers.extend(decodable.layers().into_iter().enumerate().map(|(layer, format)| {
                let (config, substreams) =
                    (element.layers().get(layer), decodable.substreams(layer));
                LayerInfo {
                    format,
                    substreams: substreams.len(),
                    kbps: kbps(sequence, &sequence.bytes[substreams]),
                    output_gain_db: config.and_then(|c| c.output_gain).map(|g| g.gain.db()),
                    recon_gain: config.is_some_and(|config| config.has_recon_gain),
                }
            }));
            let runs = &sequence.modes[index];
            let ends = runs.iter().skip(1).map(|run| run.0).chain([sequence.samples]);
            let seconds = |sample: u64| sample as f64 / f64::from(setup.sample_rate);
            scenes.extend(runs.iter().zip(ends).map(|(&(start, mode), end)| SceneSpan {
                start_seconds: seconds(start),
                end_seconds: seconds(end),
                scene: mode.scene,
                height_offset: if mode.height_up { 1 } else { -1 },
            }));
        }
        let ambisonics = match element.config {
            ElementConfig::Ambisonics(Ambisonics::Mono { .. }) => Some(AmbisonicsMode::Mono),
            ElementConfig::Ambisonics(Ambisonics::Projection { .. }) => {
                Some(AmbisonicsMode::Projection)
            }
            _ => None,
        };
        let name = label.cloned().unwrap_or_default();
        let codec = setup.descriptors.codec_config(element.codec_config_id);
        let codec = codec.and_then(|config| lamina_codec::codec_of(config));
        let (format, objects) = (element.format(), element.objects().unwrap_or(0));
        Self { id: element.id.0, name, format, ambisonics, objects, codec, layers, scenes }
    }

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

    fn of(index: usize, sequence: &Sequence) -> Self {
        let setup = &sequence.setup;
        let mix: &MixPresentation = &setup.descriptors.mixes[index];
        let labels = |texts: &[String]| {
            let pairs = mix.languages.iter().cloned().zip(texts.iter().cloned());
            pairs.map(|(language, text)| Label { language, text }).collect()
        };
        let sub_mixes = || mix.sub_mixes.iter().enumerate();
        let elements = sub_mixes().flat_map(|(n, sub)| sub.elements.iter().map(move |it| (n, it)));
        let loudness = sub_mixes().flat_map(|(n, sub)| sub.loudness.iter().map(move |it| (n, it)));
        let elements = elements.map(|(sub_mix, used)| {
            let is_bed = setup.descriptors.element(used.id).is_none_or(|element| {
                element.objects().is_none()
                    && !matches!(element.format(), Some(Format::Ambisonic(_)))
            });
            let headphones = match used.headphones {
                Headphones::STEREO if is_bed => "stereo",
                Headphones::HEAD_LOCKED => "head-locked",
                _ => "world-locked",
            };
            let position = used.rendering.position();
            let animated =
                position.is_some_and(|it| sequence.animated.contains_key(&it.definition.id));
            MixElementInfo {
                id: used.id.0,
                labels: labels(&used.labels),
                gain_db: used.gain.default.db(),
                head_locked: headphones == "stereo",
                headphones,
                sub_mix,
                objects: info_v2::objects(&used.rendering, animated),
                gain_offset: info_v2::gain_offset(&used.rendering),
            }
        });
        Self {
            id: mix.id.0,
            labels: labels(&mix.labels),
            language: mix.content_language().map(str::to_owned),
            skipped: setup.obstacle(index),
            layout: select::native_layout(mix, setup),
            elements: elements.collect(),
            output_gain_db: mix.sub_mixes.first().map_or(0.0, |sub| sub.output_gain.default.db()),
            sub_mix_gains_db: mix
                .sub_mixes
                .iter()
                .map(|sub| sub.output_gain.default.db())
                .collect(),
            loudness: loudness
                .filter_map(|(sub, entry)| DeclaredLoudness::of(entry, sub))
                .collect(),
            tags: info_v2::tags(&mix.tags).collect(),
        }
    }
}

impl DeclaredLoudness {
    fn of(entry: &LayoutLoudness, sub_mix: usize) -> Option<Self> {
        Some(Self {
            layout: entry.layout()?,
            integrated_lufs: entry.integrated.db(),
            sample_peak_dbfs: entry.digital_peak.db(),
            true_peak_dbtp: entry.true_peak.map(Q78::db),
            dialogue_lufs: entry.dialogue().map(Q78::db),
            range_lu: entry.range_lu.map(f64::from),
            live: entry.is_live,
            momentary: entry.momentary.is_some(),
            sub_mix,
        })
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

/// What Lamina's own crates need of [`SequenceInfo`], beyond its public interface.
pub trait SequenceInfoExt {
    fn of(sequence: &Sequence) -> Self;
}

impl SequenceInfoExt for SequenceInfo {
    fn of(sequence: &Sequence) -> Self {
        let setup = &sequence.setup;
        let descriptors = &setup.descriptors;
        Self {
            profile: descriptors.header.primary_profile.to_string(),
            additional_profile: descriptors.header.additional_profile.to_string(),
            codec: lamina_codec::codec_of(&setup.codec),
            codecs: codecs_string(setup),
            bits: setup.codec.bits(),
            sample_rate: setup.sample_rate,
            samples_per_frame: setup.codec.samples_per_frame,
            samples: sequence.samples,
            kbps: kbps(sequence, &sequence.bytes),
            elements: descriptors.elements.iter().map(|e| ElementInfo::of(e, sequence)).collect(),
            mixes: (0..descriptors.mixes.len()).map(|index| MixInfo::of(index, sequence)).collect(),
            tags: info_v2::sequence_tags(descriptors),
        }
    }
}
