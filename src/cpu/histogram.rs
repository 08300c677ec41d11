//! Counting byte values.

/// How often each byte value occurs.
pub type Counts = [u64; 256];

/// Counts `bytes`, of which there must be fewer than 2^32.
///
/// Neighbouring bytes go to different tables, so that a run of one value does not wait on a
/// single counter. The tables are padded to keep those counters from aliasing 4 KiB apart.
pub fn count(bytes: &[u8]) -> [u32; 256] {
    const TABLES: usize = 8;
    debug_assert!(u32::try_from(bytes.len()).is_ok());
    let mut tables = [[0u32; 256 + 16]; TABLES];
    let (groups, rest) = bytes.as_chunks::<{ 2 * TABLES }>();
    for group in groups {
        for (index, &four) in group.as_chunks().0.iter().enumerate() {
            let word = u32::from_le_bytes(four);
            for place in 0..4 {
                tables[(4 * index + place) % TABLES][(word >> (8 * place) & 0xff) as usize] += 1;
            }
        }
    }
    for &byte in rest {
        tables[0][usize::from(byte)] += 1;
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
        fn equals_plain_counting(data in testing::data(3000)) {
            let plain: [u32; 256] = std::array::from_fn(|value| data.iter().filter(|&&byte| usize::from(byte) == value).count() as u32);
            prop_assert_eq!(super::count(&data), plain);
        }
    }
}
