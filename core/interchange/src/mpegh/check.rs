//! The rules for carriage in MP4 (clause 20).

use std::{fs::File, path::Path};

use lamina_base::{Error, ErrorExt};
use lamina_container::mp4::{Movie, Sample, Track};

use super::{
    config::Config,
    entry::{Entry, Record},
    mhas,
    stream::{Stream, limit_frame},
};
use crate::{
    bits::Bits,
    error::Result,
    faults::{Faults, Rule},
};

const fn rule(clause: &'static str, name: &'static str) -> Rule {
    Rule { standard: "ISO/IEC 23008-3", clause, name }
}

pub(super) const SYNTAX: Rule = rule("14", "mpegh-syntax");
const STRUCTURE: Rule = Rule { standard: "ISO/IEC 14496-12", clause: "8", name: "mp4-structure" };
const RECORD: Rule = rule("20.4", "mpegh-config-record");
const DYNAMICS: Rule = rule("20.7.1", "mpegh-loudness-box");
const SCENE_BOX: Rule = rule("20.9", "mpegh-scene-box");
const SINGLE_STREAM: Rule = rule("20.5.1 and 20.6.1", "mpegh-single-stream");
const ONE_FRAME: Rule = rule("20.5.1 and 20.6.1", "mpegh-one-frame");
const ORDER: Rule = rule("20.6.1", "mpegh-packet-order");
/// The down-mix and DRC boxes of ISO/IEC 14496-12, whose job the stream does itself.
const FORBIDDEN_BOXES: [&[u8; 4]; 5] = [b"dmix", b"udc1", b"udi1", b"udc2", b"udi2"];

pub(super) fn check(
    path: &Path,
    movie: &Movie,
    faults: &mut Faults,
    tell: &mut dyn FnMut(u64, u64) -> Result,
) -> Result {
    if let Some(offset) = movie.cut_at {
        faults.error(STRUCTURE, offset, "the file is cut short or damaged");
    }
    for track in movie.tracks.iter().filter(|track| Entry::is_in(track)) {
        let checked = TrackCheck::run(path, track, faults, tell);
        faults.syntax(STRUCTURE, checked)?;
    }
    Ok(())
}

fn check_entry(entry: Entry, faults: &mut Faults) -> Result<Option<Record>> {
    let (atom, name) = (entry.0, entry.0.name());
    if let Some(&[high, low]) = atom.body.get(16..18).filter(|count| *count != [0, 0]) {
        let count = u16::from_be_bytes([high, low]);
        let message = format!("the sample entry's channel count is {count}, and must be 0");
        faults.error(rule("20.5.3", "mpegh-channel-count"), atom.body_offset() + 16, message);
    }
    for found in FORBIDDEN_BOXES.into_iter().flat_map(|kind| entry.boxes(kind)) {
        let message = format!("the sample entry must have no '{}' box", found.name());
        faults.error(rule("20.5.1", "mpegh-forbidden-box"), found.offset, message);
    }
    if let Some(found) = entry.boxes(b"maeM").next().filter(|_| !entry.allows_side_streams()) {
        let message =
            format!("a 'maeM' box is for multiple streams, which '{name}' does not allow");
        faults.error(SINGLE_STREAM, found.offset, message);
    }
    for (kind, rule) in [(b"mhaC", RECORD), (b"mhaD", DYNAMICS), (b"maeI", SCENE_BOX)] {
        if let Some(second) = entry.boxes(kind).nth(1) {
            faults.error(rule, second.offset, format!("there is a second '{}' box", second.name()));
        }
    }
    faults.syntax(DYNAMICS, entry.dynamics())?;
    faults.syntax(SCENE_BOX, entry.scene())?;
    let Some(record) = faults.syntax(RECORD, entry.record())? else { return Ok(None) };
    if !entry.has_packets() && record.as_ref().is_none_or(|record| record.config.is_none()) {
        let message = format!("'{name}' needs an 'mhaC' box with the configuration");
        faults.error(rule("20.5.1", "mpegh-config-box"), atom.offset, message);
    }
    Ok(record)
}

