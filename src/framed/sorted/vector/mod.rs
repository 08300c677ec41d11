//! Sixteen 16-bit numbers, and all that the model does to them. Read `portable.rs` first.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod definition;
mod pair;
mod portable;

pub use definition::{Sixteen, Vector, Work};
use pair::Pair;

use crate::cpu::simd::Avx2;

/// Does `work` in the best vectors that `avx2` allows.
pub fn run(avx2: Option<Avx2>, work: impl Work) {
    match avx2.map(|proof| (proof, proof.avx512())) {
        #[cfg(target_arch = "x86_64")]
        Some((_, Some(proof))) => avx512::run(proof, work),
        #[cfg(target_arch = "x86_64")]
        Some((proof, None)) => avx2::run(proof, work),
        _ => work.run::<Sixteen, Pair<Sixteen>, Pair<Sixteen>>(),
    }
}
