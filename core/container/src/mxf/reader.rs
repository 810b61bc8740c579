use std::{
    collections::HashMap,
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind};

use super::{IndexSegment, Klv, Property, Set, Ul, items, names::*, set::Primer};

/// A track file's header metadata has a few kilobytes.
const MAX_METADATA_BYTES: u64 = 4 << 20;
/// Enough for a segment every second of a day.
const MAX_INDEX_SEGMENTS: usize = 100_000;
/// Timecode, in its three forms, and descriptive metadata share this start of a data definition.
const METADATA_KINDS: Ul = Ul(0x060e2b34_04010101_01030201_00000000);

/// The structure of an MXF file. The essence stays on disk.
#[derive(Debug)]
pub struct Mxf {
    path: PathBuf,
    /// The last copy of the header metadata, which is the one that counts.
    sets: Vec<Set>,
    by_instance: HashMap<Vec<u8>, usize>,
    index: Vec<Klv>,
    /// The first essence element, as far as the file holds it.
    pub essence: Option<Klv>,
    pub essence_elements: u64,
    /// Why the file could not be followed to a proper end.
    pub damage: Option<Error>,
}

/// An essence track of a file package.
#[derive(Clone, Copy, Debug)]
pub struct Track<'a> {
    pub set: &'a Set,
    pub sequence: &'a Set,
}

impl Mxf {
    pub fn is_mxf(start: &[u8]) -> bool {
        start.get(..16).and_then(Ul::from_bytes).is_some_and(|key| key.starts_like(PARTITION, 13))
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::read(path, u64::MAX)
    }

    /// Stops at the essence, of which a picture file has an element for every frame.
    pub fn open_header(path: &Path) -> Result<Self, Error> {
        Self::read(path, 1)
    }

    fn read(path: &Path, elements: u64) -> Result<Self, Error> {
        let mut mxf = Self {
            path: path.to_owned(),
            sets: Vec::new(),
            by_instance: HashMap::new(),
            index: Vec::new(),
            essence: None,
            essence_elements: 0,
            damage: None,
        };
        match mxf.walk(File::open(path).map_err(Error::reading(path))?, elements) {
            Err(error) if error.kind() == ErrorKind::Malformed => mxf.damage = Some(error),
            Err(error) if error.kind() == ErrorKind::Io => return Err(error),
            other => other.map_err(|error| error.in_file(path))?,
        }
        let instances = mxf.sets.iter().map(|set| set.get(INSTANCE).unwrap_or_default().to_vec());
        mxf.by_instance = instances.zip(0..).collect();
        Ok(mxf)
    }

