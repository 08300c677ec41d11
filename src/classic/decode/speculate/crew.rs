//! The worker threads, each with a convoy.
//!
//! Only workers ever wait, and only for work. The calling thread waits for none of them: where a
//! shortcut is late, it decodes on its own. So a slow or failing writer only puts the workers to
//! sleep.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use super::convoy::Convoy;
use super::ring::Ring;
use super::speeds::Speeds;
use crate::classic::decode::lanes::LaneDecoder;
use crate::cpu::pool;
use crate::cpu::threads::Threads;

pub struct LaneCrew {
    ring: Arc<Mutex<Ring>>,
    pub work_is_due: Arc<Condvar>,
    pub workers: Vec<JoinHandle<()>>,
}

const UNHARMED: &str = "no thread panics with the ring";

impl LaneCrew {
    /// The calling thread is one of the `threads`.
    pub fn start(ring: Ring, kernel: &Arc<LaneDecoder>, speeds: Speeds, threads: Threads) -> Self {
        let room_len = ring.room_len;
        let ring = Arc::new(Mutex::new(ring));
        let work_is_due = Arc::new(Condvar::new());
        let start = |number| {
            let ring = Arc::clone(&ring);
            let work_is_due = Arc::clone(&work_is_due);
            let kernel = Arc::clone(kernel);
            let body =
                move || work(Convoy::new(kernel, speeds, room_len, number), &ring, &work_is_due);
            pool::start(threads, number, body, thread::Builder::spawn)
        };
        let workers = (1..threads.count()).map_while(start).collect();
        Self { ring, work_is_due, workers }
    }

    pub fn ring(&self) -> MutexGuard<'_, Ring> {
        self.ring.lock().expect(UNHARMED)
    }
}

fn work(mut convoy: Convoy, shared: &Mutex<Ring>, work_is_due: &Condvar) {
    let mut ring = shared.lock().expect(UNHARMED);
    while !ring.is_stopped {
        convoy.hand_in(&mut ring);
        convoy.take_work(&mut ring);
        if convoy.lanes() == 0 {
            ring.sleepers += 1;
            ring = work_is_due.wait(ring).expect(UNHARMED);
            ring.sleepers -= 1;
        } else {
            drop(ring);
            convoy.advance();
            ring = shared.lock().expect(UNHARMED);
        }
    }
}

impl Drop for LaneCrew {
    fn drop(&mut self) {
        self.ring.lock().unwrap_or_else(PoisonError::into_inner).is_stopped = true;
        self.work_is_due.notify_all();
        for worker in self.workers.drain(..) {
            assert!(worker.join().is_ok() || thread::panicking(), "a worker has panicked");
        }
    }
}
