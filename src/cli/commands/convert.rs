//! `arith compress` and `arith expand`, and `arith` as a filter.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use arith::{Error, Format, Summary};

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
            Direction::Expand(_) => Input::open_compressed(from, arguments.flags.force)?,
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
                Direction::Expand(_) => suffix::taken_from(from)?,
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
        matches!(direction, Direction::Expand(_)) || flags.force || !output.is_terminal(),
        "{name}: will not write compressed data to a terminal; name an output file, or use -f"
    );

    let summary = code(direction, input, &mut output, flags).map_err(|error| {
        let culprit = if matches!(error, Error::Write(_)) { &name } else { &input.name };
        messages::blame(error, culprit)
    })?;
    let (verb, is_slip): (_, &dyn Fn() -> bool) = match direction {
        Direction::Compress(_) => {
            ("compress", &|| slip::in_compress(&input.path, &input.head(), to))
        }
        Direction::Expand(_) => ("expand", &|| slip::in_expand(&input.path, to)),
    };
    if let Some(backup) = output.commit(|| !flags.force && is_slip()).context(name.clone())? {
        let backup = messages::name(&backup, "stdout");
        messages::warn(&format!(
            "{name}: replaced, and the old file kept as {backup}; to {verb} several files, use -m"
        ));
    }

    if input.has_grown() {
        let read = if let Direction::Expand(_) = direction {
            summary.compressed
        } else {
            summary.original
        };
        messages::warn(&format!(
            "{}: grew while it was read; the output covers {read} bytes of it",
            input.name
        ));
    }
    if flags.verbose {
        messages::note(&format!("{}: {}", input.name, messages::figures(summary, began.elapsed())));
    }
    Ok(())
}

fn code(
    direction: Direction,
    input: &Input,
    output: &mut Output,
    flags: &Flags,
) -> Result<Summary, Error> {
    let (options, quiet) = (flags.options(), flags.quiet || output.rules_out_progress(input));
    let packing = match direction {
        Direction::Compress(packing) => packing,
        Direction::Expand(range) => {
            let places = range.places().unwrap_or(0..u64::MAX);
            return options.expand_range(input.reader(1, quiet), places, output);
        }
    };
    let mut options = options.format(packing.format());
    if let Some(size) = packing.block_size() {
        options = options.block_size(size);
    }
    if packing.format() == Format::Classic && input.is_worth_rereading() {
        options.compress_seekable(input.reader(2, quiet), output)
    } else {
        options.compress(input.reader(1, quiet), output)
    }
}
