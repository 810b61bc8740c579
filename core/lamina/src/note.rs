use std::{fmt, ops::Range};

use crate::{clock, listed};

/// Something that the user should know, though the job was done.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Note {
    /// The result may not be what the user meant.
    pub is_warning: bool,
    /// For the user. Its wording may change.
    pub text: String,
}

impl Note {
    pub(crate) fn info(text: impl Into<String>) -> Self {
        Self { is_warning: false, text: text.into() }
    }

    pub(crate) fn warning(text: impl Into<String>) -> Self {
        Self { is_warning: true, text: text.into() }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}

/// The places where something happened, in bounded memory.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    sample_rate: u32,
    first: Vec<Range<u64>>,
    count: usize,
    last: Option<u64>,
}

impl Places {
    const LISTED: usize = 8;

    pub(crate) fn new(sample_rate: u32) -> Self {
        Self { sample_rate, first: Vec::new(), count: 0, last: None }
    }

    /// Samples less than 0.1 s apart are one place. Going back in time adds nothing.
    pub(crate) fn add(&mut self, sample: u64) {
        let reach = u64::from(self.sample_rate / 10);
        if self.last.is_none_or(|last| sample > last + reach) {
            self.count += 1;
            if self.count <= Self::LISTED {
                self.first.push(sample..sample);
            }
        }
        let last = *self.last.insert(self.last.unwrap_or(0).max(sample));
        if let Some(place) = self.first.get_mut(self.count - 1) {
            place.end = last;
        }
    }

    /// Adds each sample at which any channel is above full scale. `block` begins at `start`.
    pub(crate) fn add_overs(&mut self, block: &crate::Block, start: i64) {
        let is_over = |n: &usize| block.iter().any(|channel| channel[*n].abs() > 1.0);
        (0..block.len()).filter(is_over).for_each(|n| self.add((start + n as i64) as u64));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }
}

impl fmt::Display for Places {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate = f64::from(self.sample_rate);
        f.write_str(&listed(self.first.iter().map(|place| {
            let (from, to) = (place.start as f64 / rate, place.end as f64 / rate);
            if to - from < 0.01 { clock(from) } else { format!("{} to {}", clock(from), clock(to)) }
        })))?;
        match self.count - self.first.len() {
            0 => Ok(()),
            more => write!(f, " and {more} more places"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_samples_are_one_place_and_the_list_is_bounded() {
        let mut places = Places::new(1000);
        [500, 550, 620, 3_600_000].into_iter().for_each(|sample| places.add(sample));
        assert_eq!(places.to_string(), "0:00.500 to 0:00.620, 1:00:00.000");
        (1..=10).for_each(|n| places.add(3_600_000 + n * 1000));
        assert!(places.to_string().ends_with("1:00:06.000 and 4 more places"), "{places}");
    }
}
