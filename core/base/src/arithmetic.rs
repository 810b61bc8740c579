//! Whole-number arithmetic on sample rates and timescales.

/// A position or a length at another rate, to the nearest sample.
pub fn rescale(samples: i64, from: u32, to: u32) -> i64 {
    rescale_wide(samples.into(), from, to) as i64
}

/// For times from a file, which may be anything.
pub fn rescale_wide(ticks: i128, from: u32, to: u32) -> i128 {
    (2 * ticks * i128::from(to) + i128::from(from)).div_euclid(2 * i128::from(from))
}

/// The greatest common divisor.
pub fn gcd(mut a: u32, mut b: u32) -> u32 {
    while b > 0 {
        (a, b) = (b, a % b);
    }
    a
}
