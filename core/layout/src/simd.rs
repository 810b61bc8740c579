/// The instruction set that a loop is vectorised for: AVX2 where the processor has it, and
/// otherwise the target's own, which is SSE2 or NEON.
///
/// Nothing is fused or reordered, so every set gives the same bits.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(pub(crate) pulp::Arch);

impl Cpu {
    /// What every processor of the target has.
    pub const PORTABLE: Self = Self(pulp::Arch::Scalar);

    /// As cheap as reading a variable, after the first time.
    #[inline]
    pub fn detect() -> Self {
        Self(pulp::Arch::new())
    }

    /// Only code that is inlined into `kernel` gains from the wider instructions.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.dispatch(kernel)
    }
}
