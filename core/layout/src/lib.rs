//! Loudspeakers, layouts, channel orders and planar audio blocks with their levels.
//!
//! Inside Lamina, audio is always in a [`Format`]'s own order, which users know as `itu`.
//! An [`Order`] matters only at the edges: files and host buffers.

mod block;
mod dither;
mod format;
mod frames;
mod layout;
mod level;
mod order;
mod quantizer;
mod simd;
mod speaker;
mod timecode;

pub use block::{Block, BlockExt};
pub use dither::dither_to_16_bits;
pub use format::{Format, FormatExt, Subset, SubsetExt};
pub use frames::Word;
pub use layout::{Layout, V1_LAYOUTS};
pub use level::{decibels, factor, peak, scale};
pub use order::{Order, OrderExt, WaveMask};
pub use quantizer::Quantizer;
pub use simd::Cpu;
pub use speaker::{Speaker, SpeakerExt};
pub use timecode::{FrameRate, TimecodeError};

/// A name that is none of the allowed ones.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {what} \"{given}\"; use one of: {choices}")]
pub struct UnknownName {
    what: &'static str,
    given: String,
    choices: String,
}

/// Finds the choice that prints as `text`, in any letter case.
pub fn by_name<T: std::fmt::Display>(
    what: &'static str,
    text: &str,
    choices: impl IntoIterator<Item = T>,
) -> Result<T, UnknownName> {
    let mut names = Vec::new();
    for choice in choices {
        let name = choice.to_string();
        if name.eq_ignore_ascii_case(text.trim()) {
            return Ok(choice);
        }
        names.push(name);
    }
    Err(UnknownName { what, given: text.to_owned(), choices: names.join(", ") })
}

/// `Display` and `FromStr` from one list of names.
#[macro_export]
macro_rules! named {
    ($type:ty, $what:literal, $($value:expr => $name:literal),+) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let names = [$(($value, $name)),+];
                f.pad(names.iter().find(|(value, _)| value == self).map_or("", |(_, name)| name))
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::UnknownName;

            fn from_str(text: &str) -> std::result::Result<Self, $crate::UnknownName> {
                $crate::by_name($what, text, [$($value),+])
            }
        }
    };
}
