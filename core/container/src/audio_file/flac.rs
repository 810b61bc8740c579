//! FLAC files (RFC 9639). Symphonia finds and decodes the frames, and never sees tags or pictures.

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, Cursor, Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
};

use lamina_base::{Error, ErrorExt, Result, clock};
use lamina_layout::{Block, BlockExt};
use symphonia_bundle_flac::{FlacDecoder, FlacReader};
use symphonia_core::{
    codecs::audio::{AudioDecoder, AudioDecoderOptions},
    errors::Error as SymphoniaError,
    formats::{FormatOptions, FormatReader},
    io::{MediaSourceStream, ReadOnlySource},
    packet::Packet,
};

use super::found::{MAX_CHUNKS, malformed};
use crate::{
    pcm::{big_endian, bytes_at},
    spec::{SampleFormat, WavSpec},
};

const STREAM_INFO_BYTES: u64 = 34;
const MASK_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0X";
/// The loudspeakers of one to eight channels, in a file without that tag (9.1.3).
const DEFAULT_MASKS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
/// A read may go back this many frames without starting again from the first.
const REMEMBERED_FRAMES: usize = 256;

pub(super) struct Flac {
    pub(super) spec: WavSpec,
    pub(super) samples: u64,
    file: File,
    stream_info: Vec<u8>,
    /// Where the frames lie in the file.
    bytes: Range<u64>,
    stream: Option<(FlacReader<'static>, FlacDecoder)>,
    /// The first sample and the first byte of the next frame, and of the last few.
    next: (u64, u64),
    recent: VecDeque<(u64, u64)>,
    /// The decoded frame, and its first sample.
    frame: (Block, u64),
    interleaved: Vec<f32>,
}

impl Flac {
    /// `None` unless it is a FLAC file.
    pub(super) fn open(file: File, path: &Path) -> Result<Option<Self>> {
        let read = |offset, len| bytes_at(&file, offset, len).map_err(Error::reading(path));
        let mut offset = match read(0, 10)?[..] {
            [b'I', b'D', b'3', _, _, _, a, b, c, d] => {
                10 + [a, b, c, d].iter().fold(0, |sum, &byte| sum << 7 | u64::from(byte & 127))
            }
            _ => 0,
        };
        if read(offset, 4)? != b"fLaC" {
            return Ok(None);
        }
        offset += 4;
        let (stream_info, mut mask) = (read(offset + 4, STREAM_INFO_BYTES)?, None);
        for count in 0.. {
            let header = read(offset, 4)?;
            if header.len() < 4 || count == MAX_CHUNKS || stream_info.len() < 34 {
                return Err(malformed("this FLAC file's header is damaged").in_file(path));
            }
            let len = big_endian(&header, 1..4);
            if header[0] & 127 == 4 {
                mask = mask.or(tagged_mask(&read(offset + 4, len)?));
            }
            offset += 4 + len;
            if header[0] > 127 {
                break;
            }
        }
        let mut end = file.metadata().map_err(Error::reading(path))?.len();
        if end >= offset + 128 && read(end - 128, 3)? == b"TAG" {
            end -= 128;
        }

        let fields = big_endian(&stream_info, 10..18);
        let (channels, bits) = ((fields >> 41 & 7) as usize + 1, (fields >> 36 & 31) + 1);
        let format = SampleFormat::of(bits.div_ceil(8), false).expect("there are 1 to 32 bits");
        let mask = mask.unwrap_or(DEFAULT_MASKS[channels - 1]);
        let spec = WavSpec { channels, sample_rate: (fields >> 44) as u32, format, mask };
        let mut flac = Self {
            spec: spec.checked().map_err(|error| error.in_file(path))?,
            samples: fields & ((1 << 36) - 1),
            file,
            stream_info,
            bytes: offset..end.max(offset),
            stream: None,
            next: (0, offset),
            recent: VecDeque::new(),
            frame: (Block::new(channels, 0), 0),
            interleaved: Vec::new(),
        };
        // A file that was written to a pipe does not state its length.
        if flac.samples == 0 && !flac.bytes.is_empty() {
            while flac.packet().map_err(|error| error.in_file(path))?.is_some() {}
            if flac.next.1 < flac.bytes.end {
                return Err(flac.damaged().in_file(path));
            }
            flac.samples = flac.next.0;
        }
        Ok(Some(flac))
    }

