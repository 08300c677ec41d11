//! `arith test`.

use std::io;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::Result;

use super::draft::Watched;
use crate::cli::args::{Flags, Reading};
use crate::cli::files::walk::{self, Take};
use crate::cli::files::{Input, Place};
use crate::cli::{diagnosis, messages};

pub fn execute(reading: &Reading) -> ExitCode {
    let files = walk::files(&reading.files, reading.recursive, Take::Compressed);
    messages::exit_code(files.map(|place| check(&place?, &reading.flags)))
}

fn check(place: &Place, flags: &Flags) -> Result<()> {
    let began = Instant::now();
    let input = Input::open_compressed(place, flags.force)?;
    let mut output = Watched::new(io::sink());
    let summary = flags.options().expand(input.reader(1, flags.quiet), &mut output);
    let summary = summary.map_err(|error| diagnosis::blame(&input, error, output.got_data))?;
    messages::warn_of_doubts(summary, &input.name);
    if flags.verbose {
        let is_in_doubt = summary.has_wrong_ending || summary.has_other_weights;
        let verdict = if is_in_doubt { "doubtful" } else { "ok" };
        let figures = messages::figures(summary, began.elapsed());
        messages::note(&format!("{}: {verdict}, {figures}", input.name));
    }
    Ok(())
}
