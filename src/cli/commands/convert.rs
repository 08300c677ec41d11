//! `arith compress`, `expand` and `recover`, and `arith` as a filter.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;

use super::draft::{Draft, convert};
use super::job::{Direction, FileJob};
use super::{batch, manual};
use crate::cli::args::{Conversion, PackingFlags};
use crate::cli::files::walk::{self, Take};
use crate::cli::files::{Input, Place};
use crate::cli::messages;

pub fn execute(direction: Direction<'_>, arguments: &Conversion) -> ExitCode {
    let job = FileJob { direction, arguments, is_ahead: false };
    let standard = Path::new("-");
    let mut names = arguments.names();
    let first = names.next().unwrap_or(standard);
    if job.compresses() && arguments.flags.max_size.is_some() {
        messages::warn("--max-size has no effect on compressing; it limits what expand writes");
    }
    if !arguments.names_outputs() && !arguments.stdout {
        let to = Place::given(names.next().unwrap_or(standard));
        return messages::exit_code([convert(job, &Place::given(first), &to)]);
    }
    let take = if job.compresses() { Take::Originals } else { Take::Compressed };
    let names = Vec::from_iter([first].into_iter().chain(names));
    let inputs = walk::files(&names, arguments.recursive, take);
    if arguments.stdout {
        let to = Place::given(standard);
        return messages::exit_code(inputs.map(|from| convert(job, &from?, &to)));
    }
    batch::execute(job, inputs)
}

/// Bare `arith`: a filter where there is something to filter, and otherwise the help.
pub fn filter() -> Result<()> {
    if io::stdin().is_terminal() || io::stdout().is_terminal() {
        return manual::help();
    }
    let standard = Place::given("-");
    let Some(input) = Input::open(&standard).ok().filter(|input| !input.is_null_device()) else {
        return manual::help();
    };
    let direction = Direction::Compress(&PackingFlags::default());
    let job = FileJob { direction, arguments: &Conversion::default(), is_ahead: false };
    Draft::write(job, input, &standard, job.existing())?.finish()
}
