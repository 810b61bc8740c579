//! IAMF data-bursts in a 16-bit carrier (AOM's "Burst data description for IAMF", on IEC 61937-1).

mod reader;
mod writer;

use std::{fmt, str::FromStr};

use lamina_base::{Error, ErrorExt, ErrorKind};

pub use reader::{Burst, BurstReader};
pub use writer::BurstWriter;

/// The only audio that may travel (clause 3.2).
pub const SAMPLE_RATE: u32 = 48_000;
pub const FRAME_LEN: usize = 960;

const SYNC: [u16; 2] = [0xf872, 0x4e1f];
const EXTENDED_TYPE: u16 = 0x1f;
const PAUSE_TYPE: u16 = 3;
/// Pe, as in Table 1.
const IAMF: u16 = 3;
/// Pe, as clause 5.3.2 has it against Table 1.
const IAMF_BY_THE_PROSE: u16 = 1;
/// Pa to Pf.
const PREAMBLE_WORDS: usize = 6;
/// Zeros that must come before the next burst.
const SPACING_WORDS: usize = 4;
/// Pd counts Pe and Pf along with the payload.
const EXTENSION_BYTES: usize = 4;

/// One of the five rates of an HDMI link. It parses from kHz, Hz or a multiple such as `4x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HdmiRate {
    doublings: u8,
}

impl HdmiRate {
    /// Lowest first.
    pub const ALL: [Self; 5] = [Self::of(0), Self::of(1), Self::of(2), Self::of(3), Self::of(4)];
    const fn of(doublings: u8) -> Self {
        Self { doublings }
    }

    /// IEC 60958 frames a second, each of two words.
    pub fn hz(self) -> u32 {
        SAMPLE_RATE << self.doublings
    }

    /// The most that one burst holds (Table 3).
    pub fn payload_bytes(self) -> usize {
        2 * (self.period_words() - PREAMBLE_WORDS - SPACING_WORDS)
    }

    fn period_words(self) -> usize {
        (2 * FRAME_LEN) << self.doublings
    }

    /// Table 1.
    fn pc(self) -> u16 {
        match u16::from(self.doublings) {
            0 => EXTENDED_TYPE,
            doublings => EXTENDED_TYPE | 1 << 8 | (doublings - 1) << 10,
        }
    }
}

impl fmt::Display for HdmiRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} kHz ({}x)", self.hz() / 1000, 1 << self.doublings)
    }
}

impl FromStr for HdmiRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = text.trim().trim_end_matches(|c: char| " xXkKhHzZ".contains(c)).parse().ok();
        let spellings = |rate: &Self| [1 << rate.doublings, rate.hz() / 1000, rate.hz()].map(Some);
        Self::ALL.into_iter().find(|rate| spellings(rate).contains(&number)).ok_or_else(|| {
            let rates = "48, 96, 192, 384 and 768 kHz, or 1x, 2x, 4x, 8x and 16x";
            Error::new(ErrorKind::Invalid, format!("the link's rates are {rates}"))
        })
    }
}
