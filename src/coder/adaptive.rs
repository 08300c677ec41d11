//! A model that counts the symbols as they pass.

use std::collections::BTreeMap;

use super::model::{self, Model, Order};
use super::{Error, Share};

/// Counts that grow by 1 with each symbol, over any alphabet. The decoder's counts grow alike, so a
/// message need not carry any counts. A lookup or an update takes time in the logarithm of the
/// alphabet's size.
///
/// ```
/// use arith::coder::{AdaptiveModel, Model, Order, Share};
///
/// let mut model = AdaptiveModel::new([('a', 1), ('b', 1)], Order::FirstAtBottom)?;
/// model.update(&'a');
/// assert_eq!(model.share(&'b'), Some(Share { low: 2, high: 3, total: 3 }));
/// # Ok::<(), arith::coder::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AdaptiveModel<S> {
    /// From the bottom up, each symbol and its count.
    stack: Vec<(S, u64)>,
    places: BTreeMap<S, usize>,
    /// A Fenwick tree: entry `n` is the sum of the `span(n)` counts just below place `n`.
    sums: Vec<u64>,
    total: u64,
    limit: u64,
}

/// The lowest set bit of `n`.
fn span(n: usize) -> usize {
    n & n.wrapping_neg()
}

impl<S: Ord + Clone> AdaptiveModel<S> {
    /// Starts from these counts, stacked as in a [`StaticModel`](super::StaticModel).
    ///
    /// # Errors
    ///
    /// [`Error::DuplicateSymbol`] if a symbol comes twice.
    pub fn new(counts: impl IntoIterator<Item = (S, u64)>, order: Order) -> Result<Self, Error> {
        let mut stack: Vec<(S, u64)> = counts.into_iter().collect();
        let places = model::arrange(&mut stack, order)?;
        let mut model = Self { stack, places, sums: Vec::new(), total: 0, limit: u64::MAX };
        model.add_up();
        Ok(model)
    }

    /// Halves all counts, rounding up, whenever an update takes the total above `limit`. With
    /// [`Coder::max_total`](super::Coder::max_total) as the limit, a message can have any length.
    ///
    /// ```
    /// use arith::coder::{AdaptiveModel, Coder, Order, Rule};
    ///
    /// let coder = Coder::new(Rule::Witten, 8)?;
    /// let text = "aab".repeat(100);
    /// let model = AdaptiveModel::new([('a', 1), ('b', 1)], Order::FirstAtTop)?;
    /// assert!(coder.encode(&mut model.clone(), text.chars()).is_err());
    /// assert!(coder.encode(&mut model.halving_above(coder.max_total()), text.chars()).is_ok());
    /// # Ok::<(), arith::coder::Error>(())
    /// ```
    #[must_use]
    pub fn halving_above(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// The symbols and their present shares, from the bottom up.
    pub fn shares(&self) -> impl Iterator<Item = (&S, Share)> {
        self.stack.iter().enumerate().map(|(place, (symbol, _))| (symbol, self.share_at(place)))
    }

    fn share_at(&self, place: usize) -> Share {
        let mut low = 0_u64;
        let mut n = place;
        while n > 0 {
            low = low.saturating_add(self.sums[n]);
            n -= span(n);
        }
        Share { low, high: low.saturating_add(self.stack[place].1), total: self.total }
    }

    /// Makes the sums afresh.
    fn add_up(&mut self) {
        (self.sums, self.total) = (vec![0; self.stack.len() + 1], 0);
        (0..self.stack.len()).for_each(|place| self.add_to_sums(place, self.stack[place].1));
    }

    /// A sum that sticks at the maximum is too large for every coder.
    fn add_to_sums(&mut self, place: usize, count: u64) {
        let mut n = place + 1;
        while let Some(sum) = self.sums.get_mut(n) {
            *sum = sum.saturating_add(count);
            n += span(n);
        }
        self.total = self.total.saturating_add(count);
    }
}

impl<S: Ord + Clone> Model for AdaptiveModel<S> {
    type Symbol = S;

    fn total(&self) -> u64 {
        self.total
    }

    fn share(&self, symbol: &S) -> Option<Share> {
        self.places.get(symbol).map(|&place| self.share_at(place))
    }

    /// Passes over as many counts as fit below the target, in ever shorter spans.
    fn find(&self, mut target: u64) -> Option<S> {
        let mut place = 0;
        for bit in (0..=self.sums.len().ilog2()).rev() {
            if let Some(&sum) = self.sums.get(place + (1 << bit)).filter(|&&sum| sum <= target) {
                (place, target) = (place + (1 << bit), target - sum);
            }
        }
        self.stack.get(place).map(|(symbol, _)| symbol.clone())
    }

    fn update(&mut self, symbol: &S) {
        let Some(&place) = self.places.get(symbol) else { return };
        self.stack[place].1 = self.stack[place].1.saturating_add(1);
        self.add_to_sums(place, 1);
        if self.total > self.limit {
            self.stack.iter_mut().for_each(|(_, count)| *count = count.div_ceil(2));
            self.add_up();
        }
    }
}