/// What the entry's boxes repeat of the first configuration that the stream uses.
fn check_against(entry: Entry, record: Option<&Record>, config: &Config, faults: &mut Faults) {
    if let Some(Record { offset, profile, reference_layout, .. }) = record {
        if *profile != config.profile {
            let message = format!("'mhaC' says {profile}, but the stream is {}", config.profile);
            faults.warning(RECORD, offset + 1, message);
        }
        if let Some(own) = config.reference.index.filter(|own| own != reference_layout) {
            let message = format!("'mhaC' names layout {reference_layout}, but the stream {own}");
            faults.warning(rule("20.5.3", "mpegh-reference-layout"), offset + 2, message);
        }
    }
    if let (Some(atom), Ok(Some(stated))) = (entry.boxes(b"mhaD").next(), entry.dynamics()) {
        let own = &config.dynamics;
        let is_subset = stated.drc_sets.iter().all(|set| own.drc_sets.contains(set))
            && stated.loudness.iter().all(|loudness| own.loudness.contains(loudness));
        if !is_subset {
            let message = "'mhaD' has DRC sets or loudness values that the stream does not";
            faults.warning(DYNAMICS, atom.offset, message);
        }
    }
}

struct TrackCheck<'a> {
    faults: &'a mut Faults,
    stream: Stream,
    /// A sample after the first has a configuration.
    has_change: bool,
    /// The first sync sample with no configuration, and how many there are.
    bare_syncs: Option<(u64, u64)>,
    /// The same for independent frames that nothing points out.
    unmarked: Option<(u64, u64)>,
}

