//! Apple's Core Audio Format.

use std::{fs::File, path::Path};

use lamina_base::{Error, ErrorExt, Result};

use super::{
    core_audio,
    found::{Encoding, Found, MAX_CHUNKS, MAX_HEADER_BYTES, compressed, malformed},
};
use crate::pcm::{big_endian, bytes_at};

pub(super) fn read(file: &File, path: &Path) -> Result<Found> {
    let read = |offset, len| bytes_at(file, offset, len).map_err(Error::reading(path));
    let file_len = file.metadata().map_err(Error::reading(path))?.len();
    let (mut description, mut layout, mut data, mut offset) = (Vec::new(), Vec::new(), None, 8);
    let mut is_by_ffmpeg = false;
    for _ in 0..MAX_CHUNKS {
        let header = read(offset, 12)?;
        if header.len() < 12 {
            break;
        }
        let (body, stated) = (offset + 12, big_endian(&header, 4..12));
        let len = stated.min(file_len.saturating_sub(body));
        match &header[..4] {
            b"desc" => description = read(body, len.min(MAX_HEADER_BYTES))?,
            b"chan" => layout = read(body, len.min(MAX_HEADER_BYTES))?,
            b"info" => {
                let info = read(body, len.min(MAX_HEADER_BYTES))?;
                is_by_ffmpeg = info.windows(12).any(|text| text == b"encoder\0Lavf");
            }
            // A length of all ones means "to the end", and an edit count precedes the audio.
            b"data" if data.is_none() => {
                data = Some((body + 4, len.saturating_sub(4), stated > len && stated != u64::MAX));
            }
            _ => {}
        }
        offset = body + len;
    }
    let (Some((start, len, is_cut)), 32..) = (data, description.len()) else {
        return Err(malformed("this CAF file lacks its desc or data chunk").in_file(path));
    };
    if &description[8..12] != b"lpcm" {
        return Err(compressed(&description[8..12]).in_file(path));
    }
    let field = |at| big_endian(&description, at..at + 4);
    let (flags, stride, channels) = (field(12), field(16), field(24));
    let encoding = Encoding {
        bytes: stride / channels.max(1),
        is_float: flags & 1 != 0,
        is_big_endian: flags & 2 == 0,
    };
    let sample_rate = f64::from_bits(big_endian(&description, 0..8));
    let mut pcm = encoding.pcm(channels, sample_rate).map_err(|error| error.in_file(path))?;
    pcm.push(start, len);
    let mut labels = core_audio::labels(&layout, pcm.spec.channels);
    if is_by_ffmpeg && core_audio::is_misused_by_ffmpeg(&layout) {
        for names in labels.names.iter_mut().filter(|names| names.len() == 8) {
            names[4..].rotate_left(2);
        }
    }
    Ok(Found { labels, tracks: vec![pcm], is_cut })
}
