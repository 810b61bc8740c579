//! The direct-speakers renderer of BS.2127 clause 8: one loudspeaker's signal on another layout.

use std::f64::consts::FRAC_1_SQRT_2;

use lamina_layout::{Layout, Speaker};

use crate::{Panner, geometry::position};

/// Loudspeakers that stand in for a missing one, each with its share of the power.
type Substitute = &'static [(&'static str, f64)];

const HALF: f64 = 1.0 / 2.0;
const THIRD: f64 = 1.0 / 3.0;
const QUARTER: f64 = 1.0 / 4.0;

/// The mapping rules of clause 8.1, best first, for the left side and the middle. A label without
/// a sign means both of the pair.
#[rustfmt::skip]
fn substitutes(label: &str) -> &'static [Substitute] {
    match label {
        "M+000" => &[&[("M030", HALF)]],
        "M+060" => &[
            &[("M+030", 2.0 * THIRD), ("M+110", THIRD)],
            &[("M+030", HALF), ("M+090", HALF)],
            &[("M+030", 1.0)],
        ],
        "M+090" => &[&[("M+030", HALF), ("M+110", HALF)], &[("M+030", HALF)]],
        "M+110" | "M+135" => &[&[("M+135", 1.0)], &[("M+110", 1.0)], &[("M+030", HALF)]],
        "M+180" => &[&[("M135", HALF)], &[("M110", HALF)], &[("M030", QUARTER)]],
        "U+000" => &[&[("U030", HALF)], &[("U045", HALF)], &[("M+000", 1.0)], &[("M030", HALF)]],
        "U+030" | "U+045" => &[&[("U+045", 1.0)], &[("U+030", 1.0)], &[("M+030", 1.0)]],
        "U+090" => &[
            &[("U+030", HALF), ("U+110", HALF)],
            &[("U+045", HALF), ("U+135", HALF)],
            &[("M+090", 1.0)],
            &[("U+030", HALF), ("M+110", HALF)],
            &[("M+030", HALF), ("M+110", HALF)],
            &[("M+030", HALF)],
        ],
        "U+110" | "U+135" => &[
            &[("U+135", 1.0)],
            &[("U+110", 1.0)],
            &[("U+045", HALF), ("UH+180", HALF)],
            &[("M+135", 1.0)],
            &[("M+110", 1.0)],
            &[("M+030", HALF)],
        ],
        "U+180" | "UH+180" => &[
            &[("UH+180", 1.0)],
            &[("U+180", 1.0)],
            &[("U135", HALF)],
            &[("U110", HALF)],
            &[("M135", HALF)],
            &[("M110", HALF)],
            &[("M030", QUARTER)],
        ],
        "T+000" => &[
            &[("U045", QUARTER), ("U135", QUARTER)],
            &[("U030", QUARTER), ("U110", QUARTER)],
            &[("U045", THIRD), ("UH+180", THIRD)],
            &[("U045", QUARTER), ("M135", QUARTER)],
            &[("U030", QUARTER), ("M110", QUARTER)],
            &[("M030", QUARTER), ("M135", QUARTER)],
            &[("M030", QUARTER), ("M110", QUARTER)],
            &[("M030", QUARTER)],
        ],
        "B+000" => &[&[("M+000", 1.0)], &[("M030", HALF)]],
        "B+045" => &[&[("M+030", 1.0)]],
        "B+135" => &[&[("M+135", 1.0)], &[("M+110", 1.0)], &[("M+030", HALF)]],
        _ => &[],
    }
}

/// The rules that come first when the programme is 22.2.
fn substitutes_from_22_2(label: &str) -> &'static [Substitute] {
    match label {
        "M+090" => &[&[("M+030", THIRD), ("M+110", 2.0 * THIRD)]],
        "U+090" => &[&[("U+045", 2.0 * THIRD), ("UH+180", THIRD)]],
        "U+135" => &[&[("U+045", THIRD), ("UH+180", 2.0 * THIRD)]],
        _ => &[],
    }
}

/// Where the Open Audio Renderer, which IAMF v2.0 prescribes for elements of 22.2 and 7.1.5.4,
/// parts from BS.2127 and the fold-downs of v1.1.
pub(crate) fn oar_gains(speaker: &Speaker, input: Layout, output: Layout) -> Option<Vec<f64>> {
    use Layout::{E, F, H, Mono, S312, S712, S916, S7154};
    let rule: Substitute = match (input, speaker.label.replace('-', "+").as_str(), output) {
        (H, "T+000", Mono) => &[("M+000", 0.728_553)],
        (H, "U+000", S916) | (S7154, "T+000", S312) => &[("U045", HALF)],
        (H, "B+000", S7154) => &[("B045", HALF)],
        (S7154, "T+000", S712) => &[("U045", QUARTER), ("M135", QUARTER)],
        (S7154, "U+135", S712 | F) => &[("M+135", 1.0)],
        (S7154, "B+045", E) => &[("B+000", HALF)],
        _ => return None,
    };
    place(rule, speaker.azimuth_deg < 0.0, output)
}

/// The gains on `output` of a full-range loudspeaker that belongs to the layout `input`.
pub(crate) fn gains(speaker: &Speaker, input: Layout, output: Layout) -> Vec<f64> {
    if let Some(gains) = place(&[(speaker.label, 1.0)], false, output) {
        return gains;
    }
    let left_label = speaker.label.replace('-', "+");
    // IAMF clause 7.3.2.1 renders 9.1.6 as a part of 22.2.
    let is_22_2 = matches!(input, Layout::H | Layout::S916);
    let special = if is_22_2 { substitutes_from_22_2(&left_label) } else { &[] };
    let on_right = speaker.azimuth_deg < 0.0;
    let mut rules = special.iter().chain(substitutes(&left_label));
    rules.find_map(|rule| place(rule, on_right, output)).unwrap_or_else(|| {
        let mut gains = vec![0.0; output.channels()];
        Panner::new(output).pan(position(speaker), &mut gains);
        gains
    })
}

/// The gains of a rule, or of its mirror image, if `output` has all its loudspeakers.
fn place(rule: &[(&str, f64)], mirrored: bool, output: Layout) -> Option<Vec<f64>> {
    let mut gains = vec![0.0; output.channels()];
    for &(label, power) in rule {
        let in_middle = label.ends_with("000") || label.ends_with("180");
        let labels = if !label.contains(['+', '-']) {
            let (ring, azimuth) = label.split_at(1);
            vec![format!("{ring}+{azimuth}"), format!("{ring}-{azimuth}")]
        } else if mirrored && !in_middle {
            vec![label.replace('+', "-")]
        } else {
            vec![label.to_owned()]
        };
        for label in labels {
            gains[output.speakers().iter().position(|s| s.label == label)?] = power.sqrt();
        }
    }
    Some(gains)
}

/// Two LFE channels share one at half power each. Without an LFE loudspeaker, they are dropped.
///
/// A single LFE channel keeps its level. IAMF clause 7.3.2.1 has it copied to LFE2 on the way to
/// and from 9.1.6, which would add 3 dB even from 9.1.6 to itself; the reference decoders do not.
pub(crate) fn lfe_gains(speaker: &Speaker, input: Layout, output: Layout) -> Vec<f64> {
    let count = |layout: Layout| layout.speakers().iter().filter(|s| s.is_lfe()).count();
    let (label, gain) =
        if count(input) > count(output) { ("LFE1", FRAC_1_SQRT_2) } else { (speaker.label, 1.0) };
    output.speakers().iter().map(|s| if s.label == label { gain } else { 0.0 }).collect()
}
