//! Parameter definitions (clause 3.6.1) and the Parameter Block OBU (clause 3.8).

use crate::{
    Coordinates, DemixMode, Descriptors, ElementConfig, ElementParameter, LayerConfig, Motion, Obu,
    ObuKind, ParameterId, Q78,
    error::{Error, Result},
    parameter_definition::{MAX_SUBBLOCKS, ParameterDefinition, Timing},
    wire::Wire,
};

/// What a parameter id stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ParameterKind<'a> {
    MixGain,
    Demixing,
    ReconGain(&'a [LayerConfig]),
    /// With the number of objects.
    Position(Coordinates, usize),
    MomentaryLoudness,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ParameterBlock {
    pub id: ParameterId,
    pub subblocks: Vec<Subblock>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Subblock {
    /// In ticks.
    pub duration: u32,
    pub data: ParameterData,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ParameterData {
    MixGain(Animation),
    Demixing(DemixMode),
    /// One entry for each layer; those without recon gain are empty.
    ReconGain(Vec<ReconGains>),
    Position(Motion),
    /// In LU below full scale, up to 63.
    MomentaryLoudness(u8),
}

impl Default for ParameterData {
    fn default() -> Self {
        Self::Demixing(DemixMode::default())
    }
}

/// Gains in 255ths, by their bit in `recon_gain_flags`.
pub type ReconGains = [Option<u8>; 12];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Animation {
    Step(Q78),
    Linear {
        start: Q78,
        end: Q78,
    },
    /// `control_time` is in 256ths of the subblock.
    Bezier {
        start: Q78,
        end: Q78,
        control: Q78,
        control_time: u8,
    },
    /// From where the last subblock ended, or else from the default. Only in v2.0.
    InterLinear {
        end: Q78,
    },
    InterBezier {
        end: Q78,
        control: Q78,
        control_time: u8,
    },
}

impl Descriptors {
    /// Every parameter definition, with the offset of the OBU that holds it.
    pub fn parameters(
        &self,
    ) -> impl Iterator<Item = (u64, &ParameterDefinition, ParameterKind<'_>)> {
        let of_elements = self.elements.iter().flat_map(|element| {
            element.parameters.iter().filter_map(move |parameter| {
                let kind = match (parameter, &element.config) {
                    (ElementParameter::Demixing { .. }, _) => ParameterKind::Demixing,
                    (_, ElementConfig::Channels(layers)) => ParameterKind::ReconGain(layers),
                    _ => return None,
                };
                Some((element.offset, parameter.definition()?, kind))
            })
        });
        let of_mixes = self.mixes.iter().flat_map(|mix| {
            let gains = mix.gains().map(|gain| (&gain.definition, ParameterKind::MixGain));
            let positions = mix.elements().flat_map(|used| used.rendering.positions()).map(|it| {
                (&it.definition, ParameterKind::Position(it.coordinates, it.defaults.len()))
            });
            let momentary = mix.loudness().filter_map(|entry| entry.momentary.as_ref());
            let momentary = momentary.map(|it| (&it.definition, ParameterKind::MomentaryLoudness));
            let all = gains.chain(positions).chain(momentary);
            all.map(|(definition, kind)| (mix.offset, definition, kind))
        });
        of_elements.chain(of_mixes)
    }

    pub fn parameter(&self, id: ParameterId) -> Option<(&ParameterDefinition, ParameterKind<'_>)> {
        let (_, definition, kind) = self.parameters().find(|(_, known, _)| known.id == id)?;
        Some((definition, kind))
    }
}

impl ParameterBlock {
    pub fn single(id: ParameterId, duration: u32, data: ParameterData) -> Self {
        Self { id, subblocks: vec![Subblock { duration, data }] }
    }

    pub fn duration(&self) -> u64 {
        self.subblocks.iter().map(|subblock| u64::from(subblock.duration)).sum()
    }

    /// `None` for a parameter that the descriptors do not define, which is to be ignored.
    pub fn parse(obu: &Obu, descriptors: &Descriptors) -> Result<Option<Self>> {
        let mut block = Self::default();
        Ok(block.code(&mut obu.wire(), descriptors)?.then_some(block))
    }

    pub(crate) fn write(&self, descriptors: &Descriptors, out: &mut Vec<u8>) -> Result {
        Obu::write(out, ObuKind::ParameterBlock, false, &[], |wire| {
            let is_defined = self.clone().code(wire, descriptors)?;
            is_defined.then_some(()).ok_or_else(|| wire.malformed("a parameter is not defined"))
        })
    }

    fn code(&mut self, wire: &mut Wire, descriptors: &Descriptors) -> Result<bool> {
        wire.leb128(&mut self.id.0)?;
        let Some((definition, kind)) = descriptors.parameter(self.id) else { return Ok(false) };

        let mut own = Timing::one_subblock(self.duration() as u32);
        if definition.timing.is_none() {
            let first = self.subblocks.first().map_or(0, |subblock| subblock.duration);
            let is_even = self.subblocks.iter().all(|subblock| subblock.duration == first);
            own.constant_subblock_duration = if is_even { first } else { 0 };
            wire.leb128(&mut own.duration)?;
            wire.leb128(&mut own.constant_subblock_duration)?;
        }
        let is_listed = definition.timing.is_none() && own.constant_subblock_duration == 0;
        let timing = definition.timing.as_ref().unwrap_or(&own);
        let count = if is_listed { wire.count(self.subblocks.len())? } else { timing.subblocks() };

        // A recon-gain subblock is empty when no layer has recon gain, yet it still counts.
        let has_bytes = !matches!(kind, ParameterKind::ReconGain(layers)
            if !layers.iter().any(|layer| layer.has_recon_gain));
        let mut adds_up = true;
        if has_bytes || is_listed {
            if count > MAX_SUBBLOCKS {
                let message = format!("it is over the limit of {MAX_SUBBLOCKS} subblocks");
                return Err(Error::over_limit(wire.offset(), message));
            }
            let mut index = 0;
            wire.list(&mut self.subblocks, count, |wire, subblock| {
                if is_listed {
                    wire.leb128(&mut subblock.duration)?;
                } else {
                    subblock.duration = timing.subblock_duration(index);
                }
                index += 1;
                subblock.data.code(wire, kind, descriptors.is_v2())
            })?;
            adds_up = self.duration() == u64::from(timing.duration);
        }
        if timing.duration == 0 || self.subblocks.iter().any(|subblock| subblock.duration == 0) {
            return Err(wire.malformed("a parameter block or subblock has no duration"));
        }
        if !adds_up {
            return Err(wire.malformed("a parameter's subblocks do not add up to its duration"));
        }
        if !has_bytes {
            *self = Self::single(self.id, timing.duration, ParameterData::ReconGain(Vec::new()));
        }
        Ok(true)
    }
}

impl ParameterData {
    fn code(&mut self, wire: &mut Wire, kind: ParameterKind, is_v2: bool) -> Result {
        if wire.is_reading() {
            *self = match kind {
                ParameterKind::MixGain => Self::MixGain(Animation::Step(Q78(0))),
                ParameterKind::Demixing => Self::default(),
                ParameterKind::ReconGain(layers) => Self::ReconGain(vec![[None; 12]; layers.len()]),
                ParameterKind::Position(..) => Self::Position(Motion::default()),
                ParameterKind::MomentaryLoudness => Self::MomentaryLoudness(0),
            };
        }
        match (self, kind) {
            (Self::MixGain(animation), ParameterKind::MixGain) => animation.code(wire, is_v2),
            (Self::Demixing(mode), ParameterKind::Demixing) => mode.code(wire),
            (Self::ReconGain(gains), ParameterKind::ReconGain(layers)) => {
                let present = gains.iter_mut().zip(layers).filter(|(_, l)| l.has_recon_gain);
                present.into_iter().try_for_each(|(gains, _)| code_recon_gains(gains, wire))
            }
            (Self::Position(motion), ParameterKind::Position(coordinates, objects)) => {
                motion.code(wire, coordinates, objects)
            }
            (Self::MomentaryLoudness(level), ParameterKind::MomentaryLoudness) => {
                wire.bits([(6, (*level).min(63))]).map(|[coded]| *level = coded)
            }
            _ => Err(wire.malformed("a parameter block is not of its definition's type")),
        }
    }
}

fn code_recon_gains(gains: &mut ReconGains, wire: &mut Wire) -> Result {
    let mut flags =
        gains.iter().rev().fold(0, |flags, gain| flags << 1 | u32::from(gain.is_some()));
    wire.leb128(&mut flags)?;
    for (bit, gain) in gains.iter_mut().enumerate() {
        if flags >> bit & 1 == 1 {
            wire.u8(gain.get_or_insert_default())?;
        }
    }
    Ok(())
}

impl Animation {
    /// The value that the subblock leaves.
    pub fn end(self) -> Q78 {
        let (Self::Step(end)
        | Self::Linear { end, .. }
        | Self::Bezier { end, .. }
        | Self::InterLinear { end }
        | Self::InterBezier { end, .. }) = self;
        end
    }

    fn code(&mut self, wire: &mut Wire, is_v2: bool) -> Result {
        let mut animation_type = match self {
            Self::Step(_) => 0,
            Self::Linear { .. } => 1,
            Self::Bezier { .. } => 2,
            Self::InterLinear { .. } => 3,
            Self::InterBezier { .. } => 4,
        };
        wire.leb128(&mut animation_type)?;
        if animation_type > if is_v2 { 4 } else { 2 } {
            return Err(wire.unsupported(format!("animation type {animation_type} is reserved")));
        }
        if wire.is_reading() {
            let (start, end, control, control_time) = Default::default();
            *self = match animation_type {
                0 => Self::Step(start),
                1 => Self::Linear { start, end },
                2 => Self::Bezier { start, end, control, control_time },
                3 => Self::InterLinear { end },
                _ => Self::InterBezier { end, control, control_time },
            };
        }
        let (points, control_time) = match self {
            Self::Step(only) | Self::InterLinear { end: only } => ([Some(only), None, None], None),
            Self::Linear { start, end } => ([Some(start), Some(end), None], None),
            Self::Bezier { start, end, control, control_time } => {
                ([Some(start), Some(end), Some(control)], Some(control_time))
            }
            Self::InterBezier { end, control, control_time } => {
                ([Some(end), Some(control), None], Some(control_time))
            }
        };
        points.into_iter().flatten().try_for_each(|point| wire.i16(&mut point.0))?;
        control_time.map_or(Ok(()), |time| wire.u8(time))
    }
}
