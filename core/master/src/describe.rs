//! Makes the [`Info`] of a master from what the scan found.

use lamina_base::Note;
use lamina_layout::Format;
use lamina_obu::{
    Ambisonics, AudioElement, DecoderConfig, ElementConfig, Headphones, LayoutLoudness,
    MixPresentation, Q78,
};

use crate::{
    HdmiFit,
    info::{
        AmbisonicsMode, DeclaredLoudness, ElementInfo, Info, Label, LayerInfo, MixElementInfo,
        MixInfo, SceneSpan, SequenceInfo,
    },
    info_v2,
    scan::Sequence,
    select,
    setup::Setup,
    source::Source,
};

impl Info {
    pub(crate) fn of(source: &Source, sequences: &[Sequence], notes: Vec<Note>) -> Self {
        let hdmi = HdmiFit::of(sequences);
        let sequences: Vec<_> = sequences.iter().map(SequenceInfo::of).collect();
        let seconds = sequences.iter().map(SequenceInfo::seconds).sum();
        Self {
            container: source.container(),
            seconds,
            sequences,
            hdmi,
            drc_sets: Vec::new(),
            notes,
        }
    }
}

/// What Lamina's own crates need of [`SequenceInfo`], beyond its public interface.
pub trait SequenceInfoExt {
    fn of(sequence: &Sequence) -> Self;
}

impl SequenceInfoExt for SequenceInfo {
    fn of(sequence: &Sequence) -> Self {
        let setup = &sequence.setup;
        let descriptors = &setup.descriptors;
        Self {
            profile: descriptors.header.primary_profile.to_string(),
            additional_profile: descriptors.header.additional_profile.to_string(),
            codec: lamina_codec::codec_of(&setup.codec),
            codecs: codecs_string(setup),
            bits: setup.codec.bits(),
            sample_rate: setup.sample_rate,
            samples_per_frame: setup.codec.samples_per_frame,
            samples: sequence.samples,
            kbps: kbps(sequence, &sequence.bytes),
            elements: descriptors.elements.iter().map(|e| ElementInfo::of(e, sequence)).collect(),
            mixes: (0..descriptors.mixes.len()).map(|index| MixInfo::of(index, sequence)).collect(),
            tags: info_v2::sequence_tags(descriptors),
        }
    }
}

/// Clause 6.4.
fn codecs_string(setup: &Setup) -> String {
    let codec = match &setup.codec.decoder {
        DecoderConfig::Opus(_) => "Opus".to_owned(),
        DecoderConfig::Aac(_) => "mp4a.40.2".to_owned(),
        DecoderConfig::Flac(_) => "fLaC".to_owned(),
        DecoderConfig::Lpcm(_) => "ipcm".to_owned(),
        DecoderConfig::Unknown(id, _) => id.escape_ascii().to_string(),
    };
    let header = &setup.descriptors.header;
    format!("iamf.{:03}.{:03}.{codec}", header.primary_profile.0, header.additional_profile.0)
}

fn kbps(sequence: &Sequence, bytes: &[u64]) -> f64 {
    let seconds = sequence.coded_seconds().max(1e-6);
    (bytes.iter().sum::<u64>() as f64 * 0.08 / seconds).round() / 10.0
}

