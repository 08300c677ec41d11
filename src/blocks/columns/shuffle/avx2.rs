//! Splitting 32 words at a time. The compiler's own code takes up to three times as long.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use crate::blocks::columns::word::Word;
use crate::cpu::simd::Avx2;

/// Returns how many words it took.
#[allow(unsafe_code)]
pub fn split<W: Word, const ROTATE: bool>(
    _: Avx2,
    bytes: &[u8],
    planes: &mut [&mut [u8]],
) -> usize {
    // SAFETY: the first argument shows that `Simd::detect` found the features.
    unsafe { split_groups::<W, ROTATE>(bytes, planes) }
}

/// Each round puts the even bytes before the odd ones. That takes the lowest bit of a byte's place
/// to the top, so after a round for each bit of the width, the vectors are the planes.
#[target_feature(enable = "avx2")]
fn split_groups<W: Word, const ROTATE: bool>(bytes: &[u8], planes: &mut [&mut [u8]]) -> usize {
    let size = size_of::<W>();
    let zero = _mm256_setzero_si256();
    let even = |vector| _mm256_and_si256(vector, _mm256_set1_epi16(0xff));
    let odd = |vector| _mm256_srli_epi16::<8>(vector);
    // Packing works within halves, so the middle quarters come out swapped.
    let pack = |a, b| _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi16(a, b));
    for (at, group) in (0..).step_by(32).zip(bytes.chunks_exact(32 * size)) {
        let mut vectors = [zero; 8];
        (0..size).for_each(|n| vectors[n] = pod_read_unaligned(&group[32 * n..][..32]));
        for _ in 0..size.ilog2() {
            let old = vectors;
            for n in 0..size / 2 {
                vectors[n] = pack(even(old[2 * n]), even(old[2 * n + 1]));
                vectors[n + size / 2] = pack(odd(old[2 * n]), odd(old[2 * n + 1]));
            }
        }
        for n in 0..W::WIDTH {
            // A byte whose top bit is set is negative, and its comparison gives -1.
            let carry = _mm256_cmpgt_epi8(zero, vectors[(n + W::WIDTH - 1) % W::WIDTH]);
            let turned = _mm256_sub_epi8(_mm256_add_epi8(vectors[n], vectors[n]), carry);
            let plane: [u8; 32] = cast(if ROTATE { turned } else { vectors[n] });
            planes[n][at..at + 32].copy_from_slice(&plane);
        }
    }
    bytes.len() / (32 * size) * 32
}
