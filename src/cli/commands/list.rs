//! `arith list`.

use std::process::ExitCode;

use anyhow::Result;
use arith::{Listing, Summary};

use crate::cli::args::Reading;
use crate::cli::files::Input;
use crate::cli::files::walk::{self, Take};
use crate::cli::{diagnosis, facts, messages};

const HEADING: [&str; 7] =
    ["compressed", "original", "ratio", "format", "streams", "blocks", "name"];

/// One file, or several together.
#[derive(Clone, Copy)]
struct ListRow {
    summary: Summary,
    format: &'static str,
    streams: u64,
    blocks: u64,
}

pub fn execute(Reading { files, recursive, flags, .. }: &Reading, json: bool) -> ExitCode {
    let mut total = None::<ListRow>;
    let mut has_several = false;
    let code = messages::exit_code(walk::files(files, *recursive, Take::Compressed).map(|place| {
        let place = &place?;
        let input = Input::open_compressed(place, flags.force)?;
        let listing = flags.options().list(input.reader(1, flags.quiet));
        let Listing { summary, parts, .. } =
            listing.map_err(|error| diagnosis::blame(&input, error, false))?;
        messages::warn_of_doubts(summary, &input.name);
        if json {
            let mut object = facts::as_json(&place.path, summary, parts);
            object["bits_per_byte"] = facts::bits_per_byte(summary).into();
            return messages::print(format!("{object}\n"));
        }
        if total.is_none() {
            print_cells(HEADING)?;
        }
        let streams = facts::streams(parts);
        let blocks = facts::blocks(parts);
        let row = ListRow { summary, format: facts::format(parts), streams, blocks };
        has_several = total.is_some();
        total = Some(total.map_or(row, |total| total.plus(row)));
        row.print(&input.name)
    }));
    match total.filter(|_| has_several).map(|total| total.print("(total)")) {
        Some(failed @ Err(_)) => messages::exit_code([failed]),
        _ => code,
    }
}

impl ListRow {
    fn plus(mut self, other: Self) -> Self {
        self.summary.original += other.summary.original;
        self.summary.compressed += other.summary.compressed;
        self.streams += other.streams;
        self.blocks += other.blocks;
        if self.format != other.format {
            self.format = "mixed";
        }
        self
    }

    fn print(self, name: &str) -> Result<()> {
        let Summary { original, compressed, .. } = self.summary;
        let ratio = facts::bits_per_byte(self.summary)
            .map_or("-".to_owned(), |bits| format!("{:.1}%", 100.0 * bits / 8.0));
        let [compressed, original, streams, blocks] =
            [compressed, original, self.streams, self.blocks].map(|number| number.to_string());
        print_cells([&compressed, &original, &ratio, self.format, &streams, &blocks, name])
    }
}

/// The columns are fixed, so that each row can be printed as soon as it is known.
fn print_cells(cells: [&str; 7]) -> Result<()> {
    let [compressed, original, ratio, format, streams, blocks, name] = cells;
    messages::print(format!(
        "{compressed:>13} {original:>13} {ratio:>7}  {format:7} {streams:>7} {blocks:>7}  {name}\n"
    ))
}
