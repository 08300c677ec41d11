//! How much memory the process may take.

/// Whether the system would grant `bytes` more. The answer heeds `ulimit -v` and `ulimit -d`, and
/// costs no memory, since the pages are never touched.
pub fn grants(bytes: usize) -> bool {
    memmap2::MmapMut::map_anon(bytes).is_ok()
}

/// The bytes that are free, within the limits of the process's control groups. Only Linux tells.
pub fn free() -> Option<u64> {
    free_by(|path| std::fs::read_to_string(path).ok())
}

fn free_by(read: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let info = read("/proc/meminfo")?;
    let line = info.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let mut free = line.trim_end_matches("kB").trim().parse::<u64>().ok()?.saturating_mul(1024);
    for line in read("/proc/self/cgroup").unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        // The limit of any group above binds too.
        let groups = group.match_indices('/').map(|(end, _)| &group[..end]).chain([group]);
        let limits =
            groups.filter_map(|group| read(&format!("{root}{group}/{file}"))?.trim().parse().ok());
        free = limits.fold(free, u64::min);
    }
    Some(free)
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
}
