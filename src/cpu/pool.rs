//! Executes jobs on worker threads, and hands them back in the order they came.

use std::collections::VecDeque;
use std::io;
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::threads::Threads;

/// Work that owns its input and its output, so that its buffers can be used again.
pub trait Job: Send + 'static {
    /// How many brief jobs may wait beyond one for each thread, so that no thread stands idle. Long
    /// jobs hold more memory, so only one long job may wait.
    const SPARE: usize = 2;

    /// The threads that a *long* job may share its work out to. Any other job is *brief*: the
    /// caller executes such jobs while it waits, in place of one worker. Doing so saves switching
    /// between threads, but a long job would keep the caller from its reading and writing.
    fn threads(&mut self) -> Option<&mut Threads> {
        None
    }

    fn execute(&mut self);
}

/// A job, and the channel that takes the finished job back.
struct Task<J>(J, Sender<J>);

impl<J: Job> Task<J> {
    fn execute(self) {
        let Self(mut job, reply) = self;
        job.execute();
        // Nobody waits for the job if the pool is being dropped.
        let _ = reply.send(job);
    }
}

/// The worker threads, and the jobs that they have yet to begin.
struct Crew<J> {
    tasks: Sender<Task<J>>,
    inbox: Receiver<Task<J>>,
    workers: Vec<JoinHandle<()>>,
}

/// Threads start only once two jobs are waiting, so a small input never starts one.
pub struct Pool<J> {
    pub threads: Threads,
    /// Whether every job so far was brief.
    brief: bool,
    /// Whether the newest job has all the threads that the others left.
    is_all_granted: bool,
    /// A job that came while there was no other and no crew. The caller executes it.
    lone: Option<J>,
    crew: Option<Crew<J>>,
    results: VecDeque<Receiver<J>>,
}

impl<J: Job> Pool<J> {
    pub fn new(threads: Threads) -> Self {
        Self {
            threads,
            brief: true,
            is_all_granted: false,
            lone: None,
            crew: None,
            results: VecDeque::new(),
        }
    }

    /// How many jobs have been pushed and not yet popped.
    pub fn len(&self) -> usize {
        self.results.len() + usize::from(self.lone.is_some())
    }

    /// Whether another job would help. With one thread, a second never does.
    pub fn has_room(&self) -> bool {
        let spare = if self.brief { J::SPARE } else { 1 };
        if self.len() == 0 {
            return true;
        }
        let threads = self.threads.count();
        threads > 1 && !self.is_all_granted && self.len() < threads + spare
    }

    /// Whether [`pop`](Self::pop) would wait for a worker that is at a long job.
    pub fn would_wait_long(&self) -> bool {
        let has_workers = self.crew.as_ref().is_some_and(|crew| !crew.workers.is_empty());
        !self.brief && has_workers && self.results.front().is_some_and(Receiver::is_empty)
    }

    /// Pushes a block, which `is_followed` if another is known to come soon. The last block for now
    /// gets the threads that the other jobs leave idle, and any other block gets one thread. No job
    /// is let in behind the last, so the threads are never too many.
    pub fn push_block(&mut self, mut job: J, is_followed: bool) {
        let mut is_last = false;
        if let Some(threads) = job.threads() {
            is_last = !is_followed;
            *threads = if is_last { self.threads.beside(self.len()) } else { Threads::ONE };
        }
        self.push(job);
        self.is_all_granted = is_last;
    }

    pub fn push(&mut self, mut job: J) {
        self.brief &= job.threads().is_none();
        if self.len() == 0 && self.crew.is_none() {
            self.lone = Some(job);
            return;
        }
        let busy = self.threads.for_jobs(self.len() + 1);
        let workers = if busy > 1 { busy - usize::from(self.brief) } else { 0 };
        let crew = self.crew.get_or_insert_with(|| {
            let (tasks, inbox) = unbounded();
            Crew { tasks, inbox, workers: Vec::new() }
        });
        for job in self.lone.take().into_iter().chain([job]) {
            let (reply, result) = bounded(1);
            crew.tasks.send(Task(job, reply)).expect("the crew keeps the inbox open");
            self.results.push_back(result);
        }
        while crew.workers.len() < workers {
            let inbox = crew.inbox.clone();
            let number = crew.workers.len() + 1;
            let work = || inbox.into_iter().for_each(Task::execute);
            let Some(worker) = start(self.threads, number, work, thread::Builder::spawn) else {
                break;
            };
            crew.workers.push(worker);
        }
    }

