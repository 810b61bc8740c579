//! What a sequence puts on the link.

use lamina_container::iec61937::{FRAME_LEN, HdmiRate, SAMPLE_RATE};

/// The descriptors go out twice a second, which is the longest that a receiver waits to join.
pub const REPEAT_FRAMES: u64 = 25;

pub const FRAME_SECONDS: f64 = FRAME_LEN as f64 / SAMPLE_RATE as f64;

/// Frames that span bursts may fall a second behind. The text sets no limit.
pub(crate) const MAX_LAG_BURSTS: u64 = 50;

/// What a sequence puts on the link, tallied as it is scanned.
#[derive(Clone, Debug, Default)]
pub struct LinkLoad {
    descriptors: u64,
    pub(super) units: u64,
    pub(super) total: u64,
    pub(super) largest: u64,
    /// At each rate, the bytes that wait for a later burst: now, and at most.
    pub(super) waiting: [(u64, u64); HdmiRate::ALL.len()],
}

impl LinkLoad {
    pub fn new(descriptor_bytes: u64) -> Self {
        Self { descriptors: descriptor_bytes, ..Self::default() }
    }

    pub fn push(&mut self, unit_bytes: u64) {
        let has_descriptors = self.units.is_multiple_of(REPEAT_FRAMES);
        let bytes = unit_bytes + if has_descriptors { self.descriptors } else { 0 };
        for (rate, (now, most)) in HdmiRate::ALL.iter().zip(&mut self.waiting) {
            *now = (*now + bytes).saturating_sub(rate.payload_bytes() as u64);
            *most = (*most).max(*now);
        }
        (self.units, self.total) = (self.units + 1, self.total + bytes);
        self.largest = self.largest.max(bytes);
    }
}
