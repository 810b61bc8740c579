//! The settings in the engine's terms.

use lamina_codec::Codec;
use lamina_layout::{Format, Layout};
use lamina_project::{Gain, MixElement, Preset, Project, ProjectExt, Shares};

use super::{Element, Mix, Settings};

impl Element {
    /// As the engine will have it.
    pub fn is_head_locked(&self) -> bool {
        let usual =
            matches!(self.format, Format::Layout(Layout::Mono | Layout::Stereo | Layout::Binaural));
        self.chosen_head_lock().unwrap_or(usual)
    }

    /// IAMF cannot head-lock ambisonics, which the element may have become since.
    fn chosen_head_lock(&self) -> Option<bool> {
        self.head_locked.filter(|_| !matches!(self.format, Format::Ambisonic(_)))
    }
}

impl Settings {
    /// With an element for each of ours, and no stems.
    pub(crate) fn project(&self) -> Project {
        self.with_preset().filter(|_| self.preset().is_some()).unwrap_or_else(|| self.as_shown())
    }

    /// The preset that was applied last, unless one of its settings has been changed since.
    pub fn preset(&self) -> Option<&str> {
        let name = self.delivery.preset.as_deref()?;
        let mut applied = self.clone();
        applied.apply_preset(name);
        (applied.as_shown() == self.as_shown()).then_some(name)
    }

    /// One that does not exist changes nothing.
    pub fn apply_preset(&mut self, name: &str) {
        self.delivery.preset = Some(name.to_owned());
        // Few presets name these, and the others mean the usual way of sharing bits.
        let before = (self.delivery.quality.take(), self.delivery.shares.take());
        let Some(project) = self.with_preset() else {
            self.delivery.preset = None;
            (self.delivery.quality, self.delivery.shares) = before;
            return;
        };
        (self.delivery.codec, self.delivery.drc) = (project.codec, project.drc);
        self.delivery.kbps_per_channel = Some(project.kbps_per_channel);
        self.delivery.quality = project.quality;
        self.delivery.shares = Some(project.shares).filter(|&shares| shares != Shares::Masking);
        for (ours, theirs) in self.elements.iter_mut().zip(project.elements) {
            (ours.layers, self.delivery.demix) = (theirs.layers, theirs.demix);
        }
        let mixes = self.mixes.iter_mut().filter(|mix| !mix.elements.is_empty());
        for (ours, theirs) in mixes.zip(project.mixes) {
            ours.target_lufs = theirs.loudness_target_lufs.map(|lufs| lufs as f32);
        }
    }

    fn with_preset(&self) -> Option<Project> {
        let mut project = self.as_shown();
        Preset::load(self.delivery.preset.as_deref()?).ok()?.apply(&mut project);
        Some(project)
    }

    /// What the editor has controls for.
    fn as_shown(&self) -> Project {
        let mut project = Project::default();
        project.codec = self.delivery.codec;
        project.drc.clone_from(&self.delivery.drc);
        project.kbps_per_channel =
            self.delivery.kbps_per_channel.unwrap_or(project.kbps_per_channel);
        if project.codec == Codec::Opus {
            project.quality = self.delivery.quality;
            let shares = self.delivery.shares.filter(|_| project.quality.is_none());
            project.shares = shares.unwrap_or_default();
        }
        for ours in &self.elements {
            let mut element = lamina_project::Element::new(&ours.name, ours.format);
            element.layers = ours.ladder();
            element.head_locked = ours.chosen_head_lock();
            project.elements.push(element);
        }
        project.set_demix(self.delivery.demix);
        let mixes = self.mixes.iter().enumerate().filter(|(_, mix)| !mix.elements.is_empty());
        project.mixes = mixes.map(|(index, mix)| mix.for_engine(index)).collect();
        project
    }
}

impl Mix {
    fn for_engine(&self, index: usize) -> lamina_project::Mix {
        let filled = |text: &str| Some(text.trim().to_owned()).filter(|text| !text.is_empty());
        let gain = |db: f32| Gain { db: decimal(db), ..Gain::default() };
        let mut mix =
            lamina_project::Mix::new(filled(&self.label).unwrap_or(format!("Mix {}", index + 1)));
        (mix.language, mix.gain) = (filled(&self.language), gain(self.gain_db));
        mix.loudness_target_lufs = self.target_lufs.map(decimal);
        for (name, db) in &self.elements {
            let mut element = MixElement::new(name);
            element.gain = gain(*db);
            mix.elements.push(element);
        }
        mix
    }
}

/// The decibels that the user typed, so that `project.toml` says -3.1 and not -3.0999999046.
pub(crate) fn decimal(db: f32) -> f64 {
    (f64::from(db) * 1000.0).round() / 1000.0
}
