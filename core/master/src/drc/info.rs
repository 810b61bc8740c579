//! The sets as a user sees them.

use lamina_base::{Note, NoteExt};
use lamina_drc::{
    Dynamics,
    mpeg::{Effect, Set},
};
use lamina_layout::Layout;
use serde::Serialize;

use super::metadata::DrcMetadata;

/// An MPEG-D DRC set. Sets that serve the same purpose in different mixes are one entry.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DrcSetInfo {
    /// The set's `drcSetId` in the first mix that has it.
    pub id: u8,
    /// What `Selection::drc` takes.
    pub name: String,
    /// The set's `drcSetEffect`, such as `night` or `noisy`.
    pub effects: Vec<&'static str>,
    /// Why it cannot be applied, if it cannot.
    pub skipped: Option<String>,
    /// For each mix and layout that the master declares it for.
    pub loudness: Vec<DrcLoudness>,
}

/// The declared loudness of one mix in one layout, with a set applied.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DrcLoudness {
    /// The id of the mix.
    pub mix: u32,
    /// What the mix is rendered to.
    #[serde(serialize_with = "crate::by_name::name")]
    pub layout: Layout,
    /// In steps of 0.25 LU. `None` for silence.
    pub integrated_lufs: Option<f32>,
    /// The loudness of the speech alone.
    pub dialogue_lufs: Option<f32>,
    /// Before the player's limiter.
    pub true_peak_dbtp: Option<f32>,
}

/// A set has no name but its effect. General compression goes by its curve, if that is a preset's.
pub fn name(effect: Effect, characteristic: Option<u8>) -> &'static str {
    let preset =
        characteristic.and_then(|index| Dynamics::PRESETS.get(usize::from(index.checked_sub(7)?)));
    let preset = preset.copied().filter(|_| effect == Effect::GENERAL);
    preset.or(effect.names().next()).unwrap_or("none")
}

impl DrcMetadata {
    pub fn name(&self, set: &Set) -> &'static str {
        name(set.effect, self.config.characteristic(set))
    }

    pub fn info(&self) -> Vec<DrcSetInfo> {
        let mut all: Vec<DrcSetInfo> = Vec::new();
        for set in &self.config.sets {
            let rows = self.presentations.iter().zip(0..Set::ANY_DOWNMIX).filter_map(|(it, id)| {
                let entry = self.loudness.entry(set.id, id)?;
                Some(DrcLoudness {
                    mix: it.mix,
                    layout: it.layout,
                    integrated_lufs: entry.programme_lufs(),
                    dialogue_lufs: entry.anchor_lufs(),
                    true_peak_dbtp: entry.peak_db(),
                })
            });
            let info = DrcSetInfo {
                id: set.id,
                name: self.name(set).to_owned(),
                effects: set.effect.names().collect(),
                skipped: self.config.check(set).err().map(|why| why.to_string()),
                loudness: rows.collect(),
            };
            match all.iter_mut().find(|it| (&it.name, &it.skipped) == (&info.name, &info.skipped)) {
                Some(earlier) => earlier.loudness.extend(info.loudness),
                None => all.push(info),
            }
        }
        all
    }
}

/// What Lamina's own crates need of [`DrcSetInfo`], beyond its public interface.
pub trait DrcSetInfoExt {
    /// For the encoder's report.
    fn note(&self) -> Note;
}

impl DrcSetInfoExt for DrcSetInfo {
    fn note(&self) -> Note {
        let figures = self.loudness.first().and_then(|row| {
            let (lufs, dbtp) = (row.integrated_lufs?, row.true_peak_dbtp?);
            Some(format!(
                ": mix {} in {} at {lufs:.1} LUFS and {dbtp:.1} dBTP",
                row.mix, row.layout
            ))
        });
        Note::info(format!("DRC set {}{}", self.name, figures.unwrap_or_default()))
    }
}
