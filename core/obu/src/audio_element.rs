//! The Audio Element OBU (clause 3.6).

use lamina_layout::{Format, Layout, Subset};

use crate::{
    CodecConfigId, DemixMode, ElementId, ParameterDefinition, Q78, SubstreamId, error::Result,
    wire::Wire,
};

/// By `loudspeaker_layout`.
const LOUDSPEAKER_LAYOUTS: [Layout; 10] = {
    use Layout::*;
    [Mono, Stereo, S51, S512, S514, S71, S712, S714, S312, Binaural]
};
const EXPANDED: u8 = 15;

/// By `expanded_loudspeaker_layout`.
const EXPANDED_LAYOUTS: [Format; 20] = [
    Format::Subset(Subset::Lfe),
    Format::Subset(Subset::StereoS),
    Format::Subset(Subset::StereoSs),
    Format::Subset(Subset::StereoRs),
    Format::Subset(Subset::StereoTf),
    Format::Subset(Subset::StereoTb),
    Format::Subset(Subset::Top4),
    Format::Subset(Subset::Front3),
    Format::Layout(Layout::S916),
    Format::Subset(Subset::StereoF),
    Format::Subset(Subset::StereoSi),
    Format::Subset(Subset::StereoTpSi),
    Format::Subset(Subset::Top6),
    Format::Layout(Layout::H),
    Format::Subset(Subset::LfePair),
    Format::Subset(Subset::Bottom3),
    Format::Layout(Layout::S7154),
    Format::Subset(Subset::Bottom4),
    Format::Subset(Subset::Top1),
    Format::Subset(Subset::Top5),
];
const FIRST_EXPANDED_OF_V2: u8 = 13;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AudioElement {
    pub id: ElementId,
    pub codec_config_id: CodecConfigId,
    pub substream_ids: Vec<SubstreamId>,
    pub parameters: Vec<ElementParameter>,
    pub config: ElementConfig,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ElementParameter {
    Demixing { definition: ParameterDefinition, default_mode: DemixMode, default_w: u8 },
    ReconGain(ParameterDefinition),
    Unknown { param_definition_type: u32, bytes: Vec<u8> },
}

#[derive(Clone, Debug, PartialEq)]
pub enum ElementConfig {
    Channels(Vec<LayerConfig>),
    Ambisonics(Ambisonics),
    /// One substream, with a channel for each object (v2.0 clause 3.6.4).
    Objects {
        count: u8,
        extension: Vec<u8>,
    },
    Unknown {
        audio_element_type: u8,
        bytes: Vec<u8>,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LayerConfig {
    loudspeaker_layout: u8,
    expanded_layout: Option<u8>,
    /// It was read from a v1.1 sequence, in which its layout is reserved.
    is_too_new: bool,
    pub substream_count: u8,
    pub coupled_substream_count: u8,
    pub has_recon_gain: bool,
    pub output_gain: Option<OutputGain>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OutputGain {
    /// From bit 5 down: L, R, Ls, Rs, Ltf, Rtf.
    pub flags: u8,
    pub gain: Q78,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ambisonics {
    /// For each ACN channel its substream, or 255 for silence.
    Mono {
        substream_count: u8,
        mapping: Vec<u8>,
    },
    /// The matrix is Q15, with one column of `channels` values for each coded channel.
    Projection {
        channels: u8,
        substream_count: u8,
        coupled_count: u8,
        matrix: Vec<i16>,
    },
    Unknown {
        mode: u32,
        bytes: Vec<u8>,
    },
}

impl Default for ElementParameter {
    fn default() -> Self {
        Self::ReconGain(ParameterDefinition::default())
    }
}

impl Default for ElementConfig {
    fn default() -> Self {
        Self::Channels(Vec::new())
    }
}

impl AudioElement {
    /// The layers that this version knows: those before the first reserved layout.
    pub fn layers(&self) -> &[LayerConfig] {
        let ElementConfig::Channels(layers) = &self.config else { return &[] };
        &layers[..layers.iter().take_while(|layer| layer.format().is_some()).count()]
    }

    /// What the element decodes to in full, if this version knows. Objects have no format.
    pub fn format(&self) -> Option<Format> {
        match &self.config {
            ElementConfig::Ambisonics(ambisonics) => {
                let channels = ambisonics.channels()?;
                let root = channels.isqrt();
                (root > 0 && root * root == channels).then(|| Format::Ambisonic(root as u8 - 1))
            }
            _ => self.layers().last()?.format(),
        }
    }

    /// How many objects it holds, if it holds one or two.
    pub fn objects(&self) -> Option<usize> {
        match self.config {
            ElementConfig::Objects { count: count @ 1..=2, .. } => Some(count.into()),
            _ => None,
        }
    }

    /// What it counts for in a profile's limits, if this version knows its kind.
    pub fn channels(&self) -> Option<usize> {
        self.objects().or_else(|| self.format().map(Format::channels))
    }

    pub fn has_demixing(&self) -> bool {
        self.parameters.iter().any(|p| matches!(p, ElementParameter::Demixing { .. }))
    }

    pub(crate) fn code(&mut self, wire: &mut Wire, is_v2: bool) -> Result {
        wire.leb128(&mut self.id.0)?;
        let [audio_element_type] = wire.bits([(3, self.config.audio_element_type())])?;
        wire.leb128(&mut self.codec_config_id.0)?;
        wire.counted(&mut self.substream_ids, |wire, id| wire.leb128(&mut id.0))?;
        wire.counted(&mut self.parameters, |wire, parameter| parameter.code(wire))?;
        if wire.is_reading() {
            let bytes = Vec::new();
            self.config = match audio_element_type {
                0 => ElementConfig::Channels(Vec::new()),
                1 => ElementConfig::Ambisonics(Ambisonics::Unknown { mode: 0, bytes }),
                2 if is_v2 => ElementConfig::Objects { count: 0, extension: bytes },
                _ => ElementConfig::Unknown { audio_element_type, bytes },
            };
        }
        match &mut self.config {
            ElementConfig::Channels(layers) => {
                let [count] = wire.bits([(3, layers.len() as u8)])?;
                for index in 0..count.into() {
                    if wire.is_reading() {
                        layers.push(LayerConfig::default());
                    }
                    layers[index].code(wire, index == 0)?;
                    layers[index].is_too_new = !is_v2 && layers[index].needs_v2();
                    // What follows a reserved layout is to be skipped, and need not even parse.
                    if wire.is_reading() && layers[index].format().is_none() {
                        break;
                    }
                }
                Ok(())
            }
            ElementConfig::Ambisonics(ambisonics) => ambisonics.code(wire),
            ElementConfig::Objects { count, extension } => wire.sized(|wire| {
                wire.u8(count)?;
                wire.tail(extension)
            }),
            // v2.0 gives the config of a reserved type no size.
            ElementConfig::Unknown { bytes, .. } if is_v2 => wire.tail(bytes),
            ElementConfig::Unknown { bytes, .. } => wire.sized_bytes(bytes),
        }
    }
}

impl ElementConfig {
    pub(crate) fn audio_element_type(&self) -> u8 {
        match self {
            Self::Channels(_) => 0,
            Self::Ambisonics(_) => 1,
            Self::Objects { .. } => 2,
            Self::Unknown { audio_element_type, .. } => *audio_element_type,
        }
    }
}

impl ElementParameter {
    pub(crate) fn param_definition_type(&self) -> u32 {
        match self {
            Self::Demixing { .. } => 1,
            Self::ReconGain(_) => 2,
            Self::Unknown { param_definition_type, .. } => *param_definition_type,
        }
    }

    pub fn definition(&self) -> Option<&ParameterDefinition> {
        match self {
            Self::Demixing { definition, .. } | Self::ReconGain(definition) => Some(definition),
            Self::Unknown { .. } => None,
        }
    }

    fn code(&mut self, wire: &mut Wire) -> Result {
        let mut param_definition_type = self.param_definition_type();
        wire.leb128(&mut param_definition_type)?;
        if wire.is_reading() {
            let definition = ParameterDefinition::default();
            *self = match param_definition_type {
                0 => return Err(wire.malformed("an audio element defines a mix gain")),
                1 => {
                    Self::Demixing { definition, default_mode: DemixMode::default(), default_w: 0 }
                }
                2 => Self::ReconGain(definition),
                _ => Self::Unknown { param_definition_type, bytes: Vec::new() },
            };
        }
        match self {
            Self::Demixing { definition, default_mode, default_w } => {
                definition.code(wire)?;
                default_mode.code(wire)?;
                [*default_w] = wire.bits([(4, *default_w)])?;
                if *default_w > 10 {
                    return Err(wire.unsupported(format!("default_w {default_w} is reserved")));
                }
                Ok(())
            }
            Self::ReconGain(definition) => definition.code(wire),
            Self::Unknown { bytes, .. } => wire.sized_bytes(bytes),
        }
    }
}

impl LayerConfig {
    /// A layer with no substreams yet, if IAMF can carry `format` as channels.
    pub fn new(format: Format) -> Option<Self> {
        let expanded = EXPANDED_LAYOUTS.iter().position(|&known| known == format);
        let plain = LOUDSPEAKER_LAYOUTS.iter().position(|&known| format == known.into());
        Some(Self {
            loudspeaker_layout: if expanded.is_some() { EXPANDED } else { plain? as u8 },
            expanded_layout: expanded.map(|code| code as u8),
            ..Self::default()
        })
    }

    /// `None` for a reserved layout.
    pub fn format(&self) -> Option<Format> {
        match self.expanded_layout {
            _ if self.is_too_new => None,
            Some(code) => EXPANDED_LAYOUTS.get(usize::from(code)).copied(),
            None => {
                LOUDSPEAKER_LAYOUTS.get(usize::from(self.loudspeaker_layout)).map(|&l| l.into())
            }
        }
    }

    pub fn needs_v2(&self) -> bool {
        self.expanded_layout.is_some_and(|code| code >= FIRST_EXPANDED_OF_V2)
    }

    pub(crate) fn is_expanded(&self) -> bool {
        self.expanded_layout.is_some()
    }

    fn code(&mut self, wire: &mut Wire, is_first: bool) -> Result {
        let [layout, has_output_gain, has_recon_gain] = wire.bits([
            (4, self.loudspeaker_layout),
            (1, self.output_gain.is_some().into()),
            (1, self.has_recon_gain.into()),
        ])?;
        (self.loudspeaker_layout, self.has_recon_gain) = (layout, has_recon_gain == 1);
        wire.u8(&mut self.substream_count)?;
        wire.u8(&mut self.coupled_substream_count)?;
        if has_output_gain == 1 {
            let output_gain = self.output_gain.get_or_insert_default();
            [output_gain.flags] = wire.bits([(6, output_gain.flags)])?;
            wire.i16(&mut output_gain.gain.0)?;
        }
        if is_first && layout == EXPANDED {
            wire.u8(self.expanded_layout.get_or_insert_default())?;
        }
        Ok(())
    }
}

impl Ambisonics {
    pub fn channels(&self) -> Option<usize> {
        match self {
            Self::Mono { mapping, .. } => Some(mapping.len()),
            Self::Projection { channels, .. } => Some((*channels).into()),
            Self::Unknown { .. } => None,
        }
    }

    /// All substreams, and the coupled ones among them.
    pub fn substream_counts(&self) -> Option<(u8, u8)> {
        match *self {
            Self::Mono { substream_count, .. } => Some((substream_count, 0)),
            Self::Projection { substream_count, coupled_count, .. } => {
                Some((substream_count, coupled_count))
            }
            Self::Unknown { .. } => None,
        }
    }

    fn code(&mut self, wire: &mut Wire) -> Result {
        let mut mode = match self {
            Self::Mono { .. } => 0,
            Self::Projection { .. } => 1,
            Self::Unknown { mode, .. } => *mode,
        };
        wire.leb128(&mut mode)?;
        if wire.is_reading() {
            let (channels, substream_count, coupled_count) = (0, 0, 0);
            *self = match mode {
                0 => Self::Mono { substream_count, mapping: Vec::new() },
                1 => Self::Projection { channels, substream_count, coupled_count, matrix: vec![] },
                _ => Self::Unknown { mode, bytes: Vec::new() },
            };
        }
        match self {
            Self::Mono { substream_count, mapping } => {
                let channels = wire.count_u8(mapping.len())?;
                wire.u8(substream_count)?;
                wire.list(mapping, channels, Wire::u8)
            }
            Self::Projection { channels, substream_count, coupled_count, matrix } => {
                wire.u8(channels)?;
                wire.u8(substream_count)?;
                wire.u8(coupled_count)?;
                let coded = usize::from(*substream_count) + usize::from(*coupled_count);
                wire.list(matrix, coded * usize::from(*channels), Wire::i16)
            }
            Self::Unknown { bytes, .. } => wire.tail(bytes),
        }
    }
}
