//! The times at which something happened, for a note.

use std::{fmt, ops::Range};

use lamina_base::{clock, listed};
use lamina_layout::Block;

/// The places where something happened, in bounded memory.
#[derive(Clone, Debug)]
pub struct Places {
    sample_rate: u32,
    first: Vec<Range<u64>>,
    count: usize,
    last: Option<u64>,
}

impl Places {
    const LISTED: usize = 8;

    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, first: Vec::new(), count: 0, last: None }
    }

    /// Samples less than 0.1 s apart are one place. Going back in time adds nothing.
    pub fn add(&mut self, sample: u64) {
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
    pub fn add_overs(&mut self, block: &Block, start: i64) {
        let is_over = |n: &usize| block.iter().any(|channel| channel[*n].abs() > 1.0);
        (0..block.len()).filter(is_over).for_each(|n| self.add((start + n as i64) as u64));
    }

    pub fn is_empty(&self) -> bool {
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
