//! Time code: the names of a video's frames (SMPTE ST 12-1), and the samples where they start.
//!
//! Position 0 is `00:00:00:00`. Hours do not wrap at 24, and an earlier position has a minus sign,
//! so every position has a name that leads back to its frame.

use std::{fmt, str::FromStr};

use crate::{UnknownName, by_name};

/// Far beyond any timeline, and small enough that no count of frames overflows.
const MAX_FRAME: i64 = 1 << 48;

/// How time code counts. It prints as `23.976`, `25` or `29.97 DF`, and is parsed from those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameRate {
    F23_976,
    F24,
    F25,
    F29_97,
    F29_97Drop,
    F30,
    F48,
    F50,
    F59_94,
    F59_94Drop,
    F60,
}

/// Text that names no frame.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("\"{given}\" is not a time code at {rate} fps: {reason}")]
pub struct TimecodeError {
    given: String,
    rate: FrameRate,
    reason: &'static str,
}

impl FrameRate {
    pub const ALL: [Self; 11] = [
        Self::F23_976,
        Self::F24,
        Self::F25,
        Self::F29_97,
        Self::F29_97Drop,
        Self::F30,
        Self::F48,
        Self::F50,
        Self::F59_94,
        Self::F59_94Drop,
        Self::F60,
    ];

    /// The name, the frames in a second of time code, and that second's length in milliseconds.
    const fn definition(self) -> (&'static str, i64, i128) {
        match self {
            Self::F23_976 => ("23.976", 24, 1001),
            Self::F24 => ("24", 24, 1000),
            Self::F25 => ("25", 25, 1000),
            Self::F29_97 => ("29.97", 30, 1001),
            Self::F29_97Drop => ("29.97 DF", 30, 1001),
            Self::F30 => ("30", 30, 1000),
            Self::F48 => ("48", 48, 1000),
            Self::F50 => ("50", 50, 1000),
            Self::F59_94 => ("59.94", 60, 1001),
            Self::F59_94Drop => ("59.94 DF", 60, 1001),
            Self::F60 => ("60", 60, 1000),
        }
    }

    /// The frames in a second of time code: 30 at 29.97.
    pub const fn nominal(self) -> i64 {
        self.definition().1
    }

    pub const fn is_drop_frame(self) -> bool {
        matches!(self, Self::F29_97Drop | Self::F59_94Drop)
    }

    /// The frame numbers that are left out at the start of each minute but every tenth.
    const fn dropped(self) -> i64 {
        if self.is_drop_frame() { self.nominal() / 15 } else { 0 }
    }

    /// The samples in a frame, as a numerator and a denominator.
    fn frame_len(self, sample_rate: u32) -> (i128, i128) {
        let (_, nominal, second_ms) = self.definition();
        (i128::from(sample_rate.max(1)) * second_ms, i128::from(nominal) * 1000)
    }