    /// The oldest job, once it is done.
    pub fn pop(&mut self) -> Option<J> {
        if let Some(mut job) = self.lone.take() {
            job.execute();
            return Some(job);
        }
        let result = self.results.pop_front()?;
        let crew = self.crew.as_ref()?;
        while result.is_empty() && (self.brief || crew.workers.is_empty()) {
            let Ok(task) = crew.inbox.try_recv() else { break };
            task.execute();
        }
        Some(result.recv().expect("a job does not panic"))
    }
}

impl<J> Drop for Crew<J> {
    /// Discards the jobs that have not begun, and waits for the jobs that have.
    fn drop(&mut self) {
        // Replacing the sender closes the channel, which ends each idle worker.
        self.tasks = unbounded().0;
        self.inbox.try_iter().for_each(drop);
        for worker in self.workers.drain(..) {
            let _ = worker.join();
        }
    }
}

/// Starts worker `number`. If the system allows no more threads, the existing threads do the work.
pub fn start<'work, Handle>(
    threads: Threads,
    number: usize,
    work: impl FnOnce() + Send + 'work,
    spawn: impl FnOnce(thread::Builder, Box<dyn FnOnce() + Send + 'work>) -> io::Result<Handle>,
) -> Option<Handle> {
    let prologue = threads.hook.map(|hook| hook(number));
    let body = || {
        prologue.into_iter().for_each(|prologue| prologue());
        work();
    };
    let handle = spawn(thread::Builder::new(), Box::new(body)).ok()?;
    if threads.hook.is_some() {
        // The new thread may be waiting for this very core.
        thread::yield_now();
    }
    Some(handle)
}

/// Does `work` on each of `parts`, which may borrow, on the caller's thread and the rest of
/// `threads`.
pub fn share<T: Send>(
    threads: Threads,
    parts: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    let count = threads.for_jobs(parts.len());
    let parts = Mutex::new(parts);
    let take_parts = || std::iter::from_fn(|| parts.lock().ok()?.next()).for_each(&work);
    if count < 2 {
        return take_parts();
    }
    thread::scope(|scope| {
        for number in 1..count {
            start(threads, number, take_parts, |builder, body| builder.spawn_scoped(scope, body));
        }
        take_parts();
    });
}

#[cfg(test)]
mod tests {
    use std::thread::ThreadId;

    use super::*;

    /// A long job, with its number, its threads, and the thread that has executed it.
    struct Witness(usize, Threads, Option<ThreadId>);

    impl Job for Witness {
        fn threads(&mut self) -> Option<&mut Threads> {
            Some(&mut self.1)
        }

        fn execute(&mut self) {
            self.2 = Some(thread::current().id());
        }
    }

    /// Checks the order of `jobs` jobs, and returns how many of them ran on this thread.
    fn ran_here(threads: usize, jobs: usize) -> usize {
        let mut pool = Pool::new(Threads::exactly(threads));
        (0..jobs).for_each(|index| pool.push(Witness(index, Threads::ONE, None)));
        assert!(pool.crew.as_ref().map_or(0, |crew| crew.workers.len()) <= threads);
        let done: Vec<Witness> = std::iter::from_fn(|| pool.pop()).collect();
        assert!(done.iter().map(|job| job.0).eq(0..jobs));
        done.iter().filter(|job| job.2.unwrap() == thread::current().id()).count()
    }

    #[test]
    fn only_the_last_block_gets_the_idle_threads_and_none_is_let_in_behind_it() {
        let mut pool = Pool::new(Threads::exactly(4));
        pool.push_block(Witness(0, Threads::exactly(9), None), true);
        assert!(pool.has_room());
        pool.push_block(Witness(0, Threads::exactly(9), None), false);
        assert!(!pool.has_room());
        assert!(std::iter::from_fn(|| pool.pop()).map(|job| job.1.count()).eq([1, 3]));
        assert!(pool.has_room());
    }

    #[test]
    fn keeps_order_and_starts_threads_only_for_several_jobs() {
        assert_eq!([ran_here(1, 50), ran_here(4, 1), ran_here(4, 50)], [50, 1, 0]);
    }
}
