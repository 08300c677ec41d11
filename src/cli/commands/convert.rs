//! `arith compress`, `expand` and `recover`, and `arith` as a filter.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use arith::{Error, Recovery};

use super::job::{Direction, FileJob, Outcome};
use super::{batch, manual};
use crate::cli::args::{Conversion, PackingFlags};
use crate::cli::cleanup::Reprieve;
use crate::cli::files::entry::Entry;
use crate::cli::files::input::Input;
use crate::cli::files::output::{Output, Watched};
use crate::cli::files::walk::{self, Take};
use crate::cli::files::{mistake, paths, system};
use crate::cli::messages;

pub fn execute(direction: Direction<'_>, arguments: &Conversion) -> ExitCode {
    let job = FileJob { direction, arguments };
    let standard = Path::new("-");
    let mut names = arguments.names();
    let first = names.next().unwrap_or(standard);
    if job.compresses() && arguments.flags.max_size.is_some() {
        messages::warn("--max-size has no effect on compressing; it limits what expand writes");
    }
    let convert = |from: &Entry, to: &Path| convert_unless_skipped(job, from, to);
    if !arguments.names_outputs() && !arguments.stdout {
        return messages::exit_code([convert(
            &Entry::given(first),
            names.next().unwrap_or(standard),
        )]);
    }
    let take = if job.compresses() { Take::Originals } else { Take::Compressed };
    let names = system::expand_patterns([first].into_iter().chain(names));
    let inputs = walk::files(names, arguments.recursive.then_some(take));
    if arguments.stdout {
        return messages::exit_code(inputs.map(|from| convert(&from?, standard)));
    }
    batch::execute(job, inputs, |from| {
        if paths::is_standard(&from.path) {
            convert(from, standard)
        } else {
            convert(from, &job.output_name(&from.path)?)
        }
    })
}

/// Bare `arith`: a filter where there is something to filter, and otherwise the help.
pub fn filter() -> Result<()> {
    if io::stdin().is_terminal() || io::stdout().is_terminal() {
        return manual::help();
    }
    let standard = Path::new("-");
    let Some(input) =
        Input::open(&Entry::given(standard)).ok().filter(|input| !input.is_null_device())
    else {
        return manual::help();
    };
    let direction = Direction::Compress(&PackingFlags::default());
    convert(FileJob { direction, arguments: &Conversion::default() }, &input, standard)
}

fn convert_unless_skipped(job: FileJob<'_>, from: &Entry, to: &Path) -> Result<()> {
    let name = || messages::name(&from.path, "stdin");
    let reason = if job.excludes(&from.path) {
        // A name that is given must exist, even if it is skipped.
        system::status_at(&from.path).with_context(|| format!("{}: cannot open", name()))?;
        "its name says that it is compressed"
    } else if job.is_up_to_date(&from.path, to) {
        "its output is up to date"
    } else {
        job.remark_on(&from.path);
        return convert(job, &job.open(from)?, to);
    };
    if job.arguments.flags.verbose {
        messages::note(&format!("{}: skipped, since {reason}", name()));
    }
    Ok(())
}

fn convert(job: FileJob<'_>, input: &Input, to: &Path) -> Result<()> {
    let began = Instant::now();
    let flags = &job.arguments.flags;
    let name = messages::name(to, "stdout");
    let mut output = job.create(to, input).context(name.clone())?;
    ensure!(
        !job.compresses() || flags.force || !output.is_terminal(),
        "{name}: will not write compressed data to a terminal; name an output file, or use -f"
    );

    let flushes = matches!(job.direction, Direction::Compress(it) if it.flush_timeout().is_some());
    // A file has an end of its own, so a stream that ended sooner would pass for the whole file.
    let is_live = flushes && input.as_pipe().is_some();
    let is_direct = matches!(output, Output::Direct(_));
    let _reprieve = (is_live && is_direct).then(Reprieve::begin);
    if is_live && !is_direct {
        messages::warn(&format!(
            "{name}: appears only when it is whole; to read it while it grows, write it with >"
        ));
    }

    let quiet = flags.quiet || output.rules_out_progress(input);
    let mut watched = Watched::new(&mut output);
    let outcome =
        job.code(flags.options(), input, &mut watched, quiet).map_err(|error| match error {
            Error::Write(_) => messages::blame(error, &name),
            _ => input.blame(error, watched.got_data),
        })?;
    if let Outcome::Recovered(Recovery { rescued, losses: 1.., .. }) = outcome {
        if let Some(cause) = input.mangling() {
            messages::warn(&format!("{}: {cause}", input.name));
        }
        match (input.as_foreign(), rescued) {
            (Some(foreign), 0) => return Err(foreign),
            (Some(foreign), _) => messages::warn(&foreign.to_string()),
            (None, 0) => bail!("{}: nothing could be rescued", input.name),
            (None, _) => {}
        }
    }
    let is_mistake = || match job.compresses() {
        true => mistake::in_compress(&input.entry.path, &input.head(), to),
        false => mistake::in_expand(&input.entry.path, to),
    };
    let was_asked_to_replace = flags.force || job.arguments.update;
    if let Some(backup) =
        output.commit(|| !was_asked_to_replace && is_mistake()).context(name.clone())?
    {
        let backup = messages::name(&backup, "stdout");
        let verb = job.verb();
        messages::warn(&format!(
            "{name}: replaced, and the old file kept as {backup}; to {verb} several files, use -m"
        ));
    }
    job.report(outcome, &input.name, input.change(), to, began.elapsed())
}
