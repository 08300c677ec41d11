//! Sixteen 16-bit numbers, and all that the model does to them. Read `portable.rs` first.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod definition;
mod portable;

pub use definition::{Sixteen, Vector, Work};

use crate::cpu::simd::Avx2;

/// Does `work` in the best vectors that `avx2` allows. Two slices in one AVX-512 vector measured slower.
pub fn run(avx2: Option<Avx2>, work: impl Work) {
    match avx2 {
        #[cfg(target_arch = "x86_64")]
        Some(proof) => avx2::run(proof, work),
        _ => work.run::<Sixteen>(),
    }
}
