//! From the words of the command line to a [`Command`], with the habits of gzip's users in mind.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};

use super::args::{Cli, CoderName, Command, Conversion, Explain, PackingFlags, Range};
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
    let mut cli = Cli::command();
    let matches = cli.try_get_matches_from_mut(&words).map_err(|error| tips::add(error, &words))?;
    let Some(command) = Cli::from_arg_matches(&matches)?.command else { return Ok(None) };
    let Err(fault) = check(&command, implied) else { return Ok(Some(command)) };
    let used = matches.subcommand_name().and_then(|name| cli.find_subcommand_mut(name));
    Err(used.expect("it has just been parsed").error(ErrorKind::ArgumentConflict, fault))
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

/// Refuses what clap cannot.
fn check(command: &Command, implied: bool) -> Result<()> {
    match command {
        Command::Compress { conversion, packing, range, decompress: false, .. } => {
            check_names(conversion, Range::default(), implied)?;
            check_packing(packing)?;
            ensure!(!range.is_given(), "--offset and --length are only for expanding");
        }
        Command::Compress { conversion, range, .. } | Command::Expand { conversion, range, .. } => {
            check_names(conversion, *range, implied)?;
        }
        Command::Recover(conversion @ Conversion { update, recursive, flags, .. }) => {
            ensure!(!update, "a rescue is no finished output, so it takes no --update");
            ensure!(!recursive, "recover has no -r; find the damaged files with 'arith test -r'");
            ensure!(!flags.lenient, "recover needs no --lenient");
            check_names(conversion, Range::default(), implied)?;
        }
        Command::Info { flags, .. } => ensure!(!flags.verbose, "info has no -v"),
        Command::Explain(explain) => check_example(explain)?,
        _ => {}
    }
    Ok(())
}

fn check_names(conversion: &Conversion, range: Range, implied: bool) -> Result<()> {
    if conversion.update {
        ensure!(conversion.names_outputs(), "--update needs -m or -r, and no -c");
        ensure!(!range.is_given(), "a range is no finished output, so it takes no --update");
    } else if !conversion.names_outputs() && !conversion.stdout {
        let too_many = !conversion.more.is_empty();
        ensure!(!too_many, "too many names for IN and OUT; with -m, every name is an input");
        ensure!(
            !implied || conversion.names().all(|name| name == "-"),
            "a name needs a command, as in 'arith compress IN OUT' or 'arith expand IN OUT', or else -c or -m"
        );
    }
    Ok(())
}

fn check_packing(packing: &PackingFlags) -> Result<()> {
    let has_numbers = matches!(packing.format(), arith::Format::Numeric | arith::Format::Sorted);
    match (packing.block_size, packing.format().block_sizes()) {
        _ if packing.dtype.is_some() && !has_numbers => {
            bail!("--dtype is for --format numeric, which it implies, and for --best")
        }
        (Some(_), None) => bail!("the classic format has no blocks; add --format framed or --best"),
        (_, None) if packing.flush_timeout().is_some() => {
            bail!("the classic format writes nothing until its input ends; add --fast or --best")
        }
        (Some(size), Some(sizes)) if !sizes.contains(&size) => {
            let least = sizes.start() >> 10;
            bail!("--block-size must be from {least}K to {}M in this format", sizes.end() >> 20)
        }
        _ => Ok(()),
    }
}

fn check_example(explain: &Explain) -> Result<()> {
    let counts = explain.counts.clone().unwrap_or_default();
    let mut text = explain.text.iter().flat_map(|text| text.chars().map(Symbol::Character));
    let is_binary = !matches!(explain.coder, CoderName::Exact | CoderName::Decimal);
    let is_stdin = |name: &Option<PathBuf>| name.as_ref().is_some_and(|name| name == "-");
    let has_end = counts.positive.iter().any(|&(symbol, _)| symbol == Symbol::End);
    if let Some(symbol) = text.find(|symbol| counts.impossible.contains(symbol)) {
        bail!("'{symbol}' is in the text, so its count cannot be 0");
    } else if explain.bits.is_some() && !is_binary {
        bail!("--bits needs a binary coder: add --coder nelson, witten or bodden");
    } else if is_stdin(&explain.file) && is_stdin(&explain.against) {
        bail!("--file and --against cannot both be standard input");
    } else if explain.decode.is_some() && explain.length.is_none() && !has_end {
        bail!("--decode must know where to stop: add --length N, or end=1 to --counts");
    }
    Ok(())
}
