//! How a master's bits are shared among its channels.

use lamina_base::{Result, invalid};
use lamina_codec::Codec;

use crate::{Project, Shares};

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
