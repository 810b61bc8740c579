//! Declared loudness and peaks against measured ones.

use lamina_master::scan::Sequence;
use lamina_obu::Q78;
use lamina_play::{Measurement, measure::FLOOR_LUFS};
use lamina_render::Matrix;

use crate::{Category, Finding};

/// EBU Tech 3341 lets a meter be 0.1 LU off, so two may differ by 0.2, and rounding adds a little.
const LOUDNESS_TOLERANCE_LU: f64 = 0.3;
/// Tech 3341 lets a true peak read from 0.4 dB under to 0.2 dB over.
const PEAK_TOLERANCE_DB: f64 = 0.6;
/// Writers differ in how they spell silence.
const FLOOR_DBFS: f64 = -90.0;

/// v2.0 states a loudness range in whole LU, and Tech 3342 lets a meter be 1 LU off.
const RANGE_TOLERANCE_LU: f64 = 2.0;

pub(super) fn check(sequence: &Sequence, measurements: &[Measurement]) -> Vec<Finding> {
    let (setup, is_v2) = (&sequence.setup, sequence.setup.descriptors.is_v2());
    let seconds = sequence.samples as f64 / f64::from(setup.sample_rate);
    let mut findings = Vec::new();
    for mix in &setup.descriptors.mixes {
        let sub_mixes = mix.sub_mixes.iter().enumerate();
        for (number, entry) in
            sub_mixes.flat_map(|(n, sub)| sub.loudness.iter().map(move |it| (n, it)))
        {
            let found = measurements.iter().find(|row| {
                (row.mix, Some(row.layout), row.sub_mix.unwrap_or(0))
                    == (mix.id.0, entry.layout(), number)
            });
            let Some(measured) = found else { continue };
            let (loudness, peak) =
                ((FLOOR_LUFS, LOUDNESS_TOLERANCE_LU), (FLOOR_DBFS, PEAK_TOLERANCE_DB));
            // BS.1770 gives no loudness under 400 ms, so v2.0 lets a writer measure repeats.
            let integrated = Some(entry.integrated.db()).filter(|_| !is_v2 || seconds >= 0.4);
            // A range is taken over windows of 3 s.
            let range = entry.range_lu.map(f64::from).filter(|_| seconds >= 3.0);
            let figures = [
                ("loudness", "LUFS", integrated, measured.integrated_lufs, loudness),
                (
                    "sample-peak",
                    "dBFS",
                    Some(entry.digital_peak.db()),
                    measured.sample_peak_dbfs,
                    peak,
                ),
                ("true-peak", "dBTP", entry.true_peak.map(Q78::db), measured.true_peak_dbtp, peak),
                (
                    "loudness-range",
                    "LU",
                    range,
                    measured.range_lu.min(63.0),
                    (0.0, RANGE_TOLERANCE_LU),
                ),
            ];
            let layout = measured.layout;
            let part = measured.sub_mix.map_or(String::new(), |n| format!(" (sub-mix {})", n + 1));
            let id = format!("{}{part}", mix.id);
            let used = mix.sub_mixes[number].elements.iter();
            let mut formats = used.filter_map(|used| setup.descriptors.element(used.id)?.format());
            // A live figure is of the programme so far, and a writer may have another renderer's.
            let is_in_doubt =
                entry.is_live || (is_v2 && formats.any(|it| Matrix::differs_in_oar(it, layout)));
            for (rule, unit, declared, measured, (floor, tolerance)) in figures {
                let is_off =
                    |declared: &f64| (declared.max(floor) - measured.max(floor)).abs() > tolerance;
                findings.extend(declared.filter(is_off).map(|declared| Finding {
                    category: Category::Loudness,
                    is_error: !is_in_doubt,
                    rule,
                    source: if is_v2 { "IAMF v2.0.0, 3.7.6" } else { "IAMF v1.1.0, 3.7.4" }.to_owned(),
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
