//! When a source last played each part of the timeline while armed, even if that changed nothing.
//!
//! A host need not run a muted or a silent track. Its take then keeps audio that the mixer no
//! longer hears, and only the other sources can tell.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Spans;

/// The times of two playings that follow each other can overlap by this much.
const ROUNDING_MS: u64 = 5;

/// Times are in milliseconds since 1970.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Playing {
    ms: Range<u64>,
    /// When the playing before it ended.
    previous_ms: u64,
}

/// The timeline counts milliseconds here, whatever the sample rate was.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct LastPlayed(Spans<Playing>);

impl LastPlayed {
    pub(crate) const RATE: u32 = 1000;

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn add(&mut self, range: Range<i64>, ms: &Range<u64>) {
        let earlier = self.0.within(range.clone()).map(|(span, old)| (span, old.ms.end));
        for (span, previous_ms) in Vec::from_iter([(range, 0)].into_iter().chain(earlier)) {
            self.0.set(span, Some(Playing { ms: ms.clone(), previous_ms }));
        }
    }

    /// Where `other` played together with this source or after it, and then again without it.
    pub(crate) fn missed(&self, other: &Self) -> impl Iterator<Item = Range<i64>> {
        self.0.iter().flat_map(|(range, own)| {
            let is_without = move |(_, its): &(_, Playing)| {
                its.ms.start >= own.ms.end
                    && its.previous_ms.saturating_sub(ROUNDING_MS) > own.ms.start
            };
            other.0.within(range).filter(is_without).map(|(span, _)| span)
        })
    }

    /// Whether both have played, and none of their last playings were together.
    pub(crate) fn is_apart_from(&self, other: &Self) -> bool {
        let is_apart = |a: &Range<u64>, b: &Range<u64>| {
            a.end.min(b.end).saturating_sub(a.start.max(b.start)) <= ROUNDING_MS
        };
        !self.is_empty()
            && !other.is_empty()
            && self.0.iter().all(|(_, a)| other.0.iter().all(|(_, b)| is_apart(&a.ms, &b.ms)))
    }
}
