//! A small file that is converted ahead of its turn, and put in place when its turn comes.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::job::{FileJob, Outcome};
use crate::cli::files::entry::Entry;
use crate::cli::files::output::{Output, Watched, status_if_any};
use crate::cli::files::staged::Staged;
use crate::cli::files::status::Status;
use crate::cli::files::{paths, system};
use crate::cli::{cleanup, messages};

/// A file with a larger input or output is better off alone, with all threads and a progress bar.
pub const LARGEST_INPUT: u64 = 1 << 20;
const LARGEST_OUTPUT: u64 = 16 << 20;

pub struct Draft {
    to: PathBuf,
    staged: Staged,
    /// What stood at the two names when the work began.
    input: Status,
    old: Option<Status>,
    outcome: Outcome,
    time: Duration,
}

impl Draft {
    /// `None` for anything but a small regular file that converts without trouble.
    pub fn make(job: FileJob<'_>, entry: &Entry) -> Option<Self> {
        let began = Instant::now();
        let flags = &job.arguments.flags;
        let from = &entry.path;
        if paths::is_standard(from) || job.excludes(from) {
            return None;
        }
        // Merely opening a FIFO or a device can have an effect, so both names are looked at first.
        let input = system::status_at(from).ok()?;
        let to = job.output_name(from).ok()?;
        let old = status_if_any(&to).ok()?;
        if input.file()?.len() > LARGEST_INPUT
            || job.is_up_to_date(from, &to)
            || old.as_ref().is_some_and(|old| old.file().is_none())
        {
            return None;
        }
        let source =
            job.open(entry).ok().filter(|source| source.status.is_unchanged_from(&input))?;
        let mut output = job.create(&to, &source).ok()?;
        if matches!(output, Output::Direct(_)) {
            return None;
        }
        let most = flags.max_size.unwrap_or(u64::MAX).min(LARGEST_OUTPUT);
        let options = flags.options().threads(1).max_size(most);
        let outcome = job.code(options, &source, &mut Watched::new(&mut output), true).ok()?;
        let Output::Staged(mut staged) = output else { return None };
        staged.seal().ok()?;
        if old.is_some() || system::syncs_only_linked_files(staged.file()) {
            staged.link().ok()?;
        }
        Some(Self { to, staged, input, old, outcome, time: began.elapsed() })
    }

    /// The file must be synced before the draft is published.
    pub fn file(&self) -> &File {
        self.staged.file()
    }

    /// Whether doing the work now would give the same. An earlier output may have taken either
    /// name.
    pub fn is_current(&self, from: &Path) -> bool {
        let is_same_input =
            system::status_at(from).is_ok_and(|now| now.is_unchanged_from(&self.input));
        is_same_input
            && match (status_if_any(&self.to), &self.old) {
                (Ok(Some(now)), Some(old)) => now.is_unchanged_from(old),
                (Ok(None), None) => true,
                _ => false,
            }
    }

    /// Puts the draft in place, and adds its name to the names that are still to be synced. `None`
    /// on failure.
    pub fn publish(
        mut self,
        job: FileJob<'_>,
        from: &Path,
        names: &mut Vec<PathBuf>,
    ) -> Option<Result<()>> {
        cleanup::resume();
        self.staged.place(false).ok()?;
        job.remark_on(from);
        names.push(self.staged.target.clone());
        Some(job.report(self.outcome, &messages::name(from, "stdin"), None, &self.to, self.time))
    }
}
