//! From a project to the descriptors of its master.

use std::{collections::BTreeMap, sync::Arc};

use lamina_base::{Result, invalid};
use lamina_codec::{Codec, Settings};
use lamina_layout::{Format, Layout};
use lamina_master::{
    AmbisonicsMode, Label,
    select::{layout_of, rank},
    setup::Setup,
};
use lamina_obu::{
    Ambisonics, Anchor, AudioElement, DemixMode, Descriptors, ElementConfig, ElementId,
    ElementParameter, Headphones, LayoutLoudness, MixGain, MixId, MixPresentation,
    ParameterDefinition, ParameterId, PositionDefinition, Q78, Rendering, RenderingParameter,
    Scene, SubMix, SubstreamId, Timing,
};
use lamina_project::{
    Demix, Element, Gain, IamfVersion, Mix, Project, ProjectExt, automation::Curve, language,
    shares, stems::Clock, trajectory,
};
use lamina_render::Projection;
use lamina_scalable::{Ladder, Stack};

use crate::{
    motion::Course,
    v2::{self, Positions},
};

/// Room for a lossy codec's overshoot in a channel that output gain has brought to full scale.
pub(crate) fn output_gain_margin_db(codec: Codec) -> f64 {
    if codec.is_lossless() { 0.0 } else { 1.0 }
}

/// What the audio of an element decides about its descriptors.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    /// For players that ignore demixing blocks.
    pub(crate) main_scene: Scene,
    pub(crate) has_dialogue: bool,
    /// The element is coded this much lower, and every mix raises it again.
    pub(crate) headroom: Q78,
    /// Of each coded channel, after the headroom. Empty when none can clip.
    pub(crate) coded_peaks: Vec<f32>,
}

pub(crate) struct Design {
    pub(crate) settings: Settings,
    /// The descriptors as a decoder sees them. Elements and mixes are in the project's order.
    pub(crate) setup: Arc<Setup>,
    /// The gains that need parameter blocks.
    pub(crate) automation: Vec<(ParameterId, Curve)>,
    pub(crate) positions: Positions,
    pub(crate) headroom: Vec<Q78>,
    /// For each element in projection mode, the matrix from ACN order to its coded channels.
    pub(crate) projections: Vec<Option<lamina_render::Matrix>>,
}

struct Designer<'a> {
    project: &'a Project,
    settings: Settings,
    clock: Clock,
    tunings: &'a [Tuning],
    substreams: u32,
    parameters: u32,
    automation: Vec<(ParameterId, Curve)>,
    /// By element: its paths, and its position parameter in each mix so far.
    objects: BTreeMap<usize, (Course, Vec<ParameterId>)>,
    projections: Vec<Option<lamina_render::Matrix>>,
}

/// How `project` is coded when its audio is at `source_rate`.
pub(crate) fn settings(project: &Project, source_rate: u32, is_16_bit: bool) -> Result<Settings> {
    let codec = project.codec;
    let sample_rate = Settings::rate_for(codec, project.sample_rate.unwrap_or(source_rate));
    if let Some(asked) = project.sample_rate.filter(|&asked| asked != sample_rate) {
        return Err(invalid(format!(
            "IAMF has no {codec} at {asked} Hz; use {sample_rate}, or flac"
        )));
    }
    let bits = project.bits.unwrap_or(if is_16_bit { 16 } else { 24 });
    Ok(Settings { codec, sample_rate, bits, kbps_per_channel: project.kbps_per_channel })
}

impl Design {
    /// `project` has been checked, and `tunings` has an entry for each of its elements.
    /// `samples` is the master's length, if that is known.
    pub(crate) fn new(
        project: &Project,
        settings: Settings,
        clock: Clock,
        samples: u64,
        tunings: &[Tuning],
    ) -> Result<Self> {
        let (substreams, parameters, automation, projections) = Default::default();
        let objects = project.elements.iter().enumerate().filter(|(_, each)| each.is_object());
        let objects = objects.map(|(index, object)| {
            (index, (Course::new(trajectory::of(object, &clock), samples), Vec::new()))
        });
        let mut designer = Designer {
            objects: objects.collect(),
            project,
            settings,
            clock,
            tunings,
            substreams,
            parameters,
            automation,
            projections,
        };
        let mut descriptors = Descriptors::default();
        descriptors
            .codec_configs
            .push(settings.config().map_err(|error| invalid(error.to_string()))?.into());
        for index in 0..project.elements.len() {
            descriptors.elements.push(designer.element(index)?.into());
        }
        for (mix, id) in project.mixes_or_default().iter().zip(1..) {
            descriptors.mixes.push(designer.mix(mix, MixId(id))?.into());
        }
        descriptors.header = v2::header(&descriptors, project.iamf == IamfVersion::V2_0)?.into();
        designer.objects.retain(|_, (course, _)| course.moves());

        Ok(Self {
            settings,
            // Through its bytes, so that the encoder measures what a player will read.
            setup: Arc::new(Setup::new(Descriptors::parse(&descriptors.to_bytes()?, 0)?)),
            automation: designer.automation,
            positions: Positions {
                moving: designer.objects.into_values().collect(),
                block_frames: 1,
            },
            headroom: tunings.iter().map(|tuning| tuning.headroom).collect(),
            projections: designer.projections,
        })
    }
}

