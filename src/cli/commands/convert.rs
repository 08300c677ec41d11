//! `arith compress`, `expand` and `recover`, and `arith` as a filter.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use arith::{Error, Format, Recovery, Summary};

use super::manual;
use crate::cli::args::{Conversion, Flags, Packing, Range};
use crate::cli::files::input::Input;
use crate::cli::files::output::Output;
use crate::cli::files::staged::Existing;
use crate::cli::files::{paths, slip, suffix, system};
use crate::cli::messages;

#[derive(Clone, Copy)]
pub enum Direction {
    Compress(Packing),
    Expand(Range),
    Recover,
}

impl Direction {
    fn verb(self) -> &'static str {
        match self {
            Self::Compress(_) => "compress",
            Self::Expand(_) => "expand",
            Self::Recover => "recover",
        }
    }
}

pub fn run(direction: Direction, arguments: &Conversion) -> ExitCode {
    let standard = Path::new("-");
    let mut names = arguments.names();
    let first = names.next().unwrap_or(standard);
    if matches!(direction, Direction::Compress(_)) && arguments.flags.max_size.is_some() {
        messages::warn("--max-size has no effect on compressing; it limits what expand writes");
    }
    let convert = |from: &Path, to: &Path| {
        if is_skipped(direction, from, arguments) {
            return Ok(());
        }
        let input = match direction {
            Direction::Compress(_) => Input::open(from)?,
            _ => Input::open_compressed(from, arguments.flags.force)?,
        };
        convert(direction, &input, to, arguments)
    };
    if !arguments.multiple && !arguments.stdout {
        return messages::exit_code([convert(first, names.next().unwrap_or(standard))]);
    }
    let inputs = system::expand_patterns([first].into_iter().chain(names));
    messages::exit_code(inputs.iter().map(|from| {
        if arguments.stdout || paths::is_standard(from) {
            convert(from, standard)
        } else {
            let to = match direction {
                Direction::Compress(_) => suffix::added_to(from),
                _ => suffix::taken_from(from)?,
            };
            convert(from, &to)
        }
    }))
}

/// Bare `arith`: a filter where there is something to filter, and otherwise the help.
pub fn filter() -> Result<()> {
    if io::stdin().is_terminal() || io::stdout().is_terminal() {
        return manual::help();
    }
    let standard = Path::new("-");
    let Some(input) = Input::open(standard).ok().filter(|input| !input.is_null_device()) else {
        return manual::help();
    };
    convert(Direction::Compress(Packing::default()), &input, standard, &Conversion::default())
}

/// Whether `--exclude-compressed` rules `input` out. Without it, `-m` warns of a name like our own.
fn is_skipped(direction: Direction, input: &Path, arguments: &Conversion) -> bool {
    let Direction::Compress(packing) = direction else { return false };
    let name = messages::name(input, "stdin");
    let skipped = packing.exclude_compressed && suffix::is_compressed(input);
    if skipped && arguments.flags.verbose {
        messages::note(&format!("{name}: skipped, since its name says that it is compressed"));
    } else if !skipped && arguments.multiple && !arguments.stdout && suffix::is_ours(input) {
        messages::warn(&format!(
            "{name}: already ends in .arith; --exclude-compressed skips such files"
        ));
    }
    skipped
}

fn convert(direction: Direction, input: &Input, to: &Path, arguments: &Conversion) -> Result<()> {
    let (began, flags) = (Instant::now(), &arguments.flags);
    let compresses = matches!(direction, Direction::Compress(_));
    let existing = if arguments.no_clobber {
        Existing::Refuse("choose another name, or drop -n to replace it")
    } else if arguments.multiple && !flags.force {
        Existing::Refuse("use -f to replace it")
    } else {
        Existing::Replace
    };
    let name = messages::name(to, "stdout");
    let mut output = Output::open(to, Some(input), existing).context(name.clone())?;
    ensure!(
        !compresses || flags.force || !output.is_terminal(),
        "{name}: will not write compressed data to a terminal; name an output file, or use -f"
    );

    let outcome = code(direction, input, &mut output, flags).map_err(|error| match error {
        Error::Write(_) => messages::blame(error, &name),
        _ => input.blame(error),
    })?;
    if let Outcome::Recovered(Recovery { rescued: 0, losses: 1.., .. }) = outcome {
        bail!("{}: nothing could be rescued", input.name);
    }
    let is_slip = || match compresses {
        true => slip::in_compress(&input.path, &input.head(), to),
        false => slip::in_expand(&input.path, to),
    };
    if let Some(backup) = output.commit(|| !flags.force && is_slip()).context(name.clone())? {
        let (backup, verb) = (messages::name(&backup, "stdout"), direction.verb());
        messages::warn(&format!(
            "{name}: replaced, and the old file kept as {backup}; to {verb} several files, use -m"
        ));
    }

    match outcome {
        Outcome::Coded(summary) => {
            if input.has_grown() {
                let read = if compresses { summary.original } else { summary.compressed };
                messages::warn(&format!(
                    "{}: grew while it was read; the output covers {read} bytes of it",
                    input.name
                ));
            }
            if flags.verbose {
                let figures = messages::figures(summary, began.elapsed());
                messages::note(&format!("{}: {figures}", input.name));
            }
        }
        Outcome::Recovered(Recovery { rescued, zeroed, losses, .. }) => {
            ensure!(
                losses == 0,
                "{name}: incomplete, with {rescued} bytes rescued and {zeroed} zeroed"
            );
            if flags.verbose {
                messages::note(&format!("{}: nothing lost, {rescued} bytes", input.name));
            }
        }
    }
    Ok(())
}

enum Outcome {
    Coded(Summary),
    Recovered(Recovery),
}

fn code(
    direction: Direction,
    input: &Input,
    output: &mut Output,
    flags: &Flags,
) -> Result<Outcome, Error> {
    let (mut options, quiet) = (flags.options(), flags.quiet || output.rules_out_progress(input));
    match direction {
        Direction::Compress(packing) => {
            options = options.format(packing.format());
            if let Some(size) = packing.block_size() {
                options = options.block_size(size);
            }
            if packing.format() == Format::Classic && input.is_worth_rereading() {
                options.compress_seekable(input.reader(2, quiet), output).map(Outcome::Coded)
            } else {
                options.compress(input.reader(1, quiet), output).map(Outcome::Coded)
            }
        }
        Direction::Expand(range) => {
            let places = range.places().unwrap_or(0..u64::MAX);
            options.expand_range(input.reader(1, quiet), places, output).map(Outcome::Coded)
        }
        Direction::Recover => {
            let report = |loss| messages::warn(&format!("{}: {loss}", input.name));
            options.recover(input.reader(1, true), output, report).map(Outcome::Recovered)
        }
    }
}
