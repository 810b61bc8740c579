//! The rules of a project, one part at a time, so that a mistake in a file can be given its line.

use lamina_base::{Result, invalid, listed, same_name};
use lamina_codec::Codec;
use lamina_layout::Format;
use lamina_master::{AmbisonicsMode, Label};
use lamina_scalable::Ladder;

use crate::{Demix, Element, Gain, Mix, Project, ProjectExt, bed, path};

/// IAMF's limit for a string.
const MAX_LABEL_BYTES: usize = 127;
const MAX_MIXES: usize = 128;

fn require(holds: bool, message: impl FnOnce() -> String) -> Result {
    if holds { Ok(()) } else { Err(invalid(message())) }
}

pub(crate) fn label(text: &str) -> Result {
    require(
        !text.trim().is_empty() && text.len() <= MAX_LABEL_BYTES && !text.contains('\0'),
        || format!("{text:?} cannot be a name: IAMF allows 1 to {MAX_LABEL_BYTES} bytes of text"),
    )
}

/// The shape of a BCP 47 tag.
pub fn language_tag(tag: &str) -> Result {
    let is_part = |part: &str| {
        (1..=8).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_alphanumeric())
    };
    let primary = tag.split('-').next().unwrap_or_default();
    let is_tag = primary.len() <= 3 && tag.len() <= MAX_LABEL_BYTES && tag.split('-').all(is_part);
    require(is_tag, || {
        format!("{tag:?} is not a language tag; use one such as \"en\" or \"pt-BR\"")
    })
}

/// The three-letter code of ISO 639-2, from that or from a BCP 47 tag.
pub fn language_code(given: &str) -> Result<String> {
    let primary = given.trim().split(['-', '_']).next().unwrap_or_default().to_lowercase();
    match isolang::Language::from_639_1(&primary) {
        Some(language) => Ok(language.to_639_3().to_owned()),
        None if primary.len() == 3 && primary.bytes().all(|b| b.is_ascii_lowercase()) => {
            Ok(primary)
        }
        None => Err(invalid(format!(
            "{given:?} is not a language code; use one such as \"fr\" or \"fra\""
        ))),
    }
}

pub(crate) fn gain(gain: &Gain) -> Result {
    let values = gain.automation.iter().map(|point| point.1).chain([gain.db]);
    match values.into_iter().find(|db| db.is_nan() || *db > 60.0) {
        Some(db) => Err(invalid(format!("a gain of {db} dB is not possible; use at most 60"))),
        None => Ok(()),
    }
}

pub(crate) fn loudness_target(lufs: f64) -> Result {
    require((-60.0..=0.0).contains(&lufs), || {
        format!("a loudness target of {lufs} LUFS is not possible; use -60 to 0, such as -23")
    })
}

pub(crate) fn bitrate(kbps: u32) -> Result {
    require((6..=256).contains(&kbps), || {
        format!("the bit rate is {kbps}; give 6 to 256, in kb/s for each channel")
    })
}

pub(crate) fn bits(bits: u8) -> Result {
    require([16, 24].contains(&bits), || format!("a master has 16 or 24 bits, not {bits}"))
}

pub fn sample_rate(rate: u32) -> Result {
    require((8_000..=384_000).contains(&rate), || {
        format!("the sample rate is {rate}; give it in Hz, such as 48000")
    })
}

pub(crate) fn format(format: Format) -> Result {
    require(bed::is_carried(format), || {
        let carried = listed(Format::all().filter(|&format| bed::is_carried(format)));
        format!("IAMF v1.1 plays to layout {format}, but cannot carry it; use one of: {carried}")
    })
}

