use std::{fmt, str::FromStr};

use lamina_base::{Error, invalid};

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

    /// `62.5`, `62.5 s`, `500 ms`, `1:02.5`, `0:01:02.5` or `3000000 samples`.
    fn from_str(given: &str) -> Result<Self, Error> {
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
    // Four fields would be timecode, whose frame rate is unknown.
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