impl ElementInfo {
    fn of(element: &AudioElement, sequence: &Sequence) -> Self {
        let setup = &sequence.setup;
        let uses = setup.descriptors.mixes.iter().flat_map(|mix| mix.elements());
        let label = uses.filter(|used| used.id == element.id).find_map(|used| used.labels.first());
        let (mut layers, mut scenes) = (Vec::new(), Vec::new());
        if let Some(index) = setup.element_index(element.id) {
            let decodable = &setup.elements[index];
            layers.extend(decodable.layers().into_iter().enumerate().map(|(layer, format)| {
                let (config, substreams) =
                    (element.layers().get(layer), decodable.substreams(layer));
                LayerInfo {
                    format,
                    substreams: substreams.len(),
                    kbps: kbps(sequence, &sequence.bytes[substreams]),
                    output_gain_db: config.and_then(|c| c.output_gain).map(|g| g.gain.db()),
                    recon_gain: config.is_some_and(|config| config.has_recon_gain),
                }
            }));
            let runs = &sequence.modes[index];
            let ends = runs.iter().skip(1).map(|run| run.0).chain([sequence.samples]);
            let seconds = |sample: u64| sample as f64 / f64::from(setup.sample_rate);
            scenes.extend(runs.iter().zip(ends).map(|(&(start, mode), end)| SceneSpan {
                start_seconds: seconds(start),
                end_seconds: seconds(end),
                scene: mode.scene,
                height_offset: if mode.height_up { 1 } else { -1 },
            }));
        }
        let ambisonics = match element.config {
            ElementConfig::Ambisonics(Ambisonics::Mono { .. }) => Some(AmbisonicsMode::Mono),
            ElementConfig::Ambisonics(Ambisonics::Projection { .. }) => {
                Some(AmbisonicsMode::Projection)
            }
            _ => None,
        };
        let name = label.cloned().unwrap_or_default();
        let codec = setup.descriptors.codec_config(element.codec_config_id);
        let codec = codec.and_then(|config| lamina_codec::codec_of(config));
        let (format, objects) = (element.format(), element.objects().unwrap_or(0));
        Self { id: element.id.0, name, format, ambisonics, objects, codec, layers, scenes }
    }
}

impl MixInfo {
    fn of(index: usize, sequence: &Sequence) -> Self {
        let setup = &sequence.setup;
        let mix: &MixPresentation = &setup.descriptors.mixes[index];
        let labels = |texts: &[String]| {
            let pairs = mix.languages.iter().cloned().zip(texts.iter().cloned());
            pairs.map(|(language, text)| Label { language, text }).collect()
        };
        let sub_mixes = || mix.sub_mixes.iter().enumerate();
        let elements = sub_mixes().flat_map(|(n, sub)| sub.elements.iter().map(move |it| (n, it)));
        let loudness = sub_mixes().flat_map(|(n, sub)| sub.loudness.iter().map(move |it| (n, it)));
        let elements = elements.map(|(sub_mix, used)| {
            let is_bed = setup.descriptors.element(used.id).is_none_or(|element| {
                element.objects().is_none()
                    && !matches!(element.format(), Some(Format::Ambisonic(_)))
            });
            let headphones = match used.headphones {
                Headphones::STEREO if is_bed => "stereo",
                Headphones::HEAD_LOCKED => "head-locked",
                _ => "world-locked",
            };
            let position = used.rendering.position();
            let animated =
                position.is_some_and(|it| sequence.animated.contains_key(&it.definition.id));
            MixElementInfo {
                id: used.id.0,
                labels: labels(&used.labels),
                gain_db: used.gain.default.db(),
                head_locked: headphones == "stereo",
                headphones,
                sub_mix,
                objects: info_v2::objects(&used.rendering, animated),
                gain_offset: info_v2::gain_offset(&used.rendering),
            }
        });
        Self {
            id: mix.id.0,
            labels: labels(&mix.labels),
            language: mix.content_language().map(str::to_owned),
            skipped: setup.obstacle(index),
            layout: select::native_layout(mix, setup),
            elements: elements.collect(),
            output_gain_db: mix.sub_mixes.first().map_or(0.0, |sub| sub.output_gain.default.db()),
            sub_mix_gains_db: mix
                .sub_mixes
                .iter()
                .map(|sub| sub.output_gain.default.db())
                .collect(),
            loudness: loudness
                .filter_map(|(sub, entry)| DeclaredLoudness::of(entry, sub))
                .collect(),
            tags: info_v2::tags(&mix.tags).collect(),
        }
    }
}

impl DeclaredLoudness {
    fn of(entry: &LayoutLoudness, sub_mix: usize) -> Option<Self> {
        Some(Self {
            layout: entry.layout()?,
            integrated_lufs: entry.integrated.db(),
            sample_peak_dbfs: entry.digital_peak.db(),
            true_peak_dbtp: entry.true_peak.map(Q78::db),
            dialogue_lufs: entry.dialogue().map(Q78::db),
            range_lu: entry.range_lu.map(f64::from),
            live: entry.is_live,
            momentary: entry.momentary.is_some(),
            sub_mix,
        })
    }
}
