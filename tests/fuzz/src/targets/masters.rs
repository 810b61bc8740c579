//! Masters in each container, and WAV.

use lamina::Block;
use lamina_container::wav::WavReader;

use crate::{Scratch, Target};

pub(super) const TARGETS: &[Target] = &[Target { name: "wav", seeds: wavs, run: wav }];

fn wavs() -> Vec<Vec<u8>> {
    vec![include_bytes!("../../../fixtures/author-v1/takes/00000000002a/pass-00001.wav").to_vec()]
}

fn wav(bytes: &[u8]) -> bool {
    let scratch = Scratch::new();
    let Ok(mut wav) = WavReader::open(&scratch.write("bed.wav", bytes)) else { return false };
    wav.read_at(0, &mut Block::new(wav.spec().channels, 100)).is_ok()
}
