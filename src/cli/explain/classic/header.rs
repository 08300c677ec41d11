//! The header: from counts to weights and shares, and what each of its bytes means.

use arith::coder::Share;
use arith::internals::{HeaderByte, Scaling};

use super::original::Original;
use super::steps::share_of;
use crate::cli::explain::odds::bounds;
use crate::cli::explain::symbol::Symbol;
use crate::cli::table::TextTable;

pub fn table(original: &Original<'_>) -> String {
    let starts = original.header.weights.starts();
    let mut table = TextTable::with_heading(&["symbol", "byte", "count", "weight", "share"]);
    let mut add = |symbol: Symbol, byte: String, count: u64, share: Share| {
        table.row(&[&symbol, &byte, &count, &(share.high - share.low), &bounds(share)]);
    };
    for (byte, &count) in (0..=255).zip(&original.counts).filter(|&(_, &count)| count > 0) {
        add(Symbol::of_byte(byte), format!("{byte:02x}"), count, share_of(Some(byte), &starts));
    }
    add(Symbol::End, String::new(), 1, share_of(None, &starts));

    let Scaling { divisor, second_divisor, .. } = Scaling::of(&original.counts);
    let first = format!("each count over {divisor} to fit a byte");
    let rule = match (divisor, second_divisor) {
        (1, 1) => "every count fits a byte as it is".to_owned(),
        (_, 1) => format!("{first}, and at least 1"),
        _ => format!("{first}, then over {second_divisor} to fit the registers, and at least 1"),
    };
    table.titled(&format!("Weights, with a total of {}: {rule}", original.header.weights.total()))
}

/// How the weight of `byte` is computed, a line for each step.
pub fn derive(byte: u8, counts: &[u64; 256]) -> String {
    let Scaling { largest, divisor, sum, second_divisor, .. } = Scaling::of(counts);
    let division = |count: u64, divisor: u64| match Scaling::divide(count, divisor) {
        kept if kept > count / divisor => {
            format!("{count} / {divisor} = 0, but a byte that occurs keeps {kept}")
        }
        quotient => format!("{count} / {divisor} = {quotient}"),
    };
    let count = counts[usize::from(byte)];
    let mut steps = TextTable::default();
    steps.row(&[&"count", &count]);
    steps.row(&[&"divisor", &format!("largest count / 256 + 1 = {largest} / 256 + 1 = {divisor}")]);
    steps.row(&[&"weight", &division(count, divisor)]);
    if second_divisor > 1 {
        let again = division(Scaling::divide(count, divisor), second_divisor);
        steps.row(&[&"then", &format!("all add up to {sum}, too much for the registers: {again}")]);
    }
    steps.titled(&format!("The weight of {} (byte {byte})", Symbol::of_byte(byte)))
}

pub fn in_words(meaning: HeaderByte) -> String {
    match meaning {
        HeaderByte::First { run, byte } => format!("run {run} starts at {}", Symbol::of_byte(byte)),
        HeaderByte::Last { run, byte } => format!("run {run} ends at {}", Symbol::of_byte(byte)),
        HeaderByte::Weight { byte, weight: 0 } => {
            format!("weight of {}, a gap that the run bridges", Symbol::of_byte(byte))
        }
        HeaderByte::Weight { byte, .. } => format!("weight of {}", Symbol::of_byte(byte)),
        HeaderByte::End => "no more runs".to_owned(),
    }
}
