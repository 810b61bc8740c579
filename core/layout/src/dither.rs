//! Dither for 16-bit output.

use crate::Block;

const STEPS: f64 = 32_768.0;

/// Rounds `block`, which starts at sample `position`, to 16-bit steps with triangular dither.
///
/// The noise depends only on the position and on `first_channel` plus the channel's index, so any
/// block size gives the same samples. A sample that is on a step already stays, which keeps silence
/// and 16-bit sources exact. Dither never takes a sample over full scale.
pub fn dither_to_16_bits(block: &mut Block, position: i64, first_channel: usize) {
    for (samples, channel) in block.iter_mut().zip(first_channel as u64..) {
        for (sample, at) in samples.iter_mut().zip(position..) {
            let steps = f64::from(*sample) * STEPS;
            if steps != f64::from(steps as i32) && steps.abs() < STEPS {
                // Shifted to be positive, so that the cast rounds down.
                let shifted = steps + triangular(at as u64 ^ channel << 48) + 2.0 * STEPS + 0.5;
                let code = (shifted as i32 - 65_536).clamp(-32_768, 32_767);
                *sample = (f64::from(code) / STEPS) as f32;
            }
        }
    }
}

/// Between -1 and 1: the difference of the two halves of SplitMix64's output for `index`.
fn triangular(index: u64) -> f64 {
    let mut bits = index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^= bits >> 31;
    (f64::from(bits as u32) - f64::from((bits >> 32) as u32)) / 4_294_967_296.0
}