    fn walk(&mut self, file: File, elements: u64) -> Result<(), Error> {
        let path = self.path.clone();
        let failed = Error::reading(&path);
        let file_len = file.metadata().map_err(&failed)?.len();
        let mut file = BufReader::new(file);
        let (mut offset, mut has_footer) = (0, false);
        let (mut primer, mut metadata_len) = (Primer::default(), 0);
        while offset < file_len {
            let fail = |kind, why: &str| Error::new(kind, why).at_offset(offset);
            let cut = || fail(ErrorKind::Malformed, "the file is cut short");
            let broken = || fail(ErrorKind::Malformed, "a packet of the file is damaged");
            let mut klv = match Klv::read(&mut file, offset) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Err(cut()),
                other => other.map_err(&failed)?.ok_or_else(broken)?,
            };
            let (key, end) = (klv.key, klv.value.end);
            if key.starts_like(ESSENCE_ELEMENT, 12) {
                klv.value.end = end.min(file_len);
                self.essence.get_or_insert_with(|| klv.clone());
                self.essence_elements += 1;
                if self.essence_elements == elements {
                    return Ok(());
                }
            }
            if end > file_len {
                return Err(cut().at_offset(file_len));
            }
            if key == ENCRYPTED_ELEMENT {
                let why = "its essence is encrypted; ask for an unencrypted copy";
                return Err(fail(ErrorKind::Unsupported, why));
            }
            let mut unread = end - klv.value.start;
            if key == PRIMER || (key.starts_like(PREFACE, 6) && key != INDEX_SEGMENT) {
                if key == PRIMER {
                    self.sets.clear();
                    metadata_len = 0;
                }
                metadata_len += end - offset;
                if metadata_len > MAX_METADATA_BYTES {
                    let why = "its header metadata is over the limit of 4 MiB";
                    return Err(fail(ErrorKind::OverLimit, why));
                }
                let mut bytes = vec![0; std::mem::take(&mut unread) as usize];
                file.read_exact(&mut bytes).map_err(&failed)?;
                if key == PRIMER {
                    primer = Primer::parse(&bytes);
                } else {
                    self.sets.push(Set::parse(&klv, &bytes, &primer).ok_or_else(broken)?);
                }
            } else if key == INDEX_SEGMENT {
                if self.index.len() == MAX_INDEX_SEGMENTS || unread > MAX_METADATA_BYTES {
                    let why = "its index is over the limit of 100000 segments of 4 MiB";
                    return Err(fail(ErrorKind::OverLimit, why));
                }
                self.index.push(klv);
            }
            has_footer |= key.starts_like(PARTITION, 13) && key.bytes()[13] == 4;
            file.seek_relative(unread as i64).map_err(&failed)?;
            offset = end;
        }
        let unfinished = Error::new(ErrorKind::Malformed, "the file ends before its footer");
        if has_footer { Ok(()) } else { Err(unfinished.at_offset(file_len)) }
    }

    pub fn sets(&self, key: Ul) -> impl Iterator<Item = &Set> {
        self.sets.iter().filter(move |set| set.key == key)
    }

    /// The set that a property of `owner` refers to.
    fn child(&self, owner: &Set, property: Property) -> Option<&Set> {
        self.instance(owner.get(property)?)
    }

    /// The sets that a batch of `owner` refers to.
    pub fn children<'a>(&'a self, owner: &'a Set, batch: Property) -> Vec<&'a Set> {
        items(owner.get(batch).unwrap_or_default()).filter_map(|id| self.instance(id)).collect()
    }

    fn instance(&self, id: &[u8]) -> Option<&Set> {
        self.by_instance.get(id).map(|&index| &self.sets[index])
    }

    /// The package that describes the essence of this file.
    fn file_package(&self) -> Option<&Set> {
        let id = self.sets(CONTAINER_DATA).next().and_then(|data| data.get(LINKED_PACKAGE));
        let linked = self.sets(SOURCE_PACKAGE).find(|package| package.get(PACKAGE_ID) == id);
        linked.or_else(|| self.sets(SOURCE_PACKAGE).next())
    }

    /// The UUID by which a playlist names the file (ST 2067-2, 7.3.1).
    pub fn id(&self) -> Option<u128> {
        Ul::from_bytes(self.file_package()?.get(PACKAGE_ID)?.get(16..)?).map(|id| id.0)
    }

    pub fn descriptor(&self) -> Option<&Set> {
        self.child(self.file_package()?, DESCRIPTOR)
    }

    /// Those of the file package, but for timecode and descriptive metadata.
    pub fn essence_tracks(&self) -> Vec<Track<'_>> {
        let tracks = self.file_package().map(|package| self.children(package, TRACKS));
        let track = |set| {
            let sequence = self.child(set, TRACK_SEQUENCE)?;
            let kind = sequence.label(DATA_DEFINITION)?;
            (!kind.starts_like(METADATA_KINDS, 12)).then_some(Track { set, sequence })
        };
        tracks.into_iter().flatten().filter_map(track).collect()
    }

    /// In the order of the file, each read when it is asked for.
    pub fn index(&self) -> impl Iterator<Item = Result<IndexSegment, Error>> {
        self.index.iter().map(|klv| {
            let mut bytes = vec![0; (klv.value.end - klv.value.start) as usize];
            let mut file = File::open(&self.path).map_err(Error::reading(&self.path))?;
            file.seek(SeekFrom::Start(klv.value.start))
                .and_then(|_| file.read_exact(&mut bytes))
                .map_err(Error::reading(&self.path))?;
            let broken = Error::new(ErrorKind::Malformed, "a segment of the index is damaged");
            let set = Set::parse(klv, &bytes, &Primer::default());
            Ok(IndexSegment::from_set(&set.ok_or(broken.at_offset(klv.offset))?))
        })
    }
}
