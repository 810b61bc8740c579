//! Ambisonic channels by name.

use lamina_layout::Format;

/// Furse-Malham's letters in their order, each with its ACN and the square of its gain to SN3D.
const FURSE_MALHAM: [(&str, usize, f32); 16] = [
    ("W", 0, 2.0),
    ("X", 3, 1.0),
    ("Y", 1, 1.0),
    ("Z", 2, 1.0),
    ("R", 6, 1.0),
    ("S", 7, 0.75),
    ("T", 5, 0.75),
    ("U", 8, 0.75),
    ("V", 4, 0.75),
    ("K", 12, 1.0),
    ("L", 13, 32.0 / 45.0),
    ("M", 11, 32.0 / 45.0),
    ("N", 14, 5.0 / 9.0),
    ("O", 10, 5.0 / 9.0),
    ("P", 15, 5.0 / 8.0),
    ("Q", 9, 5.0 / 8.0),
];

/// The seventh order's.
const MAX_CHANNELS: usize = 64;

/// One channel of a sound field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Harmonic {
    pub(super) acn: usize,
    /// To SN3D.
    pub(super) gain: f32,
}

/// By `ACN3` or by a letter. Letters mean Furse-Malham, except that recorders name the channels
/// of AmbiX W Y Z X.
pub(super) fn harmonics<T: AsRef<str>>(names: &[T]) -> Vec<Option<Harmonic>> {
    let names: Vec<_> = names.iter().map(|name| name.as_ref().replace([' ', '_'], "")).collect();
    let is_ambix = names.concat().trim_matches('-').to_ascii_uppercase().starts_with("WYZX");
    let harmonic = |name: &String| {
        let name = name.to_ascii_uppercase();
        if let Some(acn) = name.strip_prefix("ACN") {
            let acn = acn.parse().ok().filter(|&acn| acn < MAX_CHANNELS)?;
            return Some(Harmonic { acn, gain: 1.0 });
        }
        let &(_, acn, power) = FURSE_MALHAM.iter().find(|row| row.0 == name)?;
        Some(Harmonic { acn, gain: if is_ambix { 1.0 } else { power.sqrt() } })
    };
    names.iter().map(harmonic).collect()
}

/// The channels of an `.amb` file, whose count says which they are.
pub(super) fn furse_malham(channels: usize) -> Option<Vec<Harmonic>> {
    let letters = match channels {
        1 | 3 | 4 | 9 | 16 => &"WXYZRSTUVKLMNOPQ"[..channels],
        5 => "WXYUV",
        6 => "WXYZUV",
        7 => "WXYUVPQ",
        8 => "WXYZUVPQ",
        11 => "WXYZRSTUVPQ",
        _ => return None,
    };
    harmonics(&letters.chars().map(String::from).collect::<Vec<_>>()).into_iter().collect()
}

/// The names of a full Furse-Malham field of this many channels.
pub(super) fn letters(channels: usize) -> Vec<String> {
    FURSE_MALHAM.iter().take(channels).map(|row| row.0.to_owned()).collect()
}

pub(super) fn ambix(channels: usize) -> Vec<Harmonic> {
    (0..channels).map(|acn| Harmonic { acn, gain: 1.0 }).collect()
}

/// Whether each comes once, with at least the horizontal first order.
pub(super) fn is_whole(field: &[Harmonic]) -> bool {
    let count = |acn| field.iter().filter(|harmonic| harmonic.acn == acn).count();
    [0, 1, 3].map(count) == [1; 3] && field.iter().all(|harmonic| count(harmonic.acn) == 1)
}

pub(super) fn order(field: &[Harmonic]) -> u8 {
    field.iter().map(|harmonic| harmonic.acn.isqrt() as u8).max().unwrap_or(0)
}

/// The order whose full field has this many channels.
pub(super) fn order_with(channels: usize) -> Option<u8> {
    (1..=7).find(|&order| Format::Ambisonic(order).channels() == channels)
}
