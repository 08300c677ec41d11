//! The command line: files, signals and messages around the library.

mod allocator;
mod args;
mod cleanup;
mod commands;
mod diagnosis;
mod explain;
mod facts;
mod files;
mod flags;
mod losses;
mod messages;
#[cfg_attr(unix, path = "names/unix.rs")]
#[cfg_attr(windows, path = "names/windows.rs")]
mod names;
mod parse;
mod progress;
#[cfg_attr(unix, path = "signals/unix.rs")]
#[cfg_attr(windows, path = "signals/windows.rs")]
mod signals;
mod table;
mod tips;
mod workers;

use std::process::ExitCode;

use args::Command;
use commands::job::Direction;
use commands::{completions, convert, info, list, manual, test};

pub fn execute() -> ExitCode {
    if signals::is_immune() {
        cleanup::defer_signals();
    }
    match parse::parse(std::env::args_os().collect()) {
        Ok(Some(command)) => run(command),
        Ok(None) => messages::exit_code([convert::filter()]),
        Err(usage) => messages::usage(&usage),
    }
}

fn run(command: Command) -> ExitCode {
    match command {
        Command::Compress { conversion, packing, decompress: false, .. } => {
            convert::execute(Direction::Compress(&packing), &conversion)
        }
        Command::Compress { conversion, range, .. } | Command::Expand { conversion, range, .. } => {
            convert::execute(Direction::Expand(range), &conversion)
        }
        Command::Recover(conversion) => convert::execute(Direction::Recover, &conversion),
        Command::Test(reading) => test::execute(&reading),
        Command::List { reading, json } => list::execute(&reading, json),
        Command::Info { files, json, flags } => info::execute(&files, json, &flags),
        Command::Explain(arguments) => commands::explain::execute(&arguments),
        Command::Completions { shell } => messages::exit_code([completions::execute(shell)]),
        Command::Man => messages::exit_code([manual::man()]),
    }
}
