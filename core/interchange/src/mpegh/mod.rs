//! MPEG-H 3D Audio (ISO/IEC 23008-3): its carriage in MP4 and its scene. Its audio is not decoded.

mod check;
mod config;
mod describe;
mod dynamics;
mod entry;
mod mhas;
mod mixes;
mod programme;
mod project;
mod scene;
mod scene_box;
mod speakers;
mod stream;
#[cfg(test)]
mod tests;

use std::{fs::File, path::Path};

use lamina_base::{Error, ErrorExt};
use lamina_container::mp4::Movie;
use lamina_layout::Layout;

use self::{entry::Entry, programme::Programme, stream::MAX_STREAMS};
use crate::{
    Description, Imported, Source, Stems,
    error::{Result, over_limit},
    faults::{Faults, damaged},
};

impl Source for Programme {
    fn describe(&self) -> Result<Description> {
        Ok(describe::describe(self))
    }

    fn import(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        Ok(project::plan(self, layout, stems))
    }
}

/// `start` is the first bytes of the file.
pub(crate) fn open(path: &Path, start: &[u8]) -> Result<Option<Box<dyn Source>>> {
    let programme = match movie(path, start)? {
        Some(movie) => Programme::of_movie(path, &movie),
        None if is_bare(path, start) => Programme::of_bare(path),
        None => return Ok(None),
    };
    Ok(Some(Box::new(programme.map_err(|error| damaged(error, path))?)))
}

/// Says whether the file is MPEG-H.
pub(crate) fn check(
    path: &Path,
    start: &[u8],
    faults: &mut Faults,
    tell: &mut dyn FnMut(u64, u64) -> Result,
) -> Result<bool> {
    if let Some(movie) = movie(path, start)? {
        check::check(path, &movie, faults, tell)?;
    } else if is_bare(path, start) {
        match faults.syntax(check::SYNTAX, stream::of_bare(path, tell))? {
            Some((_, Some(offset))) => {
                faults.error(check::SYNTAX, offset, "the last packet is cut short")
            }
            Some((streams, _)) if streams.is_empty() => {
                faults.error(check::SYNTAX, 0, "the stream has no frame with a configuration");
            }
            _ => {}
        }
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// A movie with an IAMF track is a master of ours, whatever else it has. One that cannot be read
/// is left to the reader of masters too, which says why.
fn movie(path: &Path, start: &[u8]) -> Result<Option<Movie>> {
    if !Movie::is_mp4(start) {
        return Ok(None);
    }
    let mut file = File::open(path).map_err(Error::reading(path))?;
    let movie = Movie::read(&mut file, path).ok().filter(|movie| {
        let mut entries = movie.tracks.iter().flat_map(|track| track.entries());
        !entries.any(|entry| &entry.kind == b"iamf") && movie.tracks.iter().any(Entry::is_in)
    });
    let file_len = file.metadata().map_err(Error::reading(path))?.len();
    movie.iter().try_for_each(|it| limit(it, file_len).map_err(|error| damaged(error, path)))?;
    Ok(movie)
}

/// A few bytes of index can stand for millions of samples, and tracks can share them.
fn limit(movie: &Movie, file_len: u64) -> Result {
    let tracks = || movie.tracks.iter().filter(|track| Entry::is_in(track));
    if tracks().count() > MAX_STREAMS {
        return Err(over_limit(format!("it is over the limit of {MAX_STREAMS} MPEG-H tracks")));
    }
    // A track whose tables are at fault is reported when it is read.
    let samples = tracks().flat_map(|track| track.samples()).flatten().flatten();
    let mut sizes = samples.map(|sample| u64::from(sample.size.max(1)));
    let left = sizes.try_fold(file_len, u64::checked_sub);
    left.map(drop).ok_or_else(|| over_limit("it lists more samples than it has room for"))
}

/// The sync packet is optional, so the name counts too.
fn is_bare(path: &Path, start: &[u8]) -> bool {
    start.starts_with(&mhas::SYNC_PACKET)
        || path.extension().is_some_and(|name| name.eq_ignore_ascii_case("mhas"))
}
