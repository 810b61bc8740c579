//! Corrects a finished pass's place and length, by comparing its audio with what is there.

use std::ops::Range;

use lamina_layout::Block;

use super::{programme::Wrap, seam::power, transport::MAX_SLIP};

/// Gives the audio of a range, with silence where there is none.
pub(super) type Read<'a> = &'a dyn Fn(Range<i64>) -> Block;

const PROBES: i64 = 8;
const PROBE_LEN: i64 = 256;

/// The power of the difference and of `a`, for each sample.
fn errors<'a>(a: &'a Block, b: &'a Block) -> impl DoubleEndedIterator<Item = (f32, f32)> + 'a {
    (0..a.len()).map(|at| {
        let pairs = a.iter().zip(b.iter()).map(|(a, b)| (a[at], b[at]));
        pairs.fold((0.0, 0.0), |(error, level), (a, b)| (error + (a - b).powi(2), level + a * a))
    })
}

/// How far a pass must move for its audio to be the earlier audio, if any such move exists.
pub(super) fn matching_shift(later: Read, earlier: Read, range: Range<i64>) -> Option<i64> {
    let room = range.end - range.start - PROBE_LEN;
    let probe = |index| {
        let at = range.start + room * (2 * index + 1) / (2 * PROBES);
        let audio = later(at..at + PROBE_LEN);
        let matches = |shift: &i64| {
            let other = earlier(at + shift..at + shift + PROBE_LEN);
            errors(&audio, &other).all(|(error, level)| error <= 1e-8 * level + 1e-14)
        };
        let is_audible = power(&audio, 0..audio.len()) > 1e-7;
        (0..=MAX_SLIP).flat_map(|shift| [shift, -shift]).filter(|_| is_audible).find(matches)
    };
    (0..PROBES).filter(|_| room >= 0).find_map(probe)
}

/// How many of a pass's last samples come from the start of a loop.
///
/// A host that wraps a loop inside a block, and does not say where the loop is, gives only the
/// position after the block. What it played last is then the audio just before that position.
pub(super) fn wrapped_samples(pass: Range<i64>, wrap: Wrap, read: Read, is_known: bool) -> i64 {
    let (tail, before_jump) =
        (read(pass.end - wrap.last_block..pass.end), read(wrap.to - wrap.last_block..wrap.to));
    // Matching samples raise the score and others lower it, so it peaks at the wrap.
    let (mut score, mut best) = (0.0, (0.0, 0));
    for ((error, level), count) in errors(&tail, &before_jump).rev().zip(1..) {
        score += level - 10.0 * error;
        if score > best.0 && (count >= 32 || score >= level * 0.999) {
            best = (score, count);
        }
    }
    match best.1 {
        0 if !is_known && wrap.is_whole_block && wrap.to != pass.start => wrap.last_block,
        count if count == wrap.last_block => 0,
        count => count,
    }
}
