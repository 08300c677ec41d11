//! A short text followed into the file that `compress` writes for it.

use anyhow::{Result, ensure};
use arith::coder::{Order, Rule, unpack};
use arith::internals::REGISTER_BITS;

use super::original::Original;
use super::{header, weights};
use crate::cli::explain::binary::Binary;
use crate::cli::explain::example::Example;
use crate::cli::explain::odds::Odds;
use crate::cli::explain::symbol::Symbol;
use crate::cli::explain::work::{Teacher, plural};
use crate::cli::table::TextTable;

/// The coder of the classic format. The code is followed by one spare zero for each bit of a
/// register.
const CODER: Binary = Binary { rule: Rule::Nelson, width: REGISTER_BITS };
pub const BYTES_IN_A_ROW: usize = 22;
const BUG: &str = "the steps do not give the bytes that compress writes; this is a bug in arith";

/// The data must be short enough for all of its file to have been kept.
pub fn show(original: &mut Original<'_>) -> Result<String> {
    let symbols = original.bytes(0)?.map(|byte| byte.map(Symbol::of_byte));
    let symbols: Vec<Symbol> = symbols.collect::<Result<_>>()?;
    let file = original.file()?.head;
    let header = &original.header;
    let weights = (0..=255).zip(header.weights.0).filter(|&(_, weight)| weight > 0);
    let weights = weights.map(|(byte, weight)| (Symbol::of_byte(byte), weight.into()));
    let model =
        Odds::new(weights.chain([(Symbol::End, 1)]).collect(), Order::FirstAtBottom, false)?;
    let example = Example::of(&symbols, model)?;
    let work = CODER.encode(&example)?;

    // The rest of the file must be the code of those steps, the spare zeros and the padding.
    let (head, rest) = file.split_at(header.len());
    let code = work.code.len();
    let spare = code + CODER.width as usize;
    let bits = work.code.bytes().map(|bit| bit == b'1').chain(std::iter::repeat(false));
    ensure!(unpack(rest).eq(bits.take(spare.next_multiple_of(8))), BUG);

    let mut bytes = TextTable::with_heading(&["offset", "byte", "in binary", "meaning"]);
    let labels = header
        .meanings
        .iter()
        .map(|&meaning| header::in_words(meaning))
        .chain((0..).map(|index| label(8 * index, code, spare)));
    for (offset, (byte, label)) in file.iter().zip(labels).enumerate() {
        bytes.row(&[&offset, &format!("{byte:02x}"), &format!("{byte:08b}"), &label]);
    }
    let (bits, zeros) = rest.split_at(code.div_ceil(8));
    let sections = [
        weights::table(original),
        work.steps.titled(&work.title),
        bytes.titled("Every byte of the file"),
        in_hex([("header", head), ("bits", bits), ("zeros", zeros)]).titled(&format!(
            "Result: {} bytes, for a text of {}",
            file.len(),
            symbols.len()
        )),
    ];
    Ok(sections.join("\n"))
}

/// What the eight bits from `start` on are, where the code ends at `code` and the spare zeros at
/// `spare`.
fn label(start: usize, code: usize, spare: usize) -> String {
    let within = |end: usize| end.clamp(start, start + 8) - start;
    let counts = [within(code), within(spare) - within(code), 8 - within(spare)];
    let parts = counts.into_iter().zip(["code bit", "spare zero", "padding zero"]);
    let parts: Vec<String> =
        parts.filter(|&(count, _)| count > 0).map(|(count, name)| plural(count, name)).collect();
    parts.join(", ")
}

pub fn in_hex(parts: [(&str, &[u8]); 3]) -> TextTable {
    let mut table = TextTable::default();
    for (mut name, bytes) in parts {
        for row in bytes.chunks(BYTES_IN_A_ROW) {
            let row: Vec<String> = row.iter().map(|byte| format!("{byte:02x}")).collect();
            table.row(&[&std::mem::take(&mut name), &row.join(" ")]);
        }
    }
    table
}
