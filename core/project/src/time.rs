use std::{fmt, str::FromStr};

use lamina_base::{Error, invalid};
use lamina_layout::FrameRate;

/// Far above any programme, and small enough that positions never overflow.
const MAX_SECONDS: f64 = 100.0 * 3600.0;

/// A position or a length on a project's timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// At the highest rate among the project's stems.
    Samples(i64),
    Seconds(f64),
}

impl Default for Time {
    fn default() -> Self {
        Self::Samples(0)
    }
}

impl Time {
    /// Like `parse`, with a frame rate for time code that names none.
    pub(crate) fn parse_at(given: &str, rate: Option<FrameRate>) -> Result<Self, Error> {
        /// Every frame of every frame rate starts on a whole sample of this rate.
        const EXACT_RATE: u32 = 1_200_000;
        let failed = |error: &dyn fmt::Display| invalid(error.to_string());
        let (code, rate) = match given.split_once('@') {
            Some((code, rate)) => (code, Some(rate.parse().map_err(|error| failed(&error))?)),
            None if FrameRate::looks_like_timecode(given) => (given, rate),
            None => return Self::plain(given),
        };
        let rate: FrameRate = rate.ok_or_else(|| {
            let example = if code.contains(';') { "29.97df" } else { "25" };
            invalid(format!(
                "the time code {given:?} needs its frame rate; write \"{}@{example}\", or \
                 frame_rate = \"{example}\" at the top of a project",
                code.trim()
            ))
        })?;
        // A semicolon says drop-frame by itself.
        let rate = match rate {
            FrameRate::F29_97 if code.contains(';') => FrameRate::F29_97Drop,
            FrameRate::F59_94 if code.contains(';') => FrameRate::F59_94Drop,
            rate => rate,
        };
        let position = rate.position(code, EXACT_RATE).map_err(|error| failed(&error))?;
        match position as f64 / f64::from(EXACT_RATE) {
            seconds if seconds.abs() <= MAX_SECONDS => Ok(Self::Seconds(seconds)),
            _ => Err(invalid(format!("{given:?} is over the limit of 100 hours"))),
        }
    }

    pub(crate) fn samples(self, sample_rate: u32) -> i64 {
        let limit = (MAX_SECONDS * f64::from(sample_rate)) as i64;
        match self {
            Self::Samples(samples) => samples,
            Self::Seconds(seconds) => (seconds * f64::from(sample_rate)).round() as i64,
        }
        .clamp(-limit, limit)
    }

    /// As far as that can be known without the sample rate.
    pub(crate) fn is_before(self, other: Self) -> bool {
        match (self, other) {
            (Self::Samples(own), Self::Samples(other)) => own < other,
            (Self::Seconds(own), Self::Seconds(other)) => own < other,
            _ => false,
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Samples(samples) => write!(f, "{samples} samples"),
            Self::Seconds(seconds) => write!(f, "{seconds} s"),
        }
    }
}

impl FromStr for Time {
    type Err = Error;

    /// `62.5`, `62.5 s`, `500 ms`, `1:02.5`, `0:01:02.5`, `3000000 samples`, or time code with its
    /// frame rate, as `00:01:02:12@24` or `00:01:02;15@29.97df`.
    fn from_str(given: &str) -> Result<Self, Error> {
        Self::parse_at(given, None)
    }
}

impl Time {
    fn plain(given: &str) -> Result<Self, Error> {
        let text = given.trim().to_lowercase().replace('_', "");
        let digits = text.trim_end_matches(char::is_alphabetic);
        let (number, unit) = (digits.trim(), &text[digits.len()..]);
        let time = match unit {
            "samples" | "sample" => number.parse().ok().map(Self::Samples),
            "ms" => number.parse().ok().map(|ms: f64| Self::Seconds(ms / 1000.0)),
            "" | "s" | "sec" | "seconds" => clock_seconds(number).map(Self::Seconds),
            _ => None,
        };
        match time {
            Some(Self::Seconds(seconds)) if seconds.abs() > MAX_SECONDS => Err(invalid(format!(
                "{given:?} is over the limit of 100 hours; a plain number is seconds"
            ))),
            Some(time) => Ok(time),
            None => Err(invalid(format!(
                "{given:?} is not a time; write seconds as 62.5, or \"1:02.5\", or \"3000000 samples\""
            ))),
        }
    }
}

fn clock_seconds(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let fields = Some(text.split(':')).filter(|fields| fields.clone().count() <= 3)?;
    let mut values =
        fields.map(|field| field.parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0));
    Some(sign * values.try_fold(0.0, |sum, value| Some(sum * 60.0 + value?))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_sample() {
        for text in ["62.5", " 62.5 S", "62500ms", "1:02.5", "00:01:02.500", "3_000_000 Samples"] {
            assert_eq!(text.parse::<Time>().unwrap().samples(48_000), 3_000_000, "{text}");
        }
        assert_eq!("-0:01".parse(), Ok(Time::Seconds(-1.0)));
    }

    #[test]
    fn what_is_ambiguous_is_refused() {
        for text in ["", "1,5", "01:00:00:12", "nan", "4 bars", "1:-2", "1e9"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
