//! What goes into a master.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use lamina_base::same_name;
use lamina_codec::Codec;
use lamina_layout::{Format, Layout, Order, UnknownName, by_name, named};
use lamina_master::{AmbisonicsMode, Label};
use lamina_obu::Scene;
use lamina_render::Position;

use crate::Time;

/// The elements, mixes and coding of one master. `project.toml` holds the same.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Project {
    pub codec: Codec,
    /// For Opus and AAC: the mean for each channel.
    pub kbps_per_channel: u32,
    /// For Opus, from 1 to 10. It takes the place of the bit rate, and the size follows the audio.
    pub quality: Option<f64>,
    pub shares: Shares,
    /// For FLAC and PCM: 16 or 24. By default 24, unless every stem has 16 or fewer.
    pub bits: Option<u8>,
    /// By default that of the stems, or the nearest that the codec allows.
    pub sample_rate: Option<u32>,
    /// Where on the timeline the master starts. By default at 0, or with an earlier stem.
    pub start: Option<Time>,
    /// By default to the end of the last stem.
    pub length: Option<Time>,
    /// A stem with no `start` lies where its BWF time stamp says. The master then starts with the
    /// earliest stem by default.
    pub timestamps: bool,
    pub elements: Vec<Element>,
    /// With none, one mix holds every element.
    pub mixes: Vec<Mix>,
    /// A service whose published limits the master must keep.
    pub delivery: Option<Delivery>,
    /// Playback profiles, by name or path, whose gains travel with the master as MPEG-D DRC sets.
    pub drc: Vec<String>,
    /// With v1.1, objects are rendered into the bed and a listener's ranges are left out.
    pub iamf: IamfVersion,
    /// With v2.0, every mix comes first as v1.1 would have it, for players that know no objects.
    pub bed_mix: bool,
}

impl Default for Project {
    fn default() -> Self {
        Self {
            codec: Codec::Opus,
            kbps_per_channel: 64,
            quality: None,
            shares: Shares::Masking,
            bits: None,
            sample_rate: None,
            start: None,
            length: None,
            timestamps: false,
            elements: Vec::new(),
            mixes: Vec::new(),
            delivery: None,
            drc: Vec::new(),
            iamf: IamfVersion::default(),
            bed_mix: false,
        }
    }
}

impl Project {
    /// Gives every mix this loudness target.
    pub fn set_loudness_target(&mut self, lufs: f64) {
        self.mixes = self.mixes_or_default();
        self.mixes.iter_mut().for_each(|mix| mix.loudness_target_lufs = Some(lufs));
    }
}

/// The edition of IAMF that a master is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IamfVersion {
    #[default]
    V1_1,
    /// It has objects, and few players.
    V2_0,
}

impl fmt::Display for IamfVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::V1_1 { "1.1" } else { "2.0" })
    }
}

impl FromStr for IamfVersion {
    type Err = UnknownName;

    /// `1.1` or `2.0`, also as `2` or `v2.0.0`.
    fn from_str(text: &str) -> Result<Self, UnknownName> {
        match text.trim().trim_start_matches(['v', 'V']).trim_end_matches(".0") {
            "1.1" => Ok(Self::V1_1),
            "2" => Ok(Self::V2_0),
            _ => by_name("IAMF version", text, [Self::V1_1, Self::V2_0]),
        }
    }
}

/// Timed positions, joined by a straight line in each coordinate and held before the first and
/// after the last. Two at one time make a jump. Azimuth may run past ±180 degrees, so 170 and then
/// 190 passes behind the listener. Distance is at most 1.
pub type ObjectPath = Vec<(Time, Position)>;

/// One bed, sound field, dialogue track or object of the master.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element {
    pub name: String,
    pub format: Format,
    /// Stems are summed, so they may follow one another or each fill some of the channels.
    pub stems: Vec<Stem>,
    /// Lowest first, ending in the element's own layout. With none, it has one layer.
    pub layers: Vec<Layout>,
    pub demix: Demix,
    /// These scenes win over `demix`, and later ones over earlier ones.
    pub scenes: Vec<SceneOverride>,
    /// By default mono, since iamf-tools cannot play projection mode on headphones.
    pub ambisonics: Option<AmbisonicsMode>,
    /// The element stays plain stereo on headphones. By default so for mono, stereo and binaural.
    pub head_locked: Option<bool>,
    /// A path for each channel makes a mono or stereo element an object. Its `layers` are then
    /// those of the bed that is made for it, if the project has none.
    pub paths: Vec<ObjectPath>,
}

impl Element {
    pub fn new(name: impl Into<String>, format: impl Into<Format>) -> Self {
        Self {
            name: name.into(),
            format: format.into(),
            stems: Vec::new(),
            layers: Vec::new(),
            demix: Demix::Auto,
            scenes: Vec::new(),
            ambisonics: None,
            head_locked: None,
            paths: Vec::new(),
        }
    }

    /// A mono object with one path, or a stereo one with two. It needs its stems.
    pub fn object(name: impl Into<String>, paths: Vec<ObjectPath>) -> Self {
        let layout = if paths.len() == 2 { Layout::Stereo } else { Layout::Mono };
        Self { paths, ..Self::new(name, layout) }
    }

    pub fn is_object(&self) -> bool {
        !self.paths.is_empty()
    }

    /// Takes a preset's or a flag's `demix`, which wins over the ladder that the element had.
    pub(crate) fn set_demix(&mut self, demix: Demix) {
        self.demix = demix;
        if demix == Demix::None {
            self.layers.clear();
        }
    }