pub(crate) fn layers(element: &Element) -> Result {
    let (Some(&last), format) = (element.layers.last(), element.format) else { return Ok(()) };
    if element.layers.len() == 1 && format == last.into() {
        return Ok(());
    }
    if element.is_object() && last.channels() < 2 {
        return Err(invalid(
            "a bed for objects cannot be mono; end the layers in one such as 7.1.4",
        ));
    }
    let top = element
        .layerable()
        .ok_or_else(|| invalid(format!("{format} cannot have layers; leave them out")))?;
    let ladder = Ladder::new(&element.layers)
        .map_err(|error| invalid(format!("illegal ladder: {error}")))?;
    require(element.demix != Demix::None || element.layers.len() == 1, || {
        format!("demix none writes one layer, not {ladder}; leave the layers out, or use fixed")
    })?;
    require(last == top, || {
        let remedy = if Ladder::can_stack(last, top) { "add" } else { "end it with" };
        format!("illegal ladder: {ladder} must end in the layout of the audio; {remedy} {top}")
    })
}

pub(crate) fn ambisonics(element: &Element, codec: Codec) -> Result {
    let is_ambisonic = matches!(element.format, Format::Ambisonic(_));
    require(is_ambisonic || element.ambisonics.is_none(), || {
        format!("{} is not ambisonic, so it has no ambisonics mode; leave that out", element.format)
    })?;
    require(!is_ambisonic || element.head_locked != Some(true), || {
        "IAMF cannot head-lock ambisonics; use a stereo element for that".to_owned()
    })?;
    require(codec != Codec::Pcm || element.ambisonics != Some(AmbisonicsMode::Projection), || {
        "IAMF has no projection mode for pcm; use mono mode, or another codec".to_owned()
    })
}

/// `earlier` are the names of the same kind that come before it.
pub(crate) fn unique<'a>(name: &str, mut earlier: impl Iterator<Item = &'a String>) -> Result {
    require(!earlier.any(|other| same_name(other, name)), || {
        format!("{name:?} is there twice; rename or remove one")
    })
}

pub(crate) fn element_exists(project: &Project, name: &str) -> Result {
    require(project.element_index(name).is_some(), || {
        let names = listed(project.elements.iter().map(|element| format!("{:?}", element.name)));
        format!("there is no element {name:?}; use one of: {names}")
    })
}

fn mix(project: &Project, mix: &Mix) -> Result {
    label(&mix.name)?;
    for (index, Label { language, text }) in mix.labels.iter().enumerate() {
        language_tag(language).and(label(text))?;
        unique(language, mix.labels[..index].iter().map(|label| &label.language))?;
    }
    mix.language.as_deref().map(language_code).transpose()?;
    mix.loudness_target_lufs.map(loudness_target).transpose()?;
    require(!mix.elements.is_empty(), || "it has no elements; add one".to_owned())?;
    for (index, used) in mix.elements.iter().enumerate() {
        element_exists(project, &used.name).and(gain(&used.gain))?;
        used.listener_range_db.map(path::check_listener_range).transpose()?;
        unique(&used.name, mix.elements[..index].iter().map(|used| &used.name))?;
    }
    gain(&mix.gain)
}

/// Checking a whole project, for Lamina's own crates.
pub trait ProjectCheck {
    /// Everything that can be checked without opening a file.
    fn check(&self) -> Result;
}

impl ProjectCheck for Project {
    fn check(&self) -> Result {
        bitrate(self.kbps_per_channel)?;
        crate::shares::check(self)?;
        self.bits.map(bits).transpose()?;
        self.sample_rate.map(sample_rate).transpose()?;
        require(!self.elements.is_empty(), || "the project has no elements; add one".to_owned())?;
        require(self.mixes.len() <= MAX_MIXES, || {
            format!("the project is over the limit of {MAX_MIXES} mixes")
        })?;
        for (index, element) in self.elements.iter().enumerate() {
            let (name, is_alone) = (&element.name, self.elements.len() == 1);
            label(name)
                .and(unique(name, self.elements[..index].iter().map(|other| &other.name)))?;
            format(element.format)
                .and_then(|()| path::check(element))
                .and_then(|()| layers(element))
                .and_then(|()| ambisonics(element, self.codec))
                .map_err(|error| {
                    if is_alone { error } else { invalid(format!("element {name:?}: {error}")) }
                })?;
        }
        self.mixes.iter().try_for_each(|each| {
            mix(self, each).map_err(|error| invalid(format!("mix {:?}: {error}", each.name)))
        })
    }
}
