//! Estimating the coded size of a small sample, in integers alone.

use super::tuning::{BIT, MASK_WEIGHTS, PLANE_COST, TABLE_COST, WEIGHT_COST};

/// The most bytes in a sample.
pub const MAX_SAMPLE: usize = 8191;

/// `n * log2(n)`.
static TIMES_LOG2: [u32; MAX_SAMPLE + 1] = {
    let mut table = [0; MAX_SAMPLE + 1];
    let mut n = 1;
    while n <= MAX_SAMPLE {
        table[n] = ((n as u64 * fine_log2(n as u64) * BIT) >> 16) as u32;
        n += 1;
    }
    table
};

/// `n * log2(n)`, for `n` up to [`MAX_SAMPLE`].
#[inline]
pub fn times_log2(n: usize) -> u64 {
    TIMES_LOG2[n].into()
}

/// The cost of a mask of `all` places, of which `set` are set, with `changes` between neighbours.
///
/// A mask is coded in bytes. So the first bit of each byte pays in full, and the other seven pay at
/// most for saying whether they change.
pub fn mask_cost(set: usize, changes: usize, all: usize) -> u64 {
    let times_log2 = |n: usize| n as u64 * fine_log2(n.max(1) as u64);
    let to_pick = |some: usize| {
        let some = some.min(all);
        (times_log2(all).saturating_sub(times_log2(some) + times_log2(all - some)) * BIT) >> 16
    };
    let of_changes = to_pick(changes.min(all / 2)).min(to_pick(set));
    let coded = (to_pick(set) + 7 * of_changes) / 8;
    let table = TABLE_COST + WEIGHT_COST * MASK_WEIGHTS.min(changes as u64);
    PLANE_COST + (coded + table).min(BIT * all as u64)
}

/// With 16 binary places. Squaring the mantissa brings out one place at a time.
const fn fine_log2(n: u64) -> u64 {
    let mut log = n.ilog2() as u64;
    let mut mantissa = n << 30 >> n.ilog2();
    let mut places = 0;
    while places < 16 {
        mantissa = (mantissa * mantissa) >> 30;
        let place = mantissa >> 31;
        log = 2 * log + place;
        mantissa >>= place;
        places += 1;
    }
    log
}

/// How often each byte value occurs in a sample of up to [`MAX_SAMPLE`] bytes.
pub struct Tally {
    counts: [u16; 256],
    len: usize,
}

impl Tally {
    #[inline(always)]
    pub fn of<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        Self::counting(parts, |&byte| byte)
    }

    /// The tally of the byte that stands `shift` bits up in each of `words`.
    #[inline(always)]
    pub fn of_plane(words: &[u64], shift: usize) -> Self {
        Self::counting([words], |word| (word >> shift) as u8)
    }

    #[inline(always)]
    fn counting<'a, T: 'a>(
        parts: impl IntoIterator<Item = &'a [T]>,
        byte_of: impl Fn(&T) -> u8,
    ) -> Self {
        // Neighbours go to different tables, so that a run does not wait on one counter.
        let mut tables = [[0u16; 256]; 4];
        let mut len = 0;
        for part in parts {
            let (fours, rest) = part.as_chunks::<4>();
            for four in fours {
                for (table, item) in tables.iter_mut().zip(four) {
                    table[usize::from(byte_of(item))] += 1;
                }
            }
            rest.iter().for_each(|item| tables[0][usize::from(byte_of(item))] += 1);
            len += part.len();
        }
        let mut counts = [0; 256];
        for (byte, count) in counts.iter_mut().enumerate() {
            *count = tables[0][byte] + tables[1][byte] + tables[2][byte] + tables[3][byte];
        }
        Self { counts, len }
    }

    /// How many values occur.
    #[inline(always)]
    pub fn values(&self) -> u64 {
        self.counts.iter().map(|&count| u16::from(count > 0)).sum::<u16>().into()
    }

    /// The entropy of the source of the sample. The sample's own entropy is less, so Grassberger's
    /// correction is added, which comes to about 1.6 bits for each odd count.
    #[inline(always)]
    pub fn cost(&self) -> u64 {
        let mut sum = 0;
        for &count in &self.counts {
            sum += TIMES_LOG2[usize::from(count) % (MAX_SAMPLE + 1)];
        }
        let odd = self.counts.iter().map(|&count| count % 2).sum::<u16>();
        let correction = u64::from(odd.saturating_sub(1)) * (BIT * 16 / 10);
        times_log2(self.len).saturating_sub(sum.into()) + correction
    }
}

/// The entropy of `bytes`, and two bits for each value, which an adaptive coder must first learn.
/// Unlike a [`Tally`], this function takes time in proportion to the number of bytes, however
/// small.
pub fn adaptive_cost(bytes: &[u8]) -> u64 {
    let mut counts = [0u16; 256];
    let mut sum = 0;
    let mut values = 0;
    for &byte in bytes {
        counts[usize::from(byte)] += 1;
    }
    for &byte in bytes {
        let count = std::mem::take(&mut counts[usize::from(byte)]);
        sum += times_log2(count.into());
        values += u64::from(count > 0);
    }
    times_log2(bytes.len()).saturating_sub(sum) + 2 * BIT * values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_entropy_is_close() {
        let bytes = [vec![1; 3000], vec![2; 1000]].concat();
        // Three quarters and one quarter take 0.811 bits each.
        assert_eq!(Tally::of([&bytes[..]]).cost() / BIT, 3245);
        assert_eq!(Tally::of([&bytes[..3000], &[]]).cost(), 0);
    }
}