fn element_id(index: usize) -> ElementId {
    ElementId(index as u32 + 1)
}

fn layers_of(element: &Element) -> Vec<Format> {
    match &element.layers[..] {
        [] => vec![element.format],
        layers => layers.iter().map(|&layout| layout.into()).collect(),
    }
}

impl Designer<'_> {
    fn parameter(&mut self, timing: Option<Timing>) -> ParameterDefinition {
        self.parameters += 1;
        ParameterDefinition {
            id: ParameterId(self.parameters),
            rate: self.settings.sample_rate,
            timing,
        }
    }

    fn frame_parameter(&mut self) -> ParameterDefinition {
        self.parameter(Some(Timing::one_subblock(self.settings.frame_len() as u32)))
    }

    fn element(&mut self, index: usize) -> Result<AudioElement> {
        let (element, tuning) = (&self.project.elements[index], &self.tunings[index]);
        let (mut parameters, mut mixing) = (Vec::new(), None);
        let (config, substreams) = if element.is_object() {
            (ElementConfig::Objects { count: element.paths.len() as u8, extension: Vec::new() }, 1)
        } else if let Format::Ambisonic(order) = element.format {
            let channels = element.format.channels() as u8;
            let ambisonics = if element.ambisonics == Some(AmbisonicsMode::Projection) {
                let (projection, coupled_count) = match shares::is_by_masking(self.project) {
                    true => (Projection::in_rings(order), 0),
                    false => (Projection::for_order(order), channels / 2),
                };
                mixing = Some(projection.mixing);
                let substream_count = channels - coupled_count;
                Ambisonics::Projection {
                    channels,
                    substream_count,
                    coupled_count,
                    matrix: projection.demixing,
                }
            } else {
                Ambisonics::Mono { substream_count: channels, mapping: (0..channels).collect() }
            };
            let substreams = ambisonics.substream_counts().map_or(0, |(all, _)| all.into());
            (ElementConfig::Ambisonics(ambisonics), substreams)
        } else {
            let layers = layers_of(element);
            let mut stack = Stack::new(&layers).map_err(|error| invalid(error.to_string()))?;
            let is_lossless = self.settings.codec.is_lossless();
            if !tuning.coded_peaks.is_empty() {
                stack.protect(&tuning.coded_peaks, output_gain_margin_db(self.settings.codec));
            }
            // Only from five surround channels up does a down-mix have weights to choose.
            let has_surrounds = |top| top == Layout::S51 || Ladder::can_stack(Layout::S51, top);
            if element.demix != Demix::None
                && stack.ladder().is_some_and(|ladder| has_surrounds(ladder.top()))
            {
                // A `default_w` of 0 agrees with the first block, however a player reads that.
                let default_mode = DemixMode { scene: tuning.main_scene, height_up: false };
                let definition = self.frame_parameter();
                parameters.push(ElementParameter::Demixing {
                    definition,
                    default_mode,
                    default_w: 0,
                });
            }
            if layers.len() > 1 && !is_lossless {
                stack.use_recon_gain();
                parameters.push(ElementParameter::ReconGain(self.frame_parameter()));
            }
            (
                ElementConfig::Channels(stack.configs().to_vec()),
                stack.substream_widths(layers.len() - 1).len() as u32,
            )
        };
        self.projections.push(mixing);
        self.substreams += substreams;
        let substream_ids =
            (self.substreams - substreams..self.substreams).map(SubstreamId).collect();
        Ok(AudioElement {
            id: element_id(index),
            substream_ids,
            parameters,
            config,
            ..AudioElement::default()
        })
    }

    fn gain(&mut self, gains: &[&Gain], extra_db: f64) -> MixGain {
        let (curve, definition) = (Curve::new(gains, extra_db, &self.clock), self.parameter(None));
        let default = curve.at(0, false);
        if curve.moves() {
            self.automation.push((definition.id, curve));
        }
        MixGain { definition, default }
    }

    /// How a mix plays the element at `index`, beyond its gain.
    fn rendering(&mut self, index: usize, listener_range_db: Option<[f64; 2]>) -> Rendering {
        let gain_offset = listener_range_db.map(v2::gain_offset);
        let mut rendering = Rendering { gain_offset, ..Rendering::default() };
        let definition = self.objects.contains_key(&index).then(|| self.parameter(None));
        if let Some(((course, ids), definition)) = self.objects.get_mut(&index).zip(definition) {
            ids.push(definition.id);
            let (coordinates, defaults) = (course.coordinates, course.defaults());
            let position = PositionDefinition { definition, coordinates, defaults };
            rendering.parameters.push(RenderingParameter::Position(position));
        }
        rendering
    }

    fn mix(&mut self, mix: &Mix, id: MixId) -> Result<MixPresentation> {
        let mut labels = language::valid_labels(&mix.labels)?;
        let is_english =
            |label: &Label| label.language.to_ascii_lowercase().split('-').next() == Some("en");
        if !labels.iter().any(|label| is_english(label) || label.text == mix.name) {
            labels.insert(0, Label { language: "en".to_owned(), text: mix.name.clone() });
        }
        // A target is met afterwards through the default output gain, which blocks would override.
        let unity = Gain::default();
        let is_targeted = mix.loudness_target_lufs.is_some();
        let (on_elements, on_output) =
            if is_targeted { (&mix.gain, &unity) } else { (&unity, &mix.gain) };

        let (mut sub_mix, mut layouts, mut has_dialogue) = (SubMix::default(), Vec::new(), false);
        for used in &mix.elements {
            let index = self.project.element_index(&used.name).expect("the project was checked");
            let (element, tuning) = (&self.project.elements[index], &self.tunings[index]);
            let is_flat = matches!(
                element.format,
                Format::Layout(Layout::Mono | Layout::Stereo | Layout::Binaural)
            );
            sub_mix.elements.push(lamina_obu::MixElement {
                id: element_id(index),
                labels: vec![element.name.clone(); labels.len()],
                headphones: match element.head_locked {
                    Some(true) if element.is_object() => Headphones::HEAD_LOCKED,
                    locked if locked.unwrap_or(is_flat && !element.is_object()) => {
                        Headphones::STEREO
                    }
                    _ => Headphones::BINAURAL,
                },
                rendering: self.rendering(index, used.listener_range_db),
                gain: self.gain(&[&used.gain, on_elements], tuning.headroom.db()),
            });
            has_dialogue |= tuning.has_dialogue;
            layouts.push(loudness_layouts(element));
        }
        sub_mix.output_gain = self.gain(&[on_output], 0.0);

        // Every layer of a layered element, the widest element's layout, and always stereo.
        let widest = layouts.iter().flatten().copied().max_by_key(|&layout| rank(layout));
        let layers = layouts.into_iter().filter(|layers| layers.len() > 1).flatten();
        let mut layouts: Vec<_> = layers.chain(widest).chain([Layout::Stereo]).collect();
        layouts.sort_by_key(|&layout| rank(layout));
        layouts.dedup();
        let is_bed_mix = self.project.bed_mix && !sub_mix.elements.iter().any(v2::is_needed_by);
        let has_range = self.project.iamf == IamfVersion::V2_0 && !is_bed_mix;
        for layout in layouts {
            // Every field has its place now, so that filling them in does not change the size.
            let mut entry = LayoutLoudness::new(layout);
            entry.true_peak = Some(Q78::default());
            entry.range_lu = has_range.then_some(0);
            entry.anchored.extend(has_dialogue.then_some((Anchor::DIALOGUE, Q78::default())));
            sub_mix.loudness.push(entry);
        }
        let language = mix.language.as_deref().map(language::valid_code).transpose()?;
        Ok(MixPresentation {
            id,
            languages: labels.iter().map(|label| label.language.clone()).collect(),
            labels: labels.into_iter().map(|label| label.text).collect(),
            sub_mixes: vec![sub_mix],
            optional_fields: None,
            tags: Vec::from_iter(
                language.map(|code| (MixPresentation::CONTENT_LANGUAGE_TAG.to_owned(), code)),
            ),
        })
    }
}

fn loudness_layouts(element: &Element) -> Vec<Layout> {
    match element.format {
        _ if element.is_object() => vec![Layout::S714],
        Format::Ambisonic(0) => vec![Layout::Stereo],
        Format::Ambisonic(_) => vec![Layout::S714],
        _ => layers_of(element).into_iter().filter_map(layout_of).collect(),
    }
}
