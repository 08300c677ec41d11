//! The weights and the result, for data that is too long to follow step by step.

use super::original::Original;
use super::short::{BYTES_IN_A_ROW, in_hex};
use super::weights;

pub fn show(original: &mut Original<'_>) -> anyhow::Result<String> {
    let file = original.file()?;
    let (header, bits) = file.head.split_at(original.header.len());
    let first = &bits[..bits.len().min(BYTES_IN_A_ROW)];
    let last = &file.tail[file.tail.len() - first.len()..];
    let title = format!("Result: {} bytes, for a text of {}", file.len, original.len());
    Ok(format!(
        "{}\n{}\nFor the step of each symbol, add --trace. To check a file of your own, add --against THEIRS.\n",
        weights::table(original),
        in_hex([("header", header), ("first bits", first), ("last bits", last)]).titled(&title)
    ))
}
