//! Counting without a store for each byte.
//!
//! The bytes are first sorted into four bins by their top two bits. In a bin, a byte becomes one
//! set bit of a 64-bit word, and adders that work on all bits at once sum those words. The method
//! is Harold Aptroot's.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use crate::cpu::simd::Avx512;

/// The bytes that one round of the adders takes.
const ROUND: usize = 128;
/// A round adds up to 8 to an 8-bit counter, so a block has at most 31 rounds.
const BLOCK: usize = 31 * ROUND;

/// Adds the counts of `vectors` to `counts`.
#[allow(unsafe_code)]
pub fn count(_: Avx512, vectors: &[[u8; 64]], counts: &mut [u32; 256]) {
    // SAFETY: the first argument shows that `Simd::detect` found the features.
    unsafe { count_blocks(vectors, counts) }
}

#[repr(align(64))]
struct Bin([u8; 4096 + ROUND]);

#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
fn count_blocks(vectors: &[[u8; 64]], counts: &mut [u32; 256]) {
    let mut bins = [const { Bin([0; _]) }; 4];
    // For each bin, the ones, twos, fours and eights of the sums of eight columns.
    let mut digits = [[__m512i::zeroed(); 4]; 4];
    let counts = counts.as_chunks_mut::<64>().0;
    for block in vectors.chunks(BLOCK / 64) {
        let mut lens = [0; 4];
        for &bytes in block {
            let bytes: __m512i = cast(bytes);
            let top = _mm512_movepi8_mask(bytes);
            let next = _mm512_movepi8_mask(_mm512_add_epi8(bytes, bytes));
            let masks = [!top & !next, !top & next, top & !next, top & next];
            for (bin, mask) in masks.into_iter().enumerate() {
                let chosen: [u8; 64] = cast(_mm512_mask_compress_epi8(bytes, mask, bytes));
                bins[bin].0[lens[bin] % 4096..][..64].copy_from_slice(&chosen);
                lens[bin] += mask.count_ones() as usize;
            }
        }
        for bin in 0..4 {
            let len = lens[bin];
            let padded = lens[bin].next_multiple_of(ROUND);
            bins[bin].0[len..][..ROUND].fill(0);
            let mut sixteens = __m512i::zeroed();
            for &round in bins[bin].0[..padded].as_chunks::<ROUND>().0 {
                sixteens = tally(sixteens, add_round(&mut digits[bin], cast(round)));
            }
            credit(&mut counts[bin], sixteens, 16);
            counts[bin][0] = counts[bin][0].wrapping_sub((padded - len) as u32);
        }
    }
    for (counts, digits) in counts.iter_mut().zip(digits) {
        let sums = digits
            .into_iter()
            .rfold(__m512i::zeroed(), |sums, digit| tally(_mm512_add_epi8(sums, sums), digit));
        credit(counts, sums, 1);
    }
}

/// Adds 128 bytes into `digits`, and returns the carries out of the eights.
#[inline]
#[target_feature(enable = "avx512bw")]
fn add_round(digits: &mut [__m512i; 4], bytes: [__m512i; 2]) -> __m512i {
    let mut words = [__m512i::zeroed(); 16];
    for (n, word) in words.iter_mut().enumerate() {
        // A rotation heeds only the low six bits of its count.
        let count = _mm512_srlv_epi64(bytes[n / 8], _mm512_set1_epi64(8 * (n % 8) as i64));
        *word = _mm512_rolv_epi64(_mm512_set1_epi64(1), count);
    }
    for (level, digit) in digits.iter_mut().enumerate() {
        for n in 0..8 >> level {
            let a = words[2 * n];
            let b = words[2 * n + 1];
            words[n] = _mm512_ternarylogic_epi64::<0xe8>(*digit, a, b);
            *digit = _mm512_ternarylogic_epi64::<0x96>(*digit, a, b);
        }
    }
    words[0]
}

/// Adds 1 to counter `n` for each of the eight words that has bit `n` set.
#[inline]
#[target_feature(enable = "avx512bw")]
fn tally(counters: __m512i, words: __m512i) -> __m512i {
    // Through memory: a load is cheaper than an extraction.
    let words: [u64; 8] = std::hint::black_box(cast(words));
    words.into_iter().fold(counters, |counters, word| {
        _mm512_mask_add_epi8(counters, word, counters, _mm512_set1_epi8(1))
    })
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn credit(counts: &mut [u32; 64], counters: __m512i, worth: u32) {
    for (count, counter) in counts.iter_mut().zip(cast::<_, [u8; 64]>(counters)) {
        *count = count.wrapping_add(worth * u32::from(counter));
    }
}
