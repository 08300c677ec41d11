//! How much memory the process may take. The limits are read, and never tried.

use std::sync::LazyLock;

use super::cgroup;

/// The free memory to assume where the system does not tell.
const ASSUMED: u64 = 2 << 30;

/// What the process may take beyond what it had when it first asked, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Headroom {
    /// By the machine's free memory, the control groups and `ulimit -d`.
    pub resident: u64,
    /// By `ulimit -v`.
    pub addresses: u64,
}

pub fn room() -> Headroom {
    static ROOM: LazyLock<Headroom> =
        LazyLock::new(|| room_by(*LIMITS, |path| std::fs::read_to_string(path).ok()));
    *ROOM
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

fn room_by(limits: Headroom, read: impl Fn(&str) -> Option<String>) -> Headroom {
    let limited = limits.resident.min(limits.addresses) < u64::MAX;
    let status = limited.then(|| read("/proc/self/status")).flatten().unwrap_or_default();
    let left = |limit: u64, used: &str| limit.saturating_sub(kibibytes(&status, used).unwrap_or(0));
    Headroom {
        resident: free_by(read).unwrap_or(ASSUMED).min(left(limits.resident, "VmData:")),
        addresses: left(limits.addresses, "VmSize:"),
    }
}

/// The bytes that are free, within the limits of the process's control groups. Only Linux tells.
fn free_by(read: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let machine = read("/proc/meminfo").and_then(|info| kibibytes(&info, "MemAvailable:"));
    machine.into_iter().chain(cgroup::free(&read)).min()
}

/// The value of a line such as `VmData:  120 kB`, in bytes.
fn kibibytes(text: &str, key: &str) -> Option<u64> {
    cgroup::field(text, key).map(|count| count.saturating_mul(1024))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_tightest_limit_counts() {
        let free = |groups: &str| {
            let files = [
                ("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"),
                ("/proc/self/cgroup", groups),
                ("/sys/fs/cgroup/a/b/memory.max", "max\n"),
                ("/sys/fs/cgroup/a/memory.max", "5000\n"),
                ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
            ];
            super::free_by(|path| {
                files.iter().find(|file| file.0 == path).map(|file| file.1.to_owned())
            })
        };
        assert_eq!(
            ["0::/", "0::/a/b", "4:memory:/c\n1:cpu:/a"].map(free),
            [8_192_000, 5000, 7000].map(Some)
        );
    }

    #[test]
    fn what_is_in_use_comes_off_each_ulimit() {
        use super::Headroom;
        let room = super::room_by(Headroom { resident: 50_000, addresses: 90_000 }, |path| {
            (path == "/proc/self/status").then(|| "VmSize:\t 20 kB\nVmData:\t 10 kB\n".to_owned())
        });
        assert_eq!(room, Headroom { resident: 50_000 - 10_240, addresses: 90_000 - 20_480 });
    }
}
