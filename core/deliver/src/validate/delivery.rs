//! The limits that services publish.

use lamina_base::{Error, ErrorExt, Result};
use lamina_codec::Codec;
use lamina_master::{Master, MasterExt, SequenceInfo, setup::Setup, track::IaTrack};
use lamina_obu::Profile;
use lamina_project::Delivery;

use crate::{Category, Finding};

const MAX_ELEMENTS: usize = 2;
const MAX_CHANNELS: usize = 18;
const SAMPLE_RATE: u32 = 48_000;
const KBPS_PER_CHANNEL: f64 = 128.0;
const MAX_SECONDS: f64 = 12.0 * 3600.0;
const MAX_BYTES: u64 = 256_000_000_000;

fn finding(is_error: bool, rule: &'static str, offset: u64, message: String) -> Finding {
    let source = "YouTube's upload limits".to_owned();
    Finding { category: Category::Target, is_error, rule, source, offset, message }
}

/// What can be known before any audio is coded.
pub fn check_descriptors(delivery: Delivery, setup: &Setup) -> Vec<Finding> {
    debug_assert_eq!(delivery, Delivery::YouTube, "these are the limits of YouTube alone");
    let descriptors = &setup.descriptors;
    let (elements, mixes, rate) =
        (descriptors.elements.len(), &descriptors.mixes, setup.sample_rate);
    let channels: usize = setup.elements.iter().map(|element| element.format.channels()).sum();
    let last_element = descriptors.elements.last().map_or(0, |element| element.offset);
    let codec = descriptors.main_codec().map_or(0, |config| config.offset);
    let mut findings = Vec::new();
    let mut limit = |is_kept: bool, rule, offset, message| {
        findings.extend((!is_kept).then(|| finding(true, rule, offset, message)));
    };
    limit(
        elements <= MAX_ELEMENTS,
        "youtube-elements",
        last_element,
        format!(
            "YouTube takes at most {MAX_ELEMENTS} elements, and there are {elements}; merge some"
        ),
    );
    limit(
        channels <= MAX_CHANNELS,
        "youtube-channels",
        last_element,
        format!(
            "YouTube takes at most {MAX_CHANNELS} channels, and there are {channels}; use a smaller layout"
        ),
    );
    let is_high_resolution = rate > SAMPLE_RATE && setup.codec.decoder.is_lossless();
    limit(
        rate == SAMPLE_RATE || is_high_resolution,
        "youtube-rate",
        codec,
        format!("YouTube takes {SAMPLE_RATE} Hz, not {rate}; use the youtube preset"),
    );
    if is_high_resolution {
        let message =
            format!("YouTube asks for {SAMPLE_RATE} Hz, though it accepts this {rate} Hz");
        findings.push(finding(false, "youtube-rate", codec, message));
    }
    let header = &descriptors.header;
    let profiles = [header.primary_profile, header.additional_profile];
    if let Some(profile) = profiles.into_iter().find(|profile| *profile > Profile::BASE) {
        let message = format!(
            "YouTube's limits are those of the base profile, and this is {profile}; use at most \
             {MAX_ELEMENTS} elements, in ordinary layouts up to 7.1.4 or third order"
        );
        findings.push(finding(false, "youtube-profile", header.offset, message));
    }
    if let Some(second) = mixes.get(1) {
        let message = format!("YouTube plays only the first mix, and there are {}", mixes.len());
        findings.push(finding(false, "youtube-mixes", second.offset, message));
    }
    findings
}

fn check_quality(sequence: &SequenceInfo, setup: &Setup) -> Option<Finding> {
    let channels: usize = setup.elements.iter().map(|element| element.coded_channels()).sum();
    let kbps = sequence.kbps / channels.max(1) as f64;
    let advice = format!("YouTube prefers 24-bit PCM, or else {KBPS_PER_CHANNEL} kb/s a channel");
    let found = match (sequence.codec.is_some_and(Codec::is_lossless), sequence.bits) {
        (true, Some(bits @ ..24)) => format!("{bits} bits"),
        // A variable rate falls short of its setting on easy material.
        (false, _) if kbps < 0.75 * KBPS_PER_CHANNEL => format!("{kbps:.0} kb/s"),
        _ => return None,
    };
    let offset = setup.descriptors.main_codec().map_or(0, |config| config.offset);
    Some(finding(false, "youtube-quality", offset, format!("{advice}, and this has {found}")))
}

pub fn check_master(delivery: Delivery, master: &Master) -> Result<Vec<Finding>> {
    let (info, path) = (master.info(), master.path());
    let mut findings = Vec::new();
    for (sequence, info) in master.sequences().iter().zip(&info.sequences) {
        findings.extend(check_descriptors(delivery, &sequence.setup));
        findings.extend(check_quality(info, &sequence.setup));
    }
    if info.container != "mp4" {
        let message =
            "YouTube takes MP4 or MOV, not a bare stream; write it to an .mp4 with its video";
        findings.push(finding(true, "youtube-container", 0, message.to_owned()));
    }
    if let Some(mp4) = master.source().mp4().filter(|mp4| !mp4.movie.is_moov_first) {
        let message = "YouTube needs the index ('moov') before the media; `lamina mux` moves it";
        findings.push(finding(true, "youtube-moov", mp4.movie.moov_offset, message.to_owned()));
    }
    let has_picture = |mp4: &&IaTrack| mp4.movie.tracks.iter().any(|own| &own.handler == b"vide");
    if let Some(mp4) = master.source().mp4().filter(|mp4| !has_picture(mp4)) {
        let message = "YouTube needs a picture, and this file has none; add one with --video";
        findings.push(finding(false, "youtube-video", mp4.movie.moov_offset, message.to_owned()));
    }
    if info.seconds > MAX_SECONDS
        || std::fs::metadata(path).map_err(Error::reading(path))?.len() > MAX_BYTES
    {
        let message = "YouTube takes at most 12 hours and 256 GB; split the programme";
        findings.push(finding(true, "youtube-size", 0, message.to_owned()));
    }
    Ok(findings)
}
