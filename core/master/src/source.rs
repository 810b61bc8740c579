//! Finds the IA sequence in a file, by its content.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use lamina_container::{Spans, mp4::Movie, wav::WavReader};
use lamina_obu::rules::Violation;

use crate::{hdmi::receive::receive, track::IaTrack};

/// A file's OBUs, as the bytes of a standalone IA sequence (clause 5). A *place* counts those
/// bytes, and an *offset* those of the file.
///
/// The file stays open, so it keeps playing when a new export takes its name.
#[derive(Clone)]
pub struct Source(Arc<Opened>);

struct Opened {
    path: PathBuf,
    file: Mutex<File>,
    container: Container,
    violations: Vec<Violation>,
}

enum Container {
    Bare,
    Mp4(Box<IaTrack>, Spans),
    Carrier(Spans),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path).map_err(Error::reading(path))?;
        let (mut start, mut violations) = (Vec::new(), Vec::new());
        (&mut file).take(64).read_to_end(&mut start).map_err(Error::reading(path))?;
        let container = if is_draft(&start) {
            let problem = "this stream is in the format of IAMF's early draft, which no player \
                           reads; encode it again from its source";
            return Err(Error::new(ErrorKind::Unsupported, problem).in_file(path));
        } else if Movie::is_mp4(&start) {
            let (track, spans) = IaTrack::of(Movie::read(&mut file, path)?, &mut violations)
                .map_err(|error| error.in_file(path))?;
            Container::Mp4(Box::new(track), spans)
        } else if is_bare(&start) {
            Container::Bare
        } else if let Some(spans) = receive(&mut file, path, &mut violations)? {
            Container::Carrier(spans)
        } else {
            let problem = match &start[..] {
                [] => "the file is empty",
                _ if WavReader::is_wav(&start) => {
                    "this is a WAV file, not a master, and has no IAMF bursts; encode it first"
                }
                _ => "this is not an IAMF master: no IA sequence header opens it",
            };
            return Err(Error::new(ErrorKind::Malformed, problem).in_file(path));
        };
        let (path, file) = (path.to_owned(), Mutex::new(file));
        Ok(Self(Arc::new(Opened { path, file, container, violations })))
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }

    pub fn container(&self) -> &'static str {
        match self.0.container {
            Container::Bare => "iamf",
            Container::Mp4(..) => "mp4",
            Container::Carrier(_) => "iec61937",
        }
    }

    pub fn mp4(&self) -> Option<&IaTrack> {
        match &self.0.container {
            Container::Mp4(track, _) => Some(track),
            _ => None,
        }
    }

    /// The container's faults that change what is heard.
    pub fn violations(&self) -> &[Violation] {
        &self.0.violations
    }

    /// Others seek in it, so seek before reading.
    pub fn file(&self) -> MutexGuard<'_, File> {
        self.0.file.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn spans(&self) -> Option<&Spans> {
        match &self.0.container {
            Container::Bare => None,
            Container::Mp4(_, spans) | Container::Carrier(spans) => Some(spans),
        }
    }

    pub(crate) fn offset_of(&self, place: u64) -> u64 {
        self.spans().map_or(place, |spans| spans.file_offset(place))
    }

    /// Appends up to `len` bytes from `place` on; fewer only at the end.
    pub(crate) fn append(&self, place: u64, len: usize, bytes: &mut Vec<u8>) -> Result {
        let file = &mut *self.file();
        bytes.reserve(len);
        match self.spans() {
            Some(spans) => spans.append(file, place, len, bytes),
            None => file
                .seek(SeekFrom::Start(place))
                .and_then(|_| file.take(len as u64).read_to_end(bytes).map(drop)),
        }
        .map_err(Error::reading(self.path()))
    }
}

/// The code may be in any case, so that a wrong one is reported as a broken rule.
fn is_bare(start: &[u8]) -> bool {
    // A big-endian carrier's first word looks like a sequence header too.
    start.first().is_some_and(|byte| byte >> 3 == 31)
        && !start.starts_with(&[0xf8, 0x72])
        && start.windows(4).any(|code| code.eq_ignore_ascii_case(b"iamf"))
}

/// The draft's Start Code looks like a sequence header, but its codec config has other codes, or
/// the decoder config where the frame size now is.
fn is_draft(start: &[u8]) -> bool {
    const MARKS: [&[u8]; 5] =
        [b"opus", b"lpcm", b"fLaC\0\0\0\x22", b"fLaC\x80\0\0\x22", b"mp4a\x04"];
    let codec = start.get(11..).unwrap_or_default();
    start.get(2..6) == Some(b"iamf")
        && (start[0] == 0xf0 || MARKS.iter().any(|mark| codec.starts_with(mark)))
}
