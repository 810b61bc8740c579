//! Recognises what comes next in a stream that may be damaged anywhere.

use lamina_obu::{
    AudioFrame, DecoderConfig, Descriptors, Obu, ObuHeader, ObuKind, ParameterBlock, SubstreamId,
    Trim,
};

use crate::setup::Setup;

/// Far more than any unit or set of descriptors has.
const MAX_OBUS: usize = 1024;

pub(crate) enum Damage {
    /// More bytes may yet make it whole.
    Short,
    Damaged,
}

fn require(holds: bool) -> Result<(), Damage> {
    if holds { Ok(()) } else { Err(Damage::Damaged) }
}

pub(crate) fn header(bytes: &[u8]) -> Result<ObuHeader, Damage> {
    let flaw = if bytes.len() < ObuHeader::MAX_LEN { Damage::Short } else { Damage::Damaged };
    ObuHeader::parse(bytes, 0).map_err(|_| flaw)
}

pub(crate) fn obu(bytes: &[u8]) -> Result<Obu<'_>, Damage> {
    if header(bytes)?.obu_len() > bytes.len() {
        return Err(Damage::Short);
    }
    Obu::parse(bytes, 0).map_err(|_| Damage::Damaged)
}

/// Where the next IA Sequence Header OBU may start.
pub(crate) fn find_header(bytes: &[u8]) -> Option<usize> {
    bytes.windows(6).position(|start| start[0] >> 3 == 31 && &start[2..] == b"iamf")
}

/// The length of the set of descriptors that starts `bytes`.
pub(crate) fn descriptors_len(bytes: &[u8]) -> Result<usize, Damage> {
    let (mut at, mut end) = (0, 0);
    for _ in 0..MAX_OBUS {
        match header(&bytes[at..])?.kind {
            ObuKind::SequenceHeader if at > 0 => return Ok(end),
            kind if kind.is_ancillary() => at += obu(&bytes[at..])?.header.obu_len(),
            kind if kind.is_descriptor() => {
                at += obu(&bytes[at..])?.header.obu_len();
                end = at;
            }
            _ => return Ok(end),
        }
    }
    Err(Damage::Damaged)
}

/// If these descriptors have a mix that plays.
pub(crate) fn setup(descriptors: &[u8]) -> Option<Setup> {
    let setup = Setup::new(Descriptors::parse(descriptors, 0).ok()?);
    (!setup.playable_mixes().is_empty()).then_some(setup)
}

/// The length of the sound temporal unit that starts `bytes`, and its first substream.
pub(crate) fn unit(bytes: &[u8], setup: &Setup) -> Result<(usize, SubstreamId), Damage> {
    let mut seen = vec![false; setup.substreams.len()];
    let (mut at, mut first) = (0, None::<(SubstreamId, Trim)>);
    for _ in 0..MAX_OBUS {
        let kind = header(&bytes[at..])?.kind;
        let is_frame = matches!(kind, ObuKind::AudioFrame(_));
        require(!kind.is_descriptor())?;
        require(is_frame || first.is_none() || kind.is_ancillary())?;
        let obu = obu(&bytes[at..])?;
        at += obu.header.obu_len();
        if kind == ObuKind::ParameterBlock {
            let parsed = ParameterBlock::parse(&obu, &setup.descriptors);
            require(!parsed.is_err_and(|error| error.kind != lamina_obu::ErrorKind::Unsupported))?;
        } else if is_frame {
            let (id, packet) = AudioFrame::split(&obu).map_err(|_| Damage::Damaged)?;
            let Some(slot) = setup.slot(id) else {
                require(!setup.descriptors.unreadable.is_empty())?;
                continue;
            };
            let (channels, trim) = (setup.substreams[slot].channels, obu.trim.unwrap_or_default());
            if channels == 0 {
                continue;
            }
            let (first_id, first_trim) = *first.get_or_insert((id, trim));
            require(!std::mem::replace(&mut seen[slot], true) && trim == first_trim)?;
            require(u64::from(trim.start) + u64::from(trim.end) <= setup.frame_len() as u64)?;
            require(is_sound(setup, slot, packet, trim))?;
            if setup.substreams.iter().zip(&seen).all(|(each, &seen)| seen || each.channels == 0) {
                return Ok((at + undecodable_len(&bytes[at..], setup), first_id));
            }
        }
    }
    Err(Damage::Damaged)
}

/// Frames of substreams that a later profile defines may end a unit.
fn undecodable_len(bytes: &[u8], setup: &Setup) -> usize {
    let is_undecodable = |obu: &Obu| {
        AudioFrame::split(obu).is_ok_and(|(id, _)| match setup.slot(id) {
            Some(slot) => setup.substreams[slot].channels == 0,
            None => !setup.descriptors.unreadable.is_empty(),
        })
    };
    let obus = Obu::all(bytes, 0).map_while(Result::ok);
    obus.take_while(is_undecodable).map(|obu| obu.header.obu_len()).sum()
}

fn is_sound(setup: &Setup, slot: usize, packet: &[u8], trim: Trim) -> bool {
    let (codec, channels) = (setup.codec_of(slot), setup.substreams[slot].channels);
    let lens = setup.frame_len() - trim.end as usize..=setup.frame_len();
    let is_flac = matches!(codec.decoder, DecoderConfig::Flac(_));
    lamina_codec::packet_len(codec, channels, packet).is_some_and(|len| lens.contains(&len))
        && (!is_flac || FLAC_CRC.checksum(packet) == 0)
}

/// This checksum ends every FLAC frame (RFC 9639, 9.3).
static FLAC_CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_UMTS);
