//! What a set of descriptors means for a decoder.

use std::collections::HashMap;

use lamina_layout::{Format, Layout};
use lamina_obu::{
    Ambisonics, AudioElement, CodecConfig, CodecConfigId, Descriptors, ElementConfig, ElementId,
    MixPresentation, ParameterId, SubstreamId,
    rules::{self, Checker, Severity, Violation},
};
use lamina_render::Matrix;
use lamina_scalable::{Stack, StackError};

use crate::limits::{MAX_CODED_CHANNELS, MAX_FRAME_LEN, MAX_FRAME_SAMPLES, REMEDY, SAMPLE_RATES};

pub enum Coding {
    Channels(Stack),
    /// From the coded channels to ACN order.
    Ambisonics(Matrix),
    /// Each coded channel is an object. The format is mono for one, and stereo for two.
    Objects,
}

/// An element that can be decoded.
pub struct ElementSetup {
    pub id: ElementId,
    pub format: Format,
    pub coding: Coding,
    /// The element's first substream in [`Setup::substreams`]; the others follow.
    pub(crate) first_substream: usize,
    pub widths: Vec<usize>,
}

impl ElementSetup {
    /// Ambisonics and objects have one.
    pub fn layers(&self) -> Vec<Format> {
        match &self.coding {
            Coding::Channels(stack) => stack.formats(),
            _ => vec![self.format],
        }
    }

    /// The substreams that `layer` needs.
    pub fn substreams(&self, layer: usize) -> std::ops::Range<usize> {
        let count = match &self.coding {
            Coding::Channels(stack) => stack.substream_widths(layer).len(),
            _ => self.widths.len(),
        };
        self.first_substream..self.first_substream + count
    }

    pub fn coded_channels(&self) -> usize {
        self.widths.iter().sum()
    }

    /// The factor for each coded channel, after its codec.
    pub fn output_gains(&self) -> Vec<f32> {
        match &self.coding {
            Coding::Channels(stack) => stack.output_gains(),
            _ => vec![1.0; self.coded_channels()],
        }
    }
}

pub struct Substream {
    pub id: SubstreamId,
    /// Zero for one that cannot be decoded, and so need not be there.
    pub channels: usize,
    codec: CodecConfigId,
}

pub struct Setup {
    pub descriptors: Descriptors,
    pub violations: Vec<Violation>,
    /// The one that times the sequence. A substream's own is [`Setup::codec_of`].
    pub codec: CodecConfig,
    pub sample_rate: u32,
    pub elements: Vec<ElementSetup>,
    pub substreams: Vec<Substream>,
    slots: HashMap<SubstreamId, usize>,
    rates: HashMap<ParameterId, u32>,
}

impl Setup {
    pub fn new(descriptors: Descriptors) -> Self {
        let mut violations = rules::check(&descriptors);
        let main = descriptors.main_codec().cloned().unwrap_or_default();
        let sample_rate = main.sample_rate().unwrap_or(48_000);
        let mut checker = Checker { found: &mut violations, offset: main.offset, clause: "3.5" };
        if let Err(problem) = check_limits(&descriptors, main.samples_per_frame, sample_rate) {
            checker.report(Severity::Fatal, "limit", format!("{problem}; {REMEDY}"));
        }

        let (mut elements, mut substreams) = (Vec::new(), Vec::new());
        for element in &descriptors.elements {
            let codec = element.codec_config_id;
            let is_sound = descriptors.codec_config(codec).is_some_and(|own| {
                (codec == main.id || descriptors.is_v2())
                    && own.samples_per_frame == main.samples_per_frame
                    && own.sample_rate() == Some(sample_rate)
                    && fatal_at(&violations, &[main.offset, own.offset, element.offset]).is_none()
            });
            let found = is_sound.then(|| set_up(element, substreams.len())).flatten().transpose();
            let found = found.unwrap_or_else(|error| {
                let found = &mut violations;
                let mut checker = Checker { found, offset: element.offset, clause: "3.6.3" };
                checker.report(
                    Severity::Fatal,
                    "layers",
                    format!("element {}: {error}", element.id),
                );
                None
            });
            let mut widths = found.iter().flat_map(|setup| &setup.widths).copied();
            let of_element = |&id| Substream { id, channels: widths.next().unwrap_or(0), codec };
            substreams.extend(element.substream_ids.iter().map(of_element));
            elements.extend(found);
        }
        let slots = substreams.iter().enumerate().rev().map(|(slot, s)| (s.id, slot)).collect();
        let mut rates = HashMap::new();
        for (_, definition, _) in descriptors.parameters() {
            rates.entry(definition.id).or_insert(definition.rate);
        }
        let codec = main.value;
        Self { descriptors, violations, codec, sample_rate, elements, substreams, slots, rates }
    }

    pub fn frame_len(&self) -> usize {
        self.codec.samples_per_frame as usize
    }

    pub fn codec_of(&self, slot: usize) -> &CodecConfig {
        let own = self.descriptors.codec_config(self.substreams[slot].codec);
        own.map_or(&self.codec, |config| &config.value)
    }

