/// Between `f32` samples and the integer codes of one word length.
#[derive(Clone, Copy, Debug)]
pub struct Quantizer {
    pub(crate) scale: f32,
    pub(crate) highest: f32,
}

impl Quantizer {
    /// For 1 to 32 bits.
    #[inline]
    pub fn new(bits: u8) -> Self {
        let scale = (1u64 << (bits - 1)) as f32;
        Self { scale, highest: (scale - 1.0).min(scale.next_down()) }
    }

    /// The nearest code. It saturates and never wraps, and NaN becomes 0.
    #[inline]
    pub fn code(self, sample: f32) -> i32 {
        /// 1.5 x 2^52. Adding it leaves the rounded integer in the low bits, which is much quicker
        /// than `round` and a saturating cast.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let scaled = if sample.is_nan() { 0.0 } else { sample * self.scale };
        let scaled = if scaled < -self.scale { -self.scale } else { scaled };
        let scaled = if scaled > self.highest { self.highest } else { scaled };
        (f64::from(scaled) + ROUNDER).to_bits() as i32
    }

    #[inline]
    pub fn sample(self, code: i32) -> f32 {
        code as f32 * self.scale.recip()
    }

    /// A signed little-endian word of two to four bytes.
    #[inline]
    pub fn from_le_bytes<const N: usize>(word: [u8; N]) -> f32 {
        let mut wide = [0; 4];
        wide[4 - N..].copy_from_slice(&word);
        i32::from_le_bytes(wide) as f32 / 2_147_483_648.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_round_to_nearest_and_never_wrap() {
        let words = Quantizer::new(16);
        assert_eq!([0.4, 0.6, -0.6, -1.4].map(|x| words.code(x / 32768.0)), [0, 1, -1, -1]);
        assert_eq!([1.0, 9.0, -9.0, f32::NAN].map(|x| words.code(x)), [32767, 32767, -32768, 0]);
        assert_eq!(Quantizer::new(24).code(8_388_607.0 / 8_388_608.0), 8_388_607);
        assert!(Quantizer::new(32).code(f32::INFINITY) > i32::MAX - 256);
    }
}