    /// The element's layout, if that can be the top of a ladder.
    pub(crate) fn layerable(&self) -> Option<Layout> {
        match self.format {
            _ if self.is_object() => Some(self.layers.last().copied().unwrap_or(Layout::S714)),
            Format::Layout(layout) if lamina_scalable::Ladder::is_layer(layout) => Some(layout),
            _ => None,
        }
    }
}

/// An audio file, placed in an element.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stem {
    pub path: PathBuf,
    /// For each channel of the file, the element's channel by name, or `-` to leave it out.
    /// With none, the file holds the whole element in `order`.
    pub channels: Vec<String>,
    /// By default the file's track names or its channel mask decide, and otherwise it is `itu`.
    pub order: Option<Order>,
    /// Where on the timeline the part that is used begins.
    pub start: Time,
    /// How much of the file's beginning is left out.
    pub skip: Time,
    /// By default to the file's end.
    pub length: Option<Time>,
    /// A file of places in the room. With it, the mono or stereo stem is panned into the element,
    /// and `channels` and `order` do not count.
    pub movement: Option<PathBuf>,
}

impl Stem {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let (channels, order, start, skip, length, movement) = Default::default();
        Self { path: path.into(), channels, order, start, skip, length, movement }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SceneOverride {
    pub start: Time,
    pub end: Time,
    pub scene: Scene,
}

/// One way to hear the master: a mix presentation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mix {
    /// The mix's label in English, unless `labels` has one.
    pub name: String,
    pub labels: Vec<Label>,
    /// The language that is spoken, such as `fr` or `fra`.
    pub language: Option<String>,
    pub elements: Vec<MixElement>,
    pub gain: Gain,
    /// Sets the output gain so that the mix's highest layout has this loudness.
    pub loudness_target_lufs: Option<f64>,
}

impl Mix {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            labels: Vec::new(),
            language: None,
            elements: Vec::new(),
            gain: Gain::default(),
            loudness_target_lufs: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MixElement {
    /// The name of an element of the project.
    pub name: String,
    pub gain: Gain,
    /// How far a listener may lower and raise it, such as `[-6.0, 9.0]`. It takes IAMF v2.0.
    pub listener_range_db: Option<[f64; 2]>,
}

impl MixElement {
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), gain: Gain::default(), listener_range_db: None }
    }
}

/// A gain that the player applies: `db`, plus the automation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Gain {
    pub db: f64,
    /// Points in dB, joined by straight lines and held before the first and after the last.
    /// Two points at one time make a step.
    pub automation: Vec<(Time, f64)>,
}

/// How an element's down-mix weights are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Demix {
    /// Frame by frame, from the audio.
    #[default]
    Auto,
    /// The scene that fits the most of the programme, throughout.
    Fixed,
    Always(Scene),
    /// One layer with no weights, which players fold down with static matrices.
    None,
}

/// A service with published limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    YouTube,
}

/// How Opus's bits are shared among the channels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shares {
    /// Frame by frame, by how well the rest of the mix hides each channel's coding noise.
    #[default]
    Masking,
    /// The same bit rate for every channel.
    Equal,
}

named!(Shares, "way of sharing bits", Self::Masking => "masking", Self::Equal => "equal");

named!(Demix, "demix mode", Self::Auto => "auto", Self::Fixed => "fixed",
    Self::Always(Scene::Default) => "default", Self::Always(Scene::Dialogue) => "dialogue",
    Self::Always(Scene::Effect) => "effect", Self::None => "none");
named!(Delivery, "target", Self::YouTube => "youtube");

/// What Lamina's own crates need of [`Project`], beyond its public interface.
pub trait ProjectExt {
    /// The widest element that can have layers. A ladder for the whole project goes to it.
    fn main_bed(&mut self) -> Option<&mut Element>;

    fn mixes_or_default(&self) -> Vec<Mix>;

    /// Names match in any letter case.
    fn element_index(&self, name: &str) -> Option<usize>;

    fn inputs(&self) -> Vec<&Path>;

    /// For every element. [`Demix::None`] also takes its ladder away.
    fn set_demix(&mut self, demix: Demix);
}

impl ProjectExt for Project {
    fn main_bed(&mut self) -> Option<&mut Element> {
        let beds = self.elements.iter_mut().rev().filter(|element| element.layerable().is_some());
        // An object stands for the bed that is made for it, unless there is one wider than stereo.
        beds.max_by_key(|element| if element.is_object() { 3 } else { element.format.channels() })
    }

    fn set_demix(&mut self, demix: Demix) {
        self.elements.iter_mut().for_each(|element| element.set_demix(demix));
    }

    fn mixes_or_default(&self) -> Vec<Mix> {
        if !self.mixes.is_empty() {
            return self.mixes.clone();
        }
        let elements = self.elements.iter().map(|element| MixElement::new(&element.name)).collect();
        vec![Mix { elements, ..Mix::new("Main mix") }]
    }

    fn element_index(&self, name: &str) -> Option<usize> {
        self.elements.iter().position(|element| same_name(&element.name, name))
    }

    fn inputs(&self) -> Vec<&Path> {
        let stems = self.elements.iter().flat_map(|element| &element.stems);
        let stems = stems.flat_map(|stem| [Some(&*stem.path), stem.movement.as_deref()]).flatten();
        stems.chain(self.drc.iter().map(Path::new)).collect()
    }
}
