//! How a master's bits are shared among its channels.

use lamina_base::{Result, invalid};
use lamina_codec::Codec;
use lamina_layout::named;

use crate::Project;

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

/// Only Opus can change its rate from frame to frame.
pub fn is_by_masking(project: &Project) -> bool {
    project.codec == Codec::Opus && project.shares == Shares::Masking
}

pub(crate) fn check_quality(quality: f64) -> Result {
    match (1.0..=10.0).contains(&quality) {
        true => Ok(()),
        false => Err(invalid(format!("the quality is {quality}; give 1 to 10, such as 4"))),
    }
}

/// A lossless codec ignores a quality, as it does a bit rate.
pub(crate) fn check(project: &Project) -> Result {
    let Some(quality) = project.quality else { return Ok(()) };
    if !project.codec.is_lossless() && !is_by_masking(project) {
        return Err(invalid(
            "a quality needs opus with shares by masking; give a bit rate instead",
        ));
    }
    check_quality(quality)
}
