//! Loops that the compiler vectorises, once for each instruction set.
//!
//! Sums run in a fixed number of lanes and nothing is fused, so every path gives the same bits.

pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f32; LANES];

/// Silences NaN and anything under -300 dBFS, whose square would be denormal, and limits to
/// +120 dBFS, so that one bad sample cannot poison a filter for the rest of the programme.
#[inline(always)]
pub(crate) fn tame(sample: f32) -> f32 {
    if sample.abs() >= 1e-15 { sample.clamp(-1e6, 1e6) } else { 0.0 }
}

/// The sum of `term` over pairs of values, as far as the shorter slice goes.
#[inline(always)]
pub(crate) fn sum_over(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    const WIDE: usize = 2 * LANES;
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<WIDE>(), b[..len].as_chunks::<WIDE>());
    let mut sums = [0.0; WIDE];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..WIDE {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum();
    // Seeing the fold, the compiler would otherwise run the loop above only two lanes wide.
    let sums = std::hint::black_box(sums);
    let folded: [f32; 4] = std::array::from_fn(|lane| {
        (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12])
    });
    (folded[0] + folded[2]) + (folded[1] + folded[3]) + rest
}

#[inline(always)]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_over(a, b, |a, b| a * b)
}
