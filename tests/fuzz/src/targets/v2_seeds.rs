//! Small streams that hold all the syntax of IAMF v2.0.

use lamina_layout::Layout;
use lamina_obu::{
    Animation, AudioElement, AudioFrame, CodecConfig, CodecConfigId, Coordinates, DecoderConfig,
    Delimiter, Descriptors, ElementConfig, ElementId, GainOffset, Headphones, LayoutLoudness,
    LpcmConfig, Metadata, MixElement, MixGain, MixPresentation, MomentaryLoudness, Motion,
    MotionKind, OptionalFields, ParameterBlock, ParameterData, ParameterDefinition, ParameterId,
    PositionDefinition, Profile, Q78, Rendering, RenderingParameter, SubMix, SubstreamId,
    TemporalUnit, Timing, Waypoint,
};

const FRAME: u32 = 8;
const RATE: u32 = 48_000;

pub(super) fn streams() -> [Vec<u8>; 3] {
    [Coordinates::Polar, Coordinates::Cart8, Coordinates::Cart16].map(stream)
}

fn parameter(id: u32) -> ParameterDefinition {
    ParameterDefinition { id: ParameterId(id), rate: RATE, timing: None }
}

/// Element `n` has `n` objects, in a codec config and a sub-mix of its own. Its position is
/// parameter `n`, its gain `10 + n` and its momentary loudness `20 + n`.
fn add_element(n: u32, coordinates: Coordinates, set: &mut Descriptors) -> SubMix {
    let lpcm =
        LpcmConfig { sample_format_flags: 1, sample_size: 8 + 8 * n as u8, sample_rate: RATE };
    let codec = CodecConfig::new(FRAME, DecoderConfig::Lpcm(lpcm));
    set.codec_configs.push(CodecConfig { id: CodecConfigId(n), ..codec }.into());
    let element = AudioElement {
        id: ElementId(n),
        codec_config_id: CodecConfigId(n),
        substream_ids: vec![SubstreamId(n)],
        parameters: Vec::new(),
        config: ElementConfig::Objects { count: n as u8, extension: vec![7] },
    };
    set.elements.push(element.into());
    let defaults = vec![[30, 0, 127]; n as usize];
    let position = PositionDefinition { definition: parameter(n), coordinates, defaults };
    let range = GainOffset::Range { default: Q78(-256), min: Q78(-512), max: Q78(512) };
    let rendering = Rendering {
        parameters: vec![RenderingParameter::Position(position)],
        gain_offset: Some(if n == 1 { range } else { GainOffset::Value(Q78(64)) }),
        ..Rendering::default()
    };
    let gain = |id| MixGain { definition: parameter(id), default: Q78(0) };
    let headphones = if n == 1 { Headphones::BINAURAL } else { Headphones::HEAD_LOCKED };
    let used = MixElement {
        id: ElementId(n),
        labels: Vec::new(),
        headphones,
        rendering,
        gain: gain(10 + n),
    };
    let mut loudness = [Layout::Stereo, Layout::S7154].map(LayoutLoudness::new);
    let definition =
        ParameterDefinition { timing: Some(Timing::one_subblock(2 * FRAME)), ..parameter(20 + n) };
    loudness[0].momentary = Some(MomentaryLoudness {
        definition,
        bin_width_lu: 2,
        first_bin_center: 20,
        counts: vec![1, 2],
    });
    (loudness[0].range_lu, loudness[1].is_live) = (Some(5), true);
    SubMix { elements: vec![used], output_gain: gain(30), loudness: loudness.into() }
}

fn stream(coordinates: Coordinates) -> Vec<u8> {
    let mut set = Descriptors::default();
    (set.header.primary_profile, set.header.additional_profile) =
        (Profile::ADVANCED_1, Profile::ADVANCED_1);
    let tags = Metadata::Tags(vec![(Metadata::ENCODER_TAG.to_owned(), "seed".to_owned())]);
    let t35 = Metadata::T35 { country: 255, country_extension: 1, payload: vec![1, 2] };
    set.metadata = vec![tags.into(), t35.into()];
    let sub_mixes = [1, 2].map(|n| add_element(n, coordinates, &mut set)).into();
    let optional_fields = Some(OptionalFields::default());
    set.mixes.push(MixPresentation { sub_mixes, optional_fields, ..Default::default() }.into());

    let mut bytes = set.to_bytes().unwrap();
    let curve = if coordinates == Coordinates::Polar {
        MotionKind::InterLinear
    } else {
        MotionKind::InterBezier
    };
    for (step, kind) in (1..).zip([MotionKind::InterLinear, MotionKind::Step, curve]) {
        let waypoint = Waypoint {
            end: [-40 * step, 20 * step, 100],
            control: [9, -9, 0],
            control_time: [0, 99, 255],
        };
        let gain = match kind {
            MotionKind::InterLinear => Animation::InterLinear { end: Q78(-300) },
            _ => Animation::InterBezier { end: Q78(-100), control: Q78(0), control_time: 80 },
        };
        let moved = ParameterData::Position(Motion { kind, objects: [waypoint; 2] });
        let data = [
            (1, moved.clone()),
            (2, moved),
            (11, ParameterData::MixGain(gain)),
            (21, ParameterData::MomentaryLoudness(23)),
        ];
        let blocks =
            data.map(|(id, data)| ParameterBlock::single(ParameterId(id), 2 * FRAME, data));
        for (delimiter, parameters) in
            [(Delimiter::KeyFrame, blocks.into()), (Delimiter::NotKeyFrame, Vec::new())]
        {
            let frame = |n: u32| AudioFrame {
                substream: SubstreamId(n),
                packet: vec![17; (FRAME * n * (n + 1)) as usize],
            };
            let (delimiter, frames) = (Some(delimiter), [1, 2].map(frame).into());
            TemporalUnit { delimiter, parameters, frames, ..Default::default() }
                .write(&set, &mut bytes)
                .unwrap();
        }
    }
    bytes
}
