//! What passes between a model and a coder.

/// All that a coder knows of a symbol: it owns `low..high` out of `total`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    /// The sum of the counts below the symbol.
    pub low: u64,
    /// `low` plus the symbol's own count.
    pub high: u64,
    /// The sum of all counts.
    pub total: u64,
}
