//! A segment's weights: made from counts, and written in a few bits each.

use super::{TOTAL, TOTAL_BITS};
use crate::error::Flaw;
use crate::io::bits::{BitReader, Bits};

/// The weight of each byte value. They add up to [`TOTAL`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WeightTable(pub [u16; 256]);

impl WeightTable {
    /// Shares [`TOTAL`] out in proportion to `counts`, at least 1 to each byte that occurs.
    ///
    /// The rare bytes go first, since they take more than their share. Each of the others gets its
    /// part of what is left, and the commonest byte gets the rounding errors, which cost least
    /// there.
    pub fn fit(counts: &[u32; 256]) -> Self {
        let size: u64 = counts.iter().copied().map(u64::from).sum();
        let commonest = (0..256).max_by_key(|&byte| counts[byte]).unwrap_or(0);
        let mut weights = counts.map(|count| u16::from(count > 0));
        let is_common = |byte: usize| 2 * u64::from(counts[byte]) * u64::from(TOTAL) >= 3 * size;
        // `spare` is the weight not yet given out. `waiting` bytes with `left` counts will share
        // that weight.
        let mut spare = u64::from(TOTAL) - weights.iter().copied().map(u64::from).sum::<u64>();
        let common = || (0..256).filter(|&byte| is_common(byte));
        let (mut waiting, mut left) =
            common().fold((0, 0), |(bytes, sum), byte| (bytes + 1, sum + u64::from(counts[byte])));
        for byte in common().filter(|&byte| byte != commonest) {
            let count = u64::from(counts[byte]);
            let extra =
                ((count * (spare + waiting) + left / 2) / left).saturating_sub(1).min(spare);
            weights[byte] += extra as u16;
            (spare, waiting, left) = (spare - extra, waiting - 1, left - count);
        }
        weights[commonest] += spare as u16;
        Self(weights)
    }

    /// Each byte that has weight, with its start and its weight.
    pub fn shares(&self) -> impl Iterator<Item = (u8, u32, u32)> {
        (0..=255).zip(self.0).filter(|&(_, weight)| weight > 0).scan(0, |end, (byte, weight)| {
            let start = *end;
            *end += u32::from(weight);
            Some((byte, start, u32::from(weight)))
        })
    }

    pub fn write(&self, bits: &mut Bits) {
        let mut next = 0;
        let mut order = 0;
        for (byte, _, weight) in self.shares() {
            let gap = u32::from(byte) - next;
            if gap > 0 {
                write_number(bits, 0, order);
                write_number(bits, gap - 1, 0);
            }
            write_number(bits, weight, order);
            (next, order) = (u32::from(byte) + 1, weight.ilog2());
        }
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self, Flaw> {
        let mut weights = [0; 256];
        let mut byte = 0;
        let mut order = 0;
        let mut missing = TOTAL;
        while missing > 0 {
            let slot = weights.get_mut(byte).ok_or(Flaw::WeightsTooLow)?;
            match read_number(bits, order)? {
                0 => byte += read_number(bits, 0)? as usize,
                weight => {
                    missing = missing.checked_sub(weight).ok_or(Flaw::WeightsTooHigh)?;
                    (*slot, order) = (weight as u16, weight.ilog2());
                }
            }
            byte += 1;
        }
        Ok(Self(weights))
    }
}

/// The Exp-Golomb code: `number + 2^order` in binary, after a zero for each digit past `order + 1`.
fn write_number(bits: &mut Bits, number: u32, order: u32) {
    let code = number + (1 << order);
    bits.push_many(code, 2 * code.ilog2() + 1 - order);
}

fn read_number(bits: &mut BitReader<'_>, order: u32) -> Result<u32, Flaw> {
    // No weight needs more than `most` zeros.
    let zeros = bits.peek().leading_zeros();
    let most = TOTAL_BITS - order;
    if zeros > most {
        return Err(if bits.read(most + 1).is_some() { Flaw::LongNumber } else { Flaw::TablesCut });
    }
    Ok(bits.read(2 * zeros + 1 + order).ok_or(Flaw::TablesCut)? - (1 << order))
}
