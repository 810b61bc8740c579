use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_layout::{Block, Word};

use super::{Chunk, EXTENSIBLE, FLOAT, GUID_TAIL, PCM, SampleFormat, WavSpec, chunks};

/// Twice the width of a Dolby Atmos master.
const MAX_CHANNELS: usize = 256;
/// Up to that of the fastest HDMI carrier.
const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 8_000..=768_000;
/// Audio is converted in pieces that stay in the cache.
const PIECE_BYTES: usize = 1 << 16;

#[derive(Debug)]
pub struct WavReader {
    file: File,
    path: PathBuf,
    spec: WavSpec,
    chunks: Vec<Chunk>,
    data: Chunk,
    damage: Option<String>,
    bytes: Vec<u8>,
}

impl WavReader {
    pub fn is_wav(start: &[u8]) -> bool {
        let is_riff = [b"RIFF", b"RF64", b"BW64"].iter().any(|magic| start.starts_with(*magic));
        is_riff && start.get(8..12) == Some(b"WAVE")
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        let failed = Error::reading(path);
        let malformed = |why: &str| {
            Error::new(ErrorKind::Malformed, format!("{why}; export it as WAV again")).in_file(path)
        };
        let mut file = File::open(path).map_err(&failed)?;
        let mut start = Vec::new();
        (&mut file).take(12).read_to_end(&mut start).map_err(&failed)?;
        if !Self::is_wav(&start) {
            return Err(malformed(match &start[..] {
                [] => "the file is empty",
                [b'r', b'i', b'f', b'f', ..] => "this is Wave64, not WAV or RF64",
                _ => "this is not a WAV file",
            }));
        }
        let file_len = file.metadata().map_err(&failed)?.len();
        let found = chunks::find(&mut file, file_len).map_err(&failed)?;
        let find = |id: &[u8; 4]| found.list.iter().find(|chunk| &chunk.id == id).copied();
        let format = find(b"fmt ").ok_or_else(|| malformed("it has no fmt chunk"))?;
        let data = find(b"data").ok_or_else(|| malformed("it has no data chunk"))?;

        let mut fields = Vec::new();
        file.seek(SeekFrom::Start(format.offset)).map_err(&failed)?;
        (&mut file).take(format.len.min(40)).read_to_end(&mut fields).map_err(&failed)?;
        let spec = parse_format(&fields).map_err(|error| error.in_file(path))?;
        let seconds = data.len as f64 / spec.stride() as f64 / f64::from(spec.sample_rate);
        let damage = found.wrong_data_len.map(|claimed| {
            let is_placeholder = claimed >= i32::MAX as u64 - 0xffff && claimed >> 32 != 1;
            let what = if claimed > data.len && !is_placeholder {
                "it is shorter than its header says"
            } else {
                "its header is unfinished or wrong"
            };
            format!("{what}; the {seconds:.3} s that it holds are used")
        });
        let (path, chunks) = (path.to_owned(), found.list);
        Ok(Self { file, path, spec, chunks, data, damage, bytes: Vec::new() })
    }

    pub fn spec(&self) -> WavSpec {
        self.spec
    }

    /// Samples in each channel.
    pub fn samples(&self) -> u64 {
        self.data.len / self.spec.stride() as u64
    }

    /// What was wrong with the header, in the user's words.
    pub fn damage(&self) -> Option<&str> {
        self.damage.as_deref()
    }

    pub fn chunk(&self, id: &[u8; 4]) -> Option<Chunk> {
        self.chunks.iter().find(|chunk| &chunk.id == id).copied()
    }

