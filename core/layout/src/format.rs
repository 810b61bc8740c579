use std::{fmt, str::FromStr};

use crate::{Layout, Speaker, UnknownName, by_name, speaker::*};

/// Some loudspeakers of a larger layout: IAMF's expanded layouts (clause 3.6.2). The last five
/// came with IAMF v2.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Subset {
    Lfe,
    StereoS,
    StereoSs,
    StereoRs,
    StereoTf,
    StereoTb,
    Top4,
    Front3,
    StereoF,
    StereoSi,
    StereoTpSi,
    Top6,
    LfePair,
    Bottom3,
    Bottom4,
    Top1,
    Top5,
}

impl Subset {
    pub const ALL: &[Self] = &[
        Self::Lfe,
        Self::StereoS,
        Self::StereoSs,
        Self::StereoRs,
        Self::StereoTf,
        Self::StereoTb,
        Self::Top4,
        Self::Front3,
        Self::StereoF,
        Self::StereoSi,
        Self::StereoTpSi,
        Self::Top6,
        Self::LfePair,
        Self::Bottom3,
        Self::Bottom4,
        Self::Top1,
        Self::Top5,
    ];

    const fn definition(self) -> (&'static str, Layout, &'static [Speaker]) {
        match self {
            Self::Lfe => ("lfe", Layout::S714, &[LFE]),
            Self::StereoS => ("stereo-s", Layout::S514, &[LS, RS]),
            Self::StereoSs => ("stereo-ss", Layout::S714, &[LSS, RSS]),
            Self::StereoRs => ("stereo-rs", Layout::S714, &[LRS, RRS]),
            Self::StereoTf => ("stereo-tf", Layout::S714, &[LTF, RTF]),
            Self::StereoTb => ("stereo-tb", Layout::S714, &[LTB, RTB]),
            Self::Top4 => ("top-4ch", Layout::S714, &[LTF, RTF, LTB, RTB]),
            Self::Front3 => ("3.0", Layout::S714, &[L, R, C]),
            Self::StereoF => ("stereo-f", Layout::S916, &[FL, FR]),
            Self::StereoSi => ("stereo-si", Layout::S916, &[SIL, SIR]),
            Self::StereoTpSi => ("stereo-tpsi", Layout::S916, &[TPSIL, TPSIR]),
            Self::Top6 => ("top-6ch", Layout::S916, &[TPFL, TPFR, TPBL, TPBR, TPSIL, TPSIR]),
            Self::LfePair => ("lfe-pair", Layout::H, const { &[LFE.named("LFE1"), LFE2] }),
            Self::Bottom3 => ("bottom-3ch", Layout::H, &[BTFC, BTFL, BTFR]),
            Self::Bottom4 => ("bottom-4ch", Layout::S7154, &[BTFL, BTFR, BTBL, BTBR]),
            Self::Top1 => ("top-1ch", Layout::S7154, &[TPC]),
            Self::Top5 => ("top-5ch", Layout::S7154, &[LTF, RTF, TPC, LTB, RTB]),
        }
    }
}

/// What the channels of a signal mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    Layout(Layout),
    Subset(Subset),
    /// AmbiX (ACN order, SN3D) of this order.
    Ambisonic(u8),
}

impl Format {
    /// The highest order that fits any IAMF v1.1 profile.
    pub const MAX_AMBISONIC_ORDER: u8 = 4;

    pub fn all() -> impl Iterator<Item = Self> {
        let layouts = Layout::ALL.iter().copied().map(Self::Layout);
        let ambisonics = (0..=Self::MAX_AMBISONIC_ORDER).map(Self::Ambisonic);
        layouts.chain(ambisonics).chain(Subset::ALL.iter().copied().map(Self::Subset))
    }

    /// The loudspeakers in `itu` order; none for ambisonics.
    pub const fn speakers(self) -> &'static [Speaker] {
        match self {
            Self::Layout(layout) => layout.speakers(),
            Self::Subset(subset) => subset.definition().2,
            Self::Ambisonic(_) => &[],
        }
    }

    pub const fn channels(self) -> usize {
        match self {
            Self::Ambisonic(order) => (order as usize + 1).pow(2),
            _ => self.speakers().len(),
        }
    }

    /// Names in `itu` order: `L`, `R` and so on, or `ACN0`, `ACN1` and so on.
    pub fn channel_names(self) -> Vec<String> {
        match self {
            Self::Ambisonic(_) => (0..self.channels()).map(|acn| format!("ACN{acn}")).collect(),
            _ => self.speakers().iter().map(|speaker| speaker.name.to_owned()).collect(),
        }
    }
}

impl From<Layout> for Format {
    fn from(layout: Layout) -> Self {
        Self::Layout(layout)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Layout(layout) => layout.fmt(f),
            Self::Subset(subset) => f.pad(subset.definition().0),
            Self::Ambisonic(order) => f.pad(&format!("ambi{order}")),
        }
    }
}

impl FromStr for Format {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("layout", text, Self::all())
    }
}

/// What Lamina's own crates need of [`Subset`], beyond its public interface.
pub trait SubsetExt {
    /// The layout that these loudspeakers belong to.
    fn parent(self) -> Layout;
}

impl SubsetExt for Subset {
    fn parent(self) -> Layout {
        self.definition().1
    }
}

/// What Lamina's own crates need of [`Format`], beyond its public interface.
pub trait FormatExt: Sized {
    /// The usual meaning of so many unlabelled channels, where there is only one.
    fn usual_for(channels: usize) -> Option<Self>;

    /// IAMF v1.1 has no name for it, as an element or as a listener's layout.
    fn came_with_v2(self) -> bool;
}

impl FormatExt for Format {
    fn came_with_v2(self) -> bool {
        match self {
            Self::Subset(subset) => matches!(subset.parent(), Layout::H | Layout::S7154),
            _ => self == Layout::S7154.into(),
        }
    }

    fn usual_for(channels: usize) -> Option<Self> {
        Some(match channels {
            1 => Layout::Mono.into(),
            2 => Layout::Stereo.into(),
            6 => Layout::S51.into(),
            8 => Layout::S71.into(),
            12 => Layout::S714.into(),
            4 => Self::Ambisonic(1),
            9 => Self::Ambisonic(2),
            25 => Self::Ambisonic(4),
            _ => return None,
        })
    }
}
