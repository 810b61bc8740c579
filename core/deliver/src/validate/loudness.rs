//! Declared loudness and peaks against measured ones.

use lamina_master::setup::Setup;
use lamina_play::{Measurement, measure::FLOOR_LUFS};

use crate::{Category, Finding};

/// EBU Tech 3341 lets a meter be 0.1 LU off, so two may differ by 0.2, and rounding adds a little.
const LOUDNESS_TOLERANCE_LU: f64 = 0.3;
/// Tech 3341 lets a true peak read from 0.4 dB under to 0.2 dB over.
const PEAK_TOLERANCE_DB: f64 = 0.6;
/// Writers differ in how they spell silence.
const FLOOR_DBFS: f64 = -90.0;

pub(super) fn check(setup: &Setup, measurements: &[Measurement]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for mix in &setup.descriptors.mixes {
        for entry in mix.loudness() {
            let layout = entry.layout();
            let found =
                measurements.iter().find(|row| (row.mix, Some(row.layout)) == (mix.id.0, layout));
            let Some(measured) = found else { continue };
            let (loudness, peak) =
                ((FLOOR_LUFS, LOUDNESS_TOLERANCE_LU), (FLOOR_DBFS, PEAK_TOLERANCE_DB));
            let figures = [
                ("loudness", "LUFS", Some(entry.integrated), measured.integrated_lufs, loudness),
                ("sample-peak", "dBFS", Some(entry.digital_peak), measured.sample_peak_dbfs, peak),
                ("true-peak", "dBTP", entry.true_peak, measured.true_peak_dbtp, peak),
            ];
            let (id, layout) = (mix.id, measured.layout);
            for (rule, unit, declared, measured, (floor, tolerance)) in figures {
                let is_off =
                    |declared: &f64| (declared.max(floor) - measured.max(floor)).abs() > tolerance;
                findings.extend(declared.map(|declared| declared.db()).filter(is_off).map(|declared| Finding {
                    category: Category::Loudness,
                    is_error: true,
                    rule,
                    source: "IAMF v1.1.0, 3.7.4".to_owned(),
                    offset: mix.offset,
                    message: format!(
                        "mix {id} declares a {} of {declared:.1} {unit} in {layout}, but it measures {measured:.1}",
                        rule.replace('-', " ")
                    ),
                }));
            }
        }
    }
    findings
}
