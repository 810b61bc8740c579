//! The Immersive Audio Bitstream (SMPTE ST 2098-2), bare or as IMF carries it (ST 2067-201).

mod channels;
mod check_descriptor;
mod check_playlist;
mod check_stream;
mod check_track;
mod frame;
mod labels;
mod loudspeakers;
mod objects;
mod play;
mod rate;
mod source;
mod stream;
#[cfg(test)]
mod tests;
mod write;
mod write_object;

use std::path::Path;

use lamina_base::{Error, ErrorExt};
use lamina_container::mxf::Mxf;

use self::{source::Iab, stream::Frames};
use crate::{Source, error::Result, faults::Faults};

pub use rate::{FrameRate, Timing};
pub use write::BedTrack;
pub use write_object::TrackObject;

/// `start` is the first bytes of the file.
pub(crate) fn open(path: &Path, start: &[u8]) -> Result<Option<Box<dyn Source>>> {
    let iab = match bare_stream(path, start)? {
        Some(len) => Iab::bare(path, len),
        None if Mxf::is_mxf(start) => Iab::track_file(path),
        None => return Ok(None),
    };
    Ok(Some(Box::new(iab?)))
}

/// Says whether the file is a track file, a bare stream or a playlist.
pub(crate) fn check(
    path: &Path,
    start: &[u8],
    faults: &mut Faults,
    tell: &mut dyn FnMut(u64, u64) -> Result,
) -> Result<bool> {
    if Mxf::is_mxf(start) {
        check_track::check(path, faults, tell)?;
    } else if let Some(len) = bare_stream(path, start)? {
        let frames = &mut Frames::open(path, 0..len)?;
        check_stream::check(frames, faults, |_, _, offset| tell(offset, len))?;
    } else if check_playlist::is_xml(start) {
        check_playlist::check(path, start, faults)?;
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// The file's length, if it is one. A damaged one is known by its name.
fn bare_stream(path: &Path, start: &[u8]) -> Result<Option<u64>> {
    if start.first() != Some(&stream::PREAMBLE_TAG) {
        return Ok(None);
    }
    let len = path.metadata().map_err(Error::reading(path))?.len();
    let is_named = path.extension().is_some_and(|name| name.eq_ignore_ascii_case("iab"));
    Ok((is_named || Frames::open(path, 0..len)?.starts_with_frame()).then_some(len))
}
