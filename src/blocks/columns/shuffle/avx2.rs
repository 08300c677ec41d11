//! The shuffle for words of two and four bytes, 32 at a time. Both functions return how many words
//! they took.
//!
//! On a block the shuffle waits for the cache and not for its instructions, so there is no AVX-512
//! form.
#![allow(unsafe_code, reason = "vector code; each use has its own note")]

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::cpu::simd::Avx2;

pub fn split(_: Avx2, bytes: &[u8], rotate: bool, planes: &mut [&mut [u8]], at: usize) -> usize {
    // SAFETY: the first argument shows that `Simd::detect` found the features.
    unsafe {
        match planes {
            [a, b] => split_16(bytes, rotate.into(), [a, b].map(|plane| &mut plane[at..])),
            [a, b, c, d] => {
                split_32(bytes, rotate.into(), [a, b, c, d].map(|plane| &mut plane[at..]))
            }
            _ => 0,
        }
    }
}

pub fn merge(_: Avx2, planes: &[&[u8]], at: usize, rotate: bool, bytes: &mut [u8]) -> usize {
    // SAFETY: the first argument shows that `Simd::detect` found the features.
    unsafe {
        match *planes {
            [a, b] => merge_16([&a[at..], &b[at..]], rotate.into(), bytes),
            [a, b, c, d] => merge_32([a, b, c, d].map(|plane| &plane[at..]), rotate.into(), bytes),
            _ => 0,
        }
    }
}

/// The low and the high bytes of 32 words of 16 bits. Each half of a result has eight from each
/// vector.
#[inline]
#[target_feature(enable = "avx2")]
fn unzip(one: __m256i, other: __m256i) -> [__m256i; 2] {
    let low = |words| _mm256_and_si256(words, _mm256_set1_epi16(0xff));
    let high = |words| _mm256_srli_epi16::<8>(words);
    [_mm256_packus_epi16(low(one), low(other)), _mm256_packus_epi16(high(one), high(other))]
}

/// The inverse of [`unzip`].
#[inline]
#[target_feature(enable = "avx2")]
fn zip(low: __m256i, high: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)]
}

#[inline]
#[target_feature(enable = "avx2")]
fn turn_16(words: __m256i, left: i32) -> __m256i {
    let right = _mm_cvtsi32_si128(16 - left);
    let left = _mm_cvtsi32_si128(left);
    _mm256_or_si256(_mm256_sll_epi16(words, left), _mm256_srl_epi16(words, right))
}

#[inline]
#[target_feature(enable = "avx2")]
fn turn_32(words: __m256i, left: i32) -> __m256i {
    let right = _mm256_set1_epi32(32 - left);
    let left = _mm256_set1_epi32(left);
    _mm256_or_si256(_mm256_sllv_epi32(words, left), _mm256_srlv_epi32(words, right))
}

#[target_feature(enable = "avx2")]
fn split_16(bytes: &[u8], turn: i32, planes: [&mut [u8]; 2]) -> usize {
    let groups = bytes.as_chunks::<64>().0;
    let [low, high] = planes.map(|plane| plane.as_chunks_mut::<32>().0);
    for ((&group, low), high) in groups.iter().zip(low).zip(high) {
        let [one, other]: [__m256i; 2] = cast(group);
        let [lows, highs] = unzip(turn_16(one, turn), turn_16(other, turn));
        *low = cast(_mm256_permute4x64_epi64::<0b11_01_10_00>(lows));
        *high = cast(_mm256_permute4x64_epi64::<0b11_01_10_00>(highs));
    }
    32 * groups.len()
}

#[target_feature(enable = "avx2")]
fn merge_16(planes: [&[u8]; 2], turn: i32, bytes: &mut [u8]) -> usize {
    let groups = bytes.as_chunks_mut::<64>().0;
    let [low, high] = planes.map(|plane| plane.as_chunks::<32>().0);
    let load = |bytes: [u8; 32]| _mm256_permute4x64_epi64::<0b11_01_10_00>(cast(bytes));
    for ((group, &low), &high) in groups.iter_mut().zip(low).zip(high) {
        let [one, other] = zip(load(low), load(high));
        *group = cast([turn_16(one, 16 - turn), turn_16(other, 16 - turn)]);
    }
    32 * groups.len()
}

#[target_feature(enable = "avx2")]
fn split_32(bytes: &[u8], turn: i32, planes: [&mut [u8]; 4]) -> usize {
    let groups = bytes.as_chunks::<128>().0;
    let mut planes = planes.map(|plane| &mut plane.as_chunks_mut::<32>().0[..groups.len()]);
    let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    for (index, &group) in groups.iter().enumerate() {
        let [a, b, c, d]: [__m256i; 4] = cast(group);
        let [first_even, first_odd] = unzip(turn_32(a, turn), turn_32(b, turn));
        let [second_even, second_odd] = unzip(turn_32(c, turn), turn_32(d, turn));
        let [zero, two] = unzip(first_even, second_even);
        let [one, three] = unzip(first_odd, second_odd);
        for (plane, bytes) in planes.iter_mut().zip([zero, one, two, three]) {
            plane[index] = cast(_mm256_permutevar8x32_epi32(bytes, order));
        }
    }
    32 * groups.len()
}

#[target_feature(enable = "avx2")]
fn merge_32(planes: [&[u8]; 4], turn: i32, bytes: &mut [u8]) -> usize {
    let groups = bytes.as_chunks_mut::<128>().0;
    let planes = planes.map(|plane| &plane.as_chunks::<32>().0[..groups.len()]);
    let order = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
    for (index, group) in groups.iter_mut().enumerate() {
        let load = |plane: usize| _mm256_permutevar8x32_epi32(cast(planes[plane][index]), order);
        let [first_even, second_even] = zip(load(0), load(2));
        let [first_odd, second_odd] = zip(load(1), load(3));
        let [a, b] = zip(first_even, first_odd);
        let [c, d] = zip(second_even, second_odd);
        let back = |words| turn_32(words, 32 - turn);
        *group = cast([back(a), back(b), back(c), back(d)]);
    }
    32 * groups.len()
}
