//! The OBU header (clause 3.2).

use crate::{
    SubstreamId,
    error::{Error, Result},
    wire::Wire,
};

/// Clause 4, for every profile.
const MAX_OBU_BYTES: usize = 1 << 21;
const FIRST_IMPLICIT_FRAME_TYPE: u8 = 6;
const IMPLICIT_SUBSTREAM_IDS: u32 = 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObuKind {
    SequenceHeader,
    CodecConfig,
    AudioElement,
    MixPresentation,
    ParameterBlock,
    TemporalDelimiter,
    /// With the substream, if the type implies it.
    AudioFrame(Option<SubstreamId>),
    /// Reserved in v1.1.
    Metadata,
    Reserved(u8),
}

impl ObuKind {
    fn from_type(obu_type: u8) -> Self {
        match obu_type {
            0 => Self::CodecConfig,
            1 => Self::AudioElement,
            2 => Self::MixPresentation,
            3 => Self::ParameterBlock,
            4 => Self::TemporalDelimiter,
            5 => Self::AudioFrame(None),
            6..=23 => {
                Self::AudioFrame(Some(SubstreamId((obu_type - FIRST_IMPLICIT_FRAME_TYPE).into())))
            }
            24 => Self::Metadata,
            31 => Self::SequenceHeader,
            _ => Self::Reserved(obu_type),
        }
    }

    fn obu_type(self) -> u8 {
        (0..31).find(|&obu_type| Self::from_type(obu_type) == self).unwrap_or(31)
    }

    pub(crate) fn frame_of(id: SubstreamId) -> Self {
        Self::AudioFrame((id.0 < IMPLICIT_SUBSTREAM_IDS).then_some(id))
    }

    /// It may stand among the descriptors or in a temporal unit, and no audio depends on it.
    pub fn is_ancillary(self) -> bool {
        matches!(self, Self::Metadata | Self::Reserved(_))
    }

    pub fn is_descriptor(self) -> bool {
        use ObuKind::*;
        matches!(self, SequenceHeader | CodecConfig | AudioElement | MixPresentation)
    }
}

/// Samples to discard from a decoded frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trim {
    pub start: u32,
    pub end: u32,
}

impl Trim {
    pub(crate) fn code(&mut self, wire: &mut Wire) -> Result {
        wire.leb128(&mut self.end)?;
        wire.leb128(&mut self.start)
    }
}

/// The fields up to `obu_size`, which are enough to step over an OBU.
#[derive(Clone, Copy, Debug)]
pub struct ObuHeader {
    pub kind: ObuKind,
    pub redundant: bool,
    /// An audio frame is trimmed. From v2.0 on, a mix presentation has optional fields, or a
    /// temporal delimiter opens a unit that is no key frame.
    pub flagged: bool,
    extended: bool,
    obu_size: u32,
    header_len: usize,
}

impl ObuHeader {
    /// One byte of flags and the longest leb128.
    pub const MAX_LEN: usize = 9;

    fn code(&mut self, wire: &mut Wire) -> Result {
        let start = wire.offset();
        let [obu_type, redundant, flagged, extended] = wire.bits([
            (5, if wire.is_reading() { 0 } else { self.kind.obu_type() }),
            (1, self.redundant.into()),
            (1, self.flagged.into()),
            (1, self.extended.into()),
        ])?;
        self.kind = ObuKind::from_type(obu_type);
        (self.redundant, self.flagged, self.extended) =
            (redundant == 1, flagged == 1, extended == 1);
        wire.leb128(&mut self.obu_size)?;
        self.header_len = (wire.offset() - start) as usize;
        if self.obu_size as usize > MAX_OBU_BYTES - self.header_len {
            let message = format!("an OBU of {} bytes is over the limit of 2 MiB", self.obu_size);
            return Err(Error::over_limit(start, message));
        }
        Ok(())
    }

    fn new(kind: ObuKind) -> Self {
        Self { kind, redundant: false, flagged: false, extended: false, obu_size: 0, header_len: 0 }
    }

    /// `offset` is the position of `bytes` in their file, for error messages.
    pub fn parse(bytes: &[u8], offset: u64) -> Result<Self> {
        let mut header = Self::new(ObuKind::TemporalDelimiter);
        header.code(&mut Wire::Read { rest: bytes, offset })?;
        Ok(header)
    }

