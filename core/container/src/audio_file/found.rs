//! What the headers of an AIFF, CAF or MOV file give.

use lamina_base::{Error, ErrorExt, ErrorKind, Result};

use crate::{
    labels::Labels,
    pcm::Pcm,
    spec::{SampleFormat, WavSpec},
};

/// Real files have about ten.
pub(super) const MAX_CHUNKS: usize = 4096;
/// Enough for the description of 256 channels.
pub(super) const MAX_HEADER_BYTES: u64 = 8192;

pub(super) struct Found {
    /// At least one.
    pub(super) tracks: Vec<Pcm>,
    pub(super) labels: Labels,
    pub(super) is_cut: bool,
}

/// How a header describes its samples.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub(super) bytes: u64,
    pub(super) is_float: bool,
    pub(super) is_big_endian: bool,
}

impl Encoding {
    /// By the code that AIFF-C and QuickTime share. `bits` is the header's own word length.
    pub(super) fn of_code(code: &[u8], bits: u64) -> Option<Self> {
        let (bytes, is_float) = match &code.to_ascii_lowercase()[..] {
            b"none" | b"twos" | b"sowt" => (bits.div_ceil(8), false),
            b"in24" => (3, false),
            b"in32" => (4, false),
            b"fl32" => (4, true),
            b"fl64" => (8, true),
            _ => return None,
        };
        Some(Self { bytes, is_float, is_big_endian: code != b"sowt" })
    }

    pub(super) fn pcm(self, channels: u64, sample_rate: f64) -> Result<Pcm> {
        let format = SampleFormat::of(self.bytes, self.is_float).ok_or_else(|| {
            let problem = format!("its samples have {} bytes each", self.bytes);
            Error::new(ErrorKind::Unsupported, format!("{problem}; export it as 24-bit PCM"))
        })?;
        let (channels, sample_rate) = (channels as usize, sample_rate.round() as u32);
        let mut pcm = Pcm::new(WavSpec { channels, sample_rate, format, mask: 0 }.checked()?);
        (pcm.is_big_endian, pcm.has_signed_bytes) = (self.is_big_endian, true);
        Ok(pcm)
    }
}

pub(super) fn compressed(code: &[u8]) -> Error {
    let problem = format!("its audio is coded as '{}', not as PCM", code.escape_ascii());
    Error::new(ErrorKind::Unsupported, format!("{problem}; export it as WAV or FLAC"))
}

pub(super) fn malformed(problem: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Malformed, format!("{problem}; copy or export it again"))
}
