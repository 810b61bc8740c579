//! The boxes and the track of gains that hold DRC sets in an MP4.

use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use lamina_container::mp4::{Kind, boxed};
use lamina_drc::mpeg::Boxes;
use lamina_master::{
    Master, MasterExt,
    drc::{metadata::DrcMetadata, mp4::GAINS_ENTRY},
};

use super::audio::{ExtraBoxes, MetadataTrack};

/// What an MP4 of `master` needs in order to hold `sets`.
pub(crate) fn extras(sets: &DrcMetadata, master: &Master) -> Result<ExtraBoxes> {
    let unsupported = |why: String| {
        Error::new(ErrorKind::Unsupported, format!("{why}; a bare stream keeps them beside it"))
    };
    let sequence = &master.sequences()[0];
    if sets.sequences.frame_len() != sequence.setup.frame_len() {
        return Err(unsupported("their frames are not those of the audio".to_owned()));
    }
    let boxes = Boxes::write(&sets.config, &sets.loudness);
    let boxes = boxes.map_err(|why| unsupported(why.to_string()))?;
    let joined = |list: &[(Kind, Vec<u8>)]| -> Vec<u8> {
        list.iter().flat_map(|(kind, content)| boxed(kind, &[content])).collect()
    };
    let samples = sets.payloads.iter().take(sequence.units as usize).map(<[u8]>::to_vec).collect();
    Ok(ExtraBoxes {
        entry_boxes: joined(&boxes.sample_entry),
        user_data: boxed(b"ludt", &[&joined(&boxes.loudness)]),
        metadata: Some(MetadataTrack { entry: *GAINS_ENTRY, samples }),
    })
}
