//! Groups OBUs into temporal units, and notes the rules that they break on the way.

use std::ops::Range;

use lamina_base::{Result, listed};
use lamina_obu::{
    AudioFrame, DecoderConfig, Delimiter, Descriptors, Error, ErrorKind, Metadata, Obu, ObuKind,
    ParameterBlock, Trim, require,
    rules::{Checker, Severity, Violation},
};

use crate::{
    limits::{MAX_BLOCKS_IN_UNIT, MAX_SUBBLOCKS_IN_UNIT, MAX_UNIT_MIB},
    setup::Setup,
    stream::{ObuStream, Peeked},
};

/// A temporal unit, without its packets.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub offset: u64,
    pub parameters: Vec<ParameterBlock>,
    /// In all of `parameters`.
    pub subblocks: usize,
    pub trim: Trim,
    pub delimiter: Option<Delimiter>,
    /// The samples of the decoded frame that are heard.
    pub heard: Range<usize>,
}

/// What the caller wants to know about the OBUs of a unit.
pub trait Visitor {
    fn packet(&mut self, slot: usize, packet: &[u8]);

    /// A descriptor in the middle of the sequence.
    fn descriptor(&mut self, _obu: &Obu, _found: &mut Vec<Violation>) {}
}

/// The next whole unit. There is none at the end of the sequence, or where `found` has gained a
/// cut-off or something fatal.
pub fn next_unit(
    stream: &mut ObuStream,
    setup: &Setup,
    visitor: &mut impl Visitor,
    found: &mut Vec<Violation>,
) -> Result<Option<Unit>> {
    let mut reader = UnitReader {
        setup,
        unit: Unit { offset: stream.offset(), ..Unit::default() },
        seen: vec![false; setup.substreams.len()],
        missing: setup.substreams.iter().filter(|substream| substream.channels > 0).count(),
        has_frames: false,
        len: None,
        has_metadata: false,
        is_in_descriptors: false,
    };
    let mut bytes = 0;
    loop {
        let checker = &mut Checker { found, offset: stream.offset(), clause: "3.2" };
        let is_whole = reader.has_frames && reader.missing == 0;
        let obu = match stream.peek()? {
            Peeked::Obu(obu) if is_whole && !reader.belongs(&obu) => break,
            Peeked::Obu(obu)
                if obu.header.kind != ObuKind::SequenceHeader || obu.header.redundant =>
            {
                obu
            }
            _ if is_whole => break,
            Peeked::Broken(error) => {
                checker.report(Severity::Fatal, "syntax", error.message);
                return Ok(None);
            }
            end => {
                let is_clean = !matches!(end, Peeked::Cut)
                    && !reader.has_frames
                    && reader.unit.parameters.is_empty();
                if is_clean {
                    reader.require_no_metadata(checker);
                }
                checker.clause = "2.4";
                require!(
                    checker,
                    is_clean,
                    Fault,
                    "cut-off",
                    "the stream ends inside a temporal unit{}",
                    if matches!(end, Peeked::Cut) || reader.has_frames {
                        ": it is cut off"
                    } else {
                        " that has only parameter blocks: it is cut off, or they outlast the audio"
                    }
                );
                return Ok(None);
            }
        };
        let before = checker.found.len();
        reader.take(&obu, visitor, checker);
        let header = obu.header;
        bytes += header.obu_len() as u64;
        // With nothing to decode there are no units, and so this one never ends.
        require!(
            checker,
            bytes <= MAX_UNIT_MIB << 20 || setup.elements.is_empty(),
            Fatal,
            "limit",
            "a temporal unit is over the limit of {MAX_UNIT_MIB} MiB"
        );
        if found[before..].iter().any(|violation| violation.severity == Severity::Fatal) {
            return Ok(None);
        }
        stream.skip(header);
        thin_out(found, before);
    }
    let Trim { start, end } = reader.unit.trim;
    let end = reader.len.unwrap_or(usize::MAX).min(setup.frame_len() - end as usize);
    Ok(Some(Unit { heard: (start as usize).min(end)..end, ..reader.unit }))
}

/// Drops the violations from `from` on whose rule has been reported often enough.
pub fn thin_out(found: &mut Vec<Violation>, from: usize) {
    const MAX_OF_A_RULE: usize = 3;
    for violation in found.split_off(from) {
        let alike = |known: &&Violation| {
            (known.rule, known.severity) == (violation.rule, violation.severity)
        };
        if found.iter().filter(alike).count() < MAX_OF_A_RULE {
            found.push(violation);
        }
    }
}

