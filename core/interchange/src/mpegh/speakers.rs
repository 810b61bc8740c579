//! `SpeakerConfig3d`, and the loudspeakers and layouts of ISO/IEC 23091-3 (CICP).

use std::fmt;

use lamina_base::ErrorExt;
use lamina_layout::{Format, Layout, Subset};

use crate::{
    bits::Bits,
    error::{Result, over_limit},
};

/// Twice what the highest level allows.
const MAX_SIGNALS: u32 = 256;

/// By CICP index, as BS.2051 labels them.
#[rustfmt::skip]
const LABELS: [&str; 43] = [
    "M+030", "M-030", "M+000", "LFE1", "M+110", "M-110", "M+022", "M-022", "M+135", "M-135",
    "M+180", "?", "?", "M+090", "M-090", "M+060", "M-060", "U+030", "U-030", "U+000",
    "U+135", "U-135", "U+180", "U+090", "U-090", "T+000", "LFE2", "B+045", "B-045", "B+000",
    "U+110", "U-110", "U+045", "U-045", "M+045", "M-045", "LFE3", "M+SC", "M-SC", "M+SC/2",
    "M-SC/2", "M+150", "M-150",
];

/// The name and the loudspeakers of a CICP layout, and the layout of ours that it is.
#[rustfmt::skip]
fn layout(index: u8) -> Option<(&'static str, &'static [u8], Option<Format>)> {
    let ours = |layout: Layout| Some(layout.into());
    Some(match index {
        1 => ("mono", &[2], ours(Layout::Mono)),
        2 => ("stereo", &[0, 1], ours(Layout::Stereo)),
        3 => ("3.0", &[0, 1, 2], Some(Format::Subset(Subset::Front3))),
        4 => ("4.0", &[0, 1, 2, 10], None),
        5 => ("5.0", &[0, 1, 2, 4, 5], None),
        6 => ("5.1", &[0, 1, 2, 3, 4, 5], ours(Layout::S51)),
        7 => ("7.1 front", &[0, 1, 2, 3, 4, 5, 15, 16], None),
        9 => ("2/1", &[0, 1, 10], None),
        10 => ("2/2", &[0, 1, 4, 5], None),
        11 => ("6.1", &[0, 1, 2, 3, 4, 5, 10], None),
        12 => ("7.1", &[0, 1, 2, 3, 4, 5, 8, 9], ours(Layout::S71)),
        13 => ("22.2", &[
            15, 16, 2, 26, 8, 9, 0, 1, 10, 36, 13, 14, 32, 33, 19, 25, 20, 21, 23, 24, 22, 29, 27, 28,
        ], None),
        14 => ("5.1.2", &[0, 1, 2, 3, 4, 5, 17, 18], ours(Layout::S512)),
        15 => ("7.2.3", &[0, 1, 2, 26, 8, 9, 36, 13, 14, 32, 33, 22], None),
        16 => ("5.1.4", &[0, 1, 2, 3, 4, 5, 17, 18, 30, 31], ours(Layout::S514)),
        17 => ("5.1.6", &[0, 1, 2, 3, 4, 5, 17, 18, 19, 30, 31, 25], None),
        18 => ("7.1.6", &[0, 1, 2, 3, 4, 5, 41, 42, 17, 18, 19, 30, 31, 25], None),
        19 => ("7.1.4", &[0, 1, 2, 3, 8, 9, 13, 14, 17, 18, 20, 21], ours(Layout::S714)),
        20 => ("9.1.4", &[0, 1, 2, 3, 8, 9, 13, 14, 32, 33, 20, 21, 37, 38], None),
        _ => return None,
    })
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Speakers {
    /// The CICP layout, unless the loudspeakers are listed one by one.
    pub(super) index: Option<u8>,
    pub(super) labels: Vec<String>,
}

impl Speakers {
    pub(super) fn parse(bits: &mut Bits) -> Result<Self> {
        let kind = bits.read(2)?;
        if kind == 0 {
            let index = bits.small(6)?;
            let labels = layout(index).into_iter().flat_map(|known| known.1).copied().map(label);
            return Ok(Self { index: Some(index), labels: labels.collect() });
        }
        let count = signal_count(bits)?;
        let labels = match kind {
            1 => bits.list(count, |bits| bits.small(7).map(label))?,
            2 => by_angles(bits, count as usize)?,
            _ => vec!["?".to_owned(); count as usize],
        };
        Ok(Self { index: None, labels })
    }

    /// The format of IAMF that has just these loudspeakers, if one has.
    pub(super) fn format(&self) -> Option<Format> {
        if let Some(index) = self.index {
            return layout(index)?.2;
        }
        // Each standard has its own idea of where a top speaker stands.
        let sorted = |labels: Vec<&str>| {
            let near = |label: &str| match label.split_at_checked(2) {
                Some((side @ ("U+" | "U-"), "030")) => format!("{side}045"),
                Some((side @ ("U+" | "U-"), "110")) => format!("{side}135"),
                _ => label.to_owned(),
            };
            let mut labels: Vec<_> = labels.into_iter().map(near).collect();
            labels.sort_unstable();
            labels
        };
        let own = sorted(self.labels.iter().map(String::as_str).collect());
        let is_carried = |format: &Format| {
            !matches!(format, Format::Layout(Layout::E | Layout::F | Layout::G | Layout::H))
                && !lamina_layout::FormatExt::came_with_v2(*format)
        };
        let is_same =
            |format: &Format| sorted(format.speakers().iter().map(|x| x.label).collect()) == own;
        Format::all().filter(is_carried).find(is_same)
    }
}

impl fmt::Display for Speakers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.index, self.index.and_then(layout), self.format()) {
            (_, Some((name, ..)), _) => f.write_str(name),
            (Some(index), ..) => write!(f, "CICP layout {index}"),
            (None, _, Some(format)) => format.fmt(f),
            (None, _, None) => f.write_str(&self.labels.join(" ")),
        }
    }
}

