use std::{fmt, str::FromStr};

use crate::{Format, FormatExt, Layout, Speaker, UnknownName, by_name};

/// The order of channels in a file or on a track.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// L R C LFE, sides, rears, tops.
    #[default]
    Itu,
    /// The order of a WAV channel mask, and of VST3: rears before sides.
    Wave,
    /// L C R, sides, rears, LFE, tops.
    Film,
    /// Dolby's order, also called SMPTE. It is `itu` up to 7.1.4. In 9.1.6 it is L R C LFE, sides,
    /// rears, wides, and the tops from front to back.
    Dolby,
    /// The order of VST3's arrangements. It is `wave` up to 7.1.4. In 9.1.6 the top middles and
    /// then the wides follow those twelve channels.
    Vst3,
}

impl Order {
    pub const ALL: &[Self] = &[Self::Itu, Self::Wave, Self::Film, Self::Dolby, Self::Vst3];

    /// For each position in this order, the index of its channel in `itu` order.
    /// A format that has no such order, as ambisonics, keeps its own.
    pub fn to_itu(self, format: Format) -> Vec<usize> {
        let speakers = format.speakers();
        let mut map: Vec<usize> = (0..format.channels()).collect();
        match self {
            _ if !self.applies_to(format) => {}
            Self::Wave | Self::Vst3 => map.sort_by_key(|&index| vst3_rank(&speakers[index])),
            Self::Film => map.sort_by_key(|&index| film_rank(&speakers[index])),
            Self::Dolby => map.sort_by_key(|&index| dolby_rank(&speakers[index])),
            _ => {}
        }
        map
    }
}

/// What Lamina's own crates need of [`Order`], beyond its public interface.
pub trait OrderExt {
    /// Whether `format` has such an order. Every format has `itu`, which is its own.
    fn applies_to(self, format: Format) -> bool;

    /// Fails, with the orders that `format` has, unless this is one of them.
    fn check(self, format: Format) -> Result<(), String>;
}

impl OrderExt for Order {
    fn applies_to(self, format: Format) -> bool {
        let is_system = [Layout::E, Layout::F, Layout::G, Layout::H].map(Format::from);
        match self {
            Self::Itu => true,
            _ if format.speakers().is_empty() => false,
            Self::Wave => format.wave_mask().is_some(),
            Self::Film => format != Layout::H.into(),
            Self::Dolby | Self::Vst3 => !is_system.contains(&format) && !format.came_with_v2(),
        }
    }

    fn check(self, format: Format) -> Result<(), String> {
        let others = Self::ALL.iter().filter(|order| order.applies_to(format));
        let others: Vec<_> = others.map(Self::to_string).collect();
        match format {
            _ if self.applies_to(format) => Ok(()),
            Format::Ambisonic(_) => Err(format!(
                "{format} has no {self} order, only that of AmbiX; leave the order out"
            )),
            _ => Err(format!("{format} has no {self} order; use one of: {}", others.join(", "))),
        }
    }
}

/// Left comes before right in every layout, and sorting keeps that.
fn dolby_rank(speaker: &Speaker) -> u8 {
    match (&speaker.label[..1], speaker.azimuth_deg.abs() as u8) {
        ("M", 30) => 0,
        ("M", 0) => 1,
        ("L", _) => 2,
        ("M", 90 | 110) => 3,
        ("M", 135) => 4,
        ("M", _) => 5,
        (_, ..90) => 6,
        (_, 90) => 7,
        _ => 8,
    }
}

/// VST3 has WAV's bits, and then the top middles and the wides.
fn vst3_rank(speaker: &Speaker) -> u32 {
    wave_bit(speaker).unwrap_or(if speaker.is_top() { 1 << 24 } else { 1 << 25 })
}

fn film_rank(speaker: &Speaker) -> u8 {
    match speaker.label {
        "M+030" => 0,
        "M+000" => 1,
        "M-030" => 2,
        "M+090" | "M-090" | "M+110" | "M-110" => 3,
        "M+135" | "M-135" => 4,
        "LFE1" | "LFE2" => 5,
        "U+045" | "U-045" | "U+030" | "U-030" => 7,
        "U+090" | "U-090" => 8,
        _ if speaker.elevation_deg == 0.0 => 6,
        _ => 9,
    }
}

