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

use std::path::PathBuf;
use std::process::ExitCode;

use args::Command;
use commands::job::Direction;
use commands::{completions, convert, info, list, manual};
use files::walk::{self, Take};

pub fn execute() -> ExitCode {
    if signals::is_immune() {
        cleanup::defer_signals();
    }
    let command = match parse::parse(std::env::args_os().collect()) {
        Ok(command) => command,
        Err(usage) => return messages::usage(&usage),
    };
    let expand = |given: Vec<PathBuf>| names::expand_patterns(given.iter().map(PathBuf::as_path));
    let compressed =
        |names, recursive: bool| walk::files(expand(names), recursive.then_some(Take::Compressed));
    let outcome = match command {
        Some(Command::Compress { conversion, packing, decompress: false, .. }) => {
            return convert::execute(Direction::Compress(&packing), &conversion);
        }
        Some(
            Command::Compress { conversion, range, .. } | Command::Expand { conversion, range, .. },
        ) => {
            return convert::execute(Direction::Expand(range), &conversion);
        }
        Some(Command::Recover { conversion }) => {
            return convert::execute(Direction::Recover, &conversion);
        }
        Some(Command::Test { files, recursive, flags, .. }) => {
            return commands::test::execute(compressed(files, recursive), &flags);
        }
        Some(Command::List { files, recursive, json, flags, .. }) => {
            return list::execute(compressed(files, recursive), json, &flags);
        }
        Some(Command::Info { files, json, flags }) => {
            return info::execute(&expand(files), json, &flags);
        }
        Some(Command::Explain(arguments)) => return commands::explain::execute(&arguments),
        Some(Command::Completions { shell }) => completions::execute(shell),
        Some(Command::Man) => manual::man(),
        None => convert::filter(),
    };
    messages::exit_code([outcome])
}