    /// The sample that is nearest to the start of `frame`.
    pub fn start_of(self, frame: i64, sample_rate: u32) -> i64 {
        let (samples, frames) = self.frame_len(sample_rate);
        let start = (2 * i128::from(frame) * samples + frames).div_euclid(2 * frames);
        start.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    /// The last frame that starts at or before `position`.
    pub fn frame_at(self, position: i64, sample_rate: u32) -> i64 {
        let (samples, frames) = self.frame_len(sample_rate);
        let frame = ((2 * i128::from(position) + 1) * frames - 1).div_euclid(2 * samples);
        frame.clamp((-MAX_FRAME).into(), MAX_FRAME.into()) as i64
    }

    /// The time code of `frame` as one number, with [`nominal`](Self::nominal) to a second.
    /// It differs from `frame` only by the numbers that drop-frame leaves out.
    pub fn number_of(self, frame: i64) -> i64 {
        let (dropped, size) = (self.dropped(), frame.clamp(-MAX_FRAME, MAX_FRAME).abs());
        let short_minute = 60 * self.nominal() - dropped;
        let ten_minutes = 10 * short_minute + dropped;
        let short_minutes =
            9 * (size / ten_minutes) + (size % ten_minutes - dropped) / short_minute;
        frame.signum() * (size + dropped * short_minutes)
    }

    /// The frame with this [`number`](Self::number_of), or the next if the number is left out.
    pub fn frame_numbered(self, number: i64) -> i64 {
        let size = number.clamp(-2 * MAX_FRAME, 2 * MAX_FRAME).abs();
        let (minutes, within) = (size / (60 * self.nominal()), size % (60 * self.nominal()));
        let skipped = if minutes % 10 == 0 { 0 } else { (self.dropped() - within).max(0) };
        number.signum() * (size + skipped - self.dropped() * (minutes - minutes / 10))
    }

    /// The time code of the frame at `position`: `01:02:03:04`, or `01:02:03;04` in drop-frame.
    pub fn timecode(self, position: i64, sample_rate: u32) -> String {
        let number = self.number_of(self.frame_at(position, sample_rate));
        let (seconds, frames) = (number.abs() / self.nominal(), number.abs() % self.nominal());
        let sign = if number < 0 { "-" } else { "" };
        let mark = if self.is_drop_frame() { ';' } else { ':' };
        let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        format!("{sign}{hours:02}:{minutes:02}:{seconds:02}{mark}{frames:02}")
    }

    /// Whether `text` has a time code's four fields, whatever is in them.
    pub fn looks_like_timecode(text: &str) -> bool {
        let fields = |marks: &[char]| text.split(marks).count();
        // `1:00:00.5` is a clock time, and `1.000.000.000` a count of samples.
        fields(&[':', ';']) == 4
            || fields(&['.']) == 4 && text.split('.').all(|field| field.trim().len() <= 2)
    }

    /// The position where the frame named by `timecode` starts. Colons, semicolons or full stops
    /// may part the fields; a semicolon means drop-frame, and is refused at any other rate.
    pub fn position(self, timecode: &str, sample_rate: u32) -> Result<i64, TimecodeError> {
        let refuse = |reason| TimecodeError { given: timecode.to_owned(), rate: self, reason };
        let negative = timecode.trim().strip_prefix(['-', '−', '–']);
        let field = |field: &str| field.trim().parse::<u16>().ok().map(i64::from);
        let fields: Option<Vec<_>> =
            negative.unwrap_or(timecode).split([':', ';', '.']).map(field).collect();
        let fields = fields.filter(|_| Self::looks_like_timecode(negative.unwrap_or(timecode)));
        let Some(&[hours, minutes, seconds, frames]) = fields.as_deref() else {
            return Err(refuse("write hours, minutes, seconds and frames, as in 01:02:03:04"));
        };
        let number = ((hours * 60 + minutes) * 60 + seconds) * self.nominal() + frames;
        let frame = self.frame_numbered(number);
        if timecode.contains(';') && !self.is_drop_frame() {
            Err(refuse("a semicolon means drop-frame, so choose such a rate or write colons"))
        } else if minutes > 59 || seconds > 59 {
            Err(refuse("minutes and seconds run from 0 to 59"))
        } else if frames >= self.nominal() {
            Err(refuse("a second does not have that many frames"))
        } else if self.number_of(frame) != number {
            Err(refuse("drop-frame leaves out the first frame numbers of that minute"))
        } else {
            Ok(self.start_of(if negative.is_some() { -frame } else { frame }, sample_rate))
        }
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.definition().0)
    }
}

impl FromStr for FrameRate {
    type Err = UnknownName;