    pub(super) fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let place = |sample: i64| sample.saturating_sub(position).clamp(0, block.len() as i64);
        let (mut at, end) = (place(0) as usize, place(self.samples as i64) as usize);
        if end - at < block.len() {
            block.fill(0.0);
        }
        while at < end {
            let sample = (position + at as i64) as u64;
            if !(self.frame.1..self.frame.1 + self.frame.0.len() as u64).contains(&sample) {
                self.decode_frame_of(sample)?;
            }
            let from = (sample - self.frame.1) as usize;
            let count = (self.frame.0.len() - from).min(end - at);
            block.copy_from(at, &self.frame.0, from..from + count);
            at += count;
        }
        Ok(())
    }

    fn decode_frame_of(&mut self, sample: u64) -> Result {
        if sample < self.next.0 {
            self.recent.retain(|frame| frame.0 <= sample);
            self.next = self.recent.pop_back().unwrap_or((0, self.bytes.start));
            self.stream = None;
        }
        let (first, packet) = loop {
            let first = self.next.0;
            match self.packet()? {
                Some(packet) if sample < self.next.0 => break (first, packet),
                Some(_) => {}
                None => return Err(self.damaged()),
            }
        };
        let (channels, len) = (self.spec.channels, (self.next.0 - first) as usize);
        let decoder = &mut self.stream.as_mut().expect("a packet was just read").1;
        match decoder.decode(&packet) {
            Ok(decoded) if decoded.frames() == len => {
                decoded.copy_to_vec_interleaved(&mut self.interleaved);
            }
            _ => return Err(self.damaged()),
        }
        if self.frame.0.len() != len {
            self.frame.0 = Block::new(channels, len);
        }
        self.frame.0.deinterleave(&self.interleaved);
        self.frame.1 = first;
        Ok(())
    }

    /// The next frame. Symphonia passes over one that is damaged, which must not go unnoticed.
    fn packet(&mut self) -> Result<Option<Packet>> {
        if self.stream.is_none() {
            self.stream = Some(self.start().map_err(|_| self.damaged())?);
        }
        let packet = match self.stream.as_mut().expect("it was just set").0.next_packet() {
            Ok(Some(packet)) if packet.pts.get() as u64 == self.next.0 => packet,
            Ok(None) => return Ok(None),
            Err(SymphoniaError::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                return Ok(None);
            }
            _ => return Err(self.damaged()),
        };
        if self.recent.len() == REMEMBERED_FRAMES {
            self.recent.pop_front();
        }
        self.recent.push_back(self.next);
        self.next = (self.next.0 + packet.dur.get(), self.next.1 + packet.data.len() as u64);
        Ok(Some(packet))
    }

    /// A stream of the stream info and the frames from the next on.
    fn start(&self) -> std::result::Result<(FlacReader<'static>, FlacDecoder), SymphoniaError> {
        let mut file = self.file.try_clone()?;
        file.seek(SeekFrom::Start(self.next.1))?;
        let header = [b"fLaC\x80\0\0\x22", &self.stream_info[..]].concat();
        let frames = file.take(self.bytes.end.saturating_sub(self.next.1));
        let source = Box::new(ReadOnlySource::new(Cursor::new(header).chain(frames)));
        let source = MediaSourceStream::new(source, Default::default());
        let reader = FlacReader::try_new(source, FormatOptions::default())?;
        let parameters = reader.tracks()[0].codec_params.as_ref().and_then(|all| all.audio());
        let parameters = parameters.ok_or(SymphoniaError::DecodeError("no stream info"))?;
        let decoder = FlacDecoder::try_new(parameters, &AudioDecoderOptions::default())?;
        Ok((reader, decoder))
    }

    fn damaged(&self) -> Error {
        let time = clock(self.next.0 as f64 / f64::from(self.spec.sample_rate));
        malformed(format!("this FLAC file is damaged or cut off at {time}")).at_offset(self.next.1)
    }
}

/// The channel mask among the Vorbis comments (8.6.2).
fn tagged_mask(block: &[u8]) -> Option<u32> {
    fn text<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let len = u32::from_le_bytes(*rest.split_off(..4)?.first_chunk()?);
        rest.split_off(..len as usize)
    }
    let mut rest = block;
    // The vendor's name and the number of comments come first.
    text(&mut rest).and_then(|_| rest.split_off(..4))?;
    std::iter::from_fn(|| text(&mut rest)).find_map(|comment| {
        let comment = str::from_utf8(comment).ok()?.to_ascii_uppercase();
        u32::from_str_radix(comment.strip_prefix(MASK_TAG)?.trim(), 16).ok()
    })
}
