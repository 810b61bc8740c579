//! Eight frames at a time. The compiler cannot vectorise a stride that it does not know.
//!
//! Half a register holds a *quad*: four words that are neighbours in the frames. That is four
//! channels of one frame, two frames of stereo or four of mono. Both functions say how many frames
//! they have done, and leave the rest to the portable path.

use std::{arch::x86_64::__m256i, array::from_fn};

use pulp::{cast, x86::V3};

use super::tile::TILE;
use crate::{Block, Cpu, Quantizer};

type Eight = [f32; 8];

/// The first channel of each group of four. The last group may overlap the one before.
fn groups(width: usize) -> impl Iterator<Item = usize> {
    (0..width).step_by(4).map(move |first| first.min(width - 4))
}

/// Within each half, from four words of each of four channels to four frames, or back.
#[inline(always)]
fn transpose(simd: V3, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
    let avx = simd.avx2;
    let (ab, cd) = (avx._mm256_unpacklo_epi32(a, b), avx._mm256_unpacklo_epi32(c, d));
    let (late_ab, late_cd) = (avx._mm256_unpackhi_epi32(a, b), avx._mm256_unpackhi_epi32(c, d));
    [
        avx._mm256_unpacklo_epi64(ab, cd),
        avx._mm256_unpackhi_epi64(ab, cd),
        avx._mm256_unpacklo_epi64(late_ab, late_cd),
        avx._mm256_unpackhi_epi64(late_ab, late_cd),
    ]
}

#[inline(always)]
fn words<const N: usize, const FLOAT: bool>(simd: V3, samples: Eight) -> __m256i {
    if FLOAT {
        return cast(samples);
    }
    let (Quantizer { scale, highest }, avx) = (Quantizer::new(8 * N as u8), simd.avx);
    let scaled = avx._mm256_mul_ps(cast(samples), cast([scale; 8]));
    let is_number = avx._mm256_cmp_ps::<{ std::arch::x86_64::_CMP_ORD_Q }>(scaled, scaled);
    let floored = avx._mm256_max_ps(avx._mm256_and_ps(scaled, is_number), cast([-scale; 8]));
    avx._mm256_cvtps_epi32(avx._mm256_min_ps(floored, cast([highest; 8])))
}

#[inline(always)]
fn samples<const FLOAT: bool>(simd: V3, words: __m256i) -> Eight {
    let unit = cast([1.0f32 / 2_147_483_648.0; 8]);
    if FLOAT {
        cast(words)
    } else {
        cast(simd.avx._mm256_mul_ps(simd.avx._mm256_cvtepi32_ps(words), unit))
    }
}

/// Writes the low `N` bytes of each word.
#[inline(always)]
fn store<const N: usize>(simd: V3, quads: __m256i, frames: &mut [u8], places: [usize; 2]) {
    let picks: [u8; 16] = from_fn(|byte| (byte / N * 4 + byte % N) as u8);
    let halves: [[u8; 16]; 2] = cast(simd.avx2._mm256_shuffle_epi8(quads, cast([picks; 2])));
    frames[places[0]..][..4 * N].copy_from_slice(&halves[0][..4 * N]);
    frames[places[1]..][..4 * N].copy_from_slice(&halves[1][..4 * N]);
}

/// Reads words into their high `N` bytes. It needs 16 bytes at each place.
#[inline(always)]
fn load<const N: usize>(simd: V3, frames: &[u8], places: [usize; 2]) -> __m256i {
    let picks = const {
        // A pick with its top bit set gives zero.
        let (mut picks, mut byte) = ([0x80; 16], 0);
        while byte < 4 * N {
            picks[byte / N * 4 + 4 - N + byte % N] = byte as u8;
            byte += 1;
        }
        picks
    };
    let mut halves = [[0; 16]; 2];
    halves[0].copy_from_slice(&frames[places[0]..][..16]);
    halves[1].copy_from_slice(&frames[places[1]..][..16]);
    simd.avx2._mm256_shuffle_epi8(cast::<[[u8; 16]; 2], _>(halves), cast([picks; 2]))
}

