//! Finding a profile by its name or its path.

use std::path::Path;

use lamina_base::{ErrorExt, Result, invalid, listed};

use super::{definition::is_named, read};
use crate::Profile;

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

impl Default for Profile {
    fn default() -> Self {
        built_in("off").expect("it is built in")
    }
}

pub fn built_in(name: &str) -> Option<Profile> {
    let (name, text) = BUILT_IN.iter().find(|(known, _)| is_named(known, name))?;
    Some(read::profile(name, text).expect("a test loads every built-in profile"))
}

impl Profile {
    /// The profiles that are built in, `off` first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// A built-in profile by its name, or else the user's own by its path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        if let Some(profile) = path.to_str().and_then(built_in) {
            return Ok(profile);
        }
        if path.extension().is_none() && !path.is_file() {
            let choices = listed(Self::names());
            return Err(invalid(format!(
                "unknown profile {path:?}; use {choices}, or the path of your own"
            )));
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        read::profile(&name, &lamina_settings::read(path)?).map_err(|error| error.in_file(path))
    }
}
