//! From the words of the command line to a [`Command`], with the habits of gzip's users in mind.

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use super::args::{Cli, CoderName, Command, Conversion, Explain, PackingFlags, Range};
use super::explain::counts::GivenCounts;
use super::explain::symbol::Symbol;
use super::flags::flags;
use super::tips;

/// `None` for bare `arith`. The error may also be the help or the version.
pub fn parse(mut words: Vec<OsString>) -> Result<Option<Command>, clap::Error> {
    let implied = words.get(1).and_then(|word| word.to_str()).is_some_and(implies_a_command);
    if implied {
        let command = implied_command(&words[1..]);
        words.insert(1, command.into());
    }
    if words.get(1).is_some_and(|command| command == "compress") {
        for flag in flags(&words[2..]) {
            words[2 + flag.index] = flag.with_levels_of_one_digit().into();
        }
    }
    let command = Cli::try_parse_from(&words).map_err(|error| tips::add(error, &words))?.command;
    match &command {
        Some(Command::Compress { conversion, packing, range, decompress, .. }) => {
            check_names("compress", conversion, implied)?;
            if !decompress {
                check_packing(packing)?;
                if range.is_given() {
                    return Err(refuse("compress", "--offset and --length are only for expanding"));
                }
            }
            check_range("compress", conversion, *range)?;
        }
        Some(Command::Expand { conversion, range, .. }) => {
            check_names("expand", conversion, false)?;
            check_range("expand", conversion, *range)?;
        }
        Some(Command::Recover { conversion }) if conversion.update => {
            return Err(refuse(
                "recover",
                "a rescue is no finished output, so it takes no --update",
            ));
        }
        Some(Command::Recover { conversion }) if conversion.recursive => {
            return Err(refuse(
                "recover",
                "recover has no -r; find the damaged files with 'arith test -r'",
            ));
        }
        Some(Command::Recover { conversion }) if conversion.flags.lenient => {
            return Err(refuse("recover", "recover needs no --lenient"));
        }
        Some(Command::Info { flags, .. }) if flags.verbose => {
            return Err(refuse("info", "info has no -v"));
        }
        Some(Command::Recover { conversion }) => check_names("recover", conversion, false)?,
        Some(Command::Explain(explain)) => check_example(explain)?,
        _ => {}
    }
    Ok(command)
}

/// With a flag in place of a command, `arith` is a filter.
fn implies_a_command(word: &str) -> bool {
    let own = ["-h", "-V", "--help", "--version"];
    word.starts_with('-') && word != "--" && !own.iter().any(|flag| word.starts_with(flag))
}

fn implied_command(words: &[OsString]) -> &'static str {
    let flags = flags(words);
    if flags.iter().any(|flag| flag.has('l', "--list")) {
        "list"
    } else if flags.iter().any(|flag| flag.has('t', "--test")) {
        "test"
    } else {
        "compress"
    }
}

fn check_names(command: &str, conversion: &Conversion, implied: bool) -> Result<(), clap::Error> {
    if conversion.update && !conversion.names_outputs() {
        return Err(refuse(command, "--update needs -m or -r, and no -c"));
    } else if conversion.names_outputs() || conversion.stdout {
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

fn check_range(command: &str, conversion: &Conversion, range: Range) -> Result<(), clap::Error> {
    if conversion.update && range.is_given() {
        return Err(refuse(command, "a range is no finished output, so it takes no --update"));
    }
    Ok(())
}

fn check_packing(packing: &PackingFlags) -> Result<(), clap::Error> {
    let has_numbers = matches!(packing.format(), arith::Format::Numeric | arith::Format::Sorted);
    let message = match (packing.block_size(), packing.format().block_sizes()) {
        _ if packing.dtype.is_some() && !has_numbers => {
            "--dtype is for --format numeric, which it implies, and for --best".to_owned()
        }
        (Some(_), None) => {
            "the classic format has no blocks; add --format framed or --best".to_owned()
        }
        (_, None) if packing.flush_timeout().is_some() => {
            "the classic format writes nothing until its input ends; add --fast or --best"
                .to_owned()
        }
        (Some(size), Some(sizes)) if !sizes.contains(&size) => {
            let least = sizes.start() >> 10;
            let most = sizes.end() >> 20;
            format!("--block-size must be from {least}K to {most}M in this format")
        }
        _ => return Ok(()),
    };
    Err(refuse("compress", &message))
}

fn check_example(explain: &Explain) -> Result<(), clap::Error> {
    let has_end =
        |counts: &GivenCounts| counts.positive.iter().any(|&(symbol, _)| symbol == Symbol::End);
    let can_stop = explain.length.is_some() || explain.counts.as_ref().is_some_and(has_end);
    let impossible = explain.counts.as_ref().map_or(&[][..], |counts| &counts.impossible);
    let mut text = explain.text.iter().flat_map(|text| text.chars().map(Symbol::Character));
    if let Some(symbol) = text.find(|symbol| impossible.contains(symbol)) {
        let message = format!("'{symbol}' is in the text, so its count cannot be 0");
        return Err(refuse("explain", &message));
    }
    let message = if explain.bits.is_some()
        && matches!(explain.coder, CoderName::Exact | CoderName::Decimal)
    {
        "--bits needs a binary coder: add --coder nelson, witten or bodden"
    } else if [&explain.file, &explain.against]
        .iter()
        .all(|name| name.as_ref().is_some_and(|it| it == "-"))
    {
        "--file and --against cannot both be standard input"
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
