//! Uncompressed audio, wherever in a file it lies.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
};

use lamina_layout::{Block, Word};

use crate::spec::{SampleFormat, WavSpec};

/// Audio is converted in pieces that stay in the cache.
const PIECE_BYTES: usize = 1 << 16;

#[derive(Debug)]
pub(crate) struct Pcm {
    pub(crate) spec: WavSpec,
    pub(crate) is_big_endian: bool,
    /// WAV's 8-bit samples are unsigned, and those of most other formats are not.
    pub(crate) has_signed_bytes: bool,
    /// The stored samples that are played, and the silence before them.
    pub(crate) played: Range<u64>,
    pub(crate) delay: u64,
    /// Where each run of bytes starts in the audio, and in the file.
    runs: Vec<(u64, u64)>,
    len: u64,
    bytes: Vec<u8>,
}

impl Pcm {
    /// Little-endian as in a WAV file, and empty so far.
    pub(crate) fn new(spec: WavSpec) -> Self {
        let (is_big_endian, has_signed_bytes, delay, runs, len, bytes) = Default::default();
        Self { spec, is_big_endian, has_signed_bytes, played: 0..u64::MAX, delay, runs, len, bytes }
    }

    /// Adds the `len` bytes at `offset` of the file.
    pub(crate) fn push(&mut self, offset: u64, len: u64) {
        let continues = self.runs.last().is_some_and(|(at, from)| from + (self.len - at) == offset);
        if !continues && len > 0 {
            self.runs.push((self.len, offset));
        }
        self.len += len;
    }

    pub(crate) fn samples(&self) -> u64 {
        let stored = self.len / self.spec.stride() as u64;
        self.delay + stored.min(self.played.end).saturating_sub(self.played.start)
    }

    /// Fills `block` from sample `position` on, with silence where there is no audio.
    pub(crate) fn read_at(
        &mut self,
        file: &mut File,
        position: i64,
        block: &mut Block,
    ) -> io::Result<()> {
        let stride = self.spec.stride();
        let place = |sample: u64| {
            (sample as i64).saturating_sub(position).clamp(0, block.len() as i64) as usize
        };
        let (mut at, end) = (place(self.delay), place(self.samples()));
        if end - at < block.len() {
            block.fill(0.0);
        }
        while at < end {
            let count = (end - at).min(PIECE_BYTES / stride);
            let first = (position + at as i64) as u64 - self.delay + self.played.start;
            self.load(file, first * stride as u64, count * stride)?;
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

    /// Reads `len` bytes of the audio, and turns them into WAV's form.
    fn load(&mut self, file: &mut File, start: u64, len: usize) -> io::Result<()> {
        self.bytes.resize(len, 0);
        let (mut done, mut run) = (0, self.runs.partition_point(|run| run.0 <= start) - 1);
        while done < len {
            let (position, (run_start, offset)) = (start + done as u64, self.runs[run]);
            run += 1;
            let run_end = self.runs.get(run).map_or(self.len, |next| next.0);
            let count = (run_end - position).min((len - done) as u64) as usize;
            file.seek(SeekFrom::Start(offset + position - run_start))?;
            file.read_exact(&mut self.bytes[done..done + count])?;
            done += count;
        }
        match usize::from(self.spec.format.bits() / 8) {
            1 if self.has_signed_bytes => self.bytes.iter_mut().for_each(|byte| *byte ^= 0x80),
            width if self.is_big_endian => {
                self.bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
            }
            _ => {}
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

/// Up to `len` bytes from `offset` on; fewer at the end of the file.
pub(crate) fn bytes_at(mut file: &File, offset: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset))?;
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The big-endian number in `range` of `bytes`, or 0 if they are too short.
pub(crate) fn big_endian(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}
