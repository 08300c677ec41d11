//! Sixteen 16-bit numbers, and all that the model does to them. Read `portable.rs` first.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use crate::cpu::simd::Simd;

/// A vector at rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Sixteen(pub [i16; 16]);

/// Sixteen numbers. Every operation works on each element by itself, except where its comment says
/// otherwise.
pub trait Vector: Copy {
    /// Whether one thread gains by taking several slices in step.
    const INTERLEAVES: bool = true;

    fn load(elements: &Sixteen) -> Self;
    fn store(self) -> Sixteen;
    fn all(value: i16) -> Self;

    /// `add` and `subtract` wrap around.
    fn add(self, other: Self) -> Self;
    fn subtract(self, other: Self) -> Self;
    /// Stops at the limits.
    fn add_within(self, other: Self) -> Self;
    /// The product of two fractions of 2^15, rounded.
    fn times(self, other: Self) -> Self;
    /// `self` times `other`, which is -1, 0 or 1.
    fn signed_as(self, other: Self) -> Self;
    fn magnitude(self) -> Self;
    /// All ones where `self` is above 0.
    fn positive(self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;

    /// The operations from here on take the elements as unsigned. `scale` is the product of two
    /// fractions of 2^16, rounded down.
    fn scale(self, other: Self) -> Self;
    /// Stops at 2^16 - 1.
    fn double(self) -> Self;
    fn halve(self) -> Self;
    /// Rounded up.
    fn average(self, other: Self) -> Self;
    /// Element `n` becomes element `from[n]` of its own half of the sixteen.
    fn spread(self, from: &Sixteen) -> Self;
    /// How many elements are `limit` or less.
    fn count_up_to(self, limit: u16) -> usize;
}

/// Work that can be done in any kind of vector.
pub trait VectorWork {
    fn execute<V: Vector>(self);
}

/// Does `work` in the best vectors that `simd` allows. A slice needs only 256 bits, so AVX-512 has
/// no kernel of its own.
pub fn execute(simd: Simd, work: impl VectorWork) {
    match simd {
        #[cfg(target_arch = "x86_64")]
        _ if let Some(proof) = simd.avx2() => avx2::execute(proof, work),
        _ => work.execute::<Sixteen>(),
    }
}
