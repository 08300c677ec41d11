//! The shuffle for words of two and four bytes, 16 at a time. Both functions return how many words
//! they took.
#![allow(unsafe_code, reason = "vector code; each use has its own note")]

use std::arch::aarch64::*;

use bytemuck::cast;

use crate::cpu::simd::Neon;

pub fn split(_: Neon, bytes: &[u8], rotate: bool, planes: &mut [&mut [u8]], at: usize) -> usize {
    // SAFETY: the first argument shows that `Simd::detect` found NEON.
    unsafe {
        match planes {
            // For words of two bytes, the portable code compiles to as few instructions.
            [a, b, c, d] => split_words(bytes, rotate, [a, b, c, d].map(|plane| &mut plane[at..])),
            _ => 0,
        }
    }
}

pub fn merge(_: Neon, planes: &[&[u8]], at: usize, rotate: bool, bytes: &mut [u8]) -> usize {
    // SAFETY: the first argument shows that `Simd::detect` found NEON.
    unsafe {
        match *planes {
            [a, b] => merge_words([&a[at..], &b[at..]], rotate, bytes),
            [a, b, c, d] => merge_words([a, b, c, d].map(|plane| &plane[at..]), rotate, bytes),
            _ => 0,
        }
    }
}

#[target_feature(enable = "neon")]
fn split_words<const WIDTH: usize>(
    bytes: &[u8],
    rotate: bool,
    planes: [&mut [u8]; WIDTH],
) -> usize {
    let groups = bytes.as_chunks::<16>().0.as_chunks::<WIDTH>().0;
    let mut planes = planes.map(|plane| &mut plane.as_chunks_mut::<16>().0[..groups.len()]);
    for (index, group) in groups.iter().enumerate() {
        let mut vectors: [uint8x16_t; WIDTH] = group.map(cast);
        // Each round halves the distance between the bytes of one plane.
        for _ in 0..WIDTH.ilog2() {
            let old = vectors;
            for n in 0..WIDTH / 2 {
                vectors[n] = vuzp1q_u8(old[2 * n], old[2 * n + 1]);
                vectors[n + WIDTH / 2] = vuzp2q_u8(old[2 * n], old[2 * n + 1]);
            }
        }
        for (n, plane) in planes.iter_mut().enumerate() {
            let below = vectors[(n + WIDTH - 1) % WIDTH];
            let turned = || vsriq_n_u8::<7>(vshlq_n_u8::<1>(vectors[n]), below);
            plane[index] = cast(if rotate { turned() } else { vectors[n] });
        }
    }
    16 * groups.len()
}

#[target_feature(enable = "neon")]
fn merge_words<const WIDTH: usize>(
    planes: [&[u8]; WIDTH],
    rotate: bool,
    bytes: &mut [u8],
) -> usize {
    let groups = bytes.as_chunks_mut::<16>().0.as_chunks_mut::<WIDTH>().0;
    let planes = planes.map(|plane| &plane.as_chunks::<16>().0[..groups.len()]);
    for (index, group) in groups.iter_mut().enumerate() {
        let loaded: [uint8x16_t; WIDTH] = std::array::from_fn(|n| cast(planes[n][index]));
        let mut vectors = loaded;
        if rotate {
            for (n, vector) in vectors.iter_mut().enumerate() {
                *vector = vsliq_n_u8::<7>(vshrq_n_u8::<1>(loaded[n]), loaded[(n + 1) % WIDTH]);
            }
        }
        for _ in 0..WIDTH.ilog2() {
            let old = vectors;
            for n in 0..WIDTH / 2 {
                vectors[2 * n] = vzip1q_u8(old[n], old[n + WIDTH / 2]);
                vectors[2 * n + 1] = vzip2q_u8(old[n], old[n + WIDTH / 2]);
            }
        }
        *group = vectors.map(cast);
    }
    16 * groups.len()
}