pub(super) fn pack<const N: usize, const FLOAT: bool>(
    simd: V3,
    channels: &[&[f32]],
    frames: &mut [u8],
) -> usize {
    let (width, stride) = (channels.len(), N * channels.len());
    if matches!(width, 0 | 3) {
        return 0;
    }
    let len = frames.len() / stride / 8 * 8;
    let tiles = frames[..len * stride].chunks_mut(TILE * stride).zip((0..).step_by(TILE));
    let word = words::<N, FLOAT>;
    Cpu(pulp::Arch::V3(simd)).run(
        #[inline(always)]
        || {
            for (tile, start) in tiles {
                let of = |channel: usize| channels[channel][start..].as_chunks::<8>().0;
                if width == 1 {
                    for (to, &mono) in tile.chunks_exact_mut(8 * N).zip(of(0)) {
                        store::<N>(simd, word(simd, mono), to, [0, 4 * N]);
                    }
                } else if width == 2 {
                    for ((to, &a), &b) in tile.chunks_exact_mut(16 * N).zip(of(0)).zip(of(1)) {
                        let (a, b) = (word(simd, a), word(simd, b));
                        store::<N>(simd, simd.avx2._mm256_unpacklo_epi32(a, b), to, [0, 8 * N]);
                        store::<N>(
                            simd,
                            simd.avx2._mm256_unpackhi_epi32(a, b),
                            to,
                            [4 * N, 12 * N],
                        );
                    }
                } else {
                    for first in groups(width) {
                        let from = of(first).iter().zip(of(first + 1));
                        let from = from.zip(of(first + 2).iter().zip(of(first + 3)));
                        for (to, ((a, b), (c, d))) in tile.chunks_exact_mut(8 * stride).zip(from) {
                            let eights =
                                [word(simd, *a), word(simd, *b), word(simd, *c), word(simd, *d)];
                            for (frame, quads) in transpose(simd, eights).into_iter().enumerate() {
                                let place = frame * stride + first * N;
                                store::<N>(simd, quads, to, [place, place + 4 * stride]);
                            }
                        }
                    }
                }
            }
        },
    );
    len
}

pub(super) fn unpack<const N: usize, const FLOAT: bool>(
    simd: V3,
    frames: &[u8],
    block: &mut Block,
    at: usize,
) -> usize {
    let (width, stride, beyond) = (block.channels(), N * block.channels(), 16 - 4 * N);
    if matches!(width, 0 | 3) {
        return 0;
    }
    let len = (frames.len().saturating_sub(beyond) / stride).min(block.len() - at) / 8 * 8;
    let sample = samples::<FLOAT>;
    Cpu(pulp::Arch::V3(simd)).run(
        #[inline(always)]
        || {
            for start in (0..len).step_by(TILE) {
                let span = at + start..at + len.min(start + TILE);
                let from = |stride: usize| {
                    frames[start * stride..].windows(8 * stride + beyond).step_by(8 * stride)
                };
                if width == 1 {
                    let [mono] = eights(block, 0, span);
                    for (to, from) in mono.iter_mut().zip(from(N)) {
                        *to = sample(simd, load::<N>(simd, from, [0, 4 * N]));
                    }
                } else if width == 2 {
                    let [a, b] = eights(block, 0, span);
                    for ((a, b), from) in a.iter_mut().zip(b).zip(from(2 * N)) {
                        let early = cast(load::<N>(simd, from, [0, 8 * N]));
                        let late = cast(load::<N>(simd, from, [4 * N, 12 * N]));
                        *a = sample(simd, cast(simd.avx._mm256_shuffle_ps::<0x88>(early, late)));
                        *b = sample(simd, cast(simd.avx._mm256_shuffle_ps::<0xdd>(early, late)));
                    }
                } else {
                    for first in groups(width) {
                        let [a, b, c, d] = eights(block, first, span.clone());
                        let to = a.iter_mut().zip(b).zip(c.iter_mut().zip(d));
                        for (((a, b), (c, d)), from) in to.zip(from(stride)) {
                            let mut quads = [cast([0u8; 32]); 4];
                            for (frame, quads) in quads.iter_mut().enumerate() {
                                let place = frame * stride + first * N;
                                *quads = load::<N>(simd, from, [place, place + 4 * stride]);
                            }
                            for (to, words) in [a, b, c, d].into_iter().zip(transpose(simd, quads))
                            {
                                *to = sample(simd, words);
                            }
                        }
                    }
                }
            }
        },
    );
    len
}

/// `span` of some channels, from `first` on.
#[inline(always)]
fn eights<const COUNT: usize>(
    block: &mut Block,
    first: usize,
    span: std::ops::Range<usize>,
) -> [&mut [Eight]; COUNT] {
    let mut channels = block.iter_mut().skip(first);
    from_fn(|_| channels.next().unwrap_or_default()[span.clone()].as_chunks_mut().0)
}
