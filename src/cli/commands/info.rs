//! `arith info`.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use arith::{Info, Numbers, Parts};
use serde_json::{Value, json};

use crate::cli::args::Flags;
use crate::cli::files::Input;
use crate::cli::files::walk::{self, Take};
use crate::cli::table::TextTable;
use crate::cli::{diagnosis, facts, messages};

/// How many symbols the chart shows, and how long its longest bar is.
const CHARTED: usize = 10;
const BAR: f64 = 40.0;

pub fn execute(files: &[PathBuf], json: bool, flags: &Flags) -> ExitCode {
    let mut gap = "";
    messages::exit_code(walk::files(files, false, Take::Compressed).map(|place| {
        let input = Input::open_compressed(&place?, flags.force)?;
        let info = flags.options().inspect(input.reader(1, flags.quiet));
        let info = info.map_err(|error| diagnosis::blame(&input, error, false))?;
        messages::warn_of_doubts(info.summary, &input.name);
        if json {
            return messages::print(format!("{}\n", as_json(&input.place.path, &info)));
        }
        messages::print(std::mem::replace(&mut gap, "\n").to_owned() + &as_text(&input.name, &info))
    }))
}

fn as_text(name: &str, info: &Info) -> String {
    let summary = info.summary;
    let parts = info.parts;
    let mut table = TextTable::default();
    table.row(&[&"format", &facts::format(parts)]);
    let mut streams = facts::streams(parts).to_string();
    if facts::format(parts) == "mixed" {
        streams +=
            &format!(" ({} classic, {} framed)", parts.classic_streams, parts.framed_streams);
    }
    table.row(&[&"streams", &streams]);
    let Parts { coded_blocks, stored_blocks, run_blocks, .. } = parts;
    let mut kinds = format!("{coded_blocks} coded, {stored_blocks} stored, {run_blocks} run");
    if parts.sorted_blocks > 0 {
        kinds += &format!(", {} sorted", parts.sorted_blocks);
    }
    if parts.numeric_blocks > 0 {
        kinds += &format!(", {} numeric", parts.numeric_blocks);
    }
    match facts::blocks(parts) {
        0 => table.row(&[&"blocks", &0]),
        blocks => table.row(&[&"blocks", &format!("{blocks} ({kinds})")]),
    }
    for (index, (numbers, bytes)) in layouts(info).into_iter().take(CHARTED).enumerate() {
        let share = 100.0 * bytes as f64 / summary.original as f64;
        table.row(&[&if index == 0 { "layouts" } else { "" }, &format!("{numbers} ({share:.1}%)")]);
    }
    if !info.layouts.is_empty() {
        table.row(&[&"", &"(the layouts that coded it best, which need not be its true types)"]);
    }
    table.row(&[&"original", &format!("{} bytes", summary.original)]);
    table.row(&[&"compressed", &format!("{} bytes", summary.compressed)]);
    table.row(&[&"header", &format!("{} of those bytes", parts.header_bytes)]);
    let Some(bits) = facts::bits_per_byte(summary) else { return table.titled(name) };
    let entropy = info.entropy();
    table.row(&[&"bits/byte", &format!("{bits:.3}, beside an order-0 entropy of {entropy:.3}")]);

    let mut chart = TextTable::default();
    let commonest = commonest(info);
    for &(byte, count) in &commonest {
        let label = match byte {
            b' ' => "space".to_owned(),
            _ if byte.is_ascii_graphic() => char::from(byte).to_string(),
            _ => format!("0x{byte:02x}"),
        };
        let percent = format!("{:5.1}%", 100.0 * count as f64 / summary.original as f64);
        let len = (BAR * count as f64 / commonest[0].1 as f64).round().max(1.0);
        chart.row(&[&label, &percent, &"#".repeat(len as usize)]);
    }
    table.titled(name) + &chart.titled("commonest bytes")
}

fn as_json(path: &Path, info: &Info) -> Value {
    let symbol = |(byte, count): (u8, u64)| json!({ "byte": byte, "count": count });
    let layout = |(it, bytes): (Numbers, u64)| json!({ "layout": it.to_string(), "bytes": bytes });
    let mut object = facts::as_json(path, info.summary, info.parts);
    object["header_bytes"] = json!(info.parts.header_bytes);
    object["bits_per_byte"] = json!(facts::bits_per_byte(info.summary));
    object["entropy"] = json!(info.entropy());
    object["commonest"] = commonest(info).into_iter().map(symbol).collect();
    object["layouts"] = layouts(info).into_iter().map(layout).collect();
    object
}

/// The layouts with their bytes, the commonest first.
fn layouts(info: &Info) -> Vec<(Numbers, u64)> {
    let mut layouts = Vec::from_iter(info.layouts.clone());
    layouts.sort_by_key(|&(_, bytes)| Reverse(bytes));
    layouts
}

fn commonest(info: &Info) -> Vec<(u8, u64)> {
    let mut present = Vec::from_iter((0..=255).zip(info.counts).filter(|&(_, count)| count > 0));
    present.sort_by_key(|&(_, count)| Reverse(count));
    present.truncate(CHARTED);
    present
}
