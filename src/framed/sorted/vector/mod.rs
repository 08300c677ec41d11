//! Sixteen 16-bit numbers, and all that the model does to them. Read `portable.rs` first.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod definition;
mod portable;

pub use definition::{Sixteen, Vector, Work};

use crate::cpu::simd::Simd;

/// Does `work` in the best vectors that `simd` allows. Two slices in one AVX-512 vector measured slower.
pub fn run(simd: Simd, work: impl Work) {
    match simd {
        #[cfg(target_arch = "x86_64")]
        _ if let Some(proof) = simd.avx2() => avx2::run(proof, work),
        _ => work.run::<Sixteen>(),
    }
}
