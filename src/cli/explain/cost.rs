//! What the message costs, beside the ideal and beside a Huffman code.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::lesson::{Lesson, tally};
use crate::cli::table::Table;

pub fn table(lesson: &Lesson, used: &str) -> Table {
    let surprises = lesson
        .shares
        .iter()
        .map(|share| (share.total as f64 / (share.high - share.low) as f64).log2());
    let entropy: f64 = surprises.sum();
    let mut table = Table::default();
    table.row(&[
        &"entropy",
        &format!("{entropy:.2} bits, {:.3} a symbol", entropy / lesson.message.len() as f64),
    ]);
    table.row(&[&"used", &used]);
    table.row(&[&"Huffman", &format!("{} bits", huffman_bits(lesson))]);
    table
}

/// Each time two subtrees are joined, every use of a symbol in them costs one bit more.
fn huffman_bits(lesson: &Lesson) -> u64 {
    let uses = tally(&lesson.message);
    let leaves = lesson
        .model
        .shares()
        .map(|(symbol, share)| (share.high - share.low, uses.get(symbol).copied().unwrap_or(0)));
    let mut trees: BinaryHeap<_> = leaves.map(Reverse).collect();
    let mut bits = 0;
    while let (Some(Reverse(one)), Some(Reverse(other))) = (trees.pop(), trees.pop()) {
        bits += one.1 + other.1;
        trees.push(Reverse((one.0 + other.0, one.1 + other.1)));
    }
    // Even a lone symbol needs a code of one bit.
    bits.max(lesson.message.len() as u64)
}
