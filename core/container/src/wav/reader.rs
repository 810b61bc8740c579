use std::{
    fs::File,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_layout::Block;

use super::{Chunk, EXTENSIBLE, FLOAT, PCM, chunks, tags};
use crate::{
    labels::Labels,
    pcm::{Pcm, bytes_at},
    spec::{SampleFormat, WavSpec},
};

/// Of an `iXML` or `bext` chunk. Real ones have a few kilobytes.
const MAX_TAG_BYTES: u64 = 4 << 20;
/// The part of the sub-format's GUID that marks Furse-Malham B-format.
const FURSE_MALHAM: [u8; 4] = [0x21, 0x07, 0xd3, 0x11];

#[derive(Debug)]
pub struct WavReader {
    file: File,
    path: PathBuf,
    pcm: Pcm,
    chunks: Vec<Chunk>,
    damage: Option<String>,
    is_furse_malham: bool,
}

impl WavReader {
    pub fn is_wav(start: &[u8]) -> bool {
        let is_riff = [b"RIFF", b"RF64", b"BW64"].iter().any(|magic| start.starts_with(*magic));
        is_riff && start.get(8..12) == Some(b"WAVE")
    }

    pub(crate) fn is_wave64(start: &[u8]) -> bool {
        start.starts_with(b"riff") && start.get(24..28) == Some(b"wave")
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        let failed = Error::reading(path);
        let malformed = |why: &str| {
            Error::new(ErrorKind::Malformed, format!("{why}; export it as WAV again")).in_file(path)
        };
        let mut file = File::open(path).map_err(&failed)?;
        let start = bytes_at(&file, 0, 28).map_err(&failed)?;
        let file_len = file.metadata().map_err(&failed)?.len();
        let found = match &start[..] {
            _ if Self::is_wav(&start) => chunks::find(&mut file, file_len),
            _ if Self::is_wave64(&start) => chunks::find_in_wave64(&mut file, file_len),
            [] => return Err(malformed("the file is empty")),
            _ => return Err(malformed("this is not a WAV file")),
        };
        let found = found.map_err(&failed)?;
        let all = |id: &'static [u8; 4]| found.list.iter().filter(move |chunk| &chunk.id == id);
        let format = all(b"fmt ").next().ok_or_else(|| malformed("it has no fmt chunk"))?;
        all(b"data").next().ok_or_else(|| malformed("it has no data chunk"))?;
        let read = |chunk: &Chunk| bytes_at(&file, chunk.offset, chunk.len.min(40));
        let fields = read(format).map_err(&failed)?;
        let spec = parse_format(&fields).map_err(|error| error.in_file(path))?;
        for other in all(b"fmt ").skip(1) {
            if parse_format(&read(other).map_err(&failed)?).ok() != Some(spec) {
                return Err(malformed("its format changes part of the way through"));
            }
        }

        // A sample may be cut in two between data chunks, but stray bytes must not shift channels.
        let (mut pcm, stride) = (Pcm::new(spec), spec.stride() as u64);
        let is_whole = all(b"data").map(|data| data.len).sum::<u64>().is_multiple_of(stride);
        for data in all(b"data") {
            pcm.push(data.offset, if is_whole { data.len } else { data.len / stride * stride });
        }
        let seconds = pcm.samples() as f64 / f64::from(spec.sample_rate);
        let damage = found.wrong_data_len.map(|claimed| {
            let is_placeholder = claimed >= i32::MAX as u64 - 0xffff && claimed >> 32 != 1;
            let held = all(b"data").next_back().map_or(0, |data| data.len);
            let what = if claimed > held && !is_placeholder {
                "it is shorter than its header says"
            } else {
                "its header is unfinished or wrong"
            };
            format!("{what}; the {seconds:.3} s that it holds are used")
        });
        let is_furse_malham = fields.get(28..32) == Some(&FURSE_MALHAM);
        Ok(Self { file, path: path.to_owned(), pcm, chunks: found.list, damage, is_furse_malham })
    }

    pub fn spec(&self) -> WavSpec {
        self.pcm.spec
    }

    /// Samples in each channel.
    pub fn samples(&self) -> u64 {
        self.pcm.samples()
    }

    /// What was wrong with the header, in the user's words.
    pub fn damage(&self) -> Option<&str> {
        self.damage.as_deref()
    }

    pub fn chunk(&self, id: &[u8; 4]) -> Option<Chunk> {
        self.chunks.iter().find(|chunk| &chunk.id == id).copied()
    }

    pub(crate) fn labels(&self) -> Result<Labels, Error> {
        let read = |id| {
            let (offset, len) = self.chunk(id).map_or((0, 0), |chunk| (chunk.offset, chunk.len));
            bytes_at(&self.file, offset, len.min(MAX_TAG_BYTES)).map_err(Error::reading(&self.path))
        };
        let labels = tags::labels(&read(b"iXML")?, &read(b"bext")?, self.spec().channels);
        Ok(Labels { is_furse_malham: self.is_furse_malham, ..labels })
    }

    /// Fills `block` from sample `position` on, in the file's channel order. Before the start and
    /// after the end there is silence.
    pub fn read_at(&mut self, position: i64, block: &mut Block) -> Result<(), Error> {
        self.pcm.read_at(&mut self.file, position, block).map_err(Error::reading(&self.path))
    }
}

fn parse_format(fields: &[u8]) -> Result<WavSpec, Error> {
    let word = |at: usize| fields.get(at..at + 2).map_or(0, |x| u16::from_le_bytes([x[0], x[1]]));
    let long = |at: usize| u32::from(word(at)) | u32::from(word(at + 2)) << 16;
    let (mut tag, channels, sample_rate, stride) = (word(0), word(2).into(), long(4), word(12));
    let mut mask = 0;
    if tag == EXTENSIBLE {
        (tag, mask) = (word(24), long(20));
    }
    let spec = WavSpec { channels, sample_rate, format: SampleFormat::S24, mask }.checked()?;
    // The container's size counts: 20 bits lie in three bytes, and 24 may lie in four.
    let bits = usize::from(word(14));
    let is_whole = stride > 0 && usize::from(stride).is_multiple_of(channels);
    let bytes = bits.div_ceil(8).max(if is_whole { usize::from(stride) / channels } else { 0 });
    let format =
        SampleFormat::of(bytes as u64, tag == FLOAT).filter(|_| [PCM, FLOAT].contains(&tag));
    let format = format.ok_or_else(|| {
        let found = format!("its samples are of format {tag:#x} with {bits} bits");
        Error::new(ErrorKind::Unsupported, format!("{found}; export it as PCM or float"))
    })?;
    Ok(WavSpec { format, ..spec })
}
