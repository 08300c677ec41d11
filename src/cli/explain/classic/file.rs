//! A text followed into the file that `compress` writes for it.

use anyhow::{Result, ensure};
use arith::coder::{Order, Rule, unpack};
use arith::internals::REGISTER_BITS;

use super::header;
use super::original::Original;
use crate::cli::explain::binary::Binary;
use crate::cli::explain::example::Example;
use crate::cli::explain::odds::Odds;
use crate::cli::explain::symbol::Symbol;
use crate::cli::explain::work::{Teacher, plural};
use crate::cli::table::TextTable;

/// The coder of the classic format. The code is followed by one spare zero for each bit of a
/// register.
const CODER: Binary = Binary { rule: Rule::Nelson, width: REGISTER_BITS };
const BYTES_IN_A_ROW: usize = 22;
const FOR_MORE: &str =
    "For the step of each symbol, add --trace. To check a file of your own, add --against THEIRS.";
const BUG: &str = "the steps do not give the bytes that compress writes; this is a bug in arith";

/// The weights and the result, for data that is too long to follow step by step.
pub fn in_brief(original: &mut Original<'_>) -> Result<String> {
    let file = original.file()?;
    let (header, bits) = file.head.split_at(original.header_bytes.len());
    let first = &bits[..bits.len().min(BYTES_IN_A_ROW)];
    let last = &file.tail[file.tail.len() - first.len()..];
    let parts = [("header", header), ("first bits", first), ("last bits", last)];
    let result = in_hex(parts, file.len, original.len());
    Ok(format!("{}\n{result}\n{FOR_MORE}\n", header::table(original)))
}

/// The data must be short enough for all of its file to have been kept.
pub fn step_by_step(original: &mut Original<'_>) -> Result<String> {
    let symbols = original.bytes(0)?.map(|byte| byte.map(Symbol::of_byte));
    let symbols: Vec<Symbol> = symbols.collect::<Result<_>>()?;
    let file = original.file()?.head;
    let header = &original.header;
    let weights = (0..=255).zip(header.weights.0).filter(|&(_, weight)| weight > 0);
    let weights = weights.map(|(byte, weight)| (Symbol::of_byte(byte), weight.into()));
    let counts = weights.chain([(Symbol::End, 1)]).collect();
    let example = Example::of(&symbols, Odds::new(counts, Order::FirstAtBottom, false)?)?;
    let work = CODER.encode(&example)?;

    // The rest of the file must be the code of those steps, the spare zeros and the padding.
    let (head, rest) = file.split_at(header.meanings.len());
    let code = work.code.len();
    let spare = code + CODER.width as usize;
    let bits = work.code.bytes().map(|bit| bit == b'1').chain(std::iter::repeat(false));
    ensure!(unpack(rest).eq(bits.take(spare.next_multiple_of(8))), BUG);

    let mut bytes = TextTable::with_heading(&["offset", "byte", "in binary", "meaning"]);
    let labels = header.meanings.iter().copied().map(header::in_words);
    let labels = labels.chain((0..).map(|index| label(8 * index, code, spare)));
    for (offset, (byte, label)) in file.iter().zip(labels).enumerate() {
        bytes.row(&[&offset, &format!("{byte:02x}"), &format!("{byte:08b}"), &label]);
    }
    let (bits, zeros) = rest.split_at(code.div_ceil(8));
    let parts = [("header", head), ("bits", bits), ("zeros", zeros)];
    let sections = [
        header::table(original),
        work.steps.titled(&work.title),
        bytes.titled("Every byte of the file"),
        in_hex(parts, file.len() as u64, original.len()),
    ];
    Ok(sections.join("\n"))
}

/// What the eight bits from `start` on are, where the code ends at `code` and the spare zeros at
/// `spare`.
fn label(start: usize, code: usize, spare: usize) -> String {
    let within = |end: usize| end.clamp(start, start + 8) - start;
    let counts = [within(code), within(spare) - within(code), 8 - within(spare)];
    let parts = counts.into_iter().zip(["code bit", "spare zero", "padding zero"]);
    let parts = parts.filter(|&(count, _)| count > 0).map(|(count, name)| plural(count, name));
    Vec::from_iter(parts).join(", ")
}

/// Some `parts` of a file of `len` bytes, for a text of `size`.
fn in_hex(parts: [(&str, &[u8]); 3], len: u64, size: u64) -> String {
    let mut table = TextTable::default();
    for (mut name, bytes) in parts {
        for row in bytes.chunks(BYTES_IN_A_ROW) {
            let row: Vec<String> = row.iter().map(|byte| format!("{byte:02x}")).collect();
            table.row(&[&std::mem::take(&mut name), &row.join(" ")]);
        }
    }
    table.titled(&format!("Result: {len} bytes, for a text of {size}"))
}
