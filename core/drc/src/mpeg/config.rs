//! `uniDrcConfig` (6.1). A field whose name starts with `bs_` holds the code, not the value.

use super::{Error, Parametric, Result, ensure};

/// `drcSetEffect` (Table A.45): any number of the constants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effect(pub u16);

impl Effect {
    pub const NONE: Self = Self(0);
    pub const NIGHT: Self = Self(1);
    pub const NOISY: Self = Self(1 << 1);
    pub const LIMITED: Self = Self(1 << 2);
    pub(super) const LOW_LEVEL: Self = Self(1 << 3);
    pub const GENERAL: Self = Self(1 << 5);
    pub const CLIPPING: Self = Self(1 << 8);
    pub const FADE: Self = Self(1 << 9);
    pub const DUCK_OTHER: Self = Self(1 << 10);
    pub const DUCK_SELF: Self = Self(1 << 11);

    /// By bit. The first [`Self::REQUESTABLE`] can be asked for (Table 12).
    pub const NAMES: [&str; 12] = [
        "night",
        "noisy",
        "limited",
        "low-level",
        "dialog",
        "general",
        "expand",
        "artistic",
        "clipping",
        "fade",
        "duck-other",
        "duck-self",
    ];
    pub const REQUESTABLE: usize = 8;

    /// The first that can be asked for and whose name passes.
    pub fn requestable(is_meant: impl Fn(&str) -> bool) -> Option<Self> {
        Self::NAMES[..Self::REQUESTABLE]
            .iter()
            .position(|name| is_meant(name))
            .map(|bit| Self(1 << bit))
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let bits = Self::NAMES.into_iter().enumerate();
        bits.filter_map(move |(bit, name)| self.has(Self(1 << bit)).then_some(name))
    }

    pub fn has(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }

    pub(super) fn is_ducking(self) -> bool {
        self.has(Self::DUCK_OTHER) || self.has(Self::DUCK_SELF)
    }

    /// Boost, compress and target characteristics apply to it (Table 17).
    pub(super) fn is_compression(self) -> bool {
        !self.is_ducking() && self != Self::FADE && self != Self::CLIPPING
    }
}

/// The basic descriptions and the equalisation tools are read past, and not kept.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Config {
    pub sample_rate: Option<u32>,
    /// Of the base layout.
    pub channels: u8,
    /// `definedLayout`, and if that is 0 each channel's `speakerPosition`.
    pub layout: Option<(u8, Vec<u8>)>,
    pub downmixes: Vec<Downmix>,
    pub coefficients: Vec<Coefficients>,
    pub sets: Vec<Set>,
    pub parametric: Option<Parametric>,
}

/// `downmixInstructions`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Downmix {
    /// It is in the V1 extension.
    pub v1: bool,
    pub id: u8,
    pub channels: u8,
    /// A `ChannelConfiguration` of ISO/IEC 23091-3.
    pub layout: u8,
    /// The offset, and the coefficients.
    pub bs_matrix: Option<(u8, Vec<u8>)>,
}

/// `drcCoefficientsUniDrc`: how the gain sequences of one location are coded.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Coefficients {
    pub v1: bool,
    pub location: i8,
    pub frame_len: Option<u32>,
    /// `delayMode`, which only the box carries.
    pub low_delay: bool,
    /// For levels under, and over, the programme's.
    pub characteristics: [Vec<Characteristic>; 2],
    /// Corner and strength of the low cut, low boost, high cut and high boost.
    pub bs_shape_filters: Vec<[Option<u8>; 4]>,
    pub sequence_count: u8,
    pub gain_sets: Vec<GainSet>,
}

/// One side of a compression curve (Tables 19 and 20).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Characteristic {
    /// Level step and gain. With none it is a sigmoid, which the other fields describe.
    pub bs_nodes: Vec<(u8, u8)>,
    pub bs_gain: u8,
    pub bs_ratio: u8,
    pub bs_exponent: u8,
    pub flip_sign: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct GainSet {
    /// `gainCodingProfile`: 0 regular, 1 fading, 2 clipping and ducking, 3 constant.
    pub coding: u8,
    /// Linear interpolation, not splines.
    pub linear: bool,
    pub full_frame: bool,
    /// `timeAlignment`.
    pub centred: bool,
    /// `timeDeltaMin`, in samples.
    pub step: Option<u32>,
    /// The bands are split by crossovers, not by a codec's sub-bands.
    pub crossovers: bool,
    pub bands: Vec<Band>,
}

impl GainSet {
    pub(super) const CONSTANT: u8 = 3;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Band {
    pub sequence: u8,
    pub source: Option<Source>,
    /// Its lower edge: an index into Table A.8, or a sub-band.
    pub start: u16,
}

/// The curve that a gain sequence was made with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A `drcCharacteristic` of ISO/IEC 23091-3.
    Standard(u8),
    /// Places in [`Coefficients::characteristics`], from 1.
    Custom([u8; 2]),
}