const BACK_PAIR: u32 = 0x30;
const SIDE_PAIR: u32 = 0x600;

/// The speaker's bit in WAVEFORMATEXTENSIBLE's `dwChannelMask`.
fn wave_bit(speaker: &Speaker) -> Option<u32> {
    Some(match speaker.label {
        "M+030" => 0x1,
        "M-030" => 0x2,
        "M+000" => 0x4,
        "LFE1" => 0x8,
        "M+135" => 0x10,
        "M-135" => 0x20,
        "M+SC" => 0x40,
        "M-SC" => 0x80,
        "M+090" | "M+110" => 0x200,
        "M-090" | "M-110" => 0x400,
        "U+045" | "U+030" => 0x1000,
        "U-045" | "U-030" => 0x4000,
        "U+135" | "U+110" => 0x8000,
        "U-135" | "U-110" => 0x20000,
        _ => return None,
    })
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Itu => "itu",
            Self::Wave => "wave",
            Self::Film => "film",
            Self::Dolby => "dolby",
            Self::Vst3 => "vst3",
        })
    }
}

impl FromStr for Order {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        if text.trim().eq_ignore_ascii_case("smpte") {
            return Ok(Self::Dolby);
        }
        by_name("channel order", text, Self::ALL.iter().copied())
    }
}

/// Between formats and WAV channel masks.
pub trait WaveMask: Sized {
    /// The WAV channel mask of this format in `wave` order, if WAV can name all its speakers.
    fn wave_mask(self) -> Option<u32>;

    /// The format that a WAV channel mask names. A 5.1 surround pair may be "side" or "back".
    fn from_wave_mask(mask: u32) -> Option<Self>;
}

impl WaveMask for Format {
    fn wave_mask(self) -> Option<u32> {
        self.speakers().iter().map(wave_bit).sum::<Option<u32>>().filter(|&mask| mask != 0)
    }

    fn from_wave_mask(mask: u32) -> Option<Self> {
        let back_as_side =
            (mask & (BACK_PAIR | SIDE_PAIR) == BACK_PAIR).then_some(mask ^ BACK_PAIR ^ SIDE_PAIR);
        Self::all().find(|format| format.wave_mask() == Some(mask)).or_else(|| {
            Self::all().find(|f| f.wave_mask().is_some_and(|m| Some(m) == back_as_side))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(order: Order, layout: Layout) -> String {
        let map = order.to_itu(layout.into());
        map.iter().map(|&i| layout.speakers()[i].name).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn the_three_orders_of_7_1_4() {
        assert_eq!(names(Order::Itu, Layout::S714), "L R C LFE Lss Rss Lrs Rrs Ltf Rtf Ltb Rtb");
        assert_eq!(names(Order::Wave, Layout::S714), "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltb Rtb");
        assert_eq!(names(Order::Film, Layout::S714), "L C R Lss Rss Lrs Rrs LFE Ltf Rtf Ltb Rtb");
        assert_eq!(names(Order::Film, Layout::S51), "L C R Ls Rs LFE");
    }

    #[test]
    fn masks_are_those_of_windows_ksmedia() {
        let known = [
            (0x4, Layout::Mono),
            (0x3, Layout::Stereo),
            (0x3f, Layout::S51),
            (0x60f, Layout::S51),
            (0x63f, Layout::S71),
            (0x2d03f, Layout::S514),
            (0x2d63f, Layout::S714),
        ];
        for (mask, layout) in known {
            assert_eq!(Format::from_wave_mask(mask), Some(layout.into()), "{mask:#x}");
        }
        assert_eq!(Format::from_wave_mask(0x33), None, "quad is no IAMF layout");
        assert_eq!(Format::from(Layout::S916).wave_mask(), None);
    }
}
