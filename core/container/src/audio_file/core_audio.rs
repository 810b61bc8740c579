//! Core Audio's `AudioChannelLayout`, which CAF, AIFF and QuickTime files carry.

use crate::{
    labels::{Labels, mask_names},
    pcm::big_endian,
};

pub(super) fn labels(layout: &[u8], channels: usize) -> Labels {
    let field = |at| big_endian(layout, at..at + 4);
    let names: Vec<String> = match field(0) >> 16 {
        0 => {
            let described = (0..channels.min(field(8) as usize)).map(|n| field(12 + 20 * n));
            let names: Vec<_> = described.map(label).collect();
            if names.iter().all(Option::is_none) {
                return Labels::default();
            }
            names.into_iter().map(Option::unwrap_or_default).collect()
        }
        1 if field(4) == 0 => return Labels::default(),
        1 => mask_names(field(4) as u32).into_iter().map(str::to_owned).collect(),
        // Discrete channels, and those of unknown meaning.
        147 | 0xffff => return Labels::default(),
        190 => (0..channels).map(|acn| format!("ACN{acn}")).collect(),
        191 => return Labels::unknown("ambisonics in N3D, which is not AmbiX".to_owned()),
        tag => match tagged(tag) {
            Some(names) => names.split(' ').map(str::to_owned).collect(),
            None => return Labels::unknown(format!("Core Audio's layout {tag}")),
        },
    };
    if names.len() == channels {
        Labels::named(names)
    } else {
        Labels::unknown(format!("a layout of {} channels", names.len()))
    }
}

/// Whether the layout is one of 7.1 that FFmpeg gives to audio in WAV's order, in which the last two
/// pairs are the other way round.
pub(super) fn is_misused_by_ffmpeg(layout: &[u8]) -> bool {
    matches!(big_endian(layout, 0..2), 126 | 128)
}

/// The name for an `AudioChannelLabel`.
fn label(code: u64) -> Option<String> {
    let name = match code {
        1..=18 => {
            let names = "L R C LFE Ls Rs Lc Rc Cs Lss Rss Top Ltf Tfc Rtf Ltr Tbc Rtr";
            names.split(' ').nth(code as usize - 1)?
        }
        33..=39 => ["Lrs", "Rrs", "Lw", "Rw", "LFE2", "Lt", "Rt"][code as usize - 33],
        42 => "Mono",
        49 => "Ltm",
        51..=59 => {
            ["Rtm", "Ltr", "Tbc", "Rtr", "Lss", "Rss", "Bfl", "Bfr", "Bfc"][code as usize - 51]
        }
        200..=203 => ["W", "X", "Y", "Z"][code as usize - 200],
        208 | 301 => "L",
        209 | 302 => "R",
        0x2_0000..=0x2_ffff => return Some(format!("ACN{}", code & 0xffff)),
        _ => return None,
    };
    Some(name.to_owned())
}

/// The channels of an `AudioChannelLayoutTag`, by the upper half of its value.
fn tagged(tag: u64) -> Option<&'static str> {
    Some(match tag {
        100 => "Mono",
        101..=103 | 105 | 106 => "L R",
        107 => "W X Y Z",
        108 | 132 | 185 => "L R Ls Rs",
        109 | 118 => "L R Ls Rs C",
        110 | 139 => "L R Ls Rs C Cs",
        113 => "L R C",
        114 => "C L R",
        115 => "L R C Cs",
        116 => "C L R Cs",
        117 | 186 => "L R C Ls Rs",
        119 => "L C R Ls Rs",
        120 => "C L R Ls Rs",
        121 | 187 => "L R C LFE Ls Rs",
        122 => "L R Ls Rs C LFE",
        123 => "L C R Ls Rs LFE",
        124 => "C L R Ls Rs LFE",
        125 => "L R C LFE Ls Rs Cs",
        126 => "L R C LFE Ls Rs Lc Rc",
        127 => "C Lc Rc L R Ls Rs LFE",
        128 => "L R C LFE Lss Rss Lrs Rrs",
        129 => "L R Ls Rs C LFE Lc Rc",
        130 => "L R C LFE Ls Rs Lt Rt",
        131 => "L R Cs",
        133 => "L R LFE",
        134 => "L R LFE Cs",
        135 => "L R LFE Ls Rs",
        136 => "L R C LFE",
        137 => "L R C LFE Cs",
        138 => "L R Ls Rs LFE",
        140 => "L R Lss Rss C Lrs Rrs",
        141 => "C L R Ls Rs Cs",
        142 => "C L R Ls Rs Cs LFE",
        143 => "C L R Lss Rss Lrs Rrs",
        144 => "C L R Lss Rss Lrs Rrs Cs",
        148 => "L R Ls Rs C Lc Rc",
        150 => "L C R",
        151 => "L C R Cs",
        152 => "L C R LFE",
        153 => "L R Cs LFE",
        154 => "L C R Cs LFE",
        183 => "C L R Lss Rss Lrs Rrs LFE",
        188 => "L R C LFE Cs Ls Rs",
        189 => "L R C LFE Lrs Rrs Lss Rss",
        192 => "L R C LFE Lss Rss Lrs Rrs Ltf Rtf Ltr Rtr",
        193 => "L R C LFE Lss Rss Lrs Rrs Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr",
        194 => "L R C LFE Ls Rs Ltm Rtm",
        195 => "L R C LFE Ls Rs Ltf Rtf Ltr Rtr",
        196 => "L R C LFE Lss Rss Lrs Rrs Ltm Rtm",
        _ => return None,
    })
}