/// The number of loudspeakers or signals, which is coded as one less.
pub(super) fn signal_count(bits: &mut Bits) -> Result<u32> {
    limit_signals(bits.escaped([5, 8, 16])? + 1, bits)
}

pub(super) fn limit_signals(count: u32, bits: &Bits) -> Result<u32> {
    match count {
        ..=MAX_SIGNALS => Ok(count),
        _ => Err(over_limit(format!("the stream is over the limit of {MAX_SIGNALS} signals"))
            .at_offset(bits.offset())),
    }
}

fn label(index: u8) -> String {
    LABELS.get(usize::from(index)).copied().unwrap_or("?").to_owned()
}

/// `mpegh3daFlexibleSpeakerConfig`.
fn by_angles(bits: &mut Bits, count: usize) -> Result<Vec<String>> {
    let (step, more_bits) = if bits.flag()? { (1, 2) } else { (5, 0) };
    let mut labels = Vec::new();
    while labels.len() < count {
        let (label, is_central) = if let Some(index) = bits.optional(7)? {
            let label = label(index as u8);
            let is_central = label.ends_with("000") || label.ends_with("180") || label == "LFE1";
            (label, is_central)
        } else {
            let ring = match bits.small(2)? {
                3 if bits.read(5 + more_bits)? == 0 => 'M',
                3 => ['U', 'B'][usize::from(bits.flag()?)],
                class => ['M', 'U', 'B'][usize::from(class)],
            };
            let azimuth = bits.read(6 + more_bits)? * step;
            let is_central = matches!(azimuth, 0 | 180);
            let side = if !is_central && bits.flag()? { '-' } else { '+' };
            let is_lfe = bits.flag()?;
            (
                if is_lfe { "LFE1".to_owned() } else { format!("{ring}{side}{azimuth:03}") },
                is_central,
            )
        };
        let mirror = |c| match c {
            '+' => '-',
            '-' => '+',
            other => other,
        };
        let partner = (!is_central && bits.flag()?).then(|| label.chars().map(mirror).collect());
        labels.extend([label].into_iter().chain(partner));
    }
    Ok(labels)
}
