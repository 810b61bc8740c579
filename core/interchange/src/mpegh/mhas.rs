//! The packets of an MPEG-H Audio Stream (ISO/IEC 23008-3, clause 14).

use crate::{bits::Bits, error::Result};

pub(super) const CONFIG: u32 = 1;
pub(super) const FRAME: u32 = 2;
pub(super) const SCENE: u32 = 3;
pub(super) const CRC_16: u32 = 9;
pub(super) const CRC_32: u32 = 10;
pub(super) const TRUNCATION: u32 = 17;
pub(super) const SYNC_PACKET: [u8; 3] = [0xc0, 0x01, 0xa5];
pub(super) const MAX_HEADER_BYTES: usize = 15;
/// Each stream of a programme has so many labels, from 1 on.
const LABELS_IN_STREAM: u32 = 16;

#[derive(Clone, Debug)]
pub(super) struct Packet<'a> {
    pub(super) offset: u64,
    pub(super) kind: u32,
    /// 0 for the main stream.
    pub(super) stream: u32,
    pub(super) payload: Bits<'a>,
}

/// The kind, the label and the payload's length.
pub(super) fn header(bits: &mut Bits) -> Result<[u32; 3]> {
    Ok([bits.escaped([3, 8, 8])?, bits.escaped([2, 8, 32])?, bits.escaped([11, 24, 24])?])
}

/// Ends after an error.
pub(super) fn packets(bytes: &[u8], offset: u64) -> impl Iterator<Item = Result<Packet<'_>>> {
    let mut rest = Some(Bits::new(bytes, offset, "an MHAS packet"));
    std::iter::from_fn(move || {
        let mut bits = rest.take().filter(|bits| bits.left() > 0)?;
        let offset = bits.offset();
        Some(header(&mut bits).and_then(|[kind, label, len]| {
            let what = match kind {
                CONFIG => "the configuration",
                SCENE => "the scene",
                _ => "an MHAS packet",
            };
            let payload = bits.part(len, what)?;
            rest = Some(bits);
            Ok(Packet { offset, kind, stream: label.saturating_sub(1) / LABELS_IN_STREAM, payload })
        }))
    })
}
