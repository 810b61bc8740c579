//! What an encode has made.

mod html;
mod plot;
mod rates;

use std::{fmt, path::PathBuf};

use lamina_base::{Note, listed, quoted};
use lamina_master::{ElementInfo, Info, SequenceInfo};
use lamina_obu::Scene;
use lamina_play::Measurement;

use crate::Comparison;

pub(crate) use rates::RateCurve;

/// What an encode has made. It prints as a table of each layer's loudness, peaks and bit rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Of the master.
    pub path: PathBuf,
    /// Read back from the finished file.
    pub info: Info,
    /// Mix by mix, lowest layout first.
    pub measurements: Vec<Measurement>,
    /// Warnings, and what was decided on the way.
    pub notes: Vec<Note>,
    pub(crate) comparisons: Vec<Comparison>,
    pub(crate) rates: Vec<RateCurve>,
}

impl Report {
    /// An encode makes just one.
    pub fn sequence(&self) -> &SequenceInfo {
        &self.info.sequences[0]
    }

    fn percent_of(&self, element: &ElementInfo, scene: Scene) -> f64 {
        let runs = element.scene_runs().filter(|run| run.2 == scene);
        100.0 * runs.fold(0.0, |sum, (start, end, _)| sum + end - start) / self.info.seconds
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sequence = self.sequence();
        writeln!(f, "{}: {sequence}", self.path.display())?;
        writeln!(f, "{}", self.info.hdmi)?;
        for element in sequence.elements.iter().filter(|element| !element.scenes.is_empty()) {
            let share = |scene| format!("{scene} {:.0}%", self.percent_of(element, scene));
            writeln!(f, "Scenes of {}: {}", quoted(&element.name), listed(Scene::ALL.map(share)))?;
        }
        for mix in &sequence.mixes {
            writeln!(f, "\nMix {} {}", mix.id, quoted(&mix.name()))?;
            writeln!(
                f,
                "  Layer               Loudness    Dialogue        Peak   True peak     Bit rate"
            )?;
            for row in self.measurements.iter().filter(|row| row.mix == mix.id) {
                let name =
                    format!("{}{}", row.layout, if self.is_layer(row) { "" } else { " (render)" });
                let dialogue =
                    row.dialogue_lufs.map_or("-".to_owned(), |lufs| format!("{lufs:.1} LUFS"));
                writeln!(
                    f,
                    "  {name:<17}{:>6.1} LUFS{dialogue:>12}{:>7.1} dBFS{:>7.1} dBTP{:>8.0} kb/s",
                    row.integrated_lufs,
                    row.sample_peak_dbfs,
                    row.true_peak_dbtp,
                    self.kbps(row),
                )?;
            }
            if self.in_iamf_tools(mix.id).next().is_some() {
                writeln!(f, "  In iamf-tools       Loudness  Difference               True peak")?;
            }
            for row in self.in_iamf_tools(mix.id) {
                let Comparison { layout, integrated_lufs: lufs, true_peak_dbtp: dbtp, .. } = row;
                let difference = row.difference();
                writeln!(f, "  {layout:<17}{lufs:>6.1} LUFS{difference:>12}{dbtp:>19.1} dBTP")?;
            }
        }
        Ok(())
    }
}

/// What Lamina's own crates need of [`Report`], beyond its public interface.
pub trait ReportExt {
    /// The bit rate of the substreams that a player needs for this measurement's layout.
    fn kbps(&self, measurement: &Measurement) -> f64;

    /// Whether the master carries this layout as a layer. Otherwise a player renders it.
    fn is_layer(&self, measurement: &Measurement) -> bool;

    /// What iamf-tools makes of the mix with this id, lowest layout first.
    fn in_iamf_tools(&self, mix: u32) -> impl Iterator<Item = &Comparison>;
}

impl ReportExt for Report {
    fn in_iamf_tools(&self, mix: u32) -> impl Iterator<Item = &Comparison> {
        self.comparisons.iter().filter(move |row| row.mix == mix)
    }

    fn kbps(&self, measurement: &Measurement) -> f64 {
        let layer = |&(id, layer): &(u32, usize)| self.sequence().element(id)?.layers.get(layer);
        measurement.layers.iter().filter_map(layer).map(|layer| layer.kbps).sum()
    }

    fn is_layer(&self, measurement: &Measurement) -> bool {
        let elements = measurement.layers.iter().filter_map(|&(id, _)| self.sequence().element(id));
        let beds = elements.filter(|element| element.objects == 0);
        beds.flat_map(|e| &e.layers).any(|layer| layer.format == measurement.layout.into())
    }
}
