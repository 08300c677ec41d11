//! What `compress`, `expand` and `recover` do to one file, short of putting the result in place.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use arith::{Error, Format, Options, Recovery, Summary};

use crate::cli::args::{Conversion, Offset, PackingFlags, Range};
use crate::cli::files::entry::Entry;
use crate::cli::files::input::{Change, Input};
use crate::cli::files::live::{self, Live};
use crate::cli::files::output::{Output, Watched};
use crate::cli::files::staged::Existing;
use crate::cli::files::update::FilePair;
use crate::cli::files::{paths, suffix};
use crate::cli::{losses, messages};

#[derive(Clone, Copy)]
pub enum Direction<'a> {
    Compress(&'a PackingFlags),
    Expand(Range),
    Recover,
}

pub enum Outcome {
    Coded(Summary),
    Recovered(Recovery),
}

/// What is asked for each file.
#[derive(Clone, Copy)]
pub struct FileJob<'a> {
    pub direction: Direction<'a>,
    pub arguments: &'a Conversion,
}

impl FileJob<'_> {
    pub fn compresses(self) -> bool {
        matches!(self.direction, Direction::Compress(_))
    }

    pub fn verb(self) -> &'static str {
        match self.direction {
            Direction::Compress(_) => "compress",
            Direction::Expand(_) => "expand",
            Direction::Recover => "recover",
        }
    }

    /// The name that `-m` gives the output of `from`.
    pub fn output_name(self, from: &Path) -> Result<PathBuf> {
        if self.compresses() { Ok(suffix::added_to(from)) } else { suffix::taken_from(from) }
    }

    /// Whether `--update` skips `from`, whose output is `to`.
    pub fn is_up_to_date(self, from: &Path, to: &Path) -> bool {
        if !self.arguments.update || paths::is_standard(from) {
            return false;
        }
        FilePair::at(from, to, !self.arguments.recursive).is_some_and(|pair| {
            if self.compresses() {
                pair.output_is_of_this_input()
            } else {
                pair.output_is_no_older()
            }
        })
    }

    /// Whether `--exclude-compressed` rules `from` out.
    pub fn excludes(self, from: &Path) -> bool {
        matches!(self.direction, Direction::Compress(packing) if packing.exclude_compressed)
            && suffix::is_compressed(from)
    }

    /// Says what there is to say about the name `from`, before the work on that file.
    pub fn remark_on(self, from: &Path) {
        if self.compresses() && self.arguments.names_outputs() && suffix::is_ours(from) {
            let name = messages::name(from, "stdin");
            messages::warn(&format!(
                "{name}: already ends in .arith; --exclude-compressed skips such files"
            ));
        }
    }

    pub fn open(self, from: &Entry) -> Result<Input> {
        if self.compresses() {
            Input::open(from)
        } else {
            Input::open_compressed(from, self.arguments.flags.force)
        }
    }

    pub fn create(self, to: &Path, input: &Input) -> Result<Output> {
        if self.arguments.recursive && !paths::is_standard(to) {
            Output::open_regular(to, input, self.existing())
        } else {
            Output::open(to, Some(input), self.existing())
        }
    }

    fn existing(self) -> Existing {
        let arguments = self.arguments;
        let would_replace = arguments.flags.force || arguments.update;
        match (arguments.names_outputs(), arguments.no_clobber) {
            (false, false) => Existing::Replace,
            (false, true) => Existing::Refuse("choose another name, or drop -n to replace it"),
            (true, false) if would_replace => Existing::Replace,
            (true, false) => Existing::Refuse("use -f to replace it"),
            (true, true) if would_replace => Existing::Refuse("drop -n to replace it"),
            (true, true) => Existing::Refuse("use -f in place of -n to replace it"),
        }
    }

    pub fn code(
        self,
        mut options: Options,
        input: &Input,
        output: &mut Watched<&mut Output>,
        quiet: bool,
    ) -> Result<Outcome, Error> {
        match self.direction {
            Direction::Compress(packing) => {
                options = options.format(packing.format());
                if let Some(dtype) = &packing.dtype {
                    options = options.dtype(dtype.clone());
                }
                if let Some(size) = packing.block_size() {
                    options = options.block_size(size);
                }
                if packing.format() == Format::Classic && input.is_worth_rereading() {
                    options.compress_seekable(input.reader(2, quiet), output)
                } else if let Some(timeout) = packing.flush_timeout()
                    && let Some(pipe) = input.as_pipe()
                {
                    let live = Live::new(input.reader(1, quiet), pipe, timeout);
                    options.flush_timeout(live::timeout_for_coding(timeout)).compress(live, output)
                } else {
                    options.compress(input.reader(1, quiet), output)
                }
                .map(Outcome::Coded)
            }
            Direction::Expand(range) => {
                let reader = input.reader(1, quiet);
                let length = range.length.unwrap_or(u64::MAX);
                match range.offset.unwrap_or(Offset::FromStart(0)) {
                    Offset::FromStart(start) => {
                        options.expand_range(reader, start..start.saturating_add(length), output)
                    }
                    Offset::FromEnd(distance) => {
                        options.expand_tail(reader, distance, length, output)
                    }
                }
                .map(Outcome::Coded)
            }
            Direction::Recover => {
                let mut losses = Vec::new();
                let reader = input.reader(1, true);
                let recovery = options.recover(reader, &mut *output, |loss| losses.push(loss));
                // After an error, only an output that is written directly keeps its data.
                let is_direct = matches!(output.writer, Output::Direct(_));
                let is_written = output.got_data && (recovery.is_ok() || is_direct);
                losses::report(&losses, &input.name, is_written);
                recovery.map(Outcome::Recovered)
            }
        }
    }

    /// Tells what came of `from`, whose output `to` is in place.
    pub fn report(
        self,
        outcome: Outcome,
        from: &str,
        change: Option<Change>,
        to: &Path,
        time: Duration,
    ) -> Result<()> {
        let verbose = self.arguments.flags.verbose;
        match outcome {
            Outcome::Coded(summary) => {
                messages::warn_of_doubts(summary, from);
                let read = if self.compresses() { summary.original } else { summary.compressed };
                match change {
                    Some(Change::Grew) => messages::warn(&format!(
                        "{from}: grew while it was read; the output covers {read} bytes of it"
                    )),
                    Some(Change::Altered) => warn_of_a_change(from),
                    None => {}
                }
                if verbose {
                    messages::note(&format!("{from}: {}", messages::figures(summary, time)));
                }
            }
            Outcome::Recovered(Recovery { rescued, zeroed, losses, has_other_weights, .. }) => {
                if change.is_some() {
                    warn_of_a_change(from);
                }
                if has_other_weights {
                    messages::warn(&format!("{from}: {}", arith::Damage::OtherWeights));
                }
                let name = messages::name(to, "stdout");
                ensure!(
                    losses == 0 && !has_other_weights,
                    "{name}: {}",
                    losses::verdict(rescued, zeroed)
                );
                if verbose {
                    messages::note(&format!("{from}: nothing lost, {rescued} bytes"));
                }
            }
        }
        Ok(())
    }
}

fn warn_of_a_change(file: &str) {
    messages::warn(&format!(
        "{file}: changed while it was read; the output may mix old and new data"
    ));
}
