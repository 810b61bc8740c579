//! A fuzz target for each of our parsers. `cargo xtask fuzz` runs them under libFuzzer.
//!
//! A target may refuse its input. A panic, a hang or a large allocation is a finding.

mod targets;

use std::{fs, path::PathBuf};

pub use targets::TARGETS;

pub struct Target {
    pub name: &'static str,
    /// Small valid inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
    /// Says whether the input was accepted.
    pub run: fn(&[u8]) -> bool,
}

/// A folder for parsers that want a file. It is in memory where the system has such a place.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: &[u8]) -> PathBuf {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Otherwise the fuzzer would spend its time on the first check.
    #[test]
    fn every_target_accepts_its_seeds() {
        for Target { name, seeds, run } in TARGETS.iter().copied().flatten() {
            let accepted: Vec<_> = seeds().iter().map(|seed| run(seed)).collect();
            assert!(!accepted.is_empty() && !accepted.contains(&false), "{name}: {accepted:?}");
        }
    }
}
