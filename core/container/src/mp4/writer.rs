//! Writes a plain MP4 with its index first, in one pass over the media.

use std::{io::Write, path::Path};

use lamina_base::{Error, ErrorExt, ErrorKind};

use super::{Edit, Kind, MAX_EDITS, Result, SPLIT, SampleTable, atom::box_header, boxed, full_box};

const WRITE_BYTES: usize = 1 << 20;
const ONE: u32 = 1 << 16;
const IDENTITY: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 1 << 30];

/// Appends the bytes of the track's next sample.
type ReadSample<'a> = Box<dyn FnMut(&mut Vec<u8>) -> Result<()> + 'a>;

/// A track that is to be written.
pub struct NewTrack<'a> {
    /// `vide`, `soun` or `meta`.
    pub handler: Kind,
    pub language: [u8; 3],
    /// Whole boxes, with a data reference index of 1.
    pub entries: Vec<Vec<u8>>,
    pub table: SampleTable,
    pub edits: Vec<Edit>,
    /// Ticks a second of the edits' durations.
    pub edit_timescale: u32,
    /// The matrix, the width and the height.
    pub display: [u32; 11],
    /// To other tracks, by their place in the list from 0.
    pub references: Vec<(Kind, usize)>,
    /// Boxes for `udta`.
    pub user_data: Vec<u8>,
    /// More boxes for `stbl`.
    pub table_boxes: Vec<u8>,
    read: ReadSample<'a>,
}

/// The least multiple of all these timescales, leaving out those that would make it too large.
pub fn common_timescale(timescales: impl IntoIterator<Item = u32>) -> u32 {
    timescales.into_iter().fold(1, |common, next| {
        let next = next.max(1);
        common
            .checked_mul(next / lamina_base::gcd(common, next))
            .filter(|&all| all < 1 << 31)
            .unwrap_or(common)
    })
}

