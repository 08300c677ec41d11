//! Getting a new thread onto a core of its own.
//!
//! In a virtual machine, Linux often starts a thread on its parent's core while another core idles,
//! and takes milliseconds to move it. That is as long as a whole small file takes.

/// The parent's core, and how many cores further on the new thread belongs.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub struct Seat {
    parent: usize,
    places: usize,
}

#[cfg(target_os = "linux")]
impl Seat {
    pub fn after_caller(places: usize) -> Self {
        Self { parent: rustix::thread::sched_getcpu(), places }
    }

    /// For the new thread: moves there if it is on its parent's core. It is not pinned.
    pub fn take(self) {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
        let Some(allowed) = sched_getaffinity(None).ok().filter(|_| sched_getcpu() == self.parent)
        else {
            return;
        };
        let onward = (1..=CpuSet::MAX_CPU).map(|step| (self.parent + step) % CpuSet::MAX_CPU);
        let Some(core) = onward.filter(|&core| allowed.is_set(core)).nth(self.places - 1) else {
            return;
        };
        let mut only = CpuSet::new();
        only.set(core);
        let _ = sched_setaffinity(None, &only).and_then(|()| sched_setaffinity(None, &allowed));
    }

    /// For the parent: lets the new thread run that far.
    pub fn let_it_move(self) {
        std::thread::yield_now();
    }
}

#[cfg(not(target_os = "linux"))]
impl Seat {
    pub fn after_caller(places: usize) -> Self {
        Self { parent: 0, places }
    }

    pub fn take(self) {}

    pub fn let_it_move(self) {}
}
