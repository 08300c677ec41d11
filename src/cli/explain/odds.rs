//! The model of an example: fixed counts, or counts that grow.

use anyhow::{Context, Result};
use arith::coder::{AdaptiveModel, Model, Order, Share};

use super::digits::{self, fraction};
use super::symbol::Symbol;
use crate::cli::table::TextTable;

#[derive(Clone)]
pub struct Odds {
    pub counts: AdaptiveModel<Symbol>,
    /// Whether each symbol adds 1 to its count.
    pub learns: bool,
}

impl Odds {
    pub fn new(counts: Vec<(Symbol, u64)>, order: Order, learns: bool) -> Result<Self> {
        Ok(Self { counts: AdaptiveModel::new(counts, order)?, learns })
    }

    pub fn total(&self) -> u64 {
        self.counts.total()
    }

    pub fn has_end(&self) -> bool {
        self.counts.share(&Symbol::End).is_some()
    }

    /// Moves past `symbol`, and returns the share that it had.
    pub fn pass(&mut self, symbol: Symbol) -> Result<Share> {
        let share = self.counts.share(&symbol).with_context(|| {
            format!("'{symbol}' is in the text but missing from --counts; add {symbol}=1")
        })?;
        if self.learns {
            self.counts.update(&symbol);
        }
        Ok(share)
    }

    pub fn show(&self) -> String {
        let mut table = TextTable::with_heading(&["symbol", "count", "share", "interval"]);
        for (symbol, share @ Share { low, high, total }) in self.counts.shares() {
            let places = digits::places_for(&fraction(1, total));
            let [from, to] =
                [low, high].map(|bound| digits::decimal(&fraction(bound, total), places));
            table.row(&[symbol, &(high - low), &bounds(share), &format!("[{from}, {to})")]);
        }
        let when = if self.learns { " at the start" } else { "" };
        table.titled(&format!("Model{when}, with a total of {}", self.total()))
    }
}

pub fn bounds(share: Share) -> String {
    format!("[{}, {})", share.low, share.high)
}
