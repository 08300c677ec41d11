//! A message, and its model at each symbol.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use arith::coder::{Model, Share};

use super::odds::{Odds, bounds};
use super::symbol::Symbol;
use crate::cli::table::TextTable;

/// The exact numbers grow with every symbol, and the output with their square.
pub const MAX_TEXT: usize = 256;
/// Of a larger alphabet, a row shows only the count that has changed.
const LISTED: usize = 10;

/// How often each symbol occurs.
pub fn tally(message: &[Symbol]) -> BTreeMap<Symbol, u64> {
    let mut counts = BTreeMap::new();
    message.iter().for_each(|&symbol| *counts.entry(symbol).or_insert(0) += 1);
    counts
}

/// A worked example, which grows a symbol at a time: from a text, or from the targets of a decoder.
pub struct Example {
    /// The text, and the end symbol if it has one.
    pub message: Vec<Symbol>,
    /// The share of each symbol of the message.
    pub shares: Vec<Share>,
    /// The model before each symbol, and after the last.
    pub models: Vec<Odds>,
}

impl Example {
    pub fn new(model: Odds) -> Self {
        Self { message: Vec::new(), shares: Vec::new(), models: vec![model] }
    }

    /// `text`, and then the end symbol if the model has one.
    pub fn of(text: &[Symbol], model: Odds) -> Result<Self> {
        let end = model.has_end().then_some(Symbol::End);
        let mut example = Self::new(model);
        for symbol in text.iter().copied().chain(end) {
            example.push(symbol)?;
        }
        Ok(example)
    }

    fn push(&mut self, symbol: Symbol) -> Result<Share> {
        let mut model = self.model().clone();
        let share = model.pass(symbol)?;
        self.message.push(symbol);
        self.shares.push(share);
        self.models.push(model);
        Ok(share)
    }

    /// Adds the symbol whose share holds `target`. Returns the symbol and its share.
    pub fn push_owner(&mut self, target: u64) -> Result<(Symbol, Share)> {
        let owner = self.model().counts.find(target);
        let symbol = owner.with_context(|| format!("no symbol owns the target {target}"))?;
        Ok((symbol, self.push(symbol)?))
    }

    /// The model for the next symbol.
    pub fn model(&self) -> &Odds {
        &self.models[self.message.len()]
    }

    pub fn has_ended(&self) -> bool {
        self.message.last() == Some(&Symbol::End)
    }

    /// Whether a decoder that is to stop after `length` symbols goes on.
    pub fn wants_more(&self, length: usize) -> bool {
        !self.has_ended() && self.message.len() < length
    }

    /// The largest total that a symbol is coded with.
    pub fn largest_total(&self) -> u64 {
        self.shares.last().map_or(0, |share| share.total)
    }

    pub fn symbols(&self) -> impl Iterator<Item = (Symbol, Share)> {
        self.message.iter().copied().zip(self.shares.iter().copied())
    }

    /// The model, and how it changes if it does.
    pub fn show_model(&self) -> String {
        if !self.model().learns {
            return self.model().show();
        }
        let mut table = TextTable::with_heading(&["symbol", "share", "total", "then"]);
        let is_small = self.model().counts.shares().count() <= LISTED;
        for ((symbol, share), after) in self.symbols().zip(&self.models[1..]) {
            let shown = after.counts.shares().filter(|&(&other, _)| is_small || other == symbol);
            let counts = shown.map(|(symbol, it)| format!("{symbol}={}", it.high - it.low));
            table.row(&[&symbol, &bounds(share), &share.total, &Vec::from_iter(counts).join(" ")]);
        }
        self.models[0].show() + "\n" + &table.titled("Learning, by adding 1 after each symbol")
    }
}
