//! Playback profiles: what a device does to the level after decoding.

mod loudness;
mod processor;
mod read;

use std::{fmt, ops::RangeInclusive, path::Path, str::FromStr};

use lamina_drc::{Dynamics, mpeg::Effect};
pub use loudness::Loudness;
pub(crate) use processor::Aligned;
pub use processor::ProfileProcessor;

use crate::{Error, Result, invalid, listed, settings_file};

macro_rules! embedded {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../presets/profiles/", $name, ".toml")))),*] };
}

const BUILT_IN: [(&str, &str); 12] = embedded!(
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
    "limited"
);

const TARGETS_LUFS: RangeInclusive<f32> = -70.0..=0.0;
const SCALES: RangeInclusive<f32> = 0.0..=1.0;

/// Which loudness is brought to the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Anchor {
    /// That of the whole mix.
    #[default]
    Programme,
    /// That of the programme serves where none is known.
    Dialogue,
}

impl FromStr for Anchor {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.trim().to_lowercase().as_str() {
            "programme" | "program" => Ok(Self::Programme),
            "dialogue" | "dialog" => Ok(Self::Dialogue),
            _ => Err(invalid(format!("unknown anchor {name:?}; use programme or dialogue"))),
        }
    }
}

impl fmt::Display for Anchor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Dialogue { "dialogue" } else { "programme" })
    }
}

/// Normalisation, a compressor and a true-peak limiter, any of which may be absent.
/// The default is `off`.
///
/// Give one to [`WavOptions`](crate::WavOptions) for a file, or to a [`ProfileProcessor`] for a
/// stream.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// From -70 to 0. `None` leaves the level as it is.
    pub target_lufs: Option<f32>,
    /// Which loudness is brought to the target.
    pub anchor: Anchor,
    /// Scales the compressor's lift, from 0 to 1.
    pub boost: f32,
    /// Scales the compressor's cut, from 0 to 1.
    pub compress: f32,
    name: String,
    description: String,
    pub(crate) dynamics: Option<Dynamics>,
    ceiling_dbtp: Option<f32>,
    /// As a DRC set.
    pub(crate) effect: Effect,
}

impl Default for Profile {
    fn default() -> Self {
        Self::built_in("off").expect("it is built in")
    }
}

impl Profile {
    /// Those that are built in, `off` first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// Those that suit [`Project::drc`](crate::Project::drc), and keep their name as a set.
    pub fn drc_names() -> impl Iterator<Item = &'static str> {
        ["night", "noisy", "limited"].into_iter().chain(Dynamics::PRESETS)
    }

    /// A built-in profile by its name, or else the user's own by its path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        if let Some(profile) = path.to_str().and_then(Self::built_in) {
            return Ok(profile);
        }
        if path.extension().is_none() && !path.is_file() {
            let choices = listed(Self::names());
            return Err(invalid(format!(
                "unknown profile {path:?}; use {choices}, or the path of your own"
            )));
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        read::profile(&name, &settings_file::read_text(path)?).map_err(|error| error.in_file(path))
    }

    pub(crate) fn built_in(name: &str) -> Option<Self> {
        let (name, text) = BUILT_IN.iter().find(|(known, _)| is_named(known, name))?;
        Some(read::profile(name, text).expect("a test loads every built-in profile"))
    }

    /// For the user's own, the name of its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line for a menu. It may be empty.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Whether what it does depends on the programme's loudness.
    fn needs_loudness(&self) -> bool {
        self.target_lufs.is_some() || self.dynamics.is_some()
    }

    /// It leaves every sample as it is.
    #[doc(hidden)]
    pub fn is_off(&self) -> bool {
        !self.needs_loudness() && self.ceiling_dbtp.is_none()
    }

    /// The compressor's `(level, gain)` in dB by rising level, with boost and compress applied, up
    /// to a level of 0 or more. It is empty if there is no compressor.
    #[doc(hidden)]
    pub fn curve(&self) -> Vec<(f32, f32)> {
        let Some(Dynamics { curve, .. }) = &self.dynamics else { return Vec::new() };
        let mut levels: Vec<_> = curve.nodes().iter().map(|node| node.0).collect();
        levels.extend(Some(0.0).filter(|end| levels.iter().all(|level| level < end)));
        let mut nodes: Vec<(f32, f32)> = Vec::new();
        for (level, gain) in levels.into_iter().map(|level| (level, curve.gain_db(level))) {
            // Scaling the two sides differently puts a corner where the gain changes sign.
            if let Some(&(from, was)) = nodes.last().filter(|last| last.1 * gain < 0.0) {
                nodes.push((from + (level - from) * was / (was - gain), 0.0));
            }
            nodes.push((level, gain));
        }
        let scale = |gain: f32| gain * if gain < 0.0 { self.compress } else { self.boost };
        nodes.into_iter().map(|(level, gain)| (level, scale(gain))).collect()
    }

    /// Refuses public fields that are out of range.
    pub(crate) fn check(&self) -> Result {
        self.target_lufs
            .map(|lufs| within("the target in LUFS", lufs, TARGETS_LUFS))
            .transpose()?;
        within("boost", self.boost, SCALES).and(within("compress", self.compress, SCALES)).map(drop)
    }
}

/// In any letter case, and with any of the usual separators.
pub(crate) fn is_named(name: &str, typed: &str) -> bool {
    typed.trim().replace(['_', ' '], "-").eq_ignore_ascii_case(name)
}

fn within(what: &str, value: f32, range: RangeInclusive<f32>) -> Result<f32> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(invalid(format!("{what} cannot be {value}; give a number from {least} to {most}")))
}
