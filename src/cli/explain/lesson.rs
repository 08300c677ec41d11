//! The message and its model.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use arith::coder::{Model, Order, Share, StaticModel};

use super::digits::{self, fraction};
use super::symbol::{Counts, Symbol};
use crate::cli::table::Table;

/// The exact numbers grow with every symbol, and the output with their square.
const MAX_TEXT: usize = 256;

/// How often each symbol occurs.
pub fn tally(message: &[Symbol]) -> BTreeMap<Symbol, u64> {
    let mut counts = BTreeMap::new();
    message.iter().for_each(|&symbol| *counts.entry(symbol).or_insert(0) += 1);
    counts
}

pub struct Lesson {
    pub model: StaticModel<Symbol>,
    /// The text, and the end symbol if the model has one.
    pub message: Vec<Symbol>,
    /// The share of each symbol of the message.
    pub shares: Vec<Share>,
}

impl Lesson {
    pub fn new(text: &str, counts: Option<&Counts>, order: Order) -> Result<Self> {
        let mut message: Vec<Symbol> = text.chars().map(Symbol::Character).collect();
        ensure!(!message.is_empty(), "the text is empty; try arith explain \"BILL GATES\"");
        ensure!(
            message.len() <= MAX_TEXT,
            "the text has {} characters, past the limit of {MAX_TEXT}",
            message.len()
        );
        let model = match counts {
            Some(Counts(counts)) => StaticModel::new(counts.clone(), order)?,
            None => StaticModel::new(tally(&message), order)?,
        };
        if model.share(&Symbol::End).is_some() {
            message.push(Symbol::End);
        }
        let share = |symbol: &Symbol| {
            model.share(symbol).with_context(|| {
                format!("'{symbol}' is in the text but missing from --counts; add {symbol}=1")
            })
        };
        let shares = message.iter().map(share).collect::<Result<_>>()?;
        Ok(Self { model, message, shares })
    }

    pub fn total(&self) -> u64 {
        self.model.total()
    }

    pub fn symbols(&self) -> impl Iterator<Item = (Symbol, Share)> {
        self.message.iter().copied().zip(self.shares.iter().copied())
    }

    /// The symbol whose share holds `target`, and that share.
    pub fn owner(&self, target: u64) -> Result<(Symbol, Share)> {
        let owner =
            self.model.find(target).and_then(|symbol| Some((symbol, self.model.share(&symbol)?)));
        owner.with_context(|| format!("no symbol owns the target {target}"))
    }

    pub fn table(&self) -> Table {
        let mut table = Table::with_heading(&["symbol", "count", "share", "interval"]);
        for (symbol, Share { low, high, total }) in self.model.shares() {
            let places = digits::places_for(&fraction(1, total));
            let [from, to] =
                [low, high].map(|bound| digits::decimal(&fraction(bound, total), places));
            table.row(&[
                symbol,
                &(high - low),
                &format!("[{low}, {high})"),
                &format!("[{from}, {to})"),
            ]);
        }
        table
    }
}
