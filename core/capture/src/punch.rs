//! Punch points.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::spans::{MAX_POSITION, at_rate};

/// Only what is played between these positions is captured. `None` leaves that side open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Punch {
    pub start: Option<i64>,
    pub end: Option<i64>,
}

impl Punch {
    pub(crate) fn at_rate(self, from_hz: u32, to_hz: u32) -> Self {
        let scale = |at| at_rate(at..at, from_hz, to_hz).start.clamp(-MAX_POSITION, MAX_POSITION);
        Self { start: self.start.map(scale), end: self.end.map(scale) }
    }

    pub(crate) fn range(self) -> Range<i64> {
        self.start.unwrap_or(-MAX_POSITION)..self.end.unwrap_or(MAX_POSITION)
    }
}