/// The header's flag that trims an audio frame, to which v2.0 gives two more meanings.
pub(crate) fn check_flag(obu: &Obu, descriptors: &Descriptors, checker: &mut Checker) {
    let has_meaning = match obu.header.kind {
        ObuKind::AudioFrame(_) | ObuKind::Reserved(_) => true,
        ObuKind::MixPresentation | ObuKind::TemporalDelimiter => descriptors.is_v2(),
        ObuKind::Metadata => !descriptors.is_v2(),
        _ => false,
    };
    require!(
        checker,
        !obu.header.flagged || has_meaning || descriptors.header.additional_profile.is_reserved(),
        Fault,
        "obu-flags",
        "an OBU that is no audio frame has the trimming flag"
    );
}

struct UnitReader<'a> {
    setup: &'a Setup,
    unit: Unit,
    seen: Vec<bool>,
    /// Decodable substreams that have had no frame yet.
    missing: usize,
    has_frames: bool,
    /// Samples in the first packet.
    len: Option<usize>,
    has_metadata: bool,
    /// Between a repeated sequence header and the first mix after it.
    is_in_descriptors: bool,
}

impl UnitReader<'_> {
    /// Whether `obu` is one more frame of a unit that could already end.
    fn belongs(&self, obu: &Obu) -> bool {
        let slot = AudioFrame::split(obu).ok().and_then(|(id, _)| self.setup.slot(id));
        slot.is_some_and(|slot| !self.seen[slot])
    }

    fn take(&mut self, obu: &Obu, visitor: &mut impl Visitor, checker: &mut Checker) {
        let kind = obu.header.kind;
        let (is_reserved, is_v2) = (kind.is_ancillary(), self.setup.descriptors.is_v2());
        check_flag(obu, &self.setup.descriptors, checker);
        require!(
            checker,
            !obu.header.redundant || kind.is_descriptor() || is_reserved,
            Fault,
            "obu-flags",
            "an OBU that is no descriptor is marked redundant"
        );
        checker.clause = "4";
        match kind {
            ObuKind::AudioFrame(_) => self.take_frame(obu, visitor, checker),
            ObuKind::ParameterBlock if !obu.header.redundant => self.take_parameters(obu, checker),
            ObuKind::TemporalDelimiter => {
                self.require_unit_start("a temporal delimiter", checker);
                self.require_no_metadata(checker);
                let is_key = !(is_v2 && obu.header.flagged);
                self.unit.delimiter =
                    Some(if is_key { Delimiter::KeyFrame } else { Delimiter::NotKeyFrame });
            }
            ObuKind::Metadata if is_v2 && !self.is_in_descriptors => {
                self.take_metadata(obu, checker)
            }
            _ if kind.is_descriptor() => {
                self.require_unit_start("a descriptor", checker);
                self.require_no_metadata(checker);
                self.is_in_descriptors = kind != ObuKind::MixPresentation;
                visitor.descriptor(obu, checker.found);
            }
            _ => {}
        }
    }

    fn require_unit_start(&self, what: &str, checker: &mut Checker) {
        require!(
            checker,
            !self.has_frames && self.unit.parameters.is_empty(),
            Fault,
            "obu-order",
            "{what} stands inside a temporal unit"
        );
    }

    /// Metadata that no audio frame follows has ended the unit before this one.
    fn require_no_metadata(&mut self, checker: &mut Checker) {
        if std::mem::take(&mut self.has_metadata) {
            checker.clause = "v2.0.0, 5.1.2";
            let message = "a metadata OBU is the last OBU of a temporal unit".to_owned();
            checker.report(Severity::Fault, "obu-order", message);
        }
    }

    fn take_metadata(&mut self, obu: &Obu, checker: &mut Checker) {
        self.has_metadata = true;
        checker.clause = "v2.0.0, 4";
        require!(
            checker,
            !self.has_frames,
            Fault,
            "obu-order",
            "a metadata OBU stands among the audio frames of its temporal unit"
        );
        checker.clause = "v2.0.0, 3.11";
        let (rule, message) = match Metadata::parse(obu) {
            Ok(Metadata::Tags(_)) => (
                "metadata-tags",
                "IAMF tags stand in a temporal unit, not among the descriptors".to_owned(),
            ),
            Ok(_) => return,
            Err(error) => ("syntax", format!("a metadata OBU cannot be read: {}", error.message)),
        };
        checker.report(Severity::Fault, rule, message);
    }

    fn take_parameters(&mut self, obu: &Obu, checker: &mut Checker) {
        require!(
            checker,
            !self.has_frames,
            Fault,
            "obu-order",
            "a parameter block stands among the audio frames of its temporal unit"
        );
        match ParameterBlock::parse(obu, &self.setup.descriptors) {
            Ok(Some(block)) if !self.setup.elements.is_empty() => {
                self.unit.subblocks += block.subblocks.len();
                self.unit.parameters.push(block);
            }
            Ok(_) => {}
            Err(error) => {
                checker.clause = "3.8";
                let message = format!("a parameter block cannot be read: {}", error.message);
                match error.kind {
                    ErrorKind::Unsupported => checker.report(Severity::Fault, "syntax", message),
                    _ => checker.report_error("syntax", Error { message, ..error }),
                }
            }
        }
        require!(
            checker,
            self.unit.parameters.len() <= MAX_BLOCKS_IN_UNIT
                && self.unit.subblocks <= MAX_SUBBLOCKS_IN_UNIT,
            Fatal,
            "limit",
            "a temporal unit is over the limit of {MAX_BLOCKS_IN_UNIT} parameter blocks or \
             {MAX_SUBBLOCKS_IN_UNIT} subblocks"
        );
    }

    fn take_frame(&mut self, obu: &Obu, visitor: &mut impl Visitor, checker: &mut Checker) {
        let setup = self.setup;
        let (id, packet) = match AudioFrame::split(obu) {
            Ok(frame) => frame,
            Err(error) => return checker.report(Severity::Fatal, "syntax", error.message),
        };
        let Some(slot) = setup.slot(id) else {
            require!(
                checker,
                !setup.descriptors.unreadable.is_empty(),
                Fault,
                "unknown-substream",
                "no audio element has substream {id}"
            );
            return;
        };
        let (channels, was_seen) = (setup.substreams[slot].channels, self.seen[slot]);
        self.seen[slot] = true;
        if channels == 0 {
            return;
        }
        if was_seen {
            let absent = setup
                .substreams
                .iter()
                .zip(&self.seen)
                .filter(|(s, seen)| s.channels > 0 && !**seen);
            let absent = listed(absent.map(|(substream, _)| substream.id));
            let message = format!("a temporal unit has no audio frame for substream {absent}");
            return checker.report(Severity::Fatal, "missing-frame", message);
        }

        let (trim, frame_len) = (obu.trim.unwrap_or_default(), setup.frame_len());
        let len = lamina_codec::packet_len(setup.codec_of(slot), channels, packet);
        if !std::mem::replace(&mut self.has_frames, true) {
            (self.unit.trim, self.len) = (trim, len);
        }
        require!(
            checker,
            trim == self.unit.trim,
            Fault,
            "trim",
            "the substreams of a temporal unit are trimmed differently"
        );
        checker.clause = "3.2";
        let trimmed = u64::from(trim.start) + u64::from(trim.end);
        require!(
            checker,
            trimmed <= frame_len as u64,
            Fatal,
            "trim",
            "{trimmed} samples are trimmed from a frame of {frame_len}"
        );
        checker.clause = "3.11";
        let is_readable = len.is_some_and(|len| len <= frame_len);
        require!(
            checker,
            is_readable,
            Fatal,
            "frame-size",
            "a packet of substream {id} is not a frame of {frame_len} samples"
        );
        require!(
            checker,
            !is_readable || len == Some(frame_len),
            Fault,
            "frame-size",
            "a frame of substream {id} has {} samples, not {frame_len}",
            len.unwrap_or(0)
        );
        if let (DecoderConfig::Flac(_), Some(byte)) = (&setup.codec_of(slot).decoder, packet.get(3))
        {
            // The text forbids mid/side frames, but the reference encoder and FFmpeg write them.
            require!(
                checker,
                usize::from(byte >> 4) == channels - 1,
                Advice,
                "flac-channels",
                "a FLAC frame of substream {id} does not hold {channels} independent channel(s)"
            );
        }
        self.missing -= 1;
        visitor.packet(slot, packet);
    }
}
