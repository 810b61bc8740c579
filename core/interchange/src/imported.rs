//! The result of an import. Names and languages are as the file has them: whoever makes a project
//! of this makes them legal and unique.

use std::path::PathBuf;

use lamina_layout::Format;
use lamina_render::Trajectory;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Imported {
    pub elements: Vec<Element>,
    /// With none, one mix holds every element.
    pub mixes: Vec<Mix>,
    /// What was done.
    pub notes: Vec<String>,
    /// What was wrong, and what could not be carried over.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub name: String,
    pub format: Format,
    pub stem: PathBuf,
    /// The stem was not written: the user must supply it.
    pub is_awaited: bool,
    /// `None` leaves it to the format.
    pub head_locked: Option<bool>,
    /// That of an object, in samples of its stem.
    pub path: Option<Trajectory>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mix {
    pub name: String,
    /// Each is a language and the mix's name in it.
    pub labels: Vec<(String, String)>,
    /// The language that is spoken.
    pub language: Option<String>,
    /// Each is an index into the elements and a gain in dB.
    pub elements: Vec<(usize, f64)>,
    pub loudness_target_lufs: Option<f64>,
}
