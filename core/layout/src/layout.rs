use std::{fmt, str::FromStr};

use crate::{UnknownName, by_name, speaker::*};

/// What a listener plays on: a loudspeaker layout, or headphones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    Mono,
    Stereo,
    S312,
    S51,
    S512,
    S514,
    S71,
    S712,
    S714,
    S916,
    /// BS.2051 system E, 4+5+1.
    E,
    /// BS.2051 system F, 3+7+0.
    F,
    /// BS.2051 system G, 4+9+0.
    G,
    /// BS.2051 system H, 22.2.
    H,
    Binaural,
    /// 7.1.4 with one loudspeaker overhead and four below. It came with IAMF v2.0.
    S7154,
}

/// The layouts of IAMF v1.1. Plugin parameters count in this list, so it never changes.
pub const V1_LAYOUTS: &[Layout] = Layout::ALL.split_at(15).0;

impl Layout {
    pub const ALL: &[Self] = &[
        Self::Mono,
        Self::Stereo,
        Self::S312,
        Self::S51,
        Self::S512,
        Self::S514,
        Self::S71,
        Self::S712,
        Self::S714,
        Self::S916,
        Self::E,
        Self::F,
        Self::G,
        Self::H,
        Self::Binaural,
        Self::S7154,
    ];

    #[rustfmt::skip]
    const fn definition(self) -> (&'static str, &'static [Speaker]) {
        match self {
            Self::Mono => ("mono", &[C]),
            Self::Stereo => ("stereo", &[L, R]),
            Self::S312 => ("3.1.2", &[L, R, C, LFE, LTF, RTF]),
            Self::S51 => ("5.1", &[L, R, C, LFE, LS, RS]),
            Self::S512 => ("5.1.2", &[L, R, C, LFE, LS, RS, LTF30, RTF30]),
            Self::S514 => ("5.1.4", &[L, R, C, LFE, LS, RS, LTF30, RTF30, LTR, RTR]),
            Self::S71 => ("7.1", &[L, R, C, LFE, LSS, RSS, LRS, RRS]),
            Self::S712 => ("7.1.2", &[L, R, C, LFE, LSS, RSS, LRS, RRS, LTF, RTF]),
            Self::S714 => ("7.1.4", &[L, R, C, LFE, LSS, RSS, LRS, RRS, LTF, RTF, LTB, RTB]),
            Self::S916 => ("9.1.6", &[
                FL, FR, FC, LFE, BL, BR, FLC, FRC, SIL, SIR, TPFL, TPFR, TPBL, TPBR, TPSIL, TPSIR,
            ]),
            Self::E => ("E", const { &[
                L, R, C, LFE, LS, RS, LTF30, RTF30, LTR, RTR, BTFC.named("Cbf"),
            ] }),
            Self::F => ("F", const { &[
                C, L, R, LTF.named("LH"), RTF.named("RH"), LSS.named("LS"), RSS.named("RS"),
                LRS.named("LB"), RRS.named("RB"), CH, LFE.named("LFE1"), LFE2,
            ] }),
            Self::G => ("G", &[L, R, C, LFE, LSS, RSS, LRS, RRS, LTF, RTF, LTB, RTB, LSC, RSC]),
            Self::H => ("H", const { &[
                FL, FR, FC, LFE.named("LFE1"), BL, BR, FLC, FRC, BC, LFE2, SIL, SIR,
                TPFL, TPFR, TPFC, TPC, TPBL, TPBR, TPSIL, TPSIR, TPBC, BTFC, BTFL, BTFR,
            ] }),
            Self::Binaural => ("binaural", &[L, R]),
            Self::S7154 => ("7.1.5.4", &[
                L, R, C, LFE, LSS, RSS, LRS, RRS, LTF, RTF, TPC, LTB, RTB, BTFL, BTFR, BTBL, BTBR,
            ]),
        }
    }

    pub const fn name(self) -> &'static str {
        self.definition().0
    }

    /// The loudspeakers in `itu` order.
    pub const fn speakers(self) -> &'static [Speaker] {
        self.definition().1
    }

    pub const fn channels(self) -> usize {
        self.speakers().len()
    }

    pub fn has_height(self) -> bool {
        self.speakers().iter().any(Speaker::is_top)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Layout {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("layout", text, Self::ALL.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn systems_have_the_speaker_counts_of_bs_2051() {
        let systems = [
            (Layout::S512, (2, 5, 0)),
            (Layout::S514, (4, 5, 0)),
            (Layout::E, (4, 5, 1)),
            (Layout::F, (3, 7, 0)),
            (Layout::G, (4, 9, 0)),
            (Layout::H, (9, 10, 3)),
            (Layout::S714, (4, 7, 0)),
        ];
        for (layout, expected) in systems {
            let on = |ring: &[char]| {
                layout.speakers().iter().filter(|s| s.label.starts_with(ring)).count()
            };
            assert_eq!((on(&['U', 'T']), on(&['M']), on(&['B'])), expected, "{layout}");
        }
    }

    #[test]
    fn only_side_speakers_weigh_more_in_loudness() {
        let weights: Vec<_> =
            Layout::S714.speakers().iter().map(Speaker::loudness_weight).collect();
        assert_eq!(weights, [1.0, 1.0, 1.0, 0.0, 1.41, 1.41, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
    }

    #[test]
    fn names_parse_in_any_case_and_a_wrong_one_lists_the_choices() {
        assert_eq!(" STEREO".parse(), Ok(Layout::Stereo));
        assert_eq!("h".parse(), Ok(Layout::H));
        assert!("7.1.6".parse::<Layout>().unwrap_err().to_string().contains("7.1.4, 9.1.6"));
    }
}
