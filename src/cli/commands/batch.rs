//! `-m` on many files: several at once, and one wait for the disk for each batch.
//!
//! This module only schedules. Worker threads make a batch of [`Draft`]s and sync it, while the
//! main thread places the batch before, in the order of the names. Any file without a good draft is
//! converted alone when its turn comes. So only that reports a failure, and the outcome is the same
//! as if the files were taken one by one.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::process::ExitCode;
use std::sync::Mutex;
use std::thread::{self, ScopedJoinHandle};

use anyhow::Result;
use arith::Format;

use super::draft::{Draft, convert};
use super::job::{Demand, Direction, FileJob};
use crate::cli::files::sync::{sync_names, sync_together};
use crate::cli::files::{Place, system};
use crate::cli::{cleanup, messages};

/// A larger file is better off alone, with all threads and a progress bar.
const LARGEST_INPUT: u64 = 1 << 20;
/// A larger batch saves no more time on its sync, and holds more descriptors.
const LARGEST_BATCH: usize = 128;
/// A draft holds its input, its output and one folder. Two batches exist at a time.
const DESCRIPTORS_FOR_A_FILE: usize = 2 * 3;
/// The descriptors that a thread needs beside its drafts.
const SPARE_DESCRIPTORS: usize = 6;
/// The threads' own descriptors may take one part in this many, which leaves most for the drafts.
const DESCRIPTORS_FOR_THREADS: usize = 4;
/// Under a lower `ulimit`, the stack and the arena of one more thread could fail a file that passes
/// alone.
const LEAST_MEMORY_LIMIT: u64 = 512 << 20;

/// One name of a batch.
struct Waiting<'a> {
    /// An error stands for what could not be listed.
    from: Result<Place>,
    draft: Option<Draft<'a>>,
}

type Batch<'a> = VecDeque<Waiting<'a>>;

/// Converts each of `inputs`, by a draft that was made ahead or else alone.
pub fn execute(job: FileJob<'_>, mut inputs: impl Iterator<Item = Result<Place>>) -> ExitCode {
    let first = Vec::from_iter(inputs.by_ref().take(2));
    let plan = if first.len() < 2 { None } else { plan(job) };
    let mut inputs = first.into_iter().chain(inputs);
    let Some(BatchPlan { threads, size }) = plan else {
        return messages::exit_code(inputs.map(|from| alone(job, &from?)));
    };
    thread::scope(|scope| {
        let mut begin_batch = || {
            let turns = inputs.by_ref().take(size).map(|from| Waiting { from, draft: None });
            let batch = Batch::from_iter(turns);
            let names = Vec::from_iter(batch.iter().map(|turn| turn.from.as_ref().ok().cloned()));
            let work = move || make_drafts(job, &names, threads);
            // If the system allows no more threads, the files are converted alone.
            Coming { batch, drafts: thread::Builder::new().spawn_scoped(scope, work).ok() }
        };
        let mut current = Batch::new();
        let mut coming = begin_batch();
        let mut unsynced = Vec::new();
        messages::exit_code(std::iter::from_fn(|| {
            if current.is_empty() && coming.batch.is_empty() {
                return None;
            }
            cleanup::resume();
            if current.is_empty() {
                current = std::mem::take(coming.finished());
                coming = begin_batch();
            }
            let Waiting { from, draft } = current.pop_front()?;
            let placed =
                draft.filter(Draft::is_current).and_then(|mut it| it.place().ok().and(Some(it)));
            let outcome = from.and_then(|from| match placed {
                Some(draft) => {
                    unsynced.push(draft.output.target.clone());
                    job.remark_on(&from);
                    draft.report()
                }
                None => {
                    sync_names(&std::mem::take(&mut unsynced));
                    // Waiting for the drafts keeps them from taking threads and memory meanwhile.
                    with_room(job, &from, [&mut current, coming.finished()])
                }
            });
            if current.is_empty() {
                sync_names(&std::mem::take(&mut unsynced));
            }
            Some(outcome)
        }))
    })
}

fn alone(job: FileJob<'_>, from: &Place) -> Result<()> {
    cleanup::resume();
    convert(job, from, &job.output_of(from)?)
}

