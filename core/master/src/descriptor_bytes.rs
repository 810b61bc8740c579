//! Descriptors as bytes: the originals that open a sequence, and their copies.

use lamina_obu::{Obu, ObuKind};

/// Each OBU of `bytes` with its own bytes, up to the first that is not whole.
pub fn split(bytes: &[u8]) -> impl Iterator<Item = (Obu<'_>, &[u8])> {
    let with_bytes = |obu: Obu<'_>| &bytes[obu.offset as usize..][..obu.header.obu_len()];
    Obu::all(bytes, 0).map_while(|obu| obu.ok()).map(move |obu| (obu, with_bytes(obu)))
}

/// A set of descriptors as it opens a sequence: with no copies, and none marked redundant.
pub(crate) fn as_originals(bytes: &[u8]) -> Vec<u8> {
    let (mut seen, mut originals) = (Vec::new(), Vec::new());
    for (obu, bytes) in split(bytes) {
        let (kind, is_descriptor) = (obu.header.kind, obu.header.kind.is_descriptor());
        if is_descriptor && obu.header.redundant && seen.contains(&(kind, obu.payload)) {
            continue;
        }
        if kind == ObuKind::SequenceHeader {
            (seen, originals) = Default::default();
        }
        seen.extend(is_descriptor.then_some((kind, obu.payload)));
        let start = originals.len();
        originals.extend(bytes);
        Obu::set_redundant(&mut originals[start..], obu.header.redundant && !is_descriptor);
    }
    originals
}

/// A set of descriptors as it is repeated in mid-stream.
pub fn as_copies(originals: &[u8]) -> Vec<u8> {
    let mut copies = Vec::new();
    for (_, bytes) in split(originals).filter(|(obu, _)| obu.header.kind.is_descriptor()) {
        let start = copies.len();
        copies.extend(bytes);
        Obu::set_redundant(&mut copies[start..], true);
    }
    copies
}
