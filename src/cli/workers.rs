//! Notes each worker thread, and gets the thread onto a core of its own.
//!
//! In a virtual machine, Linux often starts a thread on its parent's core while another core idles,
//! and takes milliseconds to move the thread. The delay costs a file of 10 MB about 8% of its time.

use std::sync::atomic::{AtomicBool, Ordering};

static STARTED: AtomicBool = AtomicBool::new(false);

pub fn any_started() -> bool {
    STARTED.load(Ordering::Relaxed)
}

/// An [`arith::ThreadHook`].
pub fn hook(number: usize) -> Box<dyn FnOnce() + Send> {
    STARTED.store(true, Ordering::Relaxed);
    #[cfg(target_os = "linux")]
    if *linux::MAY_SET_AFFINITY {
        let parent = rustix::thread::sched_getcpu();
        return Box::new(move || linux::leave(parent, number));
    }
    let _ = number;
    Box::new(|| {})
}

#[cfg(target_os = "linux")]
mod linux {
    use std::sync::LazyLock;

    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    /// A seccomp filter may kill a process that sets its affinity. So the process must be sure that
    /// it has no filter.
    pub static MAY_SET_AFFINITY: LazyLock<bool> = LazyLock::new(|| {
        let status = std::fs::read("/proc/thread-self/status").unwrap_or_default();
        status.split(|&byte| byte == b'\n').any(|line| line == b"Seccomp:\t0")
    });

    /// If this thread is on the core `parent`, moves it `steps` cores further on. The thread is not
    /// pinned.
    pub fn leave(parent: usize, steps: usize) {
        if sched_getcpu() != parent {
            return;
        }
        let Ok(allowed) = sched_getaffinity(None) else { return };
        let onward = (1..=CpuSet::MAX_CPU).map(|step| (parent + step) % CpuSet::MAX_CPU);
        let Some(core) = onward.filter(|&core| allowed.is_set(core)).nth(steps - 1) else { return };
        let mut only = CpuSet::new();
        only.set(core);
        let _ = sched_setaffinity(None, &only).and_then(|()| sched_setaffinity(None, &allowed));
    }
}
