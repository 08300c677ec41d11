//! Fixed counts for the symbols 0, 1, 2 and so on.

use super::{Error, Model, Share};

/// The largest total that every coder can take.
const MOST_UNSCALED: u128 = 1 << 30;
/// Larger counts are scaled to a sum of so many bits.
const SCALED_BITS: u32 = 26;

/// The guide has this many entries for each symbol, while that fits the first cache.
const ENTRIES_FOR_A_SYMBOL: usize = 16;
const ENTRIES_IN_THE_CACHE: usize = 4096;

/// Fixed counts, where a symbol is an index. A lookup takes about the same time for any number of
/// symbols.
///
/// ```
/// use arith::coder::{Model, Share, TableModel};
///
/// let model = TableModel::new([5, 0, 3])?;
/// assert_eq!(model.share(&2), Some(Share { low: 5, high: 8, total: 8 }));
/// assert_eq!(model.find(5), Some(2));
/// # Ok::<(), arith::coder::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TableModel {
    /// Symbol `s` owns `starts[s]..starts[s + 1]`.
    starts: Vec<u64>,
    total: u64,
    /// Entry `n` is the owner of the target `n << shift`, so a search for a target starts there.
    guide: Vec<u32>,
    shift: u32,
}

impl TableModel {
    /// Stacks the symbols from the bottom up. A symbol with a count of 0 is allowed, but cannot be
    /// coded.
    ///
    /// Counts that add up to more than 2^30 are halved until their sum is below 2^26. No count
    /// falls to 0 that way.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroWidth`] if no count is above 0.
    pub fn new(counts: impl IntoIterator<Item = u64>) -> Result<Self, Error> {
        let counts = Vec::from_iter(counts);
        let halvings = match counts.iter().copied().map(u128::from).sum() {
            0 => return Err(Error::ZeroWidth),
            1..=MOST_UNSCALED => 0,
            sum => sum.ilog2() + 1 - SCALED_BITS,
        };
        let scale = |count: u64| count.unbounded_shr(halvings).max(count.min(1));
        Ok(Self::unscaled(counts.into_iter().map(scale)))
    }

    /// A total that sticks at the maximum is too large for every coder.
    pub(super) fn unscaled(counts: impl ExactSizeIterator<Item = u64>) -> Self {
        let symbols = counts.len();
        let mut total = 0_u64;
        let tops = counts.map(|count| {
            total = total.saturating_add(count);
            total
        });
        let starts = Vec::from_iter([0].into_iter().chain(tops));

        let entries = (ENTRIES_FOR_A_SYMBOL * symbols).min(ENTRIES_IN_THE_CACHE).max(symbols);
        let shift = (total / entries.max(1) as u64).checked_ilog2().map_or(0, |bits| bits + 1);
        let mut guide = Vec::new();
        for (symbol, &top) in (0..=u32::MAX).zip(&starts[1..]) {
            guide.resize(top.div_ceil(1 << shift) as usize, symbol);
        }
        Self { starts, total, guide, shift }
    }
}

impl Model for TableModel {
    type Symbol = usize;

    #[inline]
    fn total(&self) -> u64 {
        self.total
    }

    #[inline]
    fn share(&self, &symbol: &usize) -> Option<Share> {
        let &[low, high] = self.starts.get(symbol..)?.first_chunk()?;
        Some(Share { low, high, total: self.total })
    }

    #[inline]
    fn find(&self, target: u64) -> Option<usize> {
        let entry = usize::try_from(target >> self.shift).ok()?;
        let first = *self.guide.get(entry)? as usize;
        if target < *self.starts.get(first + 1)? {
            return Some(first);
        }
        // The owner lies no further on than that of the next entry.
        let last = self.guide.get(entry + 1).map_or(self.starts.len() - 2, |&next| next as usize);
        let passed = self.starts[first + 1..=last].partition_point(|&start| start <= target);
        (target < self.total).then_some(first + passed)
    }
}
