//! Counting byte values.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod sampled;

pub use sampled::estimate;

use super::simd::Simd;

/// Fewer bytes than this are not worth setting anything up for.
const FEW: usize = 1024;

/// How often each byte value occurs.
pub type Counts = [u64; 256];

/// Counts `bytes`, of which there must be fewer than 2^32.
pub fn count(bytes: &[u8], simd: Simd) -> [u32; 256] {
    debug_assert!(u32::try_from(bytes.len()).is_ok());
    let mut counts = [0; 256];
    let (vectors, rest) = if bytes.len() < FEW { (&[][..], bytes) } else { bytes.as_chunks() };
    match simd {
        _ if vectors.is_empty() => {}
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512(proof) => avx512::count(proof, vectors, &mut counts),
        _ => counts = in_tables(vectors),
    }
    for &byte in rest {
        counts[usize::from(byte)] += 1;
    }
    counts
}

/// Neighbouring bytes go to different tables, so that a run of one value does not wait on a
/// single counter. The tables are padded to keep those counters from aliasing 4 KiB apart.
fn in_tables(vectors: &[[u8; 64]]) -> [u32; 256] {
    const TABLES: usize = 8;
    let mut tables = [[0u32; 256 + 16]; TABLES];
    for group in vectors.as_flattened().as_chunks::<{ 2 * TABLES }>().0 {
        for (index, &four) in group.as_chunks().0.iter().enumerate() {
            let word = u32::from_le_bytes(four);
            for place in 0..4 {
                tables[(4 * index + place) % TABLES][(word >> (8 * place) & 0xff) as usize] += 1;
            }
        }
    }
    std::array::from_fn(|value| tables.iter().map(|table| table[value]).sum())
}

/// Adds the counts of one piece of input to the running `totals`.
pub fn add(totals: &mut Counts, piece: &[u32; 256]) {
    for (total, &count) in totals.iter_mut().zip(piece) {
        *total += u64::from(count);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing;

    proptest! {
        #![proptest_config(testing::config(64))]

        #[test]
        fn equals_plain_counting(data in testing::data(30_000)) {
            let plain: [u32; 256] = std::array::from_fn(|value| data.iter().filter(|&&byte| usize::from(byte) == value).count() as u32);
            for simd in testing::instruction_sets() {
                prop_assert_eq!(super::count(&data, simd), plain);
                prop_assert_eq!(super::count(&vec![64; data.len()], simd)[64] as usize, data.len());
            }
        }
    }
}
