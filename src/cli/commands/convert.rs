//! `arith compress` and `arith expand`, and `arith` as a filter.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use arith::{Error, Summary};

use super::manual;
use crate::cli::args::{Conversion, Flags, Format};
use crate::cli::files::input::Input;
use crate::cli::files::output::Output;
use crate::cli::files::staged::Existing;
use crate::cli::files::{paths, slip, system};
use crate::cli::messages;

const EXTENSION: &str = "arith";

#[derive(Clone, Copy)]
pub enum Direction {
    Compress(Format),
    Expand,
}

pub fn run(direction: Direction, arguments: &Conversion) -> ExitCode {
    let standard = Path::new("-");
    let mut names = arguments.names();
    let first = names.next().unwrap_or(standard);
    let convert = |from: &Path, to: &Path| {
        let input = match direction {
            Direction::Compress(_) => Input::open(from)?,
            Direction::Expand => Input::open_compressed(from, arguments.flags.force)?,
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
            convert(from, &output_name(direction, from)?)
        }
    }))
}

/// Bare `arith`: a filter where there is something to filter, and otherwise the help.
pub fn filter() -> Result<()> {
    if io::stdin().is_terminal() || io::stdout().is_terminal() {
        return manual::help();
    }
    let standard = Path::new("-");
    match Input::open(standard) {
        Ok(input)
            if input.status.file().is_some() || input.is_worth_rereading() || !input.is_empty() =>
        {
            convert(
                Direction::Compress(Format::default()),
                &input,
                standard,
                &Conversion::default(),
            )
        }
        _ => manual::help(),
    }
}

/// The name that `-m` writes to.
fn output_name(direction: Direction, input: &Path) -> Result<PathBuf> {
    if let Direction::Compress(_) = direction {
        return Ok(input.with_added_extension(EXTENSION));
    }
    let is_ours = input.extension().is_some_and(|end| system::same_name(end, EXTENSION.as_ref()));
    let stem = input.file_stem().filter(|_| is_ours);
    let stem = stem.with_context(|| {
        format!(
            "{}: does not end in .{EXTENSION}; drop -m and name an OUT",
            messages::name(input, "stdin")
        )
    })?;
    // With its directory spelled out, `-.arith` becomes a file too.
    let directory =
        if stem == "-" { paths::directory_of(input) } else { input.parent().unwrap_or(input) };
    Ok(directory.join(stem))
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
        matches!(direction, Direction::Expand) || flags.force || !output.is_terminal(),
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
        Direction::Expand => ("expand", &|| slip::in_expand(&input.path, to)),
    };
    if let Some(backup) = output.commit(|| !flags.force && is_slip()).context(name.clone())? {
        let backup = messages::name(&backup, "stdout");
        messages::warn(&format!(
            "{name}: replaced, and the old file kept as {backup}; to {verb} several files, use -m"
        ));
    }

    if input.has_grown() {
        let read =
            if let Direction::Expand = direction { summary.compressed } else { summary.original };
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
    match direction {
        Direction::Expand => options.expand(input.reader(1, quiet), output),
        Direction::Compress(Format::Classic) if input.is_worth_rereading() => {
            options.compress_seekable(input.reader(2, quiet), output)
        }
        Direction::Compress(Format::Classic) => options.compress(input.reader(1, quiet), output),
        Direction::Compress(Format::Sorted) => {
            options.format(arith::Format::Sorted).compress(input.reader(1, quiet), output)
        }
        Direction::Compress(Format::Framed) => {
            options.format(arith::Format::Framed).compress(input.reader(1, quiet), output)
        }
    }
}
