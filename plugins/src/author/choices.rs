//! The editor's menus that come from the engine.

use lamina_gui::Choice;
use lamina_play::Profile;
use lamina_project::Preset;

pub(crate) fn presets() -> Vec<Choice> {
    let choice = |name: &str| {
        let description = Preset::load(name).ok()?.description().to_owned();
        Some(Choice { name: name.to_owned(), description })
    };
    Preset::names().filter_map(choice).collect()
}

pub(crate) fn drc_sets() -> Vec<Choice> {
    let choice = |name: &str| {
        let description = Profile::load(name).ok()?.description().to_owned();
        Some(Choice { name: name.to_owned(), description })
    };
    Profile::drc_names().filter_map(choice).collect()
}
