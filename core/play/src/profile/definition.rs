//! What a playback profile holds.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use lamina_base::{Error, Result, invalid};
use lamina_drc::{Dynamics, mpeg::Effect};

pub(crate) const TARGETS_LUFS: RangeInclusive<f32> = -70.0..=0.0;
pub(crate) const SCALES: RangeInclusive<f32> = 0.0..=1.0;

/// Which loudness is brought to the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Anchor {
    /// The loudness of the whole mix.
    #[default]
    Programme,
    /// The loudness of the speech, or of the programme where that is not known.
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
    pub(super) name: String,
    pub(super) description: String,
    pub(crate) dynamics: Option<Dynamics>,
    pub(super) ceiling_dbtp: Option<f32>,
    /// As a DRC set.
    pub(crate) effect: Effect,
}

impl Profile {
    /// The profiles that suit `Project::drc`, and keep their name as a set.
    pub fn drc_names() -> impl Iterator<Item = &'static str> {
        ["night", "noisy", "limited"].into_iter().chain(Dynamics::PRESETS)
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
    pub(super) fn needs_loudness(&self) -> bool {
        self.target_lufs.is_some() || self.dynamics.is_some()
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

pub(crate) fn within(what: &str, value: f32, range: RangeInclusive<f32>) -> Result<f32> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(invalid(format!("{what} cannot be {value}; give a number from {least} to {most}")))
}

/// What Lamina's own crates need of [`Profile`], beyond its public interface.
pub trait ProfileExt {
    /// Whether the profile leaves every sample as it is.
    fn is_off(&self) -> bool;

    /// The compressor's `(level, gain)` in dB by rising level, with boost and compress applied, up
    /// to a level of 0 or more. It is empty if there is no compressor.
    fn curve(&self) -> Vec<(f32, f32)>;
}

impl ProfileExt for Profile {
    fn is_off(&self) -> bool {
        !self.needs_loudness() && self.ceiling_dbtp.is_none()
    }

    fn curve(&self) -> Vec<(f32, f32)> {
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
}
