//! Fields of up to 32 bits, most significant bit first. `bits` counts from the first byte.

/// # Panics
/// If `bits` end beyond `bytes`.
#[inline]
pub fn read_bits(bytes: &[u8], bits: std::ops::Range<usize>) -> u32 {
    let bytes = &bytes[bits.start / 8..bits.end.div_ceil(8)];
    let window = bytes.iter().fold(0, |window, &byte| window << 8 | u64::from(byte));
    (window >> (bits.end.next_multiple_of(8) - bits.end) & ((1 << bits.len()) - 1)) as u32
}

/// Appends the low bits of `value`. `bytes` must hold nothing from the start of `bits` on.
pub fn write_bits(bytes: &mut Vec<u8>, bits: std::ops::Range<usize>, value: u32) {
    for (shift, at) in bits.rev().enumerate() {
        if bytes.len() <= at / 8 {
            bytes.resize(at / 8 + 1, 0);
        }
        bytes[at / 8] |= ((value >> shift & 1) as u8) << (7 - at % 8);
    }
}
