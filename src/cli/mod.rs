//! The command line: files, signals and messages around the library.

mod allocator;
mod args;
mod backup;
mod check;
mod cleanup;
mod completions;
mod convert;
mod explain;
mod holes;
mod info;
mod input;
mod manual;
mod messages;
mod output;
mod parse;
mod paths;
mod progress;
mod slip;
mod staged;
mod system;
mod table;
mod temporary;

use std::process::ExitCode;

use args::Command;
use convert::Direction;

pub fn run() -> ExitCode {
    if system::is_immune() {
        cleanup::defer_signals();
    }
    let command = match parse::parse(std::env::args_os().collect()) {
        Ok(command) => command,
        Err(usage) => return messages::usage(&usage),
    };
    let outcome = match command {
        Some(Command::Compress { conversion, format, decompress: false }) => {
            return convert::run(Direction::Compress(format), &conversion);
        }
        Some(Command::Compress { conversion, .. } | Command::Expand { conversion, .. }) => {
            return convert::run(Direction::Expand, &conversion);
        }
        Some(Command::Test { files, flags }) => return check::run(&files, &flags),
        Some(Command::Info { files, json, flags }) => return info::run(&files, json, &flags),
        Some(Command::Explain(arguments)) => explain::run(&arguments),
        Some(Command::Completions { shell }) => completions::run(shell),
        Some(Command::Man) => manual::man(),
        None => convert::filter(),
    };
    messages::exit_code([outcome])
}
