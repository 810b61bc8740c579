//! Between planar samples and PCM frames, which have one little-endian word of each channel in turn.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod tile;

use self::tile::TILE;
use crate::{Block, Cpu, Quantizer};

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    S16,
    S24,
    S32,
    F32,
}

impl Word {
    pub fn bytes(self) -> usize {
        match self {
            Self::S16 => 2,
            Self::S24 => 3,
            Self::S32 | Self::F32 => 4,
        }
    }

    /// Fills `frames` with the first samples of `channels`. Integers are rounded and clipped as
    /// [`Quantizer::code`] does it.
    pub fn pack(self, channels: &[&[f32]], frames: &mut [u8]) {
        self.pack_with(Cpu::detect(), channels, frames);
    }

    /// Puts `frames` into `block`, from position `at` on.
    pub fn unpack(self, frames: &[u8], block: &mut Block, at: usize) {
        self.unpack_with(Cpu::detect(), frames, block, at);
    }

    fn pack_with(self, cpu: Cpu, channels: &[&[f32]], frames: &mut [u8]) {
        match self {
            Self::S16 => pack::<2, false>(cpu, channels, frames),
            Self::S24 => pack::<3, false>(cpu, channels, frames),
            Self::S32 => pack::<4, false>(cpu, channels, frames),
            Self::F32 => pack::<4, true>(cpu, channels, frames),
        }
    }

    fn unpack_with(self, cpu: Cpu, frames: &[u8], block: &mut Block, at: usize) {
        match self {
            Self::S16 => unpack::<2, false>(cpu, frames, block, at),
            Self::S24 => unpack::<3, false>(cpu, frames, block, at),
            Self::S32 => unpack::<4, false>(cpu, frames, block, at),
            Self::F32 => unpack::<4, true>(cpu, frames, block, at),
        }
    }
}

fn pack<const N: usize, const FLOAT: bool>(cpu: Cpu, channels: &[&[f32]], frames: &mut [u8]) {
    let done = match cpu.0 {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => avx2::pack::<N, FLOAT>(simd, channels, frames),
        _ => 0,
    };
    let (width, quantizer) = (channels.len().max(1), Quantizer::new(8 * N as u8));
    let tiles = frames.as_chunks_mut::<N>().0[done * width..].chunks_mut(TILE * width);
    for (tile, start) in tiles.zip((done..).step_by(TILE)) {
        for (index, channel) in channels.iter().enumerate() {
            for (frame, &sample) in tile.chunks_exact_mut(width).zip(&channel[start..]) {
                let word = if FLOAT { sample.to_bits() } else { quantizer.code(sample) as u32 };
                frame[index].copy_from_slice(&word.to_le_bytes()[..N]);
            }
        }
    }
}

fn unpack<const N: usize, const FLOAT: bool>(
    cpu: Cpu,
    frames: &[u8],
    block: &mut Block,
    at: usize,
) {
    let done = match cpu.0 {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => avx2::unpack::<N, FLOAT>(simd, frames, block, at),
        _ => 0,
    };
    let width = block.channels().max(1);
    let tiles = frames.as_chunks::<N>().0[done * width..].chunks(TILE * width);
    for (tile, start) in tiles.zip((at + done..).step_by(TILE)) {
        for (index, channel) in block.iter_mut().enumerate() {
            for (frame, sample) in tile.chunks_exact(width).zip(&mut channel[start..]) {
                *sample = match frame[index].first_chunk() {
                    Some(word) if FLOAT => f32::from_le_bytes(*word),
                    _ => Quantizer::from_le_bytes(frame[index]),
                };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_has_each_channel_in_turn_least_significant_byte_first() {
        let mut frames = [0; 12];
        Word::S24.pack(&[&[0.5, -1.0], &[-0.25, 1.0]], &mut frames);
        assert_eq!(frames, [0, 0, 0x40, 0, 0, 0xe0, 0, 0, 0x80, 0xff, 0xff, 0x7f]);
    }

    #[test]
    fn the_portable_path_gives_the_same_bits() {
        const ODD: [f32; 7] = [f32::NAN, f32::INFINITY, -1.0, 1.0, -9e9, 1.5 / 32768.0, -0.0];
        let mut random = fastrand::Rng::with_seed(1);
        let cases = (1..=26).flat_map(|width| [0, 1, 8, 9, 17, 300].map(|len| (width, len)));
        for (width, len) in cases {
            let mut source = Block::new(width, len);
            for sample in source.iter_mut().flatten() {
                *sample = ODD.get(random.usize(..40)).copied().unwrap_or(2.2 * random.f32() - 1.1);
            }
            for word in [Word::S16, Word::S24, Word::S32, Word::F32] {
                let [fast, portable] = [Cpu::detect(), Cpu::PORTABLE].map(|cpu| {
                    let mut frames = vec![0; width * len * word.bytes()];
                    word.pack_with(cpu, &Vec::from_iter(source.iter()), &mut frames);
                    let mut block = Block::new(width, len + 5);
                    word.unpack_with(cpu, &frames, &mut block, 3);
                    (frames, Vec::from_iter(block.iter().flatten().map(|x| x.to_bits())))
                });
                assert_eq!(fast, portable, "{width} channels of {len} in {word:?}");
            }
        }
    }
}
