//! `arith test`.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::Result;

use crate::cli::args::Flags;
use crate::cli::files::input::Input;
use crate::cli::files::output::Watched;
use crate::cli::messages;

pub fn run(files: impl Iterator<Item = Result<PathBuf>>, flags: &Flags) -> ExitCode {
    messages::exit_code(files.map(|path| check(&path?, flags)))
}

fn check(path: &Path, flags: &Flags) -> Result<()> {
    let began = Instant::now();
    let input = Input::open_compressed(path, flags.force)?;
    let mut output = Watched::new(io::sink());
    let summary = flags.options().expand(input.reader(1, flags.quiet), &mut output);
    let summary = summary.map_err(|error| input.blame(error, output.got_data))?;
    if flags.verbose {
        messages::note(&format!(
            "{}: ok, {}",
            input.name,
            messages::figures(summary, began.elapsed())
        ));
    }
    Ok(())
}
