//! What the AVX2 kernels share. The AVX-512 kernels take the macros too.

use std::arch::x86_64::*;

use bytemuck::cast;

/// A loop that is sure to be unrolled, so that its indices are constants and need no checks.
macro_rules! unrolled {
    ($n:ident in [$($value:literal),*] $body:block) => {
        $({ let $n: usize = $value; $body })*
    };
}
pub(crate) use unrolled;

/// Defines a function that is exactly one instruction. The compiler turns the intrinsics for these
/// instructions into wider arithmetic and fails to turn them back, which measurably slows the
/// coders.
macro_rules! instruction {
    ($(#[$doc:meta])* $name:ident = $mnemonic:literal, $vector:ty, $class:ident, $feature:literal) => {
        $(#[$doc])*
        #[inline]
        #[target_feature(enable = $feature)]
        #[allow(unsafe_code)]
        pub fn $name(a: $vector, b: $vector) -> $vector {
            let result;
            // SAFETY: the instruction works on registers alone, in a function that requires its
            // feature.
            unsafe {
                std::arch::asm!(
                    concat!($mnemonic, " {}, {}, {}"),
                    lateout($class) result, in($class) a, in($class) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            result
        }
    };
}
pub(crate) use instruction;

instruction! {
    /// `a * b >> 16`.
    multiply_high = "vpmulhuw", __m256i, ymm_reg, "avx2"
}

instruction! {
    /// `(a + b + 1) >> 1`, without overflow.
    average = "vpavgw", __m256i, ymm_reg, "avx2"
}

/// Hides where a vector came from. Otherwise the compiler rewrites broadcasts and blends as a chain
/// of inserts, which is measurably slower.
#[inline]
#[target_feature(enable = "avx2")]
#[allow(unsafe_code)]
pub fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: the template is only a comment, so nothing is executed.
    unsafe {
        std::arch::asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// Swaps the two bytes of each 16-bit element.
#[inline]
#[target_feature(enable = "avx2")]
pub fn swap_bytes(vector: __m256i) -> __m256i {
    let order = [1u8, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14];
    _mm256_shuffle_epi8(vector, cast([order; 2]))
}

/// Joins each element of `low` with that of `high`, to one of 32 bits. Like every unpacking, this
/// works within each half of a vector.
#[inline]
#[target_feature(enable = "avx2")]
pub fn join16(low: __m256i, high: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi16(low, high), _mm256_unpackhi_epi16(low, high)]
}

/// The same, from 32 to 64 bits.
#[inline]
#[target_feature(enable = "avx2")]
pub fn join32(low: [__m256i; 2], high: [__m256i; 2]) -> [__m256i; 4] {
    let first = |n: usize| _mm256_unpacklo_epi32(low[n], high[n]);
    let second = |n: usize| _mm256_unpackhi_epi32(low[n], high[n]);
    [first(0), second(0), first(1), second(1)]
}
