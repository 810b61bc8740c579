//! AIFF and AIFF-C.

use std::{fs::File, path::Path};

use lamina_base::{Error, ErrorExt, Result};

use super::{
    core_audio,
    found::{Encoding, Found, MAX_CHUNKS, MAX_HEADER_BYTES, compressed, malformed},
};
use crate::pcm::{big_endian, bytes_at};

pub(super) fn is_aiff(start: &[u8]) -> bool {
    start.starts_with(b"FORM") && matches!(start.get(8..12), Some(b"AIFF" | b"AIFC"))
}

pub(super) fn read(file: &File, path: &Path) -> Result<Found> {
    let read = |offset, len| bytes_at(file, offset, len).map_err(Error::reading(path));
    let file_len = file.metadata().map_err(Error::reading(path))?.len();
    let is_aifc = read(8, 4)? == b"AIFC";
    let (mut common, mut layout, mut sound, mut offset) = (Vec::new(), Vec::new(), None, 12);
    for _ in 0..MAX_CHUNKS {
        let header = read(offset, 12)?;
        let (body, mut len) = (offset + 8, big_endian(&header, 4..8));
        match header.get(..4) {
            Some(b"COMM") => common = read(body, len.min(MAX_HEADER_BYTES))?,
            Some(b"CHAN") => layout = read(body, len.min(MAX_HEADER_BYTES))?,
            Some(b"SSND") if sound.is_none() => {
                // A writer that was stopped leaves no length, and past 4 GiB the length wraps.
                let rest = file_len.saturating_sub(body);
                let is_cut = len < 8 || len > rest;
                len = if is_cut { rest } else { len + ((rest - len) >> 32 << 32) };
                sound = Some((body + 8 + big_endian(&header, 8..12), body + len, is_cut));
            }
            Some(_) => {}
            None => break,
        }
        offset = body + len.next_multiple_of(2);
    }
    let (Some((start, end, is_cut)), 18..) = (sound, common.len()) else {
        return Err(malformed("this AIFF file lacks its COMM or SSND chunk").in_file(path));
    };
    let code = common.get(18..22).filter(|_| is_aifc).unwrap_or(b"NONE");
    let encoding = Encoding::of_code(code, big_endian(&common, 6..8));
    // The rate is an 80-bit float.
    let exponent = big_endian(&common, 8..10) as i32 - 16_383 - 63;
    let sample_rate = big_endian(&common, 10..18) as f64 * 2f64.powi(exponent);
    let mut pcm = encoding
        .ok_or_else(|| compressed(code))
        .and_then(|encoding| encoding.pcm(big_endian(&common, 0..2), sample_rate))
        .map_err(|error| error.in_file(path))?;
    pcm.push(start, end.saturating_sub(start));
    // Some writers count the pad byte, or a block's filling, as part of the chunk.
    let stated = big_endian(&common, 2..6);
    if stated > 0 && pcm.samples().saturating_sub(stated) * (pcm.spec.stride() as u64) < 4096 {
        pcm.played.end = stated;
    }
    let mut labels = core_audio::labels(&layout, pcm.spec.channels);
    // Unlike a CAF file, an AIFF file does not say who wrote it.
    if let [names] = &labels.names[..]
        && core_audio::is_misused_by_ffmpeg(&layout)
        && let [front @ .., a, b, c, d] = &names[..]
    {
        labels.doubt = Some(format!(
            "FFmpeg writes this label over audio whose last two pairs are the other way round; if \
             it made the file, give --channels {},{c},{d},{a},{b}",
            front.join(",")
        ));
    }
    Ok(Found { labels, tracks: vec![pcm], is_cut })
}
