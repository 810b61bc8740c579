//! What v2.0 adds to a mix element's rendering config (v2.0 clause 3.7.1).

use std::ops::RangeInclusive;

use crate::{PositionDefinition, Q78, error::Result, wire::Wire};

/// `headphones_rendering_mode`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Headphones(u8);

impl Headphones {
    /// For a bed. Ambisonics and objects are binaural all the same.
    pub const STEREO: Self = Self(0);
    /// Fixed in the room.
    pub const BINAURAL: Self = Self(1);
    /// Binaural, and turning with the head. It came with v2.0.
    pub const HEAD_LOCKED: Self = Self(2);

    pub fn is_reserved(self) -> bool {
        self.0 > 2
    }
}

/// In a v1.1 sequence only `extension` is read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rendering {
    /// `binaural_filter_profile`: 0 is ambient, 1 direct and 2 reverberant.
    pub filter_profile: u8,
    pub parameters: Vec<RenderingParameter>,
    pub gain_offset: Option<GainOffset>,
    pub extension: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RenderingParameter {
    Position(PositionDefinition),
    Unknown { param_definition_type: u32, bytes: Vec<u8> },
}

impl Default for RenderingParameter {
    fn default() -> Self {
        Self::Unknown { param_definition_type: 0, bytes: Vec::new() }
    }
}

/// Added to the element's mix gain.
#[derive(Clone, Debug, PartialEq)]
pub enum GainOffset {
    Value(Q78),
    /// The listener chooses. `min` and `max` count from `default`.
    Range {
        default: Q78,
        min: Q78,
        max: Q78,
    },
    Unknown {
        element_gain_offset_type: u8,
        bytes: Vec<u8>,
    },
}

impl Rendering {
    pub fn positions(&self) -> impl Iterator<Item = &PositionDefinition> {
        self.parameters.iter().filter_map(|parameter| match parameter {
            RenderingParameter::Position(position) => Some(position),
            RenderingParameter::Unknown { .. } => None,
        })
    }

    pub fn position(&self) -> Option<&PositionDefinition> {
        self.positions().next()
    }

    pub(crate) fn unknown_types(&self) -> impl Iterator<Item = u32> {
        self.parameters.iter().filter_map(|parameter| match parameter {
            RenderingParameter::Position(_) => None,
            RenderingParameter::Unknown { param_definition_type, .. } => {
                Some(*param_definition_type)
            }
        })
    }

    /// The offset that applies until a listener chooses another.
    pub fn default_offset(&self) -> Q78 {
        match self.gain_offset {
            Some(GainOffset::Value(default) | GainOffset::Range { default, .. }) => default,
            _ => Q78(0),
        }
    }

    /// The offsets that a listener may choose from. A limit of the wrong sign counts as 0.
    pub fn offset_range_db(&self) -> Option<RangeInclusive<f64>> {
        let Some(GainOffset::Range { default, min, max }) = self.gain_offset else { return None };
        Some(default.db() + min.db().min(0.0)..=default.db() + max.db().max(0.0))
    }

    pub(crate) fn code(
        &mut self,
        headphones: &mut Headphones,
        wire: &mut Wire,
        is_v2: bool,
    ) -> Result {
        let [mode, has_offset, filter_profile] = wire.bits([
            (2, headphones.0),
            (1, self.gain_offset.is_some().into()),
            (2, self.filter_profile),
        ])?;
        headphones.0 = mode;
        if !is_v2 && self.parameters.is_empty() && self.gain_offset.is_none() {
            return wire.sized_bytes(&mut self.extension);
        }
        self.filter_profile = filter_profile;
        wire.sized(|wire| {
            let is_empty = self.parameters.is_empty() && self.extension.is_empty();
            if is_empty && has_offset == 0 && wire.rest().is_empty() {
                return Ok(());
            }
            wire.counted(&mut self.parameters, |wire, parameter| parameter.code(wire))?;
            if has_offset == 1 {
                self.gain_offset.get_or_insert(GainOffset::Value(Q78(0))).code(wire)?;
            }
            wire.tail(&mut self.extension)
        })
    }
}

impl RenderingParameter {
    fn code(&mut self, wire: &mut Wire) -> Result {
        let mut param_definition_type = match self {
            Self::Position(position) => position.param_definition_type(),
            Self::Unknown { param_definition_type, .. } => *param_definition_type,
        };
        wire.leb128(&mut param_definition_type)?;
        if wire.is_reading() {
            *self = PositionDefinition::of_type(param_definition_type)
                .map_or(Self::Unknown { param_definition_type, bytes: Vec::new() }, Self::Position);
        }
        match self {
            Self::Position(position) => position.code(wire),
            Self::Unknown { bytes, .. } => wire.sized_bytes(bytes),
        }
    }
}

impl GainOffset {
    fn code(&mut self, wire: &mut Wire) -> Result {
        let mut element_gain_offset_type = match self {
            Self::Value(_) => 0,
            Self::Range { .. } => 1,
            Self::Unknown { element_gain_offset_type, .. } => *element_gain_offset_type,
        };
        wire.u8(&mut element_gain_offset_type)?;
        if wire.is_reading() {
            *self = match element_gain_offset_type {
                0 => Self::Value(Q78(0)),
                1 => Self::Range { default: Q78(0), min: Q78(0), max: Q78(0) },
                _ => Self::Unknown { element_gain_offset_type, bytes: Vec::new() },
            };
        }
        match self {
            Self::Value(value) => wire.i16(&mut value.0),
            Self::Range { default, min, max } => {
                [default, min, max].into_iter().try_for_each(|value| wire.i16(&mut value.0))
            }
            Self::Unknown { bytes, .. } => wire.sized_bytes(bytes),
        }
    }
}
