//! Frame rates, and the samples of a frame and its sub-blocks (ST 2098-2, 10.3.4 and 10.6.3).

use std::{fmt, str::FromStr};

use lamina_container::mxf::Rational;
use lamina_layout::{UnknownName, by_name};

/// By code. The last two came with the 2026 revision.
const RATES: [(&str, Rational); 12] = [
    ("24", Rational(24, 1)),
    ("25", Rational(25, 1)),
    ("30", Rational(30, 1)),
    ("48", Rational(48, 1)),
    ("50", Rational(50, 1)),
    ("60", Rational(60, 1)),
    ("96", Rational(96, 1)),
    ("100", Rational(100, 1)),
    ("120", Rational(120, 1)),
    ("23.976", Rational(24_000, 1001)),
    ("29.97", Rational(30_000, 1001)),
    ("59.94", Rational(60_000, 1001)),
];
/// Where a frame is no whole number of samples, its lengths repeat after so many frames.
const CADENCE: u64 = 5;

/// A frame rate of an Immersive Audio Bitstream. The default is 24.
///
/// It is parsed from text, and prints as, 23.976, 24, 25, 29.97, 30, 48, 50, 59.94, 60, 96, 100
/// or 120.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameRate(u8);

impl FrameRate {
    pub(super) fn from_code(code: u8) -> Option<Self> {
        (usize::from(code) < RATES.len()).then_some(Self(code))
    }

    pub(super) fn code(self) -> u8 {
        self.0
    }

    pub(super) fn ratio(self) -> Rational {
        RATES[usize::from(self.0)].1
    }

    /// Whether its frames differ in length, and so carry their place in the cadence.
    pub(super) fn has_cadence(self) -> bool {
        matches!(self.ratio(), Rational(30_000 | 60_000, 1001))
    }

    pub(super) fn sub_blocks(self) -> usize {
        let Rational(frames, seconds) = self.ratio();
        match frames / seconds {
            ..=30 => 8,
            31..=60 => 4,
            _ => 2,
        }
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(RATES[usize::from(self.0)].0)
    }
}

impl FromStr for FrameRate {
    type Err = UnknownName;

    /// Also takes `24000/1001`, `23,976`, `23.98` and `24.00 fps`.
    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let all = || (0..).map_while(Self::from_code);
        let typed = text.to_lowercase().replace("fps", "").replace(',', ".");
        let (frames, seconds) = typed.split_once('/').unwrap_or((&typed, "1"));
        let [frames, seconds] = [frames, seconds].map(|x| x.trim().parse().unwrap_or(f64::NAN));
        let is_near = |rate: &Self| {
            let ratio = rate.ratio();
            (f64::from(ratio.0) / f64::from(ratio.1) - frames / seconds).abs() < 0.005
        };
        all().find(is_near).map_or_else(|| by_name("frame rate", text, all()), Ok)
    }
}

/// What every frame of a stream has in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    pub frame_rate: FrameRate,
    /// 48000 or 96000.
    pub sample_rate: u32,
}

impl Timing {
    /// The samples before frame `number`. Rounding to the nearest gives the lengths of Table 19,
    /// except that at 29.97 and 96 kHz the one long frame comes first.
    pub fn start_of(self, number: u64) -> u64 {
        let Rational(frames, seconds) = self.frame_rate.ratio();
        let exact = u128::from(number) * u128::from(self.sample_rate) * u128::from(seconds);
        let rounding =
            if (frames, self.sample_rate) == (30_000, 96_000) { 29_999 } else { frames / 2 };
        ((exact + u128::from(rounding)) / u128::from(frames)) as u64
    }

    pub fn frame_len(self, number: u64) -> usize {
        let place = Self::place_in_cadence(number).into();
        (self.start_of(place + 1) - self.start_of(place)) as usize
    }

    /// The fewest frames that hold so many samples.
    pub fn frames_for(self, samples: u64) -> u64 {
        let mut whole_cadences = samples / self.start_of(CADENCE) * CADENCE..;
        whole_cadences
            .find(|&frames| self.start_of(frames) >= samples)
            .expect("frames have samples")
    }

    pub(super) fn place_in_cadence(number: u64) -> u8 {
        (number % CADENCE) as u8
    }
}

/// Where sub-block `index` of `count` starts in a frame. The spare samples of Table 24 are
/// spread evenly, from the first sub-block on.
pub(super) fn sub_block_start(frame_len: usize, index: usize, count: usize) -> usize {
    let spare = frame_len % count;
    let given = if spare == 0 { 0 } else { index.div_ceil(count.div_ceil(spare)) };
    frame_len / count * index + given
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timing(rate: &str, sample_rate: u32) -> Timing {
        Timing { frame_rate: rate.parse().unwrap(), sample_rate }
    }

    #[test]
    fn frames_have_the_lengths_of_table_19() {
        let lens = |rate, hz| [5, 6, 7, 8, 9].map(|frame| timing(rate, hz).frame_len(frame));
        assert_eq!(lens("23.976", 48_000), [2002; 5]);
        assert_eq!(lens("120", 96_000), [800; 5]);
        assert_eq!(lens("29.97", 48_000), [1602, 1601, 1602, 1601, 1602]);
        assert_eq!(lens("29.97", 96_000), [3204, 3203, 3203, 3203, 3203]);
        assert_eq!(lens("59.94", 48_000), [801, 801, 800, 801, 801]);
        assert_eq!(lens("59.94", 96_000), [1602, 1601, 1602, 1601, 1602]);
        assert_eq!([0, 1, 8008, 8009].map(|n| timing("29.97", 48_000).frames_for(n)), [0, 1, 5, 6]);
    }

    #[test]
    fn sub_blocks_have_the_lengths_of_table_24() {
        let lens = |frame_len| {
            let start = |index| sub_block_start(frame_len, index, 8);
            std::array::from_fn(|index| start(index + 1) - start(index))
        };
        assert_eq!(lens(2002), [251, 250, 250, 250, 251, 250, 250, 250]);
        assert_eq!(lens(4004), [501, 500, 501, 500, 501, 500, 501, 500]);
        assert_eq!(lens(1601), [201, 200, 200, 200, 200, 200, 200, 200]);
        assert_eq!(lens(3203), [401, 400, 400, 401, 400, 400, 401, 400]);
    }

    #[test]
    fn a_rate_is_read_as_people_type_it() {
        for typed in ["23.976", "23,976", "23.98", "24000/1001", " 23.976 FPS"] {
            assert_eq!(typed.parse(), Ok(FrameRate(9)), "{typed}");
        }
        assert_eq!("24.00".parse(), Ok(FrameRate(0)));
        assert!("26".parse::<FrameRate>().unwrap_err().to_string().contains("24, 25, 30"));
    }
}
