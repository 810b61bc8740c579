//! Turns the host's positions into those that the worker plays from.

use crate::host::Time;

/// A locate and a loop's wrap may follow each other; this many jumps in a row are winding.
const JUMPS_OF_WINDING: u32 = 3;

#[derive(Default)]
pub(super) struct Transport {
    /// Where the next block starts if the host plays on.
    expected: Option<i64>,
    jumps_in_a_row: u32,
    /// The host's position, also while it is stopped or winding.
    pub playhead: i64,
}

impl Transport {
    /// Where a block of `len` samples lies. Rewind and scrubbing count as stopped: a seek for
    /// every block would overload the worker, and sound like nothing in the master.
    pub(super) fn follow(&mut self, time: Time, len: usize) -> Option<i64> {
        let position = time.playing.then(|| match (time.position, self.expected) {
            // A host that counts in seconds or beats rounds now up, now down.
            (Some(given), Some(expected)) if given.abs_diff(expected) <= 1 => expected,
            // Bounded, so that sums of positions cannot overflow.
            (given, expected) => given.or(expected).unwrap_or(0).clamp(-1 << 53, 1 << 53),
        });
        let has_jumped = position.zip(self.expected).is_some_and(|(at, expected)| at != expected);
        self.jumps_in_a_row = if has_jumped { self.jumps_in_a_row.saturating_add(1) } else { 0 };
        self.expected = position.map(|position| position + len as i64);
        self.playhead = position.or(time.position).unwrap_or(0);
        position.filter(|_| time.offline || self.jumps_in_a_row < JUMPS_OF_WINDING)
    }
}