impl Default for Source {
    fn default() -> Self {
        Self::Standard(0)
    }
}

/// `drcInstructionsUniDrc`: one DRC set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Set {
    pub v1: bool,
    pub id: u8,
    pub complexity: u8,
    pub location: i8,
    /// None stands for the base layout.
    pub downmixes: Vec<u8>,
    pub after_downmix: bool,
    pub effect: Effect,
    pub bs_peak_target: Option<u8>,
    /// The upper and lower ends of the target loudness that it is meant for.
    pub bs_targets: Option<(u8, Option<u8>)>,
    pub depends_on: Option<u8>,
    pub no_independent_use: bool,
    pub requires_eq: bool,
    /// A single one serves all channels.
    pub channels: Vec<Channel>,
    /// For each of [`Set::gain_sets`], unless it ducks.
    pub groups: Vec<Group>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    /// From 1. With 0 the channel has no gain.
    pub gain_set: u8,
    pub bs_ducking_scale: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group {
    /// One for each band, or one for all.
    pub bands: Vec<Modification>,
    pub shape_filter: Option<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modification {
    /// Places in [`Coefficients::characteristics`], from 1.
    pub targets: [Option<u8>; 2],
    /// Of attenuation and of amplification.
    pub bs_scales: Option<(u8, u8)>,
    pub bs_offset: Option<u8>,
}

impl Set {
    /// The `downmixId` that stands for any.
    pub const ANY_DOWNMIX: u8 = 0x7f;

    /// Those that it uses, in the order of the channel groups (Table 15).
    pub fn gain_sets(&self) -> Vec<u8> {
        let mut used = Vec::new();
        for channel in &self.channels {
            if channel.gain_set != 0 && !used.contains(&channel.gain_set) {
                used.push(channel.gain_set);
            }
        }
        used
    }

    /// It names this down-mix, or any. The base layout is 0.
    pub fn serves(&self, downmix: u8) -> bool {
        self.names(downmix) || self.downmixes.contains(&Self::ANY_DOWNMIX)
    }

    pub(super) fn names(&self, downmix: u8) -> bool {
        self.downmixes.contains(&downmix) || (self.downmixes.is_empty() && downmix == 0)
    }

    pub(super) fn peak_target_db(&self) -> Option<f32> {
        self.bs_peak_target.map(|code| f32::from(code) / -8.0)
    }
}

/// Where a channel group's gains come from.
pub(super) enum Origin<'a> {
    Sequences(&'a Coefficients, &'a GainSet),
    /// A gain set of the parametric extension.
    Computed(&'a Parametric, usize),
}

impl Config {
    /// Those of the `uniDrcGain` payloads: at location 1 in a stream, or in the first linked
    /// track. V1 takes precedence (6.1.2.3).
    pub fn coding(&self) -> Option<&Coefficients> {
        let ours = self.coefficients.iter().filter(|it| it.location.abs() == 1);
        ours.max_by_key(|it| it.v1)
    }

    pub fn set(&self, id: u8) -> Option<&Set> {
        self.sets.iter().find(|set| set.id == id)
    }

    pub(super) fn origin(&self, gain_set: u8) -> Result<Origin<'_>> {
        let index = usize::from(gain_set).wrapping_sub(1);
        let coded = self.coding().map_or(0, |coding| coding.gain_sets.len());
        match (self.coding(), &self.parametric) {
            (Some(coding), _) if index < coded => {
                Ok(Origin::Sequences(coding, &coding.gain_sets[index]))
            }
            (_, Some(parametric)) if index - coded < parametric.gain_sets.len() => {
                Ok(Origin::Computed(parametric, index - coded))
            }
            _ => Err(Error::Unsupported("a gain set that is not described")),
        }
    }

    /// The `drcCharacteristic` of the set's first gain sequence.
    pub fn characteristic(&self, set: &Set) -> Option<u8> {
        match self.origin(*set.gain_sets().first()?).ok()? {
            Origin::Sequences(_, gain_set) => match gain_set.bands.first()?.source? {
                Source::Standard(index) => Some(index),
                Source::Custom(_) => None,
            },
            Origin::Computed(..) => None,
        }
    }

    /// Says why a set cannot be applied in the time domain, if it cannot.
    pub fn check(&self, set: &Set) -> Result {
        let needs = |does: bool, what| if does { Err(Error::Unsupported(what)) } else { Ok(()) };
        needs(set.requires_eq, "the EQ tool")?;
        needs(set.location.abs() != 1, "gains from inside the codec")?;
        for gain_set in set.gain_sets() {
            if let Origin::Sequences(_, GainSet { bands, crossovers, .. }) =
                self.origin(gain_set)?
            {
                needs(bands.len() > 4 || (bands.len() > 1 && !crossovers), "sub-band processing")?;
                let rises = bands[1.min(bands.len())..].is_sorted_by(|a, b| a.start < b.start);
                ensure(rises, "its crossover frequencies do not rise")?;
            }
        }
        Ok(())
    }
}
