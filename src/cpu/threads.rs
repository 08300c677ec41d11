//! How many threads the work gets.

use std::sync::LazyLock;

use super::memory;

/// The address space that a thread reserves and leaves unused: its stack, and the C library's
/// arena.
const RESERVED: u64 = 136 << 20;

/// Called just before a worker thread starts, with the number of that worker, from 1. The closure
/// that the hook returns runs on the new thread, before any work.
pub type ThreadHook = fn(usize) -> Box<dyn FnOnce() + Send>;

/// A number of threads that is worked out only when it matters, since doing so reads several files.
#[derive(Clone, Copy, Debug, Default)]
pub struct Threads {
    most: usize,
    /// The bytes that each thread holds. With `None` there are `most` threads, whatever the machine
    /// has.
    each: Option<u64>,
    pub hook: Option<ThreadHook>,
}

impl Threads {
    pub const ONE: Self = Self::exactly(1);

    pub const fn exactly(count: usize) -> Self {
        Self { most: count, each: None, hook: None }
    }

    /// No more than `limit`, where 0 sets none, and no more than there are cores.
    pub fn at_most(limit: usize) -> Self {
        Self { each: Some(1), ..Self::exactly(if limit == 0 { usize::MAX } else { limit }) }
    }

    /// No more than fit in half of the free memory, if each holds `bytes`.
    pub fn holding(self, bytes: u64) -> Self {
        Self { each: self.each.map(|each| each.max(bytes)), ..self }
    }

    /// The threads that `busy` jobs leave idle, and at least one.
    pub fn beside(self, busy: usize) -> Self {
        if busy == 0 {
            return self;
        }
        Self { most: self.count().saturating_sub(busy), each: None, ..self }
    }

    /// How many of the threads `jobs` jobs can use.
    pub fn for_jobs(self, jobs: usize) -> usize {
        if jobs < 2 { 1 } else { self.count().min(jobs) }
    }

    pub fn count(self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        let Some(each) = self.each else { return self.most.max(1) };
        if self.most <= 1 || *CORES == 1 {
            return 1;
        }
        let room = memory::room();
        let fitting =
            (room.resident / 2 / each).min(room.addresses / 2 / each.saturating_add(RESERVED / 2));
        (self.most.min(*CORES) as u64).min(fitting).max(1) as usize
    }
}