    pub fn slot(&self, id: SubstreamId) -> Option<usize> {
        self.slots.get(&id).copied()
    }

    /// Ticks a second.
    pub(crate) fn parameter_rate(&self, id: ParameterId) -> Option<u32> {
        self.rates.get(&id).copied()
    }

    pub fn element_index(&self, id: ElementId) -> Option<usize> {
        self.elements.iter().position(|element| element.id == id)
    }

    /// Why the mix at `index` cannot be played, if it cannot.
    pub fn obstacle(&self, index: usize) -> Option<String> {
        let descriptors = &self.descriptors;
        let mix = &descriptors.mixes[index];
        let mut offsets = vec![descriptors.header.offset, mix.offset];
        for element in mix.elements().filter_map(|used| descriptors.element(used.id)) {
            offsets.push(element.offset);
            offsets.extend(descriptors.codec_config(element.codec_config_id).map(|c| c.offset));
        }
        if let Some(violation) = fatal_at(&self.violations, &offsets) {
            return Some(format!("{} (at byte {})", violation.message, violation.offset));
        }
        descriptors.playing_profile().check_mix(mix, descriptors).err().or_else(|| {
            let stray = mix.elements().find(|used| self.element_index(used.id).is_none())?;
            let why = if descriptors.is_v2() {
                "with another frame size or rate"
            } else {
                "and v1.1 allows one"
            };
            Some(format!("element {} uses a second codec config, {why}", stray.id))
        })
    }

    pub fn playable_mixes(&self) -> Vec<&MixPresentation> {
        let mixes = self.descriptors.mixes.iter().enumerate();
        mixes
            .filter(|(index, _)| self.obstacle(*index).is_none())
            .map(|(_, mix)| &mix.value)
            .collect()
    }
}

fn check_limits(descriptors: &Descriptors, frame_len: u32, sample_rate: u32) -> Result<(), String> {
    let width = |element: &AudioElement| match (&element.config, element.channels()?) {
        (ElementConfig::Ambisonics(ambisonics), _) => ambisonics
            .substream_counts()
            .map(|(all, coupled)| usize::from(all) + usize::from(coupled)),
        (_, channels) => Some(channels),
    };
    let channels: usize = descriptors.elements.iter().filter_map(|element| width(element)).sum();
    if frame_len > MAX_FRAME_LEN || !SAMPLE_RATES.contains(&sample_rate) {
        return Err(format!(
            "frames of {frame_len} samples at {sample_rate} Hz are outside the limits of \
             {MAX_FRAME_LEN} samples and 7.35 to 384 kHz"
        ));
    }
    if channels > MAX_CODED_CHANNELS || channels as u64 * u64::from(frame_len) > MAX_FRAME_SAMPLES {
        return Err(format!(
            "frames of {frame_len} samples in {channels} channels are over the limit of \
             {MAX_CODED_CHANNELS} channels or {MAX_FRAME_SAMPLES} samples in all"
        ));
    }
    Ok(())
}

fn fatal_at<'a>(violations: &'a [Violation], offsets: &[u64]) -> Option<&'a Violation> {
    violations.iter().find(|v| v.severity == Severity::Fatal && offsets.contains(&v.offset))
}

fn set_up(
    element: &AudioElement,
    first_substream: usize,
) -> Option<Result<ElementSetup, StackError>> {
    let format = match element.objects() {
        Some(1) => Layout::Mono.into(),
        Some(_) => Layout::Stereo.into(),
        None => element.format()?,
    };
    let (coding, widths) = match &element.config {
        ElementConfig::Objects { .. } => (Coding::Objects, vec![format.channels()]),
        ElementConfig::Ambisonics(ambisonics) => {
            let (all, coupled) = ambisonics.substream_counts()?;
            let widths: Vec<_> =
                (0..all).map(|index| if index < coupled { 2 } else { 1 }).collect();
            let channels = format.channels();
            // RFC 8486, mapping families 2 and 3.
            let gain = |acn: usize, coded: usize| match ambisonics {
                Ambisonics::Mono { mapping, .. } => f32::from(usize::from(mapping[acn]) == coded),
                Ambisonics::Projection { matrix, .. } => {
                    f32::from(matrix[coded * channels + acn]) / 32768.0
                }
                Ambisonics::Unknown { .. } => 0.0,
            };
            // No profile plays a higher order, and its matrix would be large.
            let rows = channels.min(Format::Ambisonic(Format::MAX_AMBISONIC_ORDER).channels());
            (Coding::Ambisonics(Matrix::from_fn(rows, widths.iter().sum(), gain)), widths)
        }
        _ => match Stack::from_configs(element.layers()) {
            Ok(stack) => {
                let widths = stack.substream_widths(element.layers().len() - 1);
                (Coding::Channels(stack), widths)
            }
            Err(error) => return Some(Err(error)),
        },
    };
    Some(Ok(ElementSetup { id: element.id, format, coding, first_substream, widths }))
}