    /// Also takes `23.98`, `24000/1001`, `25 fps`, `29,97 drop-frame` and `29.97 NDF`.
    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let typed = text.to_lowercase().replace("fps", "").replace(',', ".");
        let typed = typed.replace([' ', '-', '_'], "");
        let number = typed.trim_end_matches(char::is_alphabetic);
        let drops = match typed[number.len()..].trim_end_matches("frame") {
            "" | "nd" | "ndf" | "nondrop" => Some(false),
            "d" | "df" | "drop" => Some(true),
            _ => None,
        };
        let (frames, seconds) = number.split_once('/').unwrap_or((number, "1"));
        let [frames, seconds] = [frames, seconds].map(|x| x.parse().unwrap_or(f64::NAN));
        let is_meant = |rate: &Self| {
            let (second, frames_in_it) = rate.frame_len(1);
            Some(rate.is_drop_frame()) == drops
                && (frames_in_it as f64 / second as f64 - frames / seconds).abs() < 0.005
        };
        let meant = Self::ALL.into_iter().find(is_meant);
        meant.map_or_else(|| by_name("frame rate", text, Self::ALL), Ok)
    }
}

#[cfg(test)]
mod tests {
    use super::{FrameRate::*, *};

    #[test]
    fn an_hour_of_time_code_has_its_known_length() {
        let hour = |rate: FrameRate| rate.position("01:00:00:00", 48_000).unwrap();
        assert_eq!([F24, F25, F30, F48, F50, F60].map(hour), [3600 * 48_000; 6]);
        assert_eq!([F23_976, F29_97, F59_94].map(hour), [3_603_600 * 48; 3], "3.6 s longer");
        // 107,892 frames of 1601.6 samples, which is 3.6 ms short of an hour.
        assert_eq!([F29_97Drop, F59_94Drop].map(hour), [172_799_827; 2]);
    }

    /// ST 12-1 counts on from frame to frame, and leaves out the first numbers of each minute but
    /// the tenth.
    #[test]
    fn every_frame_of_21_minutes_has_the_next_name_and_is_found_by_it() {
        for (rate, dropped, mark) in [(F23_976, 0, ':'), (F29_97Drop, 2, ';'), (F59_94Drop, 4, ';')]
        {
            let mut frame = 0;
            for (minute, second) in (0..21 * 60).map(|second| (second / 60, second % 60)) {
                for number in 0..rate.nominal() {
                    let name = format!("00:{minute:02}:{second:02}{mark}{number:02}");
                    if minute % 10 != 0 && second == 0 && number < dropped {
                        assert!(rate.position(&name, 44_100).is_err(), "{name}");
                        continue;
                    }
                    let [start, end] = [frame, frame + 1].map(|frame| rate.start_of(frame, 44_100));
                    assert_eq!(rate.position(&name, 44_100), Ok(start));
                    assert_eq!([start, end - 1].map(|at| rate.timecode(at, 44_100)), [&*name; 2]);
                    frame += 1;
                }
            }
        }
    }

    #[test]
    fn time_code_is_read_as_people_type_it() {
        for text in ["00:01:02:03", " 0:1:2:3 ", "00.01.02.03"] {
            assert_eq!(F25.position(text, 48_000), Ok(62 * 48_000 + 3 * 1920), "{text}");
        }
        assert_eq!(F25.position("−00:00:00:01", 48_000), Ok(-1920));
        assert_eq!(F25.timecode(-768, 48_000), "-00:00:00:01");
        for text in
            ["", "1:02", "1:00:00.5", "0:0:0:25", "0:60:0:0", "0:0:0;1", "0:0:-1:0", "a:b:c:d"]
        {
            assert!(F25.position(text, 48_000).is_err(), "{text}");
        }
        assert!(F60.timecode(i64::MIN, 0).starts_with('-'));
    }

    #[test]
    fn a_rate_is_read_by_any_usual_name() {
        FrameRate::ALL.iter().for_each(|&rate| assert_eq!(rate.to_string().parse(), Ok(rate)));
        let names =
            ["23.98", "24000/1001", "25.00 FPS", "29,97 drop-frame", "29.97df", "29.97 NDF"];
        let rates = [F23_976, F23_976, F25, F29_97Drop, F29_97Drop, F29_97];
        assert_eq!(names.map(str::parse), rates.map(Ok));
        assert!(["25 DF", "31", "", "fast"].iter().all(|name| name.parse::<FrameRate>().is_err()));
    }
}
