//! The descriptors that open each sequence of a stream (clause 5.1.1).

use lamina_base::Result;
use lamina_obu::{
    AudioFrame, Descriptors, Obu, ObuKind, require,
    rules::{Checker, Severity, Violation},
};

use crate::{
    limits::{MAX_DESCRIPTOR_MIB, MAX_OPENING_MIB, over_limit},
    setup::Setup,
    stream::{ObuStream, Peeked},
    units::{check_flag, thin_out},
};

/// The kind and payload of each descriptor, to compare its copies with.
#[derive(Default)]
pub(crate) struct Originals(Vec<(ObuKind, Vec<u8>)>);

impl Originals {
    pub(crate) fn has_copy(&self, obu: &Obu) -> bool {
        let is_same =
            |(kind, payload): &(_, Vec<u8>)| *kind == obu.header.kind && payload == obu.payload;
        obu.header.redundant && self.0.iter().any(is_same)
    }
}

/// Counts the bytes of all openings, as each one's setup stays in memory.
#[derive(Default)]
pub(crate) struct Openings {
    all_bytes: u64,
    original_bytes: u64,
}

impl Openings {
    /// Reads the next one. Where there is none, `found` has gained the reason.
    pub(crate) fn read(
        &mut self,
        stream: &mut ObuStream,
        found: &mut Vec<Violation>,
    ) -> Result<Option<(Setup, Originals)>> {
        let Some((mut descriptors, originals)) = self.read_descriptors(stream, found)? else {
            return Ok(None);
        };
        let guessed_at = guess_frame_len(&mut descriptors, stream.fork())?;
        let mut setup = Setup::new(descriptors);
        if let Some(offset) = guessed_at {
            let message = "num_samples_per_frame is 0; the first frame's length is used";
            let mut checker = Checker { found: &mut setup.violations, offset, clause: "3.5" };
            checker.report(Severity::Fault, "frame-size", message.to_owned());
        }
        Ok(Some((setup, originals)))
    }

    fn read_descriptors(
        &mut self,
        stream: &mut ObuStream,
        found: &mut Vec<Violation>,
    ) -> Result<Option<(Descriptors, Originals)>> {
        const ORDER: [ObuKind; 4] = [
            ObuKind::SequenceHeader,
            ObuKind::CodecConfig,
            ObuKind::AudioElement,
            ObuKind::MixPresentation,
        ];
        let (mut descriptors, mut originals) = (None::<Descriptors>, Originals::default());
        let (mut last_rank, mut follows_reserved, mut is_misplaced) = (0, false, false);
        loop {
            let before = found.len();
            let checker = &mut Checker { found, offset: stream.offset(), clause: "5.1.1" };
            let has_mix = descriptors.as_ref().is_some_and(|set| !set.mixes.is_empty());
            let is_v2 = descriptors.as_ref().is_some_and(Descriptors::is_v2);
            let is_metadata = |obu: Obu| obu.header.kind == ObuKind::Metadata;
            if is_v2
                && has_mix
                && !is_misplaced
                && matches!(stream.peek()?, Peeked::Obu(obu) if is_metadata(obu))
            {
                is_misplaced = descriptor_follows(stream.fork())?;
                if !is_misplaced {
                    break;
                }
            }
            let obu = match stream.peek()? {
                Peeked::Obu(obu) => obu,
                Peeked::Broken(error) => {
                    checker.report(Severity::Fatal, "syntax", error.message);
                    return Ok(None);
                }
                Peeked::Cut if !has_mix => {
                    let message = "the stream is cut off inside its descriptors".to_owned();
                    checker.report(Severity::Fault, "cut-off", message);
                    return Ok(None);
                }
                Peeked::Cut | Peeked::End => break,
            };
            let (header, kind) = (obu.header, obu.header.kind);
            let rank = ORDER.iter().position(|&known| known == kind);
            let is_copy = originals.has_copy(&obu);
            let added = match (&mut descriptors, rank) {
                (Some(set), _) if kind == ObuKind::Metadata && !has_mix => set.add(&obu),
                (Some(_), _) if is_copy || kind.is_ancillary() => Ok(()),
                // A second header right behind the first merely replaces it.
                (None, _) | (_, Some(0)) if last_rank == 0 => {
                    originals.0.clear();
                    Descriptors::begin(&obu).map(|set| descriptors = Some(set))
                }
                (Some(set), Some(rank @ 1..)) => {
                    require!(
                        checker,
                        rank >= last_rank,
                        Fault,
                        "obu-order",
                        "the descriptors are not in the order codec config, elements, mixes"
                    );
                    require!(
                        checker,
                        !(has_mix && follows_reserved),
                        Fault,
                        "obu-order",
                        "a reserved or metadata OBU stands between two mix presentations"
                    );
                    last_rank = rank;
                    set.add(&obu)
                }
                _ => break,
            };
            if let Err(error) = added {
                checker.clause = "3.4";
                checker.report_error("sequence-header", error);
                return Ok(None);
            }
            if let Some(set) = descriptors.as_ref().filter(|set| set.is_v2()) {
                checker.clause = "v2.0.0, 3.2";
                check_flag(&obu, set, checker);
            }
            self.all_bytes += header.obu_len() as u64;
            if is_v2 && kind == ObuKind::Metadata {
                self.original_bytes += header.obu_len() as u64;
            }
            if rank.is_some() && !is_copy {
                self.original_bytes += header.obu_len() as u64;
                originals.0.push((kind, obu.payload.to_vec()));
            }
            if self.original_bytes > MAX_DESCRIPTOR_MIB << 20
                || self.all_bytes > MAX_OPENING_MIB << 20
            {
                checker.report(Severity::Fatal, "limit", over_limit());
                return Ok(None);
            }
            follows_reserved = rank.is_none();
            stream.skip(header);
            thin_out(found, before);
        }
        Ok(descriptors.map(|descriptors| (descriptors, originals)))
    }
}

/// Whether the ancillary OBUs ahead stand among descriptors, and not in the first temporal unit.
fn descriptor_follows(mut stream: ObuStream) -> Result<bool> {
    loop {
        let Peeked::Obu(Obu { header, .. }) = stream.peek()? else { return Ok(false) };
        if !header.kind.is_ancillary() {
            return Ok(header.kind.is_descriptor() && header.kind != ObuKind::SequenceHeader);
        }
        stream.skip(header);
    }
}

/// Some writers leave a lossless stream's frame size at 0, so the first packet of `units` stands
/// in for it. If it does, this gives the offset of the codec config.
fn guess_frame_len(descriptors: &mut Descriptors, mut units: ObuStream) -> Result<Option<u64>> {
    let (Some(element), [config]) =
        (descriptors.elements.first(), &mut descriptors.codec_configs[..])
    else {
        return Ok(None);
    };
    let channels = 1 + usize::from(
        element.layers().first().is_some_and(|layer| layer.coupled_substream_count > 0),
    );
    while config.samples_per_frame == 0 && config.decoder.is_lossless() {
        let Peeked::Obu(obu) = units.peek()? else { break };
        let header = obu.header;
        match AudioFrame::split(&obu) {
            Ok((id, packet)) if element.substream_ids.first() == Some(&id) => {
                let len = lamina_codec::packet_len(config, channels, packet);
                config.samples_per_frame = len.unwrap_or(0) as u32;
                return Ok(Some(config.offset));
            }
            _ if header.kind == ObuKind::SequenceHeader && !header.redundant => break,
            _ => units.skip(header),
        }
    }
    Ok(None)
}
