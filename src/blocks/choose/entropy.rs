//! Estimating the coded size of a small sample, in integers alone.

/// Costs are in these fractions of a bit.
pub const BIT: u32 = 256;
/// The most bytes in a sample.
pub const MAX_SAMPLE: usize = 8191;

/// `n * log2(n)`.
static TIMES_LOG2: [u32; MAX_SAMPLE + 1] = {
    let mut table = [0; MAX_SAMPLE + 1];
    let mut n = 1;
    while n <= MAX_SAMPLE {
        table[n] = ((n as u64 * fine_log2(n as u64) * BIT as u64) >> 16) as u32;
        n += 1;
    }
    table
};

/// `n * log2(n)`, for `n` up to [`MAX_SAMPLE`].
#[inline]
pub fn times_log2(n: usize) -> u32 {
    TIMES_LOG2[n]
}

/// As a cost. `n` must not be 0.
pub fn log2(n: u64) -> u32 {
    // Only the leading bits matter.
    let shift = n.ilog2().saturating_sub(MAX_SAMPLE.ilog2());
    let leading = (n >> shift) as u32;
    TIMES_LOG2[leading as usize] / leading + shift * BIT
}

/// The cost of saying which `set` of `all` places are set.
pub fn mask_cost(set: usize, all: usize) -> u64 {
    let times_log2 = |n: usize| n as u64 * fine_log2(n.max(1) as u64);
    let fine = times_log2(all).saturating_sub(times_log2(set) + times_log2(all - set));
    (fine * u64::from(BIT)) >> 16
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

/// How often each byte value occurs in a sample.
pub struct Tally {
    /// Neighbours go to different tables, so that a run does not wait on one counter.
    counts: [[u16; 256]; 2],
    len: usize,
}

impl Tally {
    /// Of `parts`, which together have [`MAX_SAMPLE`] bytes at most.
    #[inline(always)]
    pub fn of<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut tally = Self { counts: [[0; 256]; 2], len: 0 };
        for part in parts {
            let (pairs, rest) = part.as_chunks();
            for &[one, other] in pairs {
                tally.counts[0][usize::from(one)] += 1;
                tally.counts[1][usize::from(other)] += 1;
            }
            rest.iter().for_each(|&byte| tally.counts[0][usize::from(byte)] += 1);
            tally.len += part.len();
        }
        tally
    }

    /// Its entropy, which is less than that of what it was taken from. Miller and Madow's
    /// correction for that is added: 0.72 bits for each value that occurs.
    #[inline(always)]
    pub fn cost(&self) -> u32 {
        let mut sum = 0;
        let mut values = 0u16;
        let counts: [u16; 256] =
            std::array::from_fn(|byte| self.counts[0][byte] + self.counts[1][byte]);
        for count in counts {
            values += u16::from(count > 0);
        }
        for count in counts {
            sum += TIMES_LOG2[usize::from(count) % (MAX_SAMPLE + 1)];
        }
        let correction = u32::from(values.saturating_sub(1)) * (BIT * 72 / 100);
        TIMES_LOG2[self.len].saturating_sub(sum) + correction
    }
}

/// The entropy of `bytes`, and two bits for each value, which an adaptive coder must first learn.
/// Unlike a [`Tally`], it takes time in proportion to their number, however small.
pub fn adaptive_cost(bytes: &[u8]) -> u32 {
    let mut counts = [0u16; 256];
    let mut sum = 0;
    let mut values = 0;
    for &byte in bytes {
        counts[usize::from(byte)] += 1;
    }
    for &byte in bytes {
        let count = std::mem::take(&mut counts[usize::from(byte)]);
        sum += TIMES_LOG2[usize::from(count)];
        values += u32::from(count > 0);
    }
    TIMES_LOG2[bytes.len()].saturating_sub(sum) + 2 * BIT * values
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
