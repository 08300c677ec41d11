//! The one path from IN to OUT.
//!
//! A draft is an output that is whole, but still lacks its name. It is [made](Draft::make), synced,
//! [placed](Draft::place) and [reported](Draft::report). [`Draft::finish`] takes the last three
//! steps for one file, and a batch takes each step for many.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use arith::{Error, Recovery};

use super::job::{Demand, FileJob, Outcome};
use crate::cli::cleanup::Reprieve;
use crate::cli::files::compare::Comparer;
use crate::cli::files::{Change, Existing, Input, Output, Place, Refusal, system};
use crate::cli::{diagnosis, losses, messages};

pub struct Draft<'a> {
    job: FileJob<'a>,
    input: Input,
    pub output: Output,
    /// What messages call the output.
    name: String,
    outcome: Outcome,
    time: Duration,
    has_input_grown: bool,
}

/// Converts one file, from the first step to the last.
pub fn convert(job: FileJob<'_>, from: &Place, to: &Place) -> Result<()> {
    let demand = job.demand(from, to)?;
    if let Demand::Skip(reason) = demand {
        if job.arguments.flags.verbose {
            let name = messages::name(&from.path, "stdin");
            messages::note(&format!("{name}: skipped, since {reason}"));
        }
        return Ok(());
    }
    job.remark_on(from);
    Draft::make(job, from, to, demand)?.finish()
}

impl<'a> Draft<'a> {
    pub fn make(job: FileJob<'a>, from: &Place, to: &Place, demand: Demand) -> Result<Self> {
        let attempt = |existing| Self::write(job, job.open(from)?, to, existing);
        if demand == Demand::Compare {
            match attempt(Existing::Spare("it is out of date")) {
                Err(error) if error.is::<Refusal>() => {}
                same => return same,
            }
        }
        attempt(job.existing())
    }

    pub fn write(job: FileJob<'a>, input: Input, to: &Place, existing: Existing) -> Result<Self> {
        let began = Instant::now();
        let name = messages::name(&to.path, "stdout");
        let mut output = Output::open(to, Some(&input), existing).context(name.clone())?;
        ensure!(!(job.is_ahead && output.is_direct()), "{name}: must wait for its turn");
        ensure!(
            !job.compresses() || job.arguments.flags.force || !output.is_terminal(),
            "{name}: will not write compressed data to a terminal; name an output file, or use -f"
        );

        // A file has an end of its own, so a stream that ended sooner would pass for the whole
        // file.
        let is_live = job.flushes() && input.as_pipe().is_some();
        let _reprieve = (is_live && output.is_direct()).then(Reprieve::begin);
        if is_live && !output.is_direct() {
            messages::warn(&format!(
                "{name}: appears only when it is whole; to read it while it grows, write it with >"
            ));
        }

        let outcome = code(job, &input, &mut output, &name)?;
        // An output with the time of its input passes for finished under `--update`.
        let is_named = input.status.is_file() && !input.place.is_standard();
        let takes_the_time = is_named && job.is_for_all_data() && !outcome.may_have_losses();
        let modified = takes_the_time.then_some(input.status.modified);
        output.seal(modified, !job.is_ahead).context(name.clone())?;
        let time = began.elapsed();
        Ok(Self { job, input, output, name, outcome, time, has_input_grown: false })
    }

    pub fn finish(mut self) -> Result<()> {
        self.output.sync().context(self.name.clone())?;
        self.place()?;
        self.output.sync_name();
        self.report()
    }

    /// Whether doing the work now would give the same. An earlier output may have taken either
    /// name.
    pub fn is_current(&self) -> bool {
        self.input.place.status().is_ok_and(|now| now == self.input.status)
            && self.output.is_current()
    }

    /// Gives the synced output its name, unless the input has changed under it.
    pub fn place(&mut self) -> Result<()> {
        let change = self.input.change();
        let is_true = match change {
            None => true,
            Some(Change::Edited) => false,
            // What has gone out directly can be neither compared nor taken back.
            Some(change) if self.output.is_direct() => change == Change::Grew,
            Some(Change::Grew | Change::Touched) => self.code_again().is_ok(),
        };
        let remedy = "try again when nothing is writing to it";
        ensure!(is_true, "{}: changed while it was read; {remedy}", self.input.name);
        self.has_input_grown = change == Some(Change::Grew);
        self.output.place().context(self.name.clone())
    }

    /// Fails unless the stretch of the input that was read still gives the same output.
    fn code_again(&mut self) -> Result<()> {
        self.input.start_over()?;
        let mut comparer = Comparer::new(self.output.file().try_clone()?)?;
        self.job.code(&self.input, &mut comparer, true, drop)?;
        Ok(comparer.finish()?)
    }

    /// Tells what has come of the input, once the output is in place.
    pub fn report(&self) -> Result<()> {
        let from = &self.input.name;
        let figures = match self.outcome {
            Outcome::Coded(summary) => {
                messages::warn_of_doubts(summary, from);
                messages::figures(summary, self.time)
            }
            Outcome::Recovered(Recovery { rescued, zeroed, .. }) => {
                let verdict = losses::verdict(rescued, zeroed);
                ensure!(!self.outcome.may_have_losses(), "{}: {verdict}", self.name);
                format!("nothing lost, {rescued} bytes")
            }
        };
        if self.has_input_grown {
            bail!("{from}: grew while it was read, so {} may hold only its start", self.name);
        } else if self.job.arguments.flags.verbose {
            messages::note(&format!("{from}: {figures}"));
        }
        Ok(())
    }
}

/// Codes all of `input`, and puts any failure into words. `name` is what messages call the output.
fn code(job: FileJob<'_>, input: &Input, output: &mut Output, name: &str) -> Result<Outcome> {
    // In the middle of a pipeline, a bar would be in the way of another program's.
    let is_a_stage =
        input.status.is_pipe() && system::status(output.file()).is_ok_and(|it| it.is_pipe());
    let quiet = job.arguments.flags.quiet || job.is_ahead || output.is_terminal() || is_a_stage;

    let mut watched = Watched::new(&mut *output);
    let mut lost = Vec::new();
    let outcome = job.code(input, &mut watched, quiet, |loss| lost.push(loss));
    let got_data = watched.got_data;
    // After an error, only an output that is written directly keeps its data.
    losses::report(&lost, &input.name, got_data && (outcome.is_ok() || output.is_direct()));
    let outcome = outcome.map_err(|error| match error {
        Error::Write(cause) => output.blame(cause).context(name.to_owned()),
        _ => diagnosis::blame(input, error, got_data),
    })?;

    if let Outcome::Recovered(Recovery { rescued, losses: 1.., .. }) = outcome {
        if let Some(cause) = diagnosis::mangling(input) {
            messages::warn(&format!("{}: {cause}", input.name));
        }
        match (diagnosis::as_foreign(input), rescued) {
            (Some(foreign), 0) => return Err(foreign),
            (Some(foreign), _) => messages::warn(&foreign.to_string()),
            (None, 0) => bail!("{}: nothing could be rescued", input.name),
            (None, _) => {}
        }
    }
    Ok(outcome)
}

/// A writer that notes whether it was given anything.
pub struct Watched<W> {
    writer: W,
    pub got_data: bool,
}

impl<W> Watched<W> {
    pub fn new(writer: W) -> Self {
        Self { writer, got_data: false }
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.got_data |= !bytes.is_empty();
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
