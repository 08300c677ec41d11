//! From the words of the command line to a [`Command`], with the habits of gzip's users in mind.

use std::ffi::OsString;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};

use super::args::{Cli, CoderName, Command, Conversion, Explain};
use super::explain::symbol::{Counts, Symbol};

/// `None` for bare `arith`. The error may also be the help or the version.
pub fn parse(mut words: Vec<OsString>) -> Result<Option<Command>, clap::Error> {
    let implied = words.get(1).and_then(|word| word.to_str()).is_some_and(implies_compress);
    if implied {
        words.insert(1, "compress".into());
    }
    let command = Cli::try_parse_from(words).map_err(with_tip)?.command;
    match &command {
        Some(Command::Compress { conversion, .. }) => check_names("compress", conversion, implied)?,
        Some(Command::Expand { conversion, .. }) => check_names("expand", conversion, false)?,
        Some(Command::Explain(explain)) => check_lesson(explain)?,
        _ => {}
    }
    Ok(command)
}

/// With a flag in place of a command, `arith` is a filter.
fn implies_compress(word: &str) -> bool {
    let own = ["-h", "-V", "--help", "--version"];
    word.starts_with('-') && word != "--" && !own.iter().any(|flag| word.starts_with(flag))
}

fn check_names(command: &str, conversion: &Conversion, implied: bool) -> Result<(), clap::Error> {
    if conversion.multiple || conversion.stdout {
        return Ok(());
    }
    let message = if !conversion.more.is_empty() {
        "too many names for IN and OUT; with -m, every name is an input"
    } else if implied && conversion.names().any(|name| name != "-") {
        "a name needs a command, as in 'arith compress IN OUT' or 'arith expand IN OUT', or else -c or -m"
    } else {
        return Ok(());
    };
    Err(refuse(command, message))
}

fn check_lesson(explain: &Explain) -> Result<(), clap::Error> {
    let has_end = |Counts(counts): &Counts| counts.iter().any(|&(symbol, _)| symbol == Symbol::End);
    let can_stop = explain.length.is_some() || explain.counts.as_ref().is_some_and(has_end);
    let message = if explain.bits.is_some()
        && matches!(explain.coder, CoderName::Exact | CoderName::Decimal)
    {
        "--bits needs a binary coder: add --coder nelson, witten or bodden"
    } else if explain.decode.is_some() && !can_stop {
        "--decode must know where to stop: add --length N, or end=1 to --counts"
    } else {
        return Ok(());
    };
    Err(refuse("explain", message))
}

/// A usage error, above the usage line of `command`.
fn refuse(command: &str, message: &str) -> clap::Error {
    let mut cli = Cli::command();
    cli.build();
    let command = cli.find_subcommand_mut(command).expect("callers name a command");
    command.error(ErrorKind::ArgumentConflict, message)
}

/// Answers the flags of other compressors, where clap would offer to take them for file names.
fn with_tip(mut error: clap::Error) -> clap::Error {
    let Some(ContextValue::String(flag)) = error.get(ContextKind::InvalidArg) else { return error };
    let tip = match flag.as_bytes() {
        [b'-', b'0'..=b'9'] | b"--fast" => {
            "there are no levels; --format framed is the fastest, and --best the smallest"
        }
        b"--rm" => "arith never removes an input; use 'arith compress IN OUT && rm IN'",
        _ => return error,
    };
    error.remove(ContextKind::SuggestedArg);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}
