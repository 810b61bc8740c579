//! Writes a plain MP4 or MOV with its index first, in one pass over the media.

use std::{io::Write, path::Path};

use lamina_base::{Error, ErrorExt, ErrorKind};

use super::{
    Kind, MAX_EDITS, NewTrack, Result, SPLIT,
    atom::box_header,
    boxed, common_timescale,
    new_track::{IDENTITY, MovieForm, ONE, ReadSample, header},
    rescale,
};

const WRITE_BYTES: usize = 1 << 20;

/// What a file that is to be written has beside its tracks.
#[derive(Clone, Debug, Default)]
pub struct NewMovie {
    /// Compatible brands, beyond those of the container.
    pub brands: Vec<Kind>,
    /// MOV, and not MP4.
    pub is_quicktime: bool,
    /// More boxes for `moov`.
    pub boxes: Vec<u8>,
}

impl NewMovie {
    pub(super) fn form(&self, tracks: &[NewTrack], is_fragmented: bool) -> MovieForm {
        // Sound comes first, since its edits must be exact to the sample.
        let (sound, others): (Vec<_>, Vec<_>) = tracks.iter().partition(|t| &t.handler == b"soun");
        let others = others.into_iter().filter(|track| !track.edits.is_empty());
        let timescales = sound.into_iter().chain(others).map(|track| track.edit_timescale);
        let timescale = match common_timescale(timescales) {
            1 => tracks.first().map_or(1, |track| track.edit_timescale),
            common => common,
        };
        MovieForm { timescale, is_quicktime: self.is_quicktime, is_fragmented }
    }

    /// `tables` gives the sample tables of each track, by its place in the list.
    pub(super) fn moov(
        &self,
        tracks: &[NewTrack],
        form: MovieForm,
        tables: impl Fn(usize) -> Vec<u8>,
        extends: &[u8],
    ) -> Vec<u8> {
        let duration = if form.is_fragmented { 0 } else { longest(tracks, form.timescale) };
        let next_id = tracks.len() as u32 + 1;
        let rest = [&[ONE, 1 << 24, 0, 0], &IDENTITY[..], &[0; 6], &[next_id]].concat();
        let mut body = header(b"mvhd", 0, &[form.timescale], duration, &rest);
        for (index, track) in tracks.iter().enumerate() {
            body.extend(track.trak(index as u32 + 1, form, &tables(index)));
        }
        boxed(b"moov", &[&body, extends, &self.boxes])
    }
}

pub(super) fn longest(tracks: &[NewTrack], timescale: u32) -> u64 {
    tracks.iter().map(|track| track.duration(timescale)).max().unwrap_or(0)
}

pub(super) fn check_edits(tracks: &[NewTrack], path: &Path) -> Result<()> {
    if tracks.iter().any(|track| track.edits.len() > MAX_EDITS) {
        let problem = format!("it would be over the limit of {MAX_EDITS} edits; {SPLIT}");
        return Err(Error::new(ErrorKind::OverLimit, problem).in_file(path));
    }
    Ok(())
}

/// Gathers boxes and samples into large writes.
pub(super) struct MediaSink<'a> {
    pub(super) sink: &'a mut dyn Write,
    pub(super) path: &'a Path,
    pub(super) progress: &'a mut dyn FnMut(u64, u64) -> Result<()>,
    /// Not yet written.
    pub(super) bytes: Vec<u8>,
    pub(super) written: u64,
    pub(super) total: u64,
}

impl MediaSink<'_> {
    /// Copies the next `samples` of a track, which its table says have `len` bytes.
    pub(super) fn copy(&mut self, read: &mut ReadSample, samples: usize, len: u64) -> Result<()> {
        let end = self.written + self.bytes.len() as u64 + len;
        for _ in 0..samples {
            read(&mut self.bytes)?;
            if self.bytes.len() >= WRITE_BYTES {
                self.flush()?;
                (self.progress)(self.written, self.total)?;
            }
        }
        if self.written + self.bytes.len() as u64 != end {
            let problem = "an input changed while it was being copied; try again";
            return Err(Error::new(ErrorKind::Io, problem).in_file(self.path));
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.sink.write_all(&self.bytes).map_err(Error::writing(self.path))?;
        self.written += self.bytes.len() as u64;
        self.bytes.clear();
        Ok(())
    }
}

/// Each chunk as its track and its index there, in the order of time.
fn interleave(tracks: &[NewTrack]) -> Vec<(usize, usize)> {
    let chunks_of = |track: usize| (0..tracks[track].table.chunks.len()).map(move |n| (track, n));
    let mut order: Vec<_> = (0..tracks.len()).flat_map(chunks_of).collect();
    order.sort_by_key(|&(track, chunk)| {
        let table = &tracks[track].table;
        rescale(table.chunks[chunk].time, table.timescale, 1000)
    });
    order
}

/// Writes the whole file to `sink`, which errors name as `path`. `progress` gets the bytes of
/// media written so far and their total.
pub fn write(
    sink: &mut impl Write,
    path: &Path,
    movie: &NewMovie,
    tracks: &mut [NewTrack],
    mut progress: impl FnMut(u64, u64) -> Result<()>,
) -> Result<()> {
    check_edits(tracks, path)?;
    let order = interleave(tracks);
    let moov = |mut offset: u64, is_wide| {
        let mut offsets = vec![Vec::new(); tracks.len()];
        for &(track, chunk) in &order {
            offsets[track].push(offset);
            offset += tracks[track].table.chunks[chunk].bytes;
        }
        let tables = |index: usize| {
            let NewTrack { table, table_boxes, .. } = &tracks[index];
            [&table.boxes(&offsets[index], is_wide)[..], table_boxes].concat()
        };
        movie.moov(tracks, movie.form(tracks, false), tables, &[])
    };
    let total = tracks.iter().flat_map(|track| &track.table.chunks).map(|chunk| chunk.bytes).sum();
    // The major brand, its version, and the container's compatible brands.
    let own: &[u8] =
        if movie.is_quicktime { b"qt  \0\0\x02\0qt  " } else { b"isom\0\0\0\0isomiso6" };
    let ftyp = boxed(b"ftyp", &[own, movie.brands.as_flattened()]);
    let mdat = box_header(b"mdat", total);
    let start = |is_wide| (ftyp.len() + moov(0, is_wide).len() + mdat.len()) as u64;
    let is_wide = start(false) + total > u32::MAX.into();
    let head = [&ftyp[..], &moov(start(is_wide), is_wide), &mdat].concat();
    sink.write_all(&head).map_err(Error::writing(path))?;

    let progress = &mut progress;
    let mut media = MediaSink { sink, path, progress, bytes: Vec::new(), written: 0, total };
    for (track, chunk) in order {
        let track = &mut tracks[track];
        let chunk = track.table.chunks[chunk];
        media.copy(&mut track.read, chunk.samples as usize, chunk.bytes)?;
    }
    media.flush()
}
