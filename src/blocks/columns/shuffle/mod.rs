//! The shuffle: from words to byte planes, and back. `portable.rs` is the one to read.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;

use super::word::Word;
use crate::cpu::simd::Simd;

/// Puts byte `i` of each word of `bytes` into plane `i`, from place `at` on. The words are
/// little-endian, and with `rotate` are first turned left by one bit.
#[inline(always)]
pub fn split<W: Word>(bytes: &[u8], rotate: bool, planes: &mut [&mut [u8]], at: usize, simd: Simd) {
    let done = match simd {
        #[cfg(target_arch = "x86_64")]
        _ if let Some(proof) = simd.avx2() => avx2::split(proof, bytes, rotate, planes, at),
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        Simd::Neon(proof) => neon::split(proof, bytes, rotate, planes, at),
        _ => 0,
    };
    portable::split::<W>(&bytes[done * size_of::<W>()..], rotate, planes, at + done);
}

/// Fills `bytes` from `planes`, from place `at` on. The inverse of [`split`].
#[inline(always)]
pub fn merge<W: Word>(planes: &[&[u8]], at: usize, rotate: bool, bytes: &mut [u8], simd: Simd) {
    let done = match simd {
        #[cfg(target_arch = "x86_64")]
        _ if let Some(proof) = simd.avx2() => avx2::merge(proof, planes, at, rotate, bytes),
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        Simd::Neon(proof) => neon::merge(proof, planes, at, rotate, bytes),
        _ => 0,
    };
    portable::merge::<W>(planes, at + done, rotate, &mut bytes[done * size_of::<W>()..]);
}
