//! References let a small document stand for a vast one, so what following them costs is limited.

use super::document::Channel;
use crate::{
    error::{Result, over_limit},
    xml::Node,
};

/// Over all objects. Each is a reader and a voice while the audio is rendered.
const MAX_TRACKS: u64 = 16_384;
/// Over all mixes: twice 128 mixes of 128 tracks.
const MAX_PLAYED: u64 = 32_768;
/// A master of that size needs under a million.
const MAX_STEPS: u64 = 4_000_000;
/// Blocks are read anew for each use of their channel: this much, and the document four times.
const MAX_BLOCK_BYTES: u64 = 32 << 20;

/// What is left of each limit.
pub(super) struct Budget {
    tracks: u64,
    played: u64,
    steps: u64,
    block_bytes: u64,
}

impl Budget {
    pub(super) fn new(document_len: u64) -> Self {
        let block_bytes = MAX_BLOCK_BYTES.saturating_add(document_len.saturating_mul(4));
        Self { tracks: MAX_TRACKS, played: MAX_PLAYED, steps: MAX_STEPS, block_bytes }
    }

    /// An object has a track, which is `None` if it is silent.
    pub(super) fn track(&mut self, channel: Option<&Channel>) -> Result {
        let moving = channel.filter(|channel| channel.blocks > 1);
        let len = moving.map_or(0, |channel| channel.bytes.end - channel.bytes.start);
        spend(&mut self.block_bytes, len, || "too many objects share its moving channels".into())?;
        spend(&mut self.tracks, 1, || format!("its objects use tracks over {MAX_TRACKS} times"))
    }

    /// A mix plays an object of so many tracks.
    pub(super) fn play(&mut self, tracks: usize) -> Result {
        let problem = || format!("its programmes play tracks over {MAX_PLAYED} times");
        spend(&mut self.played, tracks.max(1) as u64, problem)
    }

    /// The children of an element are searched.
    pub(super) fn search(&mut self, node: &Node) -> Result {
        self.step(1 + node.children.len())
    }

    pub(super) fn step(&mut self, count: usize) -> Result {
        let problem = || format!("its references take over {MAX_STEPS} steps to follow");
        spend(&mut self.steps, count as u64, problem)
    }
}

fn spend(left: &mut u64, cost: u64, problem: impl FnOnce() -> String) -> Result {
    let over = || over_limit(format!("{}; export it in parts", problem()));
    *left = left.checked_sub(cost).ok_or_else(over)?;
    Ok(())
}
