//! The sets in an MP4 (ISO/IEC 23003-4, Table 1): boxes in the audio track, and a track of gains.

use lamina_base::{Error, ErrorExt, Result};
use lamina_container::mp4::{Atom, Track};
use lamina_drc::mpeg::Boxes;

use super::metadata::{DrcMetadata, Payloads, damaged, presentations};
use crate::{scan::Sequence, source::Source, track::IaTrack};

pub const REFERENCE: &[u8; 4] = b"adrc";
pub const GAINS_ENTRY: &[u8; 4] = b"unid";
/// As in a sidecar, and far more than 63 gain sequences need.
const MAX_PAYLOAD_BYTES: u32 = u16::MAX as u32;

pub(crate) fn read(
    source: &Source,
    mp4: &IaTrack,
    sequence: &Sequence,
) -> Result<Option<DrcMetadata>> {
    let track = mp4.track();
    let copy = |atom: Atom| (atom.kind, atom.body.to_vec());
    let in_entry = track.entries().take(1).flat_map(|entry| entry.audio_children());
    let in_user_data = track.user_data().filter(|atom| &atom.kind == b"ludt");
    let most = Boxes::MAX_BOXES + 1;
    let boxes = Boxes {
        sample_entry: in_entry.take(most).map(copy).collect(),
        loudness: in_user_data.flat_map(|ludt| ludt.children()).take(most).map(copy).collect(),
    };
    let base = presentations(&sequence.setup).first().map(|base| base.layout.channels() as u8);
    let Some(channels) = base.filter(|_| boxes.has_sets()) else { return Ok(None) };
    let metadata = boxes.read(channels).map_err(damaged)?;

    let holds_gains = |track: &&Track| track.entries().any(|entry| &entry.kind == GAINS_ENTRY);
    let linked = track.references(REFERENCE).first().and_then(|&id| mp4.movie.track(id));
    let gains = linked.filter(holds_gains).ok_or_else(|| damaged("its track of gains is gone"))?;
    let (mut payloads, mut bytes) = (Payloads::default(), Vec::new());
    for sample in gains.samples()? {
        let sample = sample?;
        if !(1..=MAX_PAYLOAD_BYTES).contains(&sample.size) {
            return Err(damaged("a payload is empty or over 64 KiB"));
        }
        bytes.clear();
        sample.read(&mut *source.file(), &mut bytes).map_err(Error::reading(source.path()))?;
        payloads.push(&bytes)?;
    }
    DrcMetadata::new(metadata, payloads, sequence).map(Some)
}
