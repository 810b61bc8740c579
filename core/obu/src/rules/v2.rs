//! The rules for descriptors that came with v2.0.

use super::{Checker, Severity, Violation};
use crate::{
    AudioElement, CodecConfig, DecoderConfig, Descriptors, ElementConfig, ElementParameter,
    MixPresentation, Profile, require,
};

/// RFC 9639, 9.1.2.
const FLAC_RATES: [u32; 11] =
    [8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
/// The highest `param_definition_type` that is defined.
const LAST_PARAMETER_TYPE: u32 = 9;

pub(super) fn check(descriptors: &Descriptors, found: &mut Vec<Violation>) {
    for config in &descriptors.codec_configs {
        check_codec(config, &mut Checker { found, offset: config.offset, clause: "v2.0.0, 3.13" });
    }
    for element in &descriptors.elements {
        let checker = &mut Checker { found, offset: element.offset, clause: "v2.0.0, 3.6" };
        check_element(element, checker);
    }
    for mix in &descriptors.mixes {
        let checker = &mut Checker { found, offset: mix.offset, clause: "v2.0.0, 3.7.1" };
        check_mix(mix, descriptors, checker);
    }
    let header = &descriptors.header;
    let checker = &mut Checker { found, offset: header.offset, clause: "v2.0.0, 4" };
    if !header.additional_profile.is_reserved() {
        check_codec_count(descriptors, checker);
    }
    checker.clause = "v2.0.0, 4.4";
    require!(
        checker,
        header.primary_profile != Profile::BASE_ADVANCED || descriptors.has_objects_first(),
        Fault,
        "profile",
        "in the base-advanced profile, the first mix must be objects alone if any mix has objects"
    );
}

fn check_codec(config: &CodecConfig, checker: &mut Checker) {
    let Some(rate) = config.sample_rate() else { return };
    match &config.decoder {
        DecoderConfig::Flac(_) => {
            let bits = config.bits().unwrap_or(0);
            require!(
                checker,
                [16, 24, 32].contains(&bits) && FLAC_RATES.contains(&rate),
                Fault,
                "flac-config",
                "FLAC has {bits} bits at {rate} Hz, not 16, 24 or 32 bits at one of its common rates"
            );
        }
        DecoderConfig::Aac(aac) => {
            require!(
                checker,
                aac.has_rate_index(),
                Fault,
                "aac-config",
                "the AAC rate of {rate} Hz is not given by an index into its table"
            );
        }
        _ => {}
    }
}

fn check_element(element: &AudioElement, checker: &mut Checker) {
    let id = element.id;
    let types = || element.parameters.iter().map(ElementParameter::param_definition_type);
    require!(
        checker,
        !types().any(|kind| (3..=LAST_PARAMETER_TYPE).contains(&kind)),
        Fault,
        "element-parameters",
        "element {id} defines a position or momentary loudness, which belong to a mix"
    );
    let ElementConfig::Objects { count, .. } = element.config else { return };
    require!(
        checker,
        types().all(|kind| kind > LAST_PARAMETER_TYPE),
        Fault,
        "element-parameters",
        "object element {id} defines demixing or recon gain"
    );
    checker.clause = "v2.0.0, 3.6.4";
    require!(checker, count > 0, Fatal, "object-count", "element {id} holds 0 objects, not 1 or 2");
}

fn check_mix(mix: &MixPresentation, descriptors: &Descriptors, checker: &mut Checker) {
    for used in mix.elements() {
        let (id, rendering) = (used.id, &used.rendering);
        require!(
            checker,
            rendering.unknown_types().all(|kind| kind > LAST_PARAMETER_TYPE),
            Fault,
            "rendering-parameters",
            "mix {} gives element {id} a rendering parameter that is no position",
            mix.id
        );
        // A later version may place an object with a parameter of its own.
        let element = descriptors.element(id).filter(|_| rendering.unknown_types().count() == 0);
        let Some(element) = element.filter(|element| element.channels().is_some()) else {
            continue;
        };
        let placed: Vec<_> =
            rendering.positions().map(|position| position.defaults.len()).collect();
        let (severity, problem) = match (element.objects(), &placed[..]) {
            (None, []) => continue,
            (Some(objects), [placed]) if objects == *placed => continue,
            (None, _) => (Severity::Fault, "a position, though it holds no objects".to_owned()),
            (_, []) => (Severity::Fatal, "no position for its objects".to_owned()),
            (Some(objects), [placed]) => (
                Severity::Fatal,
                format!("a position for {placed} object(s), but it holds {objects}"),
            ),
            _ => (Severity::Fatal, "more than one position".to_owned()),
        };
        checker.report(
            severity,
            "position",
            format!("mix {} gives element {id} {problem}", mix.id),
        );
    }
}

fn check_codec_count(descriptors: &Descriptors, checker: &mut Checker) {
    let (configs, mixes) = (&descriptors.codec_configs, &descriptors.mixes);
    let allowed = if mixes.iter().any(|mix| mix.sub_mixes.len() > 1) { 2 } else { 1 };
    require!(
        checker,
        configs.len() <= allowed,
        Fault,
        "one-codec",
        "there are {} codec configs; one is allowed, or two if a mix has two sub-mixes",
        configs.len()
    );
    let [first, second] = &configs[..] else { return };
    require!(
        checker,
        configs.iter().any(|config| matches!(config.decoder, DecoderConfig::Lpcm(_))),
        Fault,
        "two-codecs",
        "neither of the two codec configs is LPCM"
    );
    let rates = first.sample_rate().zip(second.sample_rate());
    require!(
        checker,
        first.samples_per_frame == second.samples_per_frame && rates.is_none_or(|(a, b)| a == b),
        Fault,
        "two-codecs",
        "the two codec configs differ in their frame size or sample rate"
    );
    let firsts = mixes.iter().filter_map(|mix| mix.sub_mixes.first()).flat_map(|sub| &sub.elements);
    let mut used: Vec<_> =
        firsts.filter_map(|used| Some(descriptors.element(used.id)?.codec_config_id)).collect();
    used.dedup();
    require!(
        checker,
        used.len() <= 1,
        Fault,
        "two-codecs",
        "the first sub-mixes do not all use the same codec config"
    );
}
