//! From a row of floats to shares.
//!
//! Each float becomes a count on its own: it is multiplied by a power of two, which is exact, and
//! rounded down. Then 1 is added. Only integers are summed, so no order of the sums can change a
//! byte, and they can be made in vectors.

use std::io;
use std::sync::LazyLock;

use crate::coder::Share;
use crate::cpu::simd::Simd;

/// The sum of a row must lie from the reciprocal of this to just under it.
const MOST: f32 = 4.0;

/// A finer scale wastes less on the added 1s, and a coarser one loses less to the rounding of the
/// range. The first weighs more in rows that are longer than this.
const LONGEST_SHORT_ROW: usize = 4096;
const SHORT_SCALE: f32 = (1 << 24) as f32;
const LONG_SCALE: f32 = (1 << 26) as f32;

/// A row is summed in groups, each in so many lanes. A count is at most `MOST * LONG_SCALE`, so the
/// counts of one lane fit 32 bits.
const GROUP: usize = 64;
const LANES: usize = 8;

/// Why a row of probabilities was refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RowError {
    /// An entry is negative, infinite or NaN.
    #[error("entry {index} of the row is {value}, which is no probability")]
    Entry {
        /// The place of the first such entry.
        index: usize,
        /// That entry.
        value: f32,
    },
    /// The row is too far from adding up to 1.
    #[error("the row adds up to {sum}, not 1; divide it by that sum")]
    Sum {
        /// The sum of the entries.
        sum: f64,
    },
    /// The index to encode lies outside the row.
    #[error("index {index} lies outside a row of {len}")]
    Index {
        /// That index.
        index: usize,
        /// The length of the row.
        len: usize,
    },
}

impl From<RowError> for io::Error {
    #[cold]
    fn from(error: RowError) -> Self {
        Self::new(io::ErrorKind::InvalidInput, error)
    }
}

/// The sums of the last row that was weighed.
pub struct Row {
    simd: Simd,
    /// Where each group's share starts, and then the total.
    starts: Vec<u64>,
}

impl Default for Row {
    fn default() -> Self {
        static SIMD: LazyLock<Simd> = LazyLock::new(Simd::detect);
        Self { simd: *SIMD, starts: Vec::new() }
    }
}

impl Row {
    /// Returns the total of the counts.
    pub fn weigh(&mut self, row: &[f32]) -> Result<u64, RowError> {
        let scale = scale_for(row);
        let (groups, rest) = row.as_chunks();
        self.starts.resize(groups.len() + 1, 0);
        let tops = &mut self.starts[1..];
        let total = self.simd.vectorize(
            #[inline(always)]
            || {
                let mut total = 0;
                for (group, top) in groups.iter().zip(tops) {
                    total += sum_of_group(group, scale);
                    *top = total;
                }
                total + sum(rest, scale)
            },
        );
        self.starts.push(total);
        let allowed = (scale / MOST) as u64..(scale * MOST) as u64;
        if allowed.contains(&(total - row.len() as u64)) { Ok(total) } else { Err(fault_of(row)) }
    }

    pub fn share(&mut self, row: &[f32], index: usize) -> Result<Share, RowError> {
        let &probability = row.get(index).ok_or(RowError::Index { index, len: row.len() })?;
        let total = self.weigh(row)?;
        let scale = scale_for(row);
        let group = index / GROUP;
        let before = &row[group * GROUP..index];
        let low = self.starts[group]
            + self.simd.vectorize(
                #[inline(always)]
                || sum(before, scale),
            );
        Ok(Share { low, high: low + count(probability, scale), total })
    }

    /// The owner of `target`, which is below the total of the `row` that was weighed last.
    pub fn find(&self, row: &[f32], target: u64) -> (usize, Share) {
        let scale = scale_for(row);
        let group = self.starts.partition_point(|&start| start <= target) - 1;
        let total = self.starts[self.starts.len() - 1];
        let mut index = group * GROUP;
        let mut low = self.starts[group];
        loop {
            let high = low + count(row[index], scale);
            if high > target {
                return (index, Share { low, high, total });
            }
            low = high;
            index += 1;
        }
    }
}

fn scale_for(row: &[f32]) -> f32 {
    if row.len() <= LONGEST_SHORT_ROW { SHORT_SCALE } else { LONG_SCALE }
}

/// The count of an entry, less 1. What is no probability gets the most, and so fails the row's sum.
///
/// As unsigned integers, the floats from 0 upward are in order, and NaN and all negative floats lie
/// above them. Adding 0 first turns -0 into 0. The lower bound changes no count, but some
/// processors are very slow to multiply a subnormal float.
#[inline(always)]
#[allow(unsafe_code, reason = "`as` is not compiled to vectors, and is several times as slow")]
fn rounded(probability: f32, scale: f32) -> u32 {
    let bits = (probability + 0.0).to_bits();
    let bounded = f32::from_bits(bits.clamp(f32::MIN_POSITIVE.to_bits(), MOST.to_bits()));
    // SAFETY: `bounded` is from 0 to 4, and a scale is at most 2^26, so the product fits.
    unsafe { (bounded * scale).to_int_unchecked::<i32>() }.cast_unsigned()
}

#[inline(always)]
fn count(probability: f32, scale: f32) -> u64 {
    u64::from(rounded(probability, scale)) + 1
}

#[inline(always)]
fn sum(entries: &[f32], scale: f32) -> u64 {
    entries.iter().map(|&probability| count(probability, scale)).sum()
}

/// The same as [`sum`], in narrower lanes.
#[inline(always)]
fn sum_of_group(group: &[f32; GROUP], scale: f32) -> u64 {
    let mut lanes = [0; LANES];
    for vector in group.as_chunks::<LANES>().0 {
        for (lane, &probability) in lanes.iter_mut().zip(vector) {
            *lane += rounded(probability, scale);
        }
    }
    lanes.map(u64::from).iter().sum::<u64>() + GROUP as u64
}

#[cold]
fn fault_of(row: &[f32]) -> RowError {
    match row.iter().position(|&value| !(value >= 0.0 && value.is_finite())) {
        Some(index) => RowError::Entry { index, value: row[index] },
        None => RowError::Sum { sum: row.iter().fold(0.0, |sum, &value| sum + f64::from(value)) },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn every_instruction_set_gives_the_plain_sums() {
        let bytes = testing::draw(&[1; 256], 1000, 1);
        let row = Vec::from_iter(bytes.iter().map(|&byte| f32::from(byte) / 99_999.0));
        for simd in testing::instruction_sets() {
            let mut weighed = Row { simd, starts: Vec::new() };
            let mut low = 0;
            for (index, &probability) in row.iter().enumerate() {
                let share = weighed.share(&row, index).unwrap();
                assert_eq!(
                    [share.low, share.high],
                    [low, low + (probability * SHORT_SCALE) as u64 + 1]
                );
                assert_eq!(weighed.find(&row, low), (index, share));
                low = share.high;
            }
        }
    }
}
