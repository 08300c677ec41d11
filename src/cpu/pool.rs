//! Runs jobs on worker threads, and hands them back in the order they came.

use std::collections::VecDeque;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

/// Work that owns its input and its output, so that its buffers can be used again.
pub trait Job: Send + 'static {
    /// Whether the caller runs such jobs while it waits, in place of one worker. That saves
    /// switching between threads, but a long job would keep it from its reading and writing.
    const BRIEF: bool = true;

    /// How many jobs may wait beyond one for each thread, so that no thread stands idle.
    const SPARE: usize = 2;

    fn run(&mut self);
}

/// A job, and the way back for it.
struct Task<J>(J, Sender<J>);

impl<J: Job> Task<J> {
    fn run(self) {
        let Self(mut job, reply) = self;
        job.run();
        // Nobody waits for the job if the pool is being dropped.
        let _ = reply.send(job);
    }
}

/// Threads start only once two jobs are waiting, so a small input never starts one.
pub struct Pool<J> {
    threads: usize,
    tasks: Sender<Task<J>>,
    inbox: Receiver<Task<J>>,
    results: VecDeque<Receiver<J>>,
    workers: Vec<JoinHandle<()>>,
}

impl<J: Job> Pool<J> {
    pub fn new(threads: usize) -> Self {
        let (tasks, inbox) = unbounded();
        Self { threads, tasks, inbox, results: VecDeque::new(), workers: Vec::new() }
    }

    /// How many jobs have been pushed and not yet popped.
    pub fn len(&self) -> usize {
        self.results.len()
    }

    /// Whether another job would help. With one thread, a second never does.
    pub fn has_room(&self) -> bool {
        self.len() < if self.threads > 1 { self.threads + J::SPARE } else { 1 }
    }

    pub fn push(&mut self, job: J) {
        let (reply, result) = bounded(1);
        self.tasks.send(Task(job, reply)).expect("the pool keeps the inbox open");
        self.results.push_back(result);
        let busy = self.threads.min(self.len());
        while busy > 1 && self.workers.len() + usize::from(J::BRIEF) < busy {
            let inbox = self.inbox.clone();
            // If the system allows no more threads, those there are do the work.
            let Ok(worker) =
                thread::Builder::new().spawn(move || inbox.into_iter().for_each(Task::run))
            else {
                break;
            };
            self.workers.push(worker);
        }
    }

    /// The oldest job, once it has run.
    pub fn pop(&mut self) -> Option<J> {
        let result = self.results.pop_front()?;
        while result.is_empty() && (J::BRIEF || self.workers.is_empty()) {
            let Ok(task) = self.inbox.try_recv() else { break };
            task.run();
        }
        Some(result.recv().expect("a job does not panic"))
    }
}

impl<J> Drop for Pool<J> {
    /// Discards the jobs that have not begun, and waits for those that have.
    fn drop(&mut self) {
        // Replacing the sender closes the channel, which ends each idle worker.
        self.tasks = unbounded().0;
        self.inbox.try_iter().for_each(drop);
        for worker in self.workers.drain(..) {
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread::ThreadId;

    use super::*;

    struct Witness(usize, Option<ThreadId>);

    impl Job for Witness {
        const BRIEF: bool = false;

        fn run(&mut self) {
            self.1 = Some(thread::current().id());
        }
    }

    /// Checks the order of `jobs` jobs, and returns how many of them ran on this thread.
    fn ran_here(threads: usize, jobs: usize) -> usize {
        let mut pool = Pool::new(threads);
        (0..jobs).for_each(|index| pool.push(Witness(index, None)));
        assert!(pool.workers.len() <= threads);
        let done: Vec<Witness> = std::iter::from_fn(|| pool.pop()).collect();
        assert!(done.iter().map(|job| job.0).eq(0..jobs));
        done.iter().filter(|job| job.1.unwrap() == thread::current().id()).count()
    }

    #[test]
    fn keeps_order_and_starts_threads_only_for_several_jobs() {
        assert_eq!([ran_here(1, 50), ran_here(4, 1), ran_here(4, 50)], [50, 1, 0]);
    }
}
