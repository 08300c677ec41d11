//! A text followed into the file that `compress` writes for it.

use anyhow::{Context, Result, ensure};
use arith::coder::{Order, Rule, unpack};

use super::binary::Binary;
use super::example::{Example, tally};
use super::odds::{Odds, bounds};
use super::symbol::Symbol;
use super::work::{Teacher, plural};
use crate::cli::table::TextTable;

/// The coder of the classic format. As many spare zeros as it has bits follow the code.
const CODER: Binary = Binary { rule: Rule::Nelson, width: 16 };
const BYTES_IN_A_ROW: usize = 22;
const BUG: &str = "the steps do not give the bytes that compress writes; this is a bug in arith";

pub fn show(text: &[u8]) -> Result<String> {
    let file = arith::compress_to_vec(text)?;
    let header = Header::read(&file).context(BUG)?;
    let symbols: Vec<Symbol> = text.iter().copied().map(Symbol::of_byte).collect();
    let weights =
        header.weights.iter().map(|&(byte, weight)| (Symbol::of_byte(byte), weight.into()));
    let model =
        Odds::new(weights.chain([(Symbol::End, 1)]).collect(), Order::FirstAtBottom, false)?;
    let example = Example::of(&symbols, model)?;
    let work = CODER.encode(&example)?;

    // The rest of the file must be the code of those steps, the spare zeros and the padding.
    let (head, rest) = file.split_at(header.labels.len());
    let (code, spare) = (work.code.len(), work.code.len() + CODER.width as usize);
    let bits = work.code.bytes().map(|bit| bit == b'1').chain(std::iter::repeat(false));
    ensure!(unpack(rest).eq(bits.take(spare.next_multiple_of(8))), BUG);

    let mut bytes = TextTable::with_heading(&["offset", "byte", "in binary", "meaning"]);
    let labels =
        header.labels.iter().cloned().chain((0..).map(|index| label(8 * index, code, spare)));
    for (offset, (byte, label)) in file.iter().zip(labels).enumerate() {
        bytes.row(&[&offset, &format!("{byte:02x}"), &format!("{byte:08b}"), &label]);
    }
    let (bits, zeros) = rest.split_at(code.div_ceil(8));
    let sections = [
        weigh(&example, &header),
        work.steps.titled(&work.title),
        bytes.titled("Every byte of the file"),
        in_hex([("header", head), ("bits", bits), ("zeros", zeros)]).titled(&format!(
            "Result: {} bytes, for a text of {}",
            file.len(),
            text.len()
        )),
    ];
    Ok(sections.join("\n"))
}

struct Header {
    /// Each byte value that has weight, with that weight.
    weights: Vec<(u8, u8)>,
    /// What each byte of the header means.
    labels: Vec<String>,
}

impl Header {
    fn read(mut file: &[u8]) -> Option<Self> {
        let (mut weights, mut labels) = (Vec::new(), Vec::new());
        for run in 1.. {
            let first = *file.split_off_first()?;
            if first == 0 && run > 1 {
                break;
            }
            let last = *file.split_off_first()?;
            labels.push(format!("run {run} starts at {}", Symbol::of_byte(first)));
            labels.push(format!("run {run} ends at {}", Symbol::of_byte(last)));
            for byte in first..=last {
                let weight = *file.split_off_first()?;
                let gap = if weight == 0 { ", a gap that the run bridges" } else { "" };
                labels.push(format!("weight of {}{gap}", Symbol::of_byte(byte)));
                weights.extend((weight > 0).then_some((byte, weight)));
            }
        }
        labels.push("no more runs".to_owned());
        Some(Self { weights, labels })
    }
}

/// From counts to weights and shares.
fn weigh(example: &Example, header: &Header) -> String {
    let counts = tally(&example.message);
    let values =
        header.weights.iter().map(|(byte, _)| format!("{byte:02x}")).chain([String::new()]);
    let mut table = TextTable::with_heading(&["symbol", "byte", "count", "weight", "share"]);
    for ((symbol, share), value) in example.model().counts.shares().zip(values) {
        table.row(&[symbol, &value, &counts[symbol], &(share.high - share.low), &bounds(share)]);
    }
    let (largest, total) = (counts.into_values().fold(0, u64::max), example.model().total());
    let title = match largest / 256 + 1 {
        1 => format!("Weights, with a total of {total}: every count fits a byte as it is"),
        divisor => format!(
            "Weights, with a total of {total}: each count over {divisor} to fit a byte, and at least 1"
        ),
    };
    table.titled(&title)
}

/// What the eight bits from `start` on are, where the code ends at `code` and the spare zeros at `spare`.
fn label(start: usize, code: usize, spare: usize) -> String {
    let within = |end: usize| end.clamp(start, start + 8) - start;
    let counts = [within(code), within(spare) - within(code), 8 - within(spare)];
    let parts = counts.into_iter().zip(["code bit", "spare zero", "padding zero"]);
    let parts: Vec<String> =
        parts.filter(|&(count, _)| count > 0).map(|(count, name)| plural(count, name)).collect();
    parts.join(", ")
}

fn in_hex(parts: [(&str, &[u8]); 3]) -> TextTable {
    let mut table = TextTable::default();
    for (mut name, bytes) in parts {
        for row in bytes.chunks(BYTES_IN_A_ROW) {
            let row: Vec<String> = row.iter().map(|byte| format!("{byte:02x}")).collect();
            table.row(&[&std::mem::take(&mut name), &row.join(" ")]);
        }
    }
    table
}
