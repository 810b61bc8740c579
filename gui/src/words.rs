//! How values are spelled on screen, and read back when typed.

use std::path::Path;

use lamina_layout::{Format, Layout, Order};

use crate::Scene;

pub(crate) const NO_VALUE: &str = "–";

/// One decimal, or a dash for a reading that is absent or silent.
pub(crate) fn level(value: Option<f32>) -> String {
    match value {
        Some(value) if value.is_finite() && value > -120.0 => format!("{:.1}", tenths(value)),
        _ => NO_VALUE.to_owned(),
    }
}

pub(crate) fn signed(value: f32) -> String {
    if tenths(value) > 0.0 { format!("+{value:.1}") } else { level(Some(value)) }
}

/// A [`level`] with a plus sign when positive, so that an over is not read as headroom.
pub(crate) fn reading(value: Option<f32>) -> String {
    signed(value.unwrap_or(f32::NAN))
}

/// Adding zero turns -0 into 0.
fn tenths(value: f32) -> f32 {
    (value * 10.0).round() / 10.0 + 0.0
}

/// `1:02.5`, or `1:00:02.5` from an hour on.
pub(crate) fn clock(seconds: f64, decimals: usize) -> String {
    let unit = 10u64.pow(decimals as u32);
    let ticks = (seconds.abs() * unit as f64).round() as u64;
    let (whole, sign) = (ticks / unit, if seconds < 0.0 && ticks > 0 { "-" } else { "" });
    let (hours, minutes, rest) = (whole / 3600, whole / 60 % 60, whole % 60);
    let mut text = match hours {
        0 => format!("{sign}{minutes}:{rest:02}"),
        _ => format!("{sign}{hours}:{minutes:02}:{rest:02}"),
    };
    if decimals > 0 {
        text += &format!(".{:0decimals$}", ticks % unit);
    }
    text
}

/// A number as people type it: with a decimal comma, a typographic minus or a unit after it.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = text.replace(['−', '–'], "-").replace(',', ".");
    let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit()).replace(' ', "");
    digits.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Seconds from `90`, `1:30` or `-0:01:30.5`.
pub(crate) fn parse_clock(text: &str) -> Option<f64> {
    let unsigned = text.trim().strip_prefix(['-', '−', '–']);
    let parts: Vec<_> = unsigned.unwrap_or(text).split(':').collect();
    let seconds = parts.iter().try_fold(0.0, |sum, part| {
        parse_number(part).filter(|part| *part >= 0.0).map(|part| sum * 60.0 + part)
    })?;
    (parts.len() <= 3).then_some(if unsigned.is_some() { -seconds } else { seconds })
}

/// A position from a time (`1:30`, `2.5 s`) or a whole number of samples (`48,000`).
pub(crate) fn parse_position(text: &str, sample_rate: f64) -> Option<f64> {
    if text.contains(':') || text.trim_end().ends_with('s') && !text.contains("sample") {
        return parse_clock(text).map(|seconds| (seconds * sample_rate).round());
    }
    let groups: Vec<_> = text.trim().split([',', '.', '\'', '_']).collect();
    let thousands = |group: &&str| group.chars().take_while(char::is_ascii_digit).count() == 3;
    groups[1..].iter().all(thousands).then(|| parse_number(&groups.concat()))?
}

pub(crate) fn format(format: Format) -> String {
    match format {
        Format::Layout(Layout::H) => "22.2 (H)".to_owned(),
        Format::Layout(layout @ (Layout::E | Layout::F | Layout::G)) => format!("System {layout}"),
        Format::Layout(layout) => capitalised(layout.name()),
        Format::Ambisonic(order) => format!("Ambisonics {order}"),
        _ => format.channel_names().join(" "),
    }
}

pub(crate) fn order(order: Order) -> String {
    match order {
        Order::Itu => "ITU".to_owned(),
        Order::Vst3 => "VST3".to_owned(),
        _ => capitalised(&order.to_string()),
    }
}

/// The names of `format`'s channels as a track in `order` carries them.
pub(crate) fn channels(format: Format, order: Order) -> Vec<String> {
    let names = format.channel_names();
    order.to_itu(format).into_iter().map(|index| names[index].clone()).collect()
}

pub(crate) fn scene(scene: Scene) -> String {
    capitalised(&scene.to_string())
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_carry_when_they_round() {
        assert_eq!(clock(59.96, 1), "1:00.0");
        assert_eq!(clock(3599.9996, 3), "1:00:00.000");
        assert_eq!(clock(-0.016, 3), "-0:00.016");
        assert_eq!(clock(-0.016, 0), "0:00");
    }

    #[test]
    fn silence_is_a_dash_and_zero_has_no_sign() {
        assert_eq!(level(Some(f32::NEG_INFINITY)), NO_VALUE);
        assert_eq!(level(Some(f32::NAN)), NO_VALUE);
        assert_eq!([signed(-0.04), signed(0.04), signed(1.26)], ["0.0", "0.0", "+1.3"]);
    }

    #[test]
    fn numbers_are_read_as_people_type_them() {
        assert_eq!(parse_number(" −3,5 dB"), Some(-3.5));
        assert_eq!(parse_number("+ 2"), Some(2.0));
        assert_eq!([parse_number("NaN"), parse_number("1e999"), parse_number("")], [None; 3]);
        assert_eq!(parse_clock("-1:00:01,5"), Some(-3601.5));
        assert_eq!([parse_clock("01:00:00:12"), parse_clock("1:-5")], [None; 2]);
    }

    #[test]
    fn a_position_is_samples_unless_it_looks_like_a_time() {
        let read = |text| parse_position(text, 48_000.0);
        assert_eq!([read("48001"), read("48,001"), read("48 001 samples")], [Some(48_001.0); 3]);
        assert_eq!([read("0:02.5"), read("2,5 s")], [Some(120_000.0); 2]);
        assert_eq!(read("2.5"), None, "neither a count of samples nor plainly a time");
    }
}