impl TrackCheck<'_> {
    fn run(
        path: &Path,
        track: &Track,
        faults: &mut Faults,
        tell: &mut dyn FnMut(u64, u64) -> Result,
    ) -> Result {
        let failed = Error::reading(path);
        let mut file = File::open(path).map_err(&failed)?;
        let file_len = file.metadata().map_err(&failed)?.len();
        let mut entries = Vec::new();
        for entry in track.entries().map(Entry::new) {
            let record = entry.map(|entry| check_entry(entry, faults)).transpose()?;
            entries.push((entry, record.flatten(), false));
        }
        let mut check = TrackCheck {
            faults,
            stream: Stream::default(),
            has_change: false,
            bare_syncs: None,
            unmarked: None,
        };
        let (fragments, rolls) = (track.fragment_starts()?, track.roll_distances()?);
        let (mut samples, mut bytes, mut last_entry) = (track.samples()?, Vec::new(), None);
        for (number, sample) in (0..).zip(&mut samples) {
            let sample = sample?;
            tell(sample.offset, file_len)?;
            let (Some(entry), record, is_compared) = &mut entries[sample.entry] else { continue };
            let is_new = last_entry.replace(sample.entry) != Some(sample.entry);
            if let Some(config) = record.as_ref().filter(|_| is_new).and_then(|x| x.config.clone())
            {
                check.stream.set_config(config);
            }
            limit_frame(sample.size, sample.offset)?;
            bytes.clear();
            sample.read(&mut file, &mut bytes).map_err(&failed)?;
            let frame = if entry.has_packets() {
                let is_start = number == 0 || fragments.binary_search(&number).is_ok();
                let frame = check.packets(*entry, (number, &sample, is_start), &bytes);
                check.faults.syntax(SYNTAX, frame)?.flatten()
            } else {
                check.bare_frame(number, &sample, &bytes)
            };
            if let Some(config) = check.stream.config().filter(|_| !*is_compared) {
                check_against(*entry, record.as_ref(), config, check.faults);
                *is_compared = true;
            }
            let roll = rolls.get(rolls.partition_point(|roll| roll.0.end <= number));
            let has_roll = roll.is_some_and(|roll| roll.0.contains(&number));
            if let Some(frame) = frame {
                check.access(number, &sample, has_roll, frame);
            }
        }
        if let Some(offset) = samples.cut_at() {
            check.faults.error(
                STRUCTURE,
                offset.min(file_len),
                "the file ends before its samples do",
            );
        }
        check.finish();
        Ok(())
    }

    fn bare_frame<'b>(
        &mut self,
        number: u64,
        sample: &Sample,
        bytes: &'b [u8],
    ) -> Option<Bits<'b>> {
        let starts_packets = |bytes| {
            let kinds: Result<Vec<_>> =
                mhas::packets(bytes, 0).map(|packet| Ok(packet?.kind)).collect();
            kinds.is_ok_and(|kinds| kinds.contains(&mhas::CONFIG) && kinds.contains(&mhas::FRAME))
        };
        if bytes.is_empty() || (sample.is_sync && starts_packets(bytes)) {
            let message =
                format!("sample {} is empty, or has MHAS packets in place of a frame", number + 1);
            self.faults.error(ONE_FRAME, sample.offset, message);
            return None;
        }
        Some(Bits::new(bytes, sample.offset, "a frame"))
    }

    /// Clause 20.6.1. Gives the sample's frame.
    fn packets<'b>(
        &mut self,
        entry: Entry,
        (number, sample, is_start): (u64, &Sample, bool),
        bytes: &'b [u8],
    ) -> Result<Option<Bits<'b>>> {
        let mut report = |rule, offset, problem: &str| {
            self.faults.error(rule, offset, format!("sample {} {problem}", number + 1));
        };
        let (mut frame, mut frames, mut has_config, mut previous) = (None, 0, false, None);
        for packet in mhas::packets(bytes, sample.offset) {
            let packet = packet?;
            let (kind, offset) = (packet.kind, packet.offset);
            self.stream.take(&packet)?;
            // A scene opens with `mae_isMainStream`.
            let is_side =
                packet.stream > 0 || (kind == mhas::SCENE && !packet.payload.clone().flag()?);
            if is_side && !entry.allows_side_streams() {
                report(SINGLE_STREAM, offset, "has a packet of a side stream, which needs 'mhm2'");
            }
            match kind {
                mhas::CONFIG | mhas::SCENE | mhas::TRUNCATION if frames > 0 => {
                    report(
                        ORDER,
                        offset,
                        "has a configuration, scene or truncation after its frame",
                    );
                }
                mhas::SCENE if (is_start || has_config) && previous != Some(mhas::CONFIG) => {
                    report(
                        ORDER,
                        offset,
                        "has a scene that does not directly follow a configuration",
                    );
                }
                mhas::CRC_16 | mhas::CRC_32 => {
                    report(
                        rule("20.6.1", "mpegh-crc-packet"),
                        offset,
                        "has a CRC packet, and must not",
                    );
                }
                mhas::FRAME => (frame, frames) = (Some(packet.payload), frames + 1),
                _ => {}
            }
            (has_config, previous) = (has_config || kind == mhas::CONFIG, Some(kind));
        }
        if frames != 1 {
            report(ONE_FRAME, sample.offset, &format!("has {frames} frames, and must have one"));
        }
        if is_start && !has_config {
            let problem = "starts the movie or a fragment, and has no configuration";
            report(rule("20.6.1", "mpegh-first-config"), sample.offset, problem);
        }
        if has_config && !sample.is_sync {
            let problem = "has a configuration, but is no sync sample";
            report(rule("20.6.1", "mpegh-config-sync"), sample.offset, problem);
        }
        self.has_change |= has_config && number > 0;
        if sample.is_sync && !has_config {
            self.bare_syncs.get_or_insert((sample.offset, 0)).1 += 1;
        }
        Ok(frame)
    }

    /// Clause 20.2. A frame opens with `usacIndependencyFlag`, and then says if it has pre-roll.
    fn access(&mut self, number: u64, sample: &Sample, has_roll: bool, mut frame: Bits) {
        let is_independent = frame.flag().unwrap_or(false);
        let has_pre_roll = self.stream.config().is_some_and(|config| config.has_pre_roll);
        let plays_at_once = is_independent && has_pre_roll && frame.flag().unwrap_or(false);
        let (access, number) = (rule("20.2", "mpegh-sync-sample"), number + 1);
        if plays_at_once && !sample.is_sync {
            let message =
                format!("sample {number} is an Immediate Play-out Frame, but no sync sample");
            self.faults.error(access, sample.offset, message);
        } else if sample.is_sync && !is_independent {
            let message = format!("sample {number} is marked as sync, but needs the one before");
            self.faults.warning(access, sample.offset, message);
        } else if is_independent && !sample.is_sync && !has_roll {
            self.unmarked.get_or_insert((sample.offset, 0)).1 += 1;
        }
    }

    fn finish(self) {
        if let Some((offset, count)) = self.bare_syncs.filter(|_| self.has_change) {
            let message = format!(
                "{count} sync sample(s) lack the configuration that other samples repeat or change"
            );
            self.faults.error(rule("20.6.1", "mpegh-sync-config"), offset, message);
        }
        // Encoders make one before each Immediate Play-out Frame, and no muxer we saw marks it.
        if let Some((offset, count)) = self.unmarked {
            let message = format!("{count} independent frame(s) are in no 'roll' sample group");
            self.faults.warning(rule("20.2", "mpegh-roll-group"), offset, message);
        }
    }
}