    /// The length of the whole OBU.
    pub fn obu_len(&self) -> usize {
        self.header_len + self.obu_size as usize
    }
}

/// One OBU, with its payload not yet parsed.
#[derive(Clone, Copy, Debug)]
pub struct Obu<'a> {
    pub header: ObuHeader,
    pub trim: Option<Trim>,
    pub offset: u64,
    pub payload: &'a [u8],
    payload_offset: u64,
}

impl<'a> Obu<'a> {
    /// Parses the OBU at the start of `bytes`, which lie at `offset` in their file.
    pub fn parse(bytes: &'a [u8], offset: u64) -> Result<Self> {
        let header = ObuHeader::parse(bytes, offset)?;
        let rest = bytes
            .get(header.header_len..header.obu_len())
            .ok_or_else(|| Error::malformed(offset, "the data ends inside an OBU"))?;
        let mut wire = Wire::Read { rest, offset: offset + header.header_len as u64 };
        let is_frame = matches!(header.kind, ObuKind::AudioFrame(_));
        let mut trim = (header.flagged && is_frame).then(Trim::default);
        if let Some(trim) = &mut trim {
            trim.code(&mut wire)?;
        }
        if header.extended {
            let len = wire.count(0)?;
            wire.take(len)?;
        }
        Ok(Self { header, trim, offset, payload: wire.rest(), payload_offset: wire.offset() })
    }

    /// Every OBU of `bytes`, up to the first error.
    pub fn all(mut bytes: &'a [u8], mut offset: u64) -> impl Iterator<Item = Result<Self>> {
        std::iter::from_fn(move || {
            let obu = (!bytes.is_empty()).then(|| Self::parse(bytes, offset))?;
            let len = obu.as_ref().map_or(bytes.len(), |obu| obu.header.obu_len());
            bytes = &bytes[len..];
            offset += len as u64;
            Some(obu)
        })
    }

    /// Sets or clears `obu_redundant_copy` in the OBU that starts `bytes`.
    pub fn set_redundant(bytes: &mut [u8], is_redundant: bool) {
        bytes[0] = bytes[0] & !0b100 | u8::from(is_redundant) << 2;
    }

    pub(crate) fn wire(&self) -> Wire<'a> {
        Wire::Read { rest: self.payload, offset: self.payload_offset }
    }

    pub(crate) const WIDE_HEADER_LEN: usize = 25;

    /// Appends this audio frame with every number of its header at the longest legal length.
    pub(crate) fn write_wide(&self, out: &mut Vec<u8>) -> Result {
        let Trim { start, end } = self.trim.unwrap_or_default();
        let mut wire = Wire::Write(out);
        wire.bits([(5, self.header.kind.obu_type()), (1, 0), (1, 1)])?;
        for value in [16 + self.payload.len() as u64, end.into(), start.into()] {
            for index in 0..8 {
                wire.bits([(1, u8::from(index < 7)), (7, (value >> (7 * index)) as u8)])?;
            }
        }
        out.extend_from_slice(self.payload);
        Ok(())
    }

    /// Appends an OBU whose payload is what `fields` writes, and then `data`.
    pub(crate) fn write(
        out: &mut Vec<u8>,
        kind: ObuKind,
        flagged: bool,
        data: &[u8],
        fields: impl FnOnce(&mut Wire) -> Result,
    ) -> Result {
        let mut body = Vec::new();
        fields(&mut Wire::Write(&mut body))?;
        let obu_size = u32::try_from(body.len() + data.len()).unwrap_or(u32::MAX);
        ObuHeader { flagged, obu_size, ..ObuHeader::new(kind) }.code(&mut Wire::Write(out))?;
        out.extend_from_slice(&body);
        out.extend_from_slice(data);
        Ok(())
    }
}

/// The standard's variable-length number, which its MP4 boxes use too.
pub mod leb128 {
    use super::*;

    /// The value, and the bytes after it.
    pub fn read(bytes: &[u8], offset: u64) -> Result<(u32, &[u8])> {
        let (mut wire, mut value) = (Wire::Read { rest: bytes, offset }, 0);
        wire.leb128(&mut value)?;
        Ok((value, wire.rest()))
    }

    pub fn write(mut value: u32, out: &mut Vec<u8>) {
        Wire::Write(out).leb128(&mut value).expect("every u32 has a leb128 form");
    }
}
