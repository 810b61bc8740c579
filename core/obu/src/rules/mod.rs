//! The standard's rules for descriptors.

mod checker;
mod codec;
mod element;
mod mix;
mod v2;

use std::collections::HashSet;

use crate::{Descriptors, ErrorKind, ObuKind, ParameterKind, Profile, require};

pub use checker::{Checker, Severity, Violation};

pub fn check(descriptors: &Descriptors) -> Vec<Violation> {
    let found = &mut Vec::new();
    for (kind, error) in &descriptors.unreadable {
        let (clause, what) = match kind {
            ObuKind::CodecConfig => ("3.5", "a codec config"),
            ObuKind::AudioElement => ("3.6", "an audio element"),
            ObuKind::Metadata => ("v2.0.0, 3.11", "a metadata OBU"),
            _ => ("3.7", "a mix presentation"),
        };
        let is_later = error.kind == ErrorKind::Unsupported
            || descriptors.header.additional_profile.is_reserved();
        let severity = if is_later { Severity::Advice } else { Severity::Fatal };
        let message = format!("{what} cannot be read: {}", error.message);
        Checker { found, offset: error.offset, clause }.report(severity, "syntax", message);
    }
    for config in &descriptors.codec_configs {
        codec::check(config, &mut Checker { found, offset: config.offset, clause: "3.5" });
    }
    for element in &descriptors.elements {
        let checker = &mut Checker { found, offset: element.offset, clause: "3.6" };
        element::check(element, descriptors, checker);
    }
    for mix in &descriptors.mixes {
        mix::check(mix, descriptors, &mut Checker { found, offset: mix.offset, clause: "3.7" });
    }
    if descriptors.is_v2() {
        v2::check(descriptors, found);
    }
    check_ids(descriptors, found);
    check_parameters(descriptors, found);
    check_profiles(descriptors, found);
    found.sort_by_key(|violation| violation.offset);
    std::mem::take(found)
}

fn check_ids(descriptors: &Descriptors, found: &mut Vec<Violation>) {
    let Descriptors { codec_configs, elements, mixes, .. } = descriptors;
    let codecs = codec_configs.iter().map(|c| (c.offset, "3.5", "codec config", c.id.0));
    let substreams = elements.iter().flat_map(|element| {
        element.substream_ids.iter().map(|id| (element.offset, "3.9", "substream", id.0))
    });
    let elements = elements.iter().map(|e| (e.offset, "3.6", "audio element", e.id.0));
    let mixes = mixes.iter().map(|m| (m.offset, "3.7", "mix presentation", m.id.0));
    let mut seen = HashSet::new();
    for (offset, clause, what, id) in codecs.chain(substreams).chain(elements).chain(mixes) {
        let mut checker = Checker { found, offset, clause };
        require!(
            checker,
            seen.insert((what, id)),
            Fatal,
            "unique-id",
            "{what} {id} is defined twice"
        );
    }
}

fn check_parameters(descriptors: &Descriptors, found: &mut Vec<Violation>) {
    let frame =
        descriptors.main_codec().and_then(|c| Some((c.samples_per_frame, c.sample_rate()?)));
    let mut first_of = std::collections::HashMap::new();
    for (offset, definition, kind) in descriptors.parameters() {
        let (id, rate) = (definition.id, definition.rate);
        let mut checker = Checker { found, offset, clause: "3.6.1" };
        let (first, first_kind) = *first_of.entry(id).or_insert((definition, kind));
        require!(
            checker,
            first_kind == kind,
            Fatal,
            "parameter-id",
            "parameter {id} stands for two kinds of parameter"
        );
        require!(
            checker,
            first == definition,
            Fault,
            "parameter-id",
            "parameter {id} has two different definitions"
        );
        require!(checker, rate > 0, Fault, "parameter-rate", "parameter {id} has a rate of 0");
        if let Some(timing) = &definition.timing {
            let listed: u64 = timing.subblock_durations.iter().copied().map(u64::from).sum();
            let adds_up = timing.constant_subblock_duration > 0 || listed == timing.duration.into();
            let has_zero = timing.duration == 0 || timing.subblock_durations.contains(&0);
            require!(
                checker,
                adds_up && !has_zero,
                Fault,
                "parameter-duration",
                "parameter {id} has a duration of 0, or subblocks that do not add up to it"
            );
        }
        let Some((samples, sample_rate)) = frame else { continue };
        let ticks = u64::from(rate) * u64::from(samples);
        require!(
            checker,
            ticks.is_multiple_of(sample_rate.into()),
            Fault,
            "parameter-rate",
            "parameter {id} at {rate} ticks a second has no whole number of ticks in a frame"
        );
        let is_per_frame = rate == sample_rate
            && definition
                .timing
                .as_ref()
                .is_some_and(|t| t.duration == samples && t.subblocks() == 1);
        let has_one_subblock = definition.timing.as_ref().is_some_and(|t| t.subblocks() == 1);
        require!(
            checker,
            kind != ParameterKind::MomentaryLoudness || (has_one_subblock && rate == sample_rate),
            Fault,
            "parameter-timing",
            "momentary-loudness parameter {id} must have one subblock at {sample_rate} Hz"
        );
        require!(
            checker,
            !matches!(kind, ParameterKind::Demixing | ParameterKind::ReconGain(_)) || is_per_frame,
            Fault,
            "parameter-timing",
            "demixing or recon-gain parameter {id} must have one subblock of {samples} ticks at \
             {sample_rate} Hz"
        );
    }
}

fn check_profiles(descriptors: &Descriptors, found: &mut Vec<Violation>) {
    let header = &descriptors.header;
    let (primary, additional) = (header.primary_profile, header.additional_profile);
    let mut checker = Checker { found, offset: header.offset, clause: "4" };
    require!(
        checker,
        !primary.is_reserved(),
        Fatal,
        "profile",
        "the primary profile is {primary}, which no version of IAMF defines"
    );
    if primary.is_later() {
        checker.clause = "v2.0.0, 4";
    }
    let mut complying = descriptors.mixes.iter().map(|mix| primary.check_mix(mix, descriptors));
    if !primary.is_reserved() && !complying.clone().any(|result| result.is_ok()) {
        let why = complying.find_map(Result::err).unwrap_or("there is none".to_owned());
        let message = format!("no mix presentation complies with the primary profile: {why}");
        checker.report(Severity::Fault, "profile", message);
    }
    let highest = primary.max(additional);
    if !highest.is_later() {
        let count = descriptors.codec_configs.len();
        require!(
            checker,
            count <= 1,
            Fault,
            "one-codec",
            "there are {count} codec configs, not one"
        );
    }
    if !highest.is_reserved() {
        let limits =
            if highest >= Profile::BASE_ENHANCED { Severity::Fault } else { Severity::Advice };
        if let Err(limit) = highest.check_sequence(descriptors) {
            checker.report(limits, "profile", format!("over the whole sequence, {limit}"));
        }
    }
    for mix in &descriptors.mixes {
        if let Err(why) = highest.min(Profile::ADVANCED_2).check_mix(mix, descriptors) {
            let version = if highest.is_later() { "v2.0" } else { "v1.1" };
            let message = format!("{version} players ignore mix {}: {why}", mix.id);
            checker.offset = mix.offset;
            checker.report(Severity::Advice, "ignored-mix", message);
        }
    }
}
