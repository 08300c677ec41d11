//! Models: what a coder is told about the symbols.

use std::collections::BTreeMap;

use super::{Error, Share};

/// Gives each symbol a share. The encoder's model and the decoder's must start out equal.
///
/// This model bets three to one that a bit is the same as the last:
///
/// ```
/// use arith::coder::{Coder, Model, Rule, Share};
///
/// struct Sticky(bool);
///
/// impl Model for Sticky {
///     type Symbol = bool;
///
///     fn total(&self) -> u64 {
///         4
///     }
///     fn share(&self, &bit: &bool) -> Option<Share> {
///         let (low, high) = if bit == self.0 { (0, 3) } else { (3, 4) };
///         Some(Share { low, high, total: 4 })
///     }
///     fn find(&self, target: u64) -> Option<bool> {
///         Some(if target < 3 { self.0 } else { !self.0 })
///     }
///     fn update(&mut self, &bit: &bool) {
///         self.0 = bit;
///     }
/// }
///
/// let coder = Coder::new(Rule::Witten, 16)?;
/// let message = [[false; 50], [true; 50]].concat();
/// let bits = coder.encode(&mut Sticky(false), message.iter().copied())?;
/// assert!(bits.len() < 50 && coder.decode(&mut Sticky(false), bits.iter(), 100)? == message);
/// # Ok::<(), arith::coder::Error>(())
/// ```
pub trait Model {
    /// What a message is made of.
    type Symbol;

    /// The sum of all counts.
    fn total(&self) -> u64;

    /// The share of `symbol`; `None` if it is not in the alphabet.
    fn share(&self, symbol: &Self::Symbol) -> Option<Share>;

    /// The symbol whose share holds `target`, which is below the total.
    fn find(&self, target: u64) -> Option<Self::Symbol>;

    /// Called after each symbol is coded, so that an adaptive model can learn.
    fn update(&mut self, _symbol: &Self::Symbol) {}
}

/// How a model stacks its symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The first symbol's share starts at 0.
    FirstAtBottom,
    /// The first symbol's share ends at the total.
    FirstAtTop,
}

/// Turns `counts` so that the bottom comes first. Returns each symbol's place.
pub(super) fn arrange<S: Ord + Clone>(
    counts: &mut [(S, u64)],
    order: Order,
) -> Result<BTreeMap<S, usize>, Error> {
    let mut places = BTreeMap::new();
    for (position, (symbol, _)) in counts.iter().enumerate() {
        let place = if order == Order::FirstAtTop { counts.len() - 1 - position } else { position };
        if places.insert(symbol.clone(), place).is_some() {
            return Err(Error::DuplicateSymbol { position });
        }
    }
    if order == Order::FirstAtTop {
        counts.reverse();
    }
    Ok(places)
}
