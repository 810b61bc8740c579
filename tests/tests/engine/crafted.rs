//! Masters that no encoder would write, a few bytes of which can stand for a great deal.

use lamina::Layout;
use lamina_obu::{
    Animation, AudioElement, AudioFrame, CodecConfig, DecoderConfig, Descriptors, ElementConfig,
    ElementId, FlacConfig, LayerConfig, LayoutLoudness, MixElement, MixGain, MixId,
    MixPresentation, ParameterBlock, ParameterData, ParameterDefinition, ParameterId, Profile, Q78,
    SequenceHeader, SubMix, Subblock, SubstreamId, TemporalUnit, Trim,
};

/// A sequence of mono elements that are silent, in FLAC.
#[derive(Clone)]
pub(crate) struct Crafted {
    pub(crate) descriptors: Descriptors,
    frame_len: u16,
    sample_rate: u32,
    gains: u32,
}

impl Crafted {
    pub(crate) fn new(elements: u32, frame_len: u16, sample_rate: u32) -> Self {
        let mut descriptors = Descriptors::default();
        let profile = Profile::BASE_ENHANCED;
        *descriptors.header =
            SequenceHeader { primary_profile: profile, additional_profile: profile };
        let flac = DecoderConfig::Flac(FlacConfig::new(frame_len, sample_rate, 16));
        descriptors.codec_configs.push(CodecConfig::new(frame_len.into(), flac).into());
        let mut mono = LayerConfig::new(Layout::Mono.into()).unwrap();
        mono.substream_count = 1;
        let element = |id| AudioElement {
            id: ElementId(id),
            substream_ids: vec![SubstreamId(id)],
            config: ElementConfig::Channels(vec![mono.clone()]),
            ..AudioElement::default()
        };
        descriptors.elements.extend((0..elements).map(|id| element(id).into()));
        Self { descriptors, frame_len, sample_rate, gains: 0 }
    }

    /// Gains get their parameter ids in order, from 0.
    fn gain(&mut self) -> MixGain {
        self.gains += 1;
        let (id, rate) = (ParameterId(self.gains - 1), self.sample_rate);
        MixGain { definition: ParameterDefinition { id, rate, timing: None }, default: Q78(0) }
    }

    /// Adds `count` mixes of these elements, which declare silence in each of `layouts`.
    pub(crate) fn mixes(
        mut self,
        count: u32,
        elements: std::ops::Range<u32>,
        layouts: &[Layout],
    ) -> Self {
        let silent = |&layout: &Layout| {
            let mut entry = LayoutLoudness::new(layout);
            (entry.integrated, entry.digital_peak) = (Q78(i16::MIN), Q78(i16::MIN));
            entry
        };
        for _ in 0..count {
            let used =
                |id| MixElement { id: ElementId(id), gain: self.gain(), ..MixElement::default() };
            let sub_mixes = vec![SubMix {
                elements: elements.clone().map(used).collect(),
                output_gain: self.gain(),
                loudness: layouts.iter().map(silent).collect(),
            }];
            let id = MixId(self.descriptors.mixes.len() as u32);
            self.descriptors
                .mixes
                .push(MixPresentation { id, sub_mixes, ..Default::default() }.into());
        }
        self
    }

    /// With one mix, of its first element in stereo.
    pub(crate) fn plain(self) -> Self {
        self.mixes(1, 0..1, &[Layout::Stereo])
    }

    pub(crate) fn opening(&self) -> Vec<u8> {
        self.descriptors.to_bytes().unwrap()
    }

    /// The descriptors, and that many whole frames.
    pub(crate) fn stream(&self, units: usize) -> Vec<u8> {
        [self.opening(), self.unit(Vec::new(), 0).repeat(units)].concat()
    }

    pub(crate) fn unit(&self, parameters: Vec<ParameterBlock>, trimmed_at_start: u32) -> Vec<u8> {
        // RFC 9639, 9: a header with a 16-bit block size, and one constant subframe.
        let [high, low] = (self.frame_len - 1).to_be_bytes();
        let mut packet = vec![0xff, 0xf8, 0x70, 0x08, 0, high, low];
        packet.extend([(crc(&packet, 0x0700) >> 8) as u8, 0, 0, 0]);
        packet.extend(crc(&packet, 0x8005).to_be_bytes());
        let ids = self.descriptors.elements.iter().map(|element| element.substream_ids[0]);
        let frames =
            ids.map(|substream| AudioFrame { substream, packet: packet.clone() }).collect();
        let (trim, mut bytes) = (Trim { start: trimmed_at_start, end: 0 }, Vec::new());
        let unit = TemporalUnit { parameters, frames, trim, ..TemporalUnit::default() };
        unit.write(&self.descriptors, &mut bytes).unwrap();
        bytes
    }
}

/// A gain of 0 dB, in `count` subblocks that each last `ticks`.
pub(crate) fn steps(parameter: u32, count: usize, ticks: u32) -> ParameterBlock {
    let step = Subblock { duration: ticks, data: ParameterData::MixGain(Animation::Step(Q78(0))) };
    ParameterBlock { id: ParameterId(parameter), subblocks: vec![step; count] }
}

/// A shorter polynomial stands in the high bits, as does its result.
fn crc(bytes: &[u8], polynomial: u16) -> u16 {
    let shift = |crc: u16, _| crc << 1 ^ if crc >> 15 == 1 { polynomial } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift))
}