    /// Fills `block` from sample `position` on, in the file's channel order. Before the start and
    /// after the end there is silence.
    pub fn read_at(&mut self, position: i64, block: &mut Block) -> Result<(), Error> {
        let stride = self.spec.stride();
        let place =
            |sample: i64| sample.saturating_sub(position).clamp(0, block.len() as i64) as usize;
        let (mut at, end) = (place(0), place(self.samples() as i64));
        if end - at < block.len() {
            block.fill(0.0);
        }
        if at == end {
            return Ok(());
        }
        let failed = Error::reading(&self.path);
        let offset = self.data.offset + (position + at as i64) as u64 * stride as u64;
        self.file.seek(SeekFrom::Start(offset)).map_err(&failed)?;
        while at < end {
            let count = (end - at).min(PIECE_BYTES / stride);
            self.bytes.resize(count * stride, 0);
            self.file.read_exact(&mut self.bytes).map_err(&failed)?;
            let bytes = &self.bytes;
            match self.spec.format {
                SampleFormat::U8 => unpack(bytes, block, at, |[x]| (f32::from(x) - 128.0) / 128.0),
                SampleFormat::S16 => Word::S16.unpack(bytes, block, at),
                SampleFormat::S24 => Word::S24.unpack(bytes, block, at),
                SampleFormat::S32 => Word::S32.unpack(bytes, block, at),
                SampleFormat::F32 => Word::F32.unpack(bytes, block, at),
                SampleFormat::F64 => unpack(bytes, block, at, |x| f64::from_le_bytes(x) as f32),
            }
            at += count;
        }
        Ok(())
    }
}

/// For the rare formats.
fn unpack<const N: usize>(
    bytes: &[u8],
    block: &mut Block,
    at: usize,
    sample: impl Fn([u8; N]) -> f32,
) {
    let (words, channels) = (bytes.as_chunks::<N>().0, block.channels());
    for (index, channel) in block.iter_mut().enumerate() {
        for (out, frame) in channel[at..].iter_mut().zip(words.chunks_exact(channels)) {
            *out = sample(frame[index]);
        }
    }
}

fn parse_format(fields: &[u8]) -> Result<WavSpec, Error> {
    let fail = |kind, message: String| Err(Error::new(kind, message));
    let word = |at: usize| fields.get(at..at + 2).map_or(0, |x| u16::from_le_bytes([x[0], x[1]]));
    let long = |at: usize| u32::from(word(at)) | u32::from(word(at + 2)) << 16;
    let (mut tag, channels, sample_rate, stride) = (word(0), word(2).into(), long(4), word(12));
    let mut mask = 0;
    if tag == EXTENSIBLE {
        if fields.get(26..) != Some(&GUID_TAIL) && long(28) == 0x11d3_0721 {
            let remedy = "convert it to AmbiX (ACN order, SN3D)";
            return fail(ErrorKind::Unsupported, format!("it is Furse-Malham B-format; {remedy}"));
        }
        (tag, mask) = (word(24), long(20));
    }
    if !(1..=MAX_CHANNELS).contains(&channels) {
        let message = format!(
            "it has {channels} channels, and the limits are 1 and {MAX_CHANNELS}; export it again, as stems"
        );
        return fail(ErrorKind::OverLimit, message);
    }
    if !SAMPLE_RATES.contains(&sample_rate) {
        let message = format!("its rate is {sample_rate} Hz; resample it to between 8 and 384 kHz");
        return fail(ErrorKind::OverLimit, message);
    }
    // The container's size counts: 20 bits lie in three bytes, and 24 may lie in four.
    let bits = usize::from(word(14));
    let is_whole = stride > 0 && usize::from(stride).is_multiple_of(channels);
    let bytes = bits.div_ceil(8).max(if is_whole { usize::from(stride) / channels } else { 0 });
    let format = match (tag, bytes) {
        (PCM, 1) => SampleFormat::U8,
        (PCM, 2) => SampleFormat::S16,
        (PCM, 3) => SampleFormat::S24,
        (PCM, 4) => SampleFormat::S32,
        (FLOAT, 4) => SampleFormat::F32,
        (FLOAT, 8) => SampleFormat::F64,
        _ => {
            let found = format!("its samples are of format {tag:#x} with {bits} bits");
            return fail(ErrorKind::Unsupported, format!("{found}; export it as PCM or float"));
        }
    };
    Ok(WavSpec { channels, sample_rate, format, mask })
}
