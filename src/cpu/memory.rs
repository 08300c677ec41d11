//! How much memory the process may take. The limits are read, and never tried.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// The free memory to assume where the system does not tell.
const ASSUMED: u64 = 2 << 30;

/// What the process may take beyond what it had when it first asked, in bytes.
#[derive(Clone, Copy)]
pub struct Headroom {
    /// By the machine's free memory, the control groups and `ulimit -d`.
    pub resident: u64,
    /// By `ulimit -v`.
    pub addresses: u64,
}

/// The first call reads several files, so a small input should not make it.
pub fn room() -> Headroom {
    static ROOM: LazyLock<Headroom> = LazyLock::new(|| {
        let Ok(mut system) = System::new() else { return within_limits(0, None) };
        system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
        // Elsewhere this would list all processes, and there are no control groups to learn of.
        let pid = sysinfo::get_current_pid().ok().filter(|_| cfg!(target_os = "linux"));
        if let Some(pid) = pid {
            let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory);
        }
        within_limits(system.available_memory(), pid.and_then(|pid| system.process(pid)))
    });
    *ROOM
}

/// What this `process` may take of the `available` bytes, which are 0 if the system does not tell.
fn within_limits(available: u64, process: Option<&Process>) -> Headroom {
    let of_machine = if available == 0 { ASSUMED } else { available };
    // A group's own figure of free memory counts cache as used, though the kernel drops cache
    // before it kills.
    let group = process.and_then(Process::cgroup_limits);
    let of_group = group.map_or(u64::MAX, |group| group.total_memory.saturating_sub(group.rss));
    let of_ulimit = LIMITS.resident.saturating_sub(process.map_or(0, Process::memory));
    Headroom {
        resident: of_machine.min(of_group).min(of_ulimit),
        addresses: LIMITS.addresses.saturating_sub(process.map_or(0, Process::virtual_memory)),
    }
}

/// Whether `ulimit` leaves room for small buffers only. This reads no file.
pub fn is_tightly_limited() -> bool {
    ulimit() < 32 << 20
}

/// The lower of `ulimit -d` and `ulimit -v`, in bytes.
pub fn ulimit() -> u64 {
    LIMITS.resident.min(LIMITS.addresses)
}

/// What `ulimit -d` and `ulimit -v` allow in all.
static LIMITS: LazyLock<Headroom> = LazyLock::new(|| {
    #[allow(unused_mut, reason = "some systems have neither limit")]
    let mut limits = Headroom { resident: u64::MAX, addresses: u64::MAX };
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit};
        limits.resident = getrlimit(Resource::Data).current.unwrap_or(u64::MAX);
        #[cfg(not(target_os = "openbsd"))]
        {
            limits.addresses = getrlimit(Resource::As).current.unwrap_or(u64::MAX);
        }
    }
    limits
});