/// The batch whose drafts are being made.
struct Coming<'scope, 'a> {
    batch: Batch<'a>,
    drafts: Option<ScopedJoinHandle<'scope, Vec<Option<Draft<'a>>>>>,
}

impl<'a> Coming<'_, 'a> {
    fn finished(&mut self) -> &mut Batch<'a> {
        let drafts = self.drafts.take().and_then(|worker| worker.join().ok()).unwrap_or_default();
        self.batch.iter_mut().zip(drafts).for_each(|(turn, draft)| turn.draft = draft);
        &mut self.batch
    }
}

/// Converts `from` alone. If the disk is full, frees the space that the drafts hold and tries
/// again.
fn with_room(job: FileJob<'_>, from: &Place, mut batches: [&mut Batch<'_>; 2]) -> Result<()> {
    let mut drop_drafts = || {
        let turns = batches.iter_mut().flat_map(|batch| batch.iter_mut());
        turns.filter_map(|turn| turn.draft.take()).count()
    };
    // A pipe cannot be read again.
    if from.is_standard() || from.status().is_ok_and(|input| !input.is_file()) {
        drop_drafts();
    }
    match alone(job, from) {
        Err(error) if is_out_of_space(&error) && drop_drafts() > 0 => alone(job, from),
        outcome => outcome,
    }
}

fn is_out_of_space(error: &anyhow::Error) -> bool {
    let kind = error.downcast_ref().map(io::Error::kind);
    matches!(kind, Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded))
}

struct BatchPlan {
    /// The threads that make drafts.
    threads: usize,
    /// The files in a batch.
    size: usize,
}

/// `None` if batches would gain nothing.
fn plan(job: FileJob<'_>) -> Option<BatchPlan> {
    let memory = match job.direction {
        _ if arith::internals::ulimit() < LEAST_MEMORY_LIMIT => return None,
        // Sorted blocks take the most, and a small input can expand to a whole one.
        Direction::Compress(_) => Format::Sorted.memory_for_a_block(LARGEST_INPUT as usize),
        Direction::Expand(_) => Format::Sorted.memory_for_a_block(usize::MAX),
        Direction::Recover => return None,
    };
    let threads = job.arguments.flags.options().threads_that_fit(memory);
    let spare = |threads: usize| SPARE_DESCRIPTORS * (threads + 1);
    let free = free_descriptors(DESCRIPTORS_FOR_A_FILE * LARGEST_BATCH + spare(threads));
    let threads = threads.min(free / (DESCRIPTORS_FOR_THREADS * SPARE_DESCRIPTORS)).max(1);
    let size = free.checked_sub(spare(threads))? / DESCRIPTORS_FOR_A_FILE;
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
fn make_drafts<'a>(
    job: FileJob<'a>,
    names: &[Option<Place>],
    threads: usize,
) -> Vec<Option<Draft<'a>>> {
    let slots = Vec::from_iter(names.iter().map(|_| Mutex::new(None)));
    job.arguments.flags.options().threads(threads).share(names.len(), &|index| {
        if let (Some(from), Ok(mut slot)) = (&names[index], slots[index].lock()) {
            *slot = make_ahead(job, from);
        }
    });
    let mut drafts = Vec::from_iter(slots.into_iter().map(|slot| slot.into_inner().ok().flatten()));
    if sync_together(drafts.iter().flatten().map(|draft| draft.output.file())).is_err() {
        drafts.fill_with(|| None);
    }
    drafts
}

/// `None` for anything but a small regular file that converts without trouble.
fn make_ahead<'a>(job: FileJob<'a>, from: &Place) -> Option<Draft<'a>> {
    let to = job.output_of(from).ok().filter(|to| !to.is_standard())?;
    // Merely opening a FIFO or a device can have an effect, so both names are looked at first.
    from.status().ok().filter(|input| input.is_file() && input.len <= LARGEST_INPUT)?;
    to.status_if_any().ok().filter(|old| old.is_none_or(|old| old.is_file()))?;
    let demand = job.demand(from, &to).ok().filter(|it| !matches!(it, Demand::Skip(_)))?;
    Draft::make(FileJob { is_ahead: true, ..job }, from, &to, demand).ok()
}
