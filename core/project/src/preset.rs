//! Delivery presets: the coding settings that a project file also has.

use std::path::Path;

use lamina_base::{ErrorExt, Result, invalid, listed};
use lamina_codec::Codec;
use lamina_layout::{Format, Layout};
use lamina_master::AmbisonicsMode;
use lamina_scalable::Ladder;
use lamina_settings::Node;

use crate::{Delivery, Demix, IamfVersion, Project, ProjectExt, Shares, check, shares};

const VERSION: u32 = 1;

macro_rules! embedded {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../presets/", $name, ".toml")))),*] };
}

const BUILT_IN: [(&str, &str); 6] =
    embedded!("streaming", "layered", "youtube", "archive", "ambisonic", "music");

/// The keys that a preset and a project share.
pub(crate) const CODING_KEYS: [&str; 9] =
    ["codec", "bitrate", "quality", "shares", "bits", "sample_rate", "target", "iamf", "bed_mix"];

/// Settings for one kind of delivery. Whatever it leaves out stays as the project has it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    description: String,
    codec: Option<Codec>,
    kbps_per_channel: Option<u32>,
    quality: Option<f64>,
    shares: Option<Shares>,
    bits: Option<u8>,
    sample_rate: Option<u32>,
    delivery: Option<Delivery>,
    iamf: Option<IamfVersion>,
    bed_mix: Option<bool>,
    layers: Option<Vec<Layout>>,
    demix: Option<Demix>,
    ambisonics: Option<AmbisonicsMode>,
    loudness_target_lufs: Option<f64>,
}

impl Preset {
    /// The presets that are built in.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// A built-in preset by its name, or else the user's own by its path.
    pub fn load(name_or_path: &str) -> Result<Self> {
        Self::load_in(Path::new(""), name_or_path)
    }

    pub(crate) fn load_in(folder: &Path, name: &str) -> Result<Self> {
        if let Some((_, text)) =
            BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
        {
            return Self::from_toml(text);
        }
        let path = lamina_settings::resolve(folder, name);
        if path.extension().is_none() && !path.is_file() {
            let choices = listed(Self::names());
            return Err(invalid(format!(
                "unknown preset {name:?}; use {choices}, or the path of your own"
            )));
        }
        Self::from_toml(&lamina_settings::read(&path)?).map_err(|error| error.in_file(&path))
    }

    pub fn description(&self) -> &str {
        &self.description
    }

    /// The edition of IAMF that it asks for. An import must know before there is a project.
    pub fn iamf(&self) -> Option<IamfVersion> {
        self.iamf
    }

    fn from_toml(text: &str) -> Result<Self> {
        let root = Node::parse(text, VERSION)?;
        let own = ["version", "description", "layers", "demix", "ambisonics", "loudness_target"];
        root.allow(&[&own[..], &CODING_KEYS].concat())?;
        let layers = |node: &Node| {
            let layers = node.names()?;
            if !layers.is_empty() {
                node.blame(Ladder::new(&layers))?;
            }
            Ok(layers)
        };
        Ok(Self {
            description: root.optional("description", Node::text)?.unwrap_or_default().to_owned(),
            layers: root.optional("layers", layers)?,
            demix: root.optional("demix", Node::parsed)?,
            ambisonics: root.optional("ambisonics", Node::parsed)?,
            loudness_target_lufs: root.optional("loudness_target", read_loudness_target)?,
            ..Self::coding(&root)?
        })
    }

    /// Reads [`CODING_KEYS`].
    pub(crate) fn coding(root: &Node) -> Result<Self> {
        fn checked<T: TryFrom<i64> + Copy>(check: fn(T) -> Result) -> impl Fn(&Node) -> Result<T> {
            move |node| node.integer().and_then(|value| node.blame(check(value)).map(|()| value))
        }
        Ok(Self {
            codec: root.optional("codec", Node::parsed)?,
            kbps_per_channel: root.optional("bitrate", |node| {
                node.blame(kbps(node.text()?).and_then(|kbps| check::bitrate(kbps).map(|()| kbps)))
            })?,
            quality: root.optional("quality", read_quality)?,
            shares: root.optional("shares", Node::parsed)?,
            bits: root.optional("bits", checked(check::bits))?,
            sample_rate: root.optional("sample_rate", checked(check::sample_rate))?,
            delivery: root.optional("target", Node::parsed)?,
            iamf: root.optional("iamf", Node::parsed)?,
            bed_mix: root.optional("bed_mix", Node::boolean)?,
            ..Self::default()
        })
    }

    /// The ladder goes to the main bed, less the layers that are not below that bed.
    pub fn apply(&self, project: &mut Project) {
        project.codec = self.codec.unwrap_or(project.codec);
        project.kbps_per_channel = self.kbps_per_channel.unwrap_or(project.kbps_per_channel);
        project.quality =
            self.quality.or(project.quality.filter(|_| self.kbps_per_channel.is_none()));
        project.shares = self.shares.unwrap_or(project.shares);
        project.bits = self.bits.or(project.bits);
        project.sample_rate = self.sample_rate.or(project.sample_rate);
        project.delivery = self.delivery.or(project.delivery);
        project.iamf = self.iamf.unwrap_or(project.iamf);
        project.bed_mix = self.bed_mix.unwrap_or(project.bed_mix);
        for element in &mut project.elements {
            element.set_demix(self.demix.unwrap_or(element.demix));
            if matches!(element.format, Format::Ambisonic(_)) {
                element.ambisonics = self.ambisonics.or(element.ambisonics);
            }
        }
        if let (Some(layers), Some(bed)) = (&self.layers, project.main_bed())
            && let Some(top) = bed.layerable()
        {
            let below = layers.iter().copied().filter(|&layer| Ladder::can_stack(layer, top));
            bed.layers = below.take(Ladder::MAX_LAYERS - 1).chain([top]).collect();
        }
        if let Some(lufs) = self.loudness_target_lufs {
            project.set_loudness_target(lufs);
        }
    }
}

fn read_quality(node: &Node) -> Result<f64> {
    let quality = node.number(&[])?;
    node.blame(shares::check_quality(quality)).map(|()| quality)
}

pub(crate) fn read_loudness_target(node: &Node) -> Result<f64> {
    let lufs = node.number(&["lufs", "lkfs"])?;
    node.blame(check::loudness_target(lufs)).map(|()| lufs)
}

/// A bit rate in kb/s, from `128`, `128k`, `128 kbps` or `128 kb/s`.
pub fn kbps(text: &str) -> Result<u32> {
    let typed = text.trim().to_lowercase();
    let bare = ["k", "kb", "kbps", "kb/s", "kbit/s"].iter().find_map(|it| typed.strip_suffix(it));
    let number = bare.unwrap_or(&typed).trim().replace('_', "").parse::<f64>().ok();
    let whole = number.filter(|number| number.fract() == 0.0 && *number >= 0.0);
    whole.map(|number| number as u32).ok_or_else(|| {
        lamina_base::invalid(format!(
            "{text:?} is no bit rate; give a whole number, as 128 or 128k"
        ))
    })
}
