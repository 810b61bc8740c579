//! The places that a player can seek to, in bounded memory.

use crate::parameters::Parameters;

/// For all the sequences of a master. A long one that keeps the rules takes under 1 MiB.
pub(crate) const ROOM_BYTES: usize = 64 << 20;
const MAX_CHECKPOINTS: usize = 1024;
const FIRST_STRIDE_UNITS: u64 = 32;

/// A place from which a player can read on.
pub struct Checkpoint {
    pub place: u64,
    /// Samples heard before it.
    pub position: u64,
    pub parameters: Parameters,
}

/// When there are too many, or they take too much room, every other one goes.
pub struct Checkpoints {
    pub list: Vec<Checkpoint>,
    pub bytes: usize,
    room_bytes: usize,
    stride: u64,
}

impl Checkpoints {
    pub fn new(room_bytes: usize) -> Self {
        Self { list: Vec::new(), bytes: 0, room_bytes, stride: FIRST_STRIDE_UNITS }
    }

    /// Keeps the place before temporal unit number `unit`, if one is due. The first always stays.
    pub(crate) fn offer(&mut self, unit: u64, place: u64, position: u64, parameters: &Parameters) {
        if !unit.is_multiple_of(self.stride) {
            return;
        }
        self.list.push(Checkpoint { place, position, parameters: parameters.clone() });
        self.bytes += parameters.bytes();
        while self.list.len() > if self.bytes > self.room_bytes { 1 } else { MAX_CHECKPOINTS } {
            self.list = std::mem::take(&mut self.list).into_iter().step_by(2).collect();
            self.bytes = self.list.iter().map(|kept| kept.parameters.bytes()).sum();
            self.stride *= 2;
        }
    }
}
