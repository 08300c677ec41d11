//! Fixed counts for any kind of symbol.

use std::collections::BTreeMap;

use super::model::arrange;
use super::{Error, Model, Order, Share, TableModel};

/// Fixed counts, over any alphabet. This is a map in front of a [`TableModel`].
#[derive(Clone, Debug)]
pub struct StaticModel<S> {
    /// The symbols from the bottom up, and the place of each among them.
    stack: Vec<S>,
    places: BTreeMap<S, usize>,
    table: TableModel,
}

impl<S: Ord + Clone> StaticModel<S> {
    /// Stacks the symbols as they come. A symbol with a count of 0 is allowed, but cannot be coded.
    ///
    /// # Errors
    ///
    /// [`Error::DuplicateSymbol`] if a symbol comes twice.
    pub fn new(counts: impl IntoIterator<Item = (S, u64)>, order: Order) -> Result<Self, Error> {
        let mut counts = Vec::from_iter(counts);
        let places = arrange(&mut counts, order)?;
        let table = TableModel::unscaled(counts.iter().map(|&(_, count)| count));
        let stack = counts.into_iter().map(|(symbol, _)| symbol).collect();
        Ok(Self { stack, places, table })
    }

    /// The symbols and their shares, from the bottom up.
    pub fn shares(&self) -> impl Iterator<Item = (&S, Share)> {
        self.stack.iter().zip((0..).map_while(|place| self.table.share(&place)))
    }
}

impl<S: Ord + Clone> Model for StaticModel<S> {
    type Symbol = S;

    fn total(&self) -> u64 {
        self.table.total()
    }

    fn share(&self, symbol: &S) -> Option<Share> {
        self.table.share(self.places.get(symbol)?)
    }

    fn find(&self, target: u64) -> Option<S> {
        self.table.find(target).map(|place| self.stack[place].clone())
    }
}
