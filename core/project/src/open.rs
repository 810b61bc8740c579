//! A project from whatever file the user names.

use std::path::Path;

use lamina_base::{ErrorExt, Result, invalid};
use lamina_container::wav::WavReader;
use lamina_layout::{Format, Order};

use crate::{Element, Project, Stem, bed};

impl Project {
    /// A `project.toml` or a WAV file. Only the latter takes a layout or an order.
    pub fn open(
        path: impl AsRef<Path>,
        format: Option<Format>,
        order: Option<Order>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let is_toml =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let is_project = WavReader::open(path).is_err()
            && (is_toml
                || lamina_settings::read(path)
                    .is_ok_and(|text| text.to_lowercase().contains("[element]")));
        match (is_project, format, order) {
            (false, ..) => Self::from_wav(path, format, order),
            (true, None, None) => Self::load(path),
            (true, ..) => {
                Err(invalid("a project has its own layouts and orders; set them in the file")
                    .in_file(path))
            }
        }
    }

    /// A project of one bed. The layout and order come from the file unless they are given.
    pub fn from_wav(
        path: impl AsRef<Path>,
        format: Option<Format>,
        order: Option<Order>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let format = bed::format_of(path, WavReader::open(path)?.spec(), format, "--layout")?;
        let mut element = Element::new("Bed", format);
        element.stems.push(Stem { order, ..Stem::new(path) });
        Ok(Self { elements: vec![element], ..Self::default() })
    }
}
