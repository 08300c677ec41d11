//! `-m` on many files: several at once, and one wait for the disk for each batch.
//!
//! Worker threads make a batch of [`Draft`]s and sync it, while the main thread publishes the batch
//! before, in the order of the names. Any file without a good draft is converted alone when its turn
//! comes. So only that plain path ever reports a failure, and the outcome is that of taking the files
//! one by one.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, mpsc};
use std::thread;

use anyhow::Result;

use super::draft::{Draft, LARGEST_INPUT};
use super::job::{Direction, Job};
use crate::cli::files::sync::{sync_names, sync_together};
use crate::cli::files::system;
use crate::cli::{messages, workers};

const LARGEST_BATCH: usize = 128;
/// The descriptors that a thread needs beside its drafts.
const SPARE_DESCRIPTORS: usize = 6;

/// Converts each of `inputs`, by a draft or else `alone`.
pub fn run(job: Job<'_>, inputs: &[PathBuf], alone: impl Fn(&Path) -> Result<()>) -> ExitCode {
    let one_by_one = || messages::exit_code(inputs.iter().map(|from| alone(from)));
    let Some((threads, size)) = plan(job, inputs) else { return one_by_one() };
    // Whoever codes holds this, so that drafts and a lone file never take threads and memory together.
    let coding = Mutex::new(());
    thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(0);
        let coding = &coding;
        let draft_all = move || {
            for names in inputs.chunks(size) {
                let turn = coding.lock();
                let drafts = make_drafts(job, names, threads);
                drop(turn);
                if sender.send(drafts).is_err() {
                    break;
                }
            }
        };
        if thread::Builder::new().spawn_scoped(scope, draft_all).is_err() {
            return one_by_one();
        }
        let (mut drafts, mut unsynced) = (Vec::new().into_iter(), Vec::new());
        messages::exit_code(inputs.iter().map(|from| {
            if drafts.len() == 0 {
                drafts = batches.recv().unwrap_or_default().into_iter();
            }
            let outcome = match drafts.next().flatten().filter(|draft| draft.is_current(from)) {
                Some(draft) => draft.publish(job, from, &mut unsynced),
                None => {
                    flush(&mut unsynced);
                    let _turn = coding.lock();
                    alone(from)
                }
            };
            if drafts.len() == 0 {
                flush(&mut unsynced);
            }
            outcome
        }))
    })
}

fn flush(unsynced: &mut Vec<PathBuf>) {
    sync_names(unsynced.iter().map(PathBuf::as_path));
    unsynced.clear();
}

/// The threads that make drafts, and the files in a batch. `None` if batches would gain nothing.
fn plan(job: Job<'_>, inputs: &[PathBuf]) -> Option<(usize, usize)> {
    // What one call on one thread holds at most. A small input can hold a whole sorted block.
    let memory = match job.direction {
        _ if inputs.len() < 2 => return None,
        Direction::Compress(_) => 32 * LARGEST_INPUT,
        Direction::Expand(_) => 130 << 20,
        Direction::Recover => return None,
    };
    // Each draft keeps its file open, and two batches exist at a time.
    let threads = job.arguments.flags.options().threads_that_fit(memory).min(inputs.len());
    let wanted = 2 * LARGEST_BATCH.min(inputs.len()) + SPARE_DESCRIPTORS * (threads + 1);
    let free = free_descriptors(wanted);
    let threads = threads.min(free / (4 * SPARE_DESCRIPTORS)).max(1);
    let size = free.checked_sub(SPARE_DESCRIPTORS * (threads + 1))? / 2;
    (size >= 2).then_some((threads, size.min(LARGEST_BATCH)))
}

/// How many more files can be open, up to `most`. Inherited descriptors count against the limit too.
fn free_descriptors(most: usize) -> usize {
    let Ok(null) = File::open(system::NULL_DEVICE) else { return 0 };
    let copies: Vec<File> = (0..most).map_while(|_| null.try_clone().ok()).collect();
    copies.len()
}

/// The drafts of `names`, on the disk.
fn make_drafts(job: Job<'_>, names: &[PathBuf], threads: usize) -> Vec<Option<Draft>> {
    let slots = Vec::from_iter(names.iter().map(|_| OnceLock::new()));
    let next = AtomicUsize::new(0);
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(from) = names.get(index) else { break };
            slots[index].get_or_init(|| Draft::make(job, from));
        }
    };
    thread::scope(|scope| {
        for number in 1..threads.min(names.len()) {
            let prologue = workers::hook(number);
            // If the system allows no more threads, those there are do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, || {
                prologue();
                work();
            });
        }
        work();
    });
    let mut drafts = Vec::from_iter(slots.into_iter().map(|slot| slot.into_inner().flatten()));
    if sync_together(drafts.iter().flatten().map(Draft::file)).is_err() {
        drafts.fill_with(|| None);
    }
    drafts
}
