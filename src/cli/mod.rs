//! The command line: files, signals and messages around the library.

mod args;
mod check;
mod cleanup;
mod convert;
mod explain;
mod info;
mod input;
mod manual;
mod messages;
mod output;
mod paths;
mod progress;
mod staged;
mod system;
mod table;
mod temporary;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;
use convert::Direction;

pub fn run() -> ExitCode {
    if system::is_immune() {
        cleanup::defer_signals();
    }
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) => return messages::usage(&usage),
    };
    let outcome = match cli.command {
        Some(Command::Test { files, flags }) => return check::run(&files, &flags),
        Some(Command::Compress { paths, format, decompress: false, flags }) => {
            convert::run(Direction::Compress(format), &paths, &flags)
        }
        Some(Command::Compress { paths, flags, .. } | Command::Expand { paths, flags }) => {
            convert::run(Direction::Expand, &paths, &flags)
        }
        Some(Command::Info { files, json, flags }) => return info::run(&files, json, &flags),
        Some(Command::Explain(arguments)) => explain::run(arguments.checked()),
        Some(Command::Completions { shell }) => manual::completions(shell),
        Some(Command::Man) => manual::man(),
        None => manual::help(),
    };
    messages::exit_code([outcome])
}
