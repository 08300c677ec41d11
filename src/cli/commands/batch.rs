//! `-m` on many files: several at once, and one wait for the disk for each batch.
//!
//! Worker threads make a batch of [`Draft`]s and sync it, while the main thread publishes the batch
//! before, in the order of the names. Any file without a good draft is converted alone when its
//! turn comes. So only that plain path ever reports a failure, and the outcome is the same as if
//! the files were taken one by one.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::OnceLock;
use std::thread::{self, ScopedJoinHandle};

use anyhow::Result;
use arith::Format;

use super::draft::{Draft, LARGEST_INPUT};
use super::job::{Direction, FileJob};
use crate::cli::files::entry::Entry;
use crate::cli::files::sync::{sync_names, sync_together};
use crate::cli::files::{paths, system};
use crate::cli::messages;

/// A larger batch saves no more time on its sync, and holds more descriptors.
const LARGEST_BATCH: usize = 128;
/// The descriptors that a thread needs beside its drafts.
const SPARE_DESCRIPTORS: usize = 6;
/// The threads' own descriptors may take one part in this many, which leaves most for the drafts.
const DESCRIPTORS_FOR_THREADS: usize = 4;
/// Under a lower `ulimit`, the stack and the arena of one more thread could fail a file that passes
/// alone.
const LEAST_MEMORY_LIMIT: u64 = 512 << 20;

/// The names of a batch, each with its draft if it has one. An error stands for what could not be
/// listed.
type Batch = VecDeque<(Result<Entry>, Option<Draft>)>;

/// Converts each of `inputs`, by a draft or else `alone`.
pub fn execute(
    job: FileJob<'_>,
    mut inputs: impl Iterator<Item = Result<Entry>>,
    alone: impl Fn(&Entry) -> Result<()>,
) -> ExitCode {
    let first = Vec::from_iter(inputs.by_ref().take(LARGEST_BATCH));
    let plan = plan(job, first.len());
    let mut inputs = first.into_iter().chain(inputs);
    let Some(BatchPlan { threads, size }) = plan else {
        return messages::exit_code(inputs.map(|from| alone(&from?)));
    };
    thread::scope(|scope| {
        let mut begin_batch = || {
            let batch = Batch::from_iter(inputs.by_ref().take(size).map(|from| (from, None)));
            let names = Vec::from_iter(batch.iter().map(|(from, _)| from.as_ref().ok().cloned()));
            let work = move || make_drafts(job, &names, threads);
            // If the system allows no more threads, the files are converted alone.
            Coming { batch, drafts: thread::Builder::new().spawn_scoped(scope, work).ok() }
        };
        let mut current = Batch::new();
        let mut coming = begin_batch();
        let mut unsynced = Vec::new();
        messages::exit_code(std::iter::from_fn(|| {
            if current.is_empty() {
                current = std::mem::take(coming.finished());
                coming = begin_batch();
            }
            let (from, draft) = current.pop_front()?;
            let outcome = from.and_then(|from| {
                let draft = draft.filter(|draft| draft.is_current(&from.path));
                draft
                    .and_then(|draft| draft.publish(job, &from.path, &mut unsynced))
                    .unwrap_or_else(|| {
                        flush(&mut unsynced);
                        // Waiting for the drafts keeps them from taking threads and memory
                        // meanwhile.
                        with_room(&from, [&mut current, coming.finished()], &alone)
                    })
            });
            if current.is_empty() {
                flush(&mut unsynced);
            }
            Some(outcome)
        }))
    })
}

/// The batch whose drafts are being made.
struct Coming<'scope> {
    batch: Batch,
    drafts: Option<ScopedJoinHandle<'scope, Vec<Option<Draft>>>>,
}

impl Coming<'_> {
    fn finished(&mut self) -> &mut Batch {
        let drafts = self.drafts.take().and_then(|worker| worker.join().ok()).unwrap_or_default();
        self.batch.iter_mut().zip(drafts).for_each(|((_, slot), draft)| *slot = draft);
        &mut self.batch
    }
}

/// Converts `from` alone. If the disk is full, frees the space that the drafts hold and tries
/// again.
fn with_room(
    from: &Entry,
    mut batches: [&mut Batch; 2],
    alone: impl Fn(&Entry) -> Result<()>,
) -> Result<()> {
    let mut drop_drafts = || {
        let slots = batches.iter_mut().flat_map(|batch| batch.iter_mut());
        slots.filter_map(|(_, draft)| draft.take()).count()
    };
    // A pipe cannot be read again.
    if paths::is_standard(&from.path)
        || system::status_at(&from.path).is_ok_and(|it| it.file().is_none())
    {
        drop_drafts();
    }
    match alone(from) {
        Err(error) if is_out_of_space(&error) && drop_drafts() > 0 => alone(from),
        outcome => outcome,
    }
}

fn is_out_of_space(error: &anyhow::Error) -> bool {
    let kind = error.downcast_ref().map(io::Error::kind);
    matches!(kind, Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded))
}

fn flush(unsynced: &mut Vec<PathBuf>) {
    sync_names(unsynced.iter().map(PathBuf::as_path));
    unsynced.clear();
}

struct BatchPlan {
    /// The threads that make drafts.
    threads: usize,
    /// The files in a batch.
    size: usize,
}

/// `None` if batches would gain nothing.
fn plan(job: FileJob<'_>, files: usize) -> Option<BatchPlan> {
    let memory = match job.direction {
        _ if files < 2 || system::memory_limit() < LEAST_MEMORY_LIMIT => return None,
        // Sorted blocks take the most, and a small input can expand to a whole one.
        Direction::Compress(_) => Format::Sorted.memory_for_a_block(LARGEST_INPUT as usize),
        Direction::Expand(_) => Format::Sorted.memory_for_a_block(usize::MAX),
        Direction::Recover => return None,
    };
    // Each draft keeps its file open, and two batches exist at a time.
    let threads = job.arguments.flags.options().threads_that_fit(memory).min(files);
    let free = free_descriptors(2 * files + SPARE_DESCRIPTORS * (threads + 1));
    let threads = threads.min(free / (DESCRIPTORS_FOR_THREADS * SPARE_DESCRIPTORS)).max(1);
    let size = free.checked_sub(SPARE_DESCRIPTORS * (threads + 1))? / 2;
    (size >= 2).then_some(BatchPlan { threads, size: size.min(LARGEST_BATCH) })
}

/// How many more files can be open, up to `most`. Inherited descriptors count against the limit
/// too.
fn free_descriptors(most: usize) -> usize {
    let Ok(null) = File::open(system::NULL_DEVICE) else { return 0 };
    let copies: Vec<File> = (0..most).map_while(|_| null.try_clone().ok()).collect();
    copies.len()
}

/// The drafts of `names`, on the disk.
fn make_drafts(job: FileJob<'_>, names: &[Option<Entry>], threads: usize) -> Vec<Option<Draft>> {
    let slots = Vec::from_iter(names.iter().map(|_| OnceLock::new()));
    job.arguments.flags.options().threads(threads).share(names.len(), &|index| {
        slots[index].get_or_init(|| Draft::make(job, names[index].as_ref()?));
    });
    let mut drafts = Vec::from_iter(slots.into_iter().map(|slot| slot.into_inner().flatten()));
    if sync_together(drafts.iter().flatten().map(Draft::file)).is_err() {
        drafts.fill_with(|| None);
    }
    drafts
}
