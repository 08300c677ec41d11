//! `arith compress` and `arith expand`.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use arith::Error;

use super::args::{Flags, Format, Paths};
use super::input::Input;
use super::messages;
use super::output::Output;

#[derive(Clone, Copy)]
pub enum Direction {
    Compress(Format),
    Expand,
}

pub fn run(direction: Direction, paths: &Paths, flags: &Flags) -> Result<()> {
    let began = Instant::now();
    let input = match direction {
        Direction::Compress(_) => Input::open(&paths.input)?,
        Direction::Expand => Input::open_compressed(&paths.input, flags.force)?,
    };
    let name = messages::name(&paths.output, "stdout");
    let mut output =
        Output::open(&paths.output, Some(&input), paths.no_clobber).context(name.clone())?;
    ensure!(
        matches!(direction, Direction::Expand) || flags.force || !output.is_terminal(),
        "{name}: will not write compressed data to a terminal; name an output file, or use -f"
    );

    let (options, quiet) = (flags.options(), flags.quiet || output.rules_out_progress(&input));
    let summary = match direction {
        Direction::Expand => options.expand(input.reader(1, quiet), &mut output),
        Direction::Compress(Format::Classic) if input.is_worth_rereading() => {
            options.compress_seekable(input.reader(2, quiet), &mut output)
        }
        Direction::Compress(Format::Classic) => {
            options.compress(input.reader(1, quiet), &mut output)
        }
        Direction::Compress(Format::Framed) => {
            options.format(arith::Format::Framed).compress(input.reader(1, quiet), &mut output)
        }
    };
    let summary = summary.map_err(|error| {
        let culprit = if matches!(error, Error::Write(_)) { &name } else { &input.name };
        messages::blame(error, culprit)
    })?;
    output.commit().context(name)?;

    if flags.verbose {
        messages::note(&format!("{}: {}", input.name, messages::figures(summary, began.elapsed())));
    }
    Ok(())
}
