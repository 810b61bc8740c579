//! The top level of a file.

use std::{
    io::{Read, Seek, SeekFrom},
    path::Path,
};

use lamina_base::{Error, ErrorExt};

use super::{
    Atom, Kind, Result, Track,
    atom::{OwnedAtom, header},
    fragment, malformed, moof, over_limit,
    track::timescale,
};

/// Twelve hours of sound and 120 fps video need about 150 MiB.
const MAX_INDEX_BYTES: u64 = 512 << 20;
const MAX_TRACKS: usize = 1024;

/// The index of an MP4 or MOV file.
#[derive(Clone, Debug, Default)]
pub struct Movie {
    /// The compatible brands.
    pub brands: Vec<Kind>,
    /// Ticks a second of the edits' durations. Never 0.
    pub timescale: u32,
    pub tracks: Vec<Track>,
    /// Why the first track that had to be left out could not be read.
    pub unreadable: Option<Error>,
    pub moov_offset: u64,
    pub is_moov_first: bool,
    /// The box at which the file is cut off, or from which it cannot be followed.
    pub cut_at: Option<u64>,
    major_brand: Option<Kind>,
    /// The `udta`, `meta` and `uuid` boxes of `moov`.
    descriptions: Vec<OwnedAtom>,
}

impl Movie {
    /// Whether a file with this start is MP4 or MOV.
    pub fn is_mp4(start: &[u8]) -> bool {
        const FIRST: [&Kind; 9] =
            [b"ftyp", b"styp", b"moov", b"moof", b"mdat", b"free", b"skip", b"wide", b"pnot"];
        FIRST.iter().any(|kind| start.get(4..8) == Some(&kind[..]))
    }

    /// Reads the index of `file`. Errors name it as `path`.
    pub fn read(file: &mut (impl Read + Seek), path: &Path) -> Result<Self> {
        let failed = Error::reading(path);
        let file_len = file.seek(SeekFrom::End(0)).map_err(&failed)?;
        let mut bytes = Vec::new();
        let mut load = |offset, len: u64, bytes: &mut Vec<u8>| {
            bytes.clear();
            bytes.reserve(len as usize);
            file.seek(SeekFrom::Start(offset))
                .and_then(|_| file.by_ref().take(len).read_to_end(bytes))
                .map_err(&failed)
        };
        let mut movie = Self::default();
        let (mut offset, mut index_bytes, mut has_media) = (0, 0, false);
        while offset < file_len {
            load(offset, 16, &mut bytes)?;
            let rest = file_len - offset;
            let Some((kind, _, len)) = header(&bytes, rest).filter(|found| found.2 <= rest) else {
                // Whether media is missing shows in the samples. Other boxes do not matter.
                let is_index = matches!(bytes.get(4..8), Some(b"moof") | None);
                let has_fragments = movie.tracks.iter().any(|track| track.defaults.is_some());
                let is_junk = !bytes.iter().skip(4).take(4).all(u8::is_ascii_alphanumeric);
                movie.cut_at = (has_fragments && (is_index || is_junk)).then_some(offset);
                break;
            };
            let has_moov = movie.timescale > 0;
            has_media |= &kind == b"mdat";
            if matches!((&kind, has_moov), (b"ftyp" | b"moov", false) | (b"moof", true)) {
                index_bytes += len;
                if index_bytes > MAX_INDEX_BYTES {
                    return Err(over_limit(offset, "512 MiB of index").in_file(path));
                }
                load(offset, len, &mut bytes)?;
                let Some(atom) = Atom::all(&bytes, offset).next() else { break };
                if &kind == b"ftyp" {
                    movie.major_brand = atom.body.first_chunk().copied();
                    movie.brands = atom.body.as_chunks().0.iter().skip(2).copied().collect();
                } else if &kind == b"moov" {
                    movie.is_moov_first = !has_media;
                    movie.take_moov(atom, file_len).map_err(|error| error.in_file(path))?;
                } else if moof::read(atom, &mut movie.tracks).is_err() {
                    movie.cut_at = Some(offset);
                    break;
                }
            }
            offset += len;
        }
        if movie.timescale == 0 {
            let problem = "this MP4 has no whole index ('moov' box): it is cut off or unfinished";
            return Err(malformed(offset, problem).in_file(path));
        }
        Ok(movie)
    }

    fn take_moov(&mut self, moov: Atom, file_len: u64) -> Result<()> {
        self.moov_offset = moov.offset;
        self.timescale = timescale(moov.require(&[b"mvhd"])?)?;
        let describes = |child: &Atom| matches!(&child.kind, b"udta" | b"meta" | b"uuid");
        self.descriptions = moov.children().filter(describes).map(Into::into).collect();
        for (index, trak) in moov.children().filter(|child| &child.kind == b"trak").enumerate() {
            if index == MAX_TRACKS {
                return Err(over_limit(trak.offset, format!("{MAX_TRACKS} tracks")));
            }
            match Track::parse(trak, file_len) {
                Ok(track) => self.tracks.push(track),
                Err(error) => drop(self.unreadable.get_or_insert(error)),
            }
        }
        let extends = moov.find(&[b"mvex"]).into_iter().flat_map(Atom::children);
        for trex in extends.filter(|child| &child.kind == b"trex") {
            let (id, defaults) = fragment::Defaults::parse(trex)?;
            if let Some(track) = self.tracks.iter_mut().find(|track| track.id == id) {
                track.defaults = Some(defaults);
            }
        }
        Ok(())
    }

    pub fn track(&self, id: u32) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    /// The boxes in the movie's own `udta`.
    pub fn user_data(&self) -> impl Iterator<Item = Atom<'_>> {
        self.descriptions().filter(|atom| &atom.kind == b"udta").flat_map(Atom::children)
    }

    /// The boxes of `moov` that describe the whole movie, such as with its title.
    pub fn descriptions(&self) -> impl Iterator<Item = Atom<'_>> {
        self.descriptions.iter().map(OwnedAtom::get)
    }

    /// MOV, and not MP4. Old files have no brand.
    pub fn is_quicktime(&self) -> bool {
        self.major_brand.is_none_or(|brand| &brand == b"qt  ")
    }
}
