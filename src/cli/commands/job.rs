//! What the flags of `compress`, `expand` and `recover` ask for one file.

use std::io::Write;

use anyhow::{Context, Result};
use arith::{Error, Format, Loss, Recovery, Summary};

use crate::cli::args::{Conversion, Offset, PackingFlags, Range};
use crate::cli::files::live::{self, Live};
use crate::cli::files::status::Status;
use crate::cli::files::update::{self, Freshness};
use crate::cli::files::{Existing, Input, Place, suffix};
use crate::cli::messages;

/// A file with a larger output is better off alone, with all threads and a progress bar.
const LARGEST_OUTPUT_AHEAD: u64 = 16 << 20;

#[derive(Clone, Copy)]
pub enum Direction<'a> {
    Compress(&'a PackingFlags),
    Expand(Range),
    Recover,
}

/// What is to be done about one input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    /// With the reason.
    Skip(&'static str),
    /// The output is replaced only if its bytes turn out to differ.
    Compare,
    Write,
}

#[derive(Clone, Copy)]
pub enum Outcome {
    Coded(Summary),
    Recovered(Recovery),
}

impl Outcome {
    pub fn may_have_losses(self) -> bool {
        matches!(self, Self::Recovered(recovery) if recovery.losses > 0)
    }
}

#[derive(Clone, Copy)]
pub struct FileJob<'a> {
    pub direction: Direction<'a>,
    pub arguments: &'a Conversion,
    /// Whether the work is done ahead of its turn, in a batch: on one thread, and in silence.
    pub is_ahead: bool,
}

impl FileJob<'_> {
    pub fn compresses(self) -> bool {
        matches!(self.direction, Direction::Compress(_))
    }

    pub fn flushes(self) -> bool {
        matches!(self.direction, Direction::Compress(packing) if packing.flush_timeout().is_some())
    }

    pub fn is_for_all_data(self) -> bool {
        !matches!(self.direction, Direction::Expand(range) if range.is_given())
    }

    /// Where `-m` puts the output of `from`.
    pub fn output_of(self, from: &Place) -> Result<Place> {
        if from.is_standard() {
            return Ok(from.clone());
        }
        let rename =
            if self.compresses() { |it| Ok(suffix::added_to(it)) } else { suffix::taken_from };
        Ok(Place {
            folder: from.folder.clone(),
            path: rename(&from.path)?,
            name: rename(&from.name)?,
            // Writing through a link, or into a FIFO, could reach outside of the tree.
            follows_links: !self.arguments.recursive,
        })
    }

    pub fn demand(self, from: &Place, to: &Place) -> Result<Demand> {
        let excludes = matches!(self.direction, Direction::Compress(it) if it.exclude_compressed);
        if excludes && suffix::is_compressed(&from.path) {
            // A name that is given must exist, even if it is skipped.
            let name = messages::name(&from.path, "stdin");
            from.status().with_context(|| format!("{name}: cannot open"))?;
            return Ok(Demand::Skip("its name says that it is compressed"));
        } else if !self.arguments.update || from.is_standard() {
            return Ok(Demand::Write);
        }
        let file_at = |place: &Place| place.status().ok().filter(Status::is_file);
        let Some((input, output)) = file_at(from).zip(file_at(to)) else {
            return Ok(Demand::Write);
        };
        // The user has likely edited such an output.
        let is_edited = !self.compresses() && output.modified > input.modified;
        Ok(match update::freshness(&input, &output) {
            // No stream is empty.
            _ if self.compresses() && output.len == 0 => Demand::Write,
            _ if is_edited => Demand::Skip("its output is newer"),
            Freshness::UpToDate => Demand::Skip("its output is up to date"),
            Freshness::Doubtful if !self.arguments.no_clobber => Demand::Compare,
            Freshness::Doubtful | Freshness::Stale => Demand::Write,
        })
    }

    /// Says what there is to say about the name `from`, before the work on that file.
    pub fn remark_on(self, from: &Place) {
        if self.compresses() && self.arguments.names_outputs() && suffix::is_ours(&from.path) {
            let name = messages::name(&from.path, "stdin");
            messages::warn(&format!(
                "{name}: already ends in .arith; --exclude-compressed skips such files"
            ));
        }
    }

    pub fn open(self, from: &Place) -> Result<Input> {
        let force = self.arguments.flags.force;
        if self.compresses() { Input::open(from) } else { Input::open_compressed(from, force) }
    }

    pub fn existing(self) -> Existing {
        let arguments = self.arguments;
        let would_replace = arguments.flags.force || arguments.update;
        match (arguments.no_clobber, would_replace) {
            (true, true) => Existing::Refuse("drop -n to replace it"),
            (true, false) => Existing::Refuse("use -f in place of -n to replace it"),
            (false, true) => Existing::Replace,
            (false, false) if arguments.names_outputs() => Existing::Spare("use -f to replace it"),
            (false, false) => {
                Existing::Spare("use -f to replace it, or -m to take every name as an input")
            }
        }
    }

    /// Codes `input`, and calls `report` for each loss of a recovery.
    pub fn code(
        self,
        input: &Input,
        output: impl Write,
        quiet: bool,
        report: impl FnMut(Loss),
    ) -> Result<Outcome, Error> {
        let mut options = self.arguments.flags.options();
        if self.is_ahead {
            let most = self.arguments.flags.max_size.unwrap_or(u64::MAX).min(LARGEST_OUTPUT_AHEAD);
            options = options.threads(1).max_size(most);
        }
        let summary = match self.direction {
            Direction::Compress(packing) => {
                let options = packing.apply_to(options);
                if packing.format() == Format::Classic && input.is_worth_rereading() {
                    options.compress_seekable(input.reader(2, quiet), output)
                } else if let Some((timeout, pipe)) = packing.flush_timeout().zip(input.as_pipe()) {
                    let live = Live::new(input.reader(1, quiet), pipe, timeout);
                    options.flush_timeout(live::timeout_for_coding(timeout)).compress(live, output)
                } else {
                    options.compress(input.reader(1, quiet), output)
                }
            }
            Direction::Expand(Range { offset, length }) => {
                let reader = input.reader(1, quiet);
                let length = length.unwrap_or(u64::MAX);
                let from = |start: u64| start..start.saturating_add(length);
                match offset.unwrap_or(Offset::FromStart(0)) {
                    Offset::FromStart(start) => options.expand_range(reader, from(start), output),
                    Offset::FromEnd(back) => options.expand_tail(reader, back, length, output),
                }
            }
            Direction::Recover => {
                return options
                    .recover(input.reader(1, true), output, report)
                    .map(Outcome::Recovered);
            }
        };
        summary.map(Outcome::Coded)
    }
}