/// To the nearest tick.
pub fn rescale(ticks: u64, from: u32, to: u32) -> u64 {
    let (ticks, from, to) = (u128::from(ticks), u128::from(from), u128::from(to));
    ((ticks * to + from / 2) / from).min(i64::MAX as u128) as u64
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// `mvhd`, `tkhd` and `mdhd` share a form. Their dates are 0, so that the bytes are repeatable.
fn header(kind: &Kind, flags: u32, before: &[u32], duration: u64, after: &[u32]) -> Vec<u8> {
    let version = u8::from(duration >= u32::MAX.into());
    let len = 4 << version;
    let duration = &duration.to_be_bytes()[8 - len..];
    full_box(kind, version, flags, &[&[0; 16][..2 * len], &words(before), duration, &words(after)])
}

fn unless_empty(kind: &Kind, body: &[u8]) -> Vec<u8> {
    if body.is_empty() { Vec::new() } else { boxed(kind, &[body]) }
}

impl<'a> NewTrack<'a> {
    /// `read` appends the bytes of the next sample, each time that it is called.
    pub fn new(
        handler: Kind,
        entries: Vec<Vec<u8>>,
        table: SampleTable,
        read: impl FnMut(&mut Vec<u8>) -> Result<()> + 'a,
    ) -> Self {
        Self {
            handler,
            language: *b"und",
            entries,
            edits: Vec::new(),
            edit_timescale: table.timescale,
            table,
            display: std::array::from_fn(|index| *IDENTITY.get(index).unwrap_or(&0)),
            references: Vec::new(),
            user_data: Vec::new(),
            table_boxes: Vec::new(),
            read: Box::new(read),
        }
    }

    /// How long it plays, in ticks of `timescale`.
    pub fn duration(&self, timescale: u32) -> u64 {
        if self.edits.is_empty() {
            return rescale(self.table.duration, self.table.timescale, timescale);
        }
        let of_edit = |edit: &Edit| rescale(edit.duration, self.edit_timescale, timescale);
        self.edits.iter().map(of_edit).fold(0, u64::saturating_add)
    }

    fn edit_list(&self, timescale: u32) -> Vec<u8> {
        if self.edits.is_empty() {
            return Vec::new();
        }
        let latest = self.edits.iter().filter_map(|edit| edit.media_time).max().unwrap_or(0);
        let version = u8::from(latest.max(self.duration(timescale)) > i32::MAX as u64);
        let mut rows = words(&[self.edits.len() as u32]);
        for edit in &self.edits {
            let duration = rescale(edit.duration, self.edit_timescale, timescale);
            for time in [duration, edit.media_time.unwrap_or(u64::MAX)] {
                rows.extend(&time.to_be_bytes()[8 - (4 << version)..]);
            }
            rows.extend(edit.rate.to_be_bytes());
        }
        boxed(b"edts", &[&full_box(b"elst", version, 0, &[&rows])])
    }

    fn trak(&self, id: u32, timescale: u32, offsets: &[u64], is_wide: bool) -> Vec<u8> {
        let (media_header, name, volume) = match &self.handler {
            b"vide" => (full_box(b"vmhd", 0, 1, &[&[0; 8]]), "VideoHandler\0", 0),
            b"soun" => (full_box(b"smhd", 0, 0, &[&[0; 4]]), "SoundHandler\0", 1 << 24),
            _ => (full_box(b"nmhd", 0, 0, &[]), "MetaHandler\0", 0),
        };
        let in_this_file = full_box(b"url ", 0, 1, &[]);
        let dinf = boxed(b"dinf", &[&full_box(b"dref", 0, 0, &[&words(&[1]), &in_this_file])]);
        let entries = [words(&[self.entries.len() as u32]), self.entries.concat()].concat();
        let stsd = full_box(b"stsd", 0, 0, &[&entries]);
        let stbl = boxed(b"stbl", &[&stsd, &self.table.boxes(offsets, is_wide), &self.table_boxes]);
        let language = self.language.iter().fold(0, |code, c| code << 5 | u32::from(c & 31));
        let mdia = [
            header(b"mdhd", 0, &[self.table.timescale], self.table.duration, &[language << 16]),
            full_box(b"hdlr", 0, 0, &[&[0; 4], &self.handler, &[0; 12], name.as_bytes()]),
            boxed(b"minf", &[&media_header, &dinf, &stbl]),
        ];
        let reference = |(kind, to): &(Kind, usize)| boxed(kind, &[&words(&[*to as u32 + 1])]);
        let references: Vec<_> = self.references.iter().flat_map(reference).collect();
        let presentation = [&[0, 0, 0, volume], &self.display[..]].concat();
        let trak: [&[u8]; 5] = [
            // Enabled, and part of the movie.
            &header(b"tkhd", 3, &[id, 0], self.duration(timescale), &presentation),
            &unless_empty(b"tref", &references),
            &self.edit_list(timescale),
            &boxed(b"mdia", &[&mdia[0], &mdia[1], &mdia[2]]),
            &unless_empty(b"udta", &self.user_data),
        ];
        boxed(b"trak", &trak)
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

fn moov(tracks: &[NewTrack], order: &[(usize, usize)], mut offset: u64, is_wide: bool) -> Vec<u8> {
    let mut offsets = vec![Vec::new(); tracks.len()];
    for &(track, chunk) in order {
        offsets[track].push(offset);
        offset += tracks[track].table.chunks[chunk].bytes;
    }
    // Sound comes first, since its edits must be exact to the sample.
    let (sound, others): (Vec<_>, Vec<_>) = tracks.iter().partition(|t| &t.handler == b"soun");
    let timescale = common_timescale(sound.iter().chain(&others).map(|t| t.edit_timescale));
    let duration = tracks.iter().map(|track| track.duration(timescale)).max().unwrap_or(0);
    let rest = [&[ONE, 1 << 24, 0, 0], &IDENTITY[..], &[0; 6], &[tracks.len() as u32 + 1]].concat();
    let mut body = header(b"mvhd", 0, &[timescale], duration, &rest);
    for ((id, track), offsets) in (1..).zip(tracks).zip(&offsets) {
        body.extend(track.trak(id, timescale, offsets, is_wide));
    }
    boxed(b"moov", &[&body])
}

/// Writes the whole file to `sink`, which errors name as `path`. `progress` gets the bytes of
/// media written so far and their total.
pub fn write(
    sink: &mut impl Write,
    path: &Path,
    brands: &[Kind],
    tracks: &mut [NewTrack],
    mut progress: impl FnMut(u64, u64) -> Result<()>,
) -> Result<()> {
    if tracks.iter().any(|track| track.edits.len() > MAX_EDITS) {
        let problem = format!("it would be over the limit of {MAX_EDITS} edits; {SPLIT}");
        return Err(Error::new(ErrorKind::OverLimit, problem).in_file(path));
    }
    let order = interleave(tracks);
    let total = tracks.iter().flat_map(|track| &track.table.chunks).map(|chunk| chunk.bytes).sum();
    let ftyp = boxed(b"ftyp", &[b"isom", &[0; 4], b"isomiso6", brands.as_flattened()]);
    let mdat = box_header(b"mdat", total);
    let start = |is_wide| (ftyp.len() + moov(tracks, &order, 0, is_wide).len() + mdat.len()) as u64;
    let is_wide = start(false) + total > u32::MAX.into();
    let head = [&ftyp[..], &moov(tracks, &order, start(is_wide), is_wide), &mdat].concat();
    sink.write_all(&head).map_err(Error::writing(path))?;

    let (mut bytes, mut written) = (Vec::new(), 0);
    for (track, chunk) in order {
        let track = &mut tracks[track];
        let chunk = track.table.chunks[chunk];
        let end = written + bytes.len() as u64 + chunk.bytes;
        for _ in 0..chunk.samples {
            (track.read)(&mut bytes)?;
            if bytes.len() >= WRITE_BYTES {
                sink.write_all(&bytes).map_err(Error::writing(path))?;
                written += bytes.len() as u64;
                bytes.clear();
                progress(written, total)?;
            }
        }
        if written + bytes.len() as u64 != end {
            let problem = "an input changed while it was being copied; try again";
            return Err(Error::new(ErrorKind::Io, problem).in_file(path));
        }
    }
    sink.write_all(&bytes).map_err(Error::writing(path))
}
