//! A cheap check that the second pass has read bytes with the counts of the first.
//!
//! A stream whose data does not give its weights is refused as damaged, so it must never be
//! finished. Counting twice would be slow. But the sum of the bytes and the sum of their squares
//! follow from the counts, and take little time to add up. A change to one or two bytes always
//! moves one of those sums or leaves the counts alone, and a larger change does so all but by
//! chance.

use std::num::Wrapping;
use std::ops::AddAssign;

use crate::cpu::histogram::Counts;
use crate::cpu::simd::Simd;

/// The sums are kept in so many lanes of 16 bits, and each lane takes two bytes from a row.
const LANES: usize = 32;
/// A lane's sum cannot overflow in so many rows.
const ROWS: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moments {
    sum: Wrapping<u64>,
    /// Two bytes that keep their sum move this by `2 * 128 * 128` at most, so 16 bits will do.
    squares: Wrapping<u16>,
}

impl Moments {
    pub fn of_counts(counts: &Counts) -> Self {
        let mut moments = Self::default();
        for (byte, &count) in (0..=255).zip(counts) {
            moments += Self::of_a_run(byte, count);
        }
        moments
    }

    pub fn of_bytes(bytes: &[u8], simd: Simd) -> Self {
        let (rows, rest) = bytes.as_chunks();
        let mut moments = Self::default();
        for group in rows.chunks(ROWS) {
            moments += simd.vectorize(
                #[inline(always)]
                || Self::of_rows(group),
            );
        }
        rest.iter().for_each(|&byte| moments += Self::of_a_run(byte, 1));
        moments
    }

    fn of_a_run(byte: u8, count: u64) -> Self {
        let sum = Wrapping(u64::from(byte)) * Wrapping(count);
        Self { sum, squares: Wrapping(u16::from(byte)) * Wrapping(sum.0 as u16) }
    }

    #[inline(always)]
    fn of_rows(rows: &[[u8; 2 * LANES]]) -> Self {
        let mut sums = [0_u16; LANES];
        let mut squares = [Wrapping(0_u16); LANES];
        for &row in rows {
            let pairs: [u16; LANES] = bytemuck::must_cast(row);
            for lane in 0..LANES {
                let low = pairs[lane] & 0xff;
                let high = pairs[lane] >> 8;
                sums[lane] += low + high;
                squares[lane] += Wrapping(low * low) + Wrapping(high * high);
            }
        }
        Self { sum: Wrapping(sums.map(u64::from).iter().sum()), squares: squares.iter().sum() }
    }
}

impl AddAssign for Moments {
    fn add_assign(&mut self, other: Self) {
        self.sum += other.sum;
        self.squares += other.squares;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::histogram;
    use crate::testing;

    #[test]
    fn the_bytes_and_their_counts_give_the_same() {
        for data in [testing::draw(&[1; 256], 50_001, 1), vec![255; 70_000]] {
            let counts = histogram::count(&data, Simd::Portable).map(u64::from);
            for simd in testing::instruction_sets() {
                assert_eq!(Moments::of_bytes(&data, simd), Moments::of_counts(&counts));
            }
        }
    }
}
