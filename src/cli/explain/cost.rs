//! What the message costs, beside the ideal and beside a Huffman code.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::example::{Example, tally};
use super::odds::Odds;
use super::symbol::Symbol;
use super::work::{Size, plural};
use crate::cli::table::TextTable;

const WHY_HUFFMAN_IS_BELOW: &str = "
  Huffman is below the entropy, which here means the information in this one
  message under the model. That bounds the average over all messages, and not
  each. Whole bits undercharge some symbols of this one, and overcharge others.
";

pub fn show(example: &Example, size: Size) -> String {
    let surprises =
        example.shares.iter().map(|share| share.total as f64 / (share.high - share.low) as f64);
    let entropy: f64 = surprises.map(f64::log2).sum();
    let used = match size {
        Size::Bits(bits) => plural(bits, "bit"),
        Size::Digits(digits) => {
            let bits = digits as f64 * std::f64::consts::LOG2_10;
            format!("{bits:.2} bits, as {}", plural(digits, "digit"))
        }
    };
    let huffman = if example.model().learns {
        let steps = example.models.iter().zip(&example.message);
        steps.map(|(model, &symbol)| huffman_bits(model, &[symbol])).sum()
    } else {
        huffman_bits(example.model(), &example.message)
    };

    let mut table = TextTable::default();
    let each = entropy / example.message.len() as f64;
    table.row(&[&"entropy", &format!("{entropy:.2} bits, {each:.3} a symbol")]);
    table.row(&[&"used", &used]);
    table.row(&[&"Huffman", &plural(huffman, "bit")]);
    // Below the entropy as that figure is printed.
    let is_below = (huffman as f64) < entropy - 0.005;
    table.titled("Cost") + if is_below { WHY_HUFFMAN_IS_BELOW } else { "" }
}

/// Each time two subtrees are joined, every use of a symbol in them costs one bit more.
fn huffman_bits(model: &Odds, message: &[Symbol]) -> usize {
    let uses = tally(message);
    let leaves = model.counts.shares().map(|(symbol, share)| {
        // A code that is made anew for each symbol must break its ties without knowing that symbol.
        let rank = if model.learns { share.low } else { 0 };
        let uses = uses.get(symbol).copied().unwrap_or(0);
        Subtree { weight: share.high - share.low, rank, uses }
    });
    let mut trees: BinaryHeap<_> = leaves.map(Reverse).collect();
    let mut bits = 0;
    while let (Some(Reverse(one)), Some(Reverse(other))) = (trees.pop(), trees.pop()) {
        let uses = one.uses + other.uses;
        bits += uses;
        trees.push(Reverse(Subtree { weight: one.weight + other.weight, rank: one.rank, uses }));
    }
    // Even a lone symbol needs a code of one bit.
    message.len().max(bits as usize)
}

/// Part of a Huffman tree. The lightest sorts first, and `rank` breaks a tie.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Subtree {
    weight: u64,
    rank: u64,
    /// How often the message has its symbols.
    uses: u64,
}
