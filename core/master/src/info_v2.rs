//! The parts of a master's description that came with IAMF v2.0.

use lamina_obu::{Coordinates, Descriptors, GainOffset, Metadata, Rendering};
use serde::Serialize;

/// Where a mix puts one object while no parameter block moves it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ObjectInfo {
    /// `polar`, `cart8` or `cart16`.
    pub coordinates: &'static str,
    /// Azimuth (left is positive) and elevation in degrees, and a distance up to 1. Or else x to
    /// the right, y to the front and z upwards, with the walls at -1 and 1.
    pub position: [f64; 3],
    /// Whether it has parameter blocks, which may move it.
    pub animated: bool,
}

/// A gain that is added to an element's own, and that the listener may be free to change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GainOffsetInfo {
    /// What plays unless the listener chooses.
    pub default_db: f64,
    /// The lowest offset that `Player::set_gain_offset` takes.
    pub min_db: f64,
    /// The highest. It equals `min_db` if the offset is fixed.
    pub max_db: f64,
}

/// A name and its value, such as `iamf_encoder`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tag {
    /// Up to 127 bytes.
    pub name: String,
    /// Up to 127 bytes too.
    pub value: String,
}

pub(crate) fn objects(rendering: &Rendering, animated: bool) -> Vec<ObjectInfo> {
    let Some(placed) = rendering.position() else { return Vec::new() };
    let coordinates = match placed.coordinates {
        Coordinates::Polar => "polar",
        Coordinates::Cart8 => "cart8",
        Coordinates::Cart16 => "cart16",
    };
    let positions = placed.defaults.iter().map(|&coded| placed.coordinates.values(coded));
    positions.map(|position| ObjectInfo { coordinates, position, animated }).collect()
}

pub(crate) fn gain_offset(rendering: &Rendering) -> Option<GainOffsetInfo> {
    rendering.gain_offset.as_ref().filter(|it| !matches!(it, GainOffset::Unknown { .. }))?;
    let default_db = rendering.default_offset().db();
    let (min_db, max_db) =
        rendering.offset_range_db().unwrap_or(default_db..=default_db).into_inner();
    Some(GainOffsetInfo { default_db, min_db, max_db })
}

pub(crate) fn tags(pairs: &[(String, String)]) -> impl Iterator<Item = Tag> {
    pairs.iter().cloned().map(|(name, value)| Tag { name, value })
}

pub(crate) fn sequence_tags(descriptors: &Descriptors) -> Vec<Tag> {
    let lists = descriptors.metadata.iter().filter_map(|metadata| match &metadata.value {
        Metadata::Tags(pairs) => Some(pairs),
        _ => None,
    });
    lists.flat_map(|pairs| tags(pairs)).collect()
}
