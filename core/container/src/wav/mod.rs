//! WAV, RF64 and BW64, as DAWs save them.

mod chunks;
mod reader;
mod writer;

use std::{fmt, str::FromStr};

pub use chunks::Chunk;
use lamina_layout::{UnknownName, by_name};
pub use reader::WavReader;
pub use writer::WavWriter;

/// How samples are stored in a WAV file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleFormat {
    /// 8-bit unsigned integers.
    U8,
    /// 16-bit integers.
    S16,
    /// 24-bit integers.
    #[default]
    S24,
    /// 32-bit integers.
    S32,
    /// 32-bit floats.
    F32,
    /// 64-bit floats.
    F64,
}

impl SampleFormat {
    /// The size of one sample.
    pub fn bits(self) -> u8 {
        match self {
            Self::U8 => 8,
            Self::S16 => 16,
            Self::S24 => 24,
            Self::S32 | Self::F32 => 32,
            Self::F64 => 64,
        }
    }

    /// Floats keep what is over full scale, and integers clip it.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["u8", "s16", "s24", "s32", "f32", "f64"][*self as usize])
    }
}

impl FromStr for SampleFormat {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("sample format", text, [Self::S16, Self::S24, Self::S32, Self::F32])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WavSpec {
    pub channels: usize,
    pub sample_rate: u32,
    pub format: SampleFormat,
    /// `dwChannelMask`, or 0 for none.
    pub mask: u32,
}

impl WavSpec {
    /// Bytes in one sample of every channel.
    fn stride(&self) -> usize {
        self.channels * usize::from(self.format.bits() / 8)
    }
}

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// What follows the format tag in the GUID of an ordinary extensible file.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
