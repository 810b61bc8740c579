//! The form of a file's audio.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_layout::{UnknownName, by_name};

/// Twice the width of a Dolby Atmos master.
const MAX_CHANNELS: usize = 256;
/// Up to that of the fastest HDMI carrier.
const SAMPLE_RATES: RangeInclusive<u32> = 8_000..=768_000;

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
    pub(crate) fn of(bytes: u64, is_float: bool) -> Option<Self> {
        let all = [Self::U8, Self::S16, Self::S24, Self::S32, Self::F32, Self::F64];
        all.into_iter().find(|it| (u64::from(it.bits() / 8), it.is_float()) == (bytes, is_float))
    }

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
    /// Fails unless a file of this width and rate is read.
    pub(crate) fn checked(self) -> Result<Self, Error> {
        let Self { channels, sample_rate, .. } = self;
        let message = if !(1..=MAX_CHANNELS).contains(&channels) {
            format!(
                "it has {channels} channels, and the limits are 1 and {MAX_CHANNELS}; export it again, as stems"
            )
        } else if !SAMPLE_RATES.contains(&sample_rate) {
            format!("its rate is {sample_rate} Hz; resample it to between 8 and 384 kHz")
        } else {
            return Ok(self);
        };
        Err(Error::new(ErrorKind::OverLimit, message))
    }

    /// Bytes in one sample of every channel.
    pub(crate) fn stride(&self) -> usize {
        self.channels * usize::from(self.format.bits() / 8)
    }
}
