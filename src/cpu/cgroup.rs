//! The memory that Linux's control groups leave to the process.

/// What one version of control groups calls its files.
struct Files {
    limits: &'static [&'static str],
    usage: &'static str,
    /// The lines of `memory.stat` that count cache, which the kernel drops before it kills.
    cache: &'static [&'static str],
}

const VERSION_1: Files = Files {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cache: &["total_active_file", "total_inactive_file"],
};

const VERSION_2: Files = Files {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cache: &["active_file", "inactive_file", "slab_reclaimable"],
};

/// Version 1 writes "no limit" as a number above this.
const UNLIMITED: u64 = 1 << 62;

/// The least that any group of the process, or any group above one, has free. `None` without a
/// limit.
pub fn free(read: &impl Fn(&str) -> Option<String>) -> Option<u64> {
    let mut figures = Vec::new();
    for line in read("/proc/self/cgroup")?.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let mountinfo = || read("/proc/self/mountinfo").unwrap_or_default();
        let usual = |folder: String| Mount { root: "/".to_owned(), folder };
        let (files, mut mounts) = if controllers.is_empty() {
            (&VERSION_2, vec![usual("/sys/fs/cgroup".to_owned())])
        } else if has_memory(controllers) {
            (&VERSION_1, version_1_mounts(&mountinfo()))
        } else {
            continue;
        };
        if mounts.is_empty() {
            mounts.extend([controllers, "memory"].map(|it| usual(format!("/sys/fs/cgroup/{it}"))));
        }
        for Mount { root, folder } in &mounts {
            // A container sees only its own part of the tree. For a group outside, the top stands
            // in.
            let inside = group.strip_prefix(root.trim_end_matches('/'));
            let group = inside.filter(|rest| rest.starts_with('/')).unwrap_or("/");
            let above = group.match_indices('/').map(|(end, _)| &group[..end]);
            let groups = above.chain([group].into_iter().filter(|&group| group != "/"));
            figures.extend(groups.filter_map(|group| free_in(folder, group, files, read)));
        }
    }
    figures.into_iter().min()
}

/// The number after `key`, on the line that starts with `key`.
pub fn field(text: &str, key: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next()? == key).then(|| words.next()?.parse().ok())?)
}

fn has_memory(controllers: &str) -> bool {
    controllers.split(',').any(|controller| controller == "memory")
}

/// The group `root` and all below it stand in `folder`.
struct Mount {
    root: String,
    folder: String,
}

/// Where `memory` is mounted, alone or together with other controllers.
fn version_1_mounts(mountinfo: &str) -> Vec<Mount> {
    let mount = |line: &str| {
        let (place, options) = line.split_once(" - cgroup ")?;
        let mut paths = place.split(' ').skip(3).map(|path| path.replace("\\040", " "));
        let mount = Mount { root: paths.next()?, folder: paths.next()? };
        has_memory(options.split(' ').nth(1)?).then_some(mount)
    };
    mountinfo.lines().filter_map(mount).collect()
}

/// The limit of one group, less its use.
fn free_in(
    root: &str,
    group: &str,
    files: &Files,
    read: &impl Fn(&str) -> Option<String>,
) -> Option<u64> {
    let text = |file: &str| read(&format!("{root}{group}/{file}"));
    let number = |file: &str| text(file)?.trim().parse::<u64>().ok();
    let stat = text("memory.stat").unwrap_or_default();
    // Version 1 states the limit of the groups above, which a container cannot see.
    let inherited = field(&stat, "hierarchical_memory_limit");
    let limits = files.limits.iter().filter_map(|file| number(file)).chain(inherited);
    let limit = limits.min().filter(|&limit| limit < UNLIMITED)?;
    let cache: u64 = files.cache.iter().filter_map(|key| field(&stat, key)).sum();
    Some(limit.saturating_sub(number(files.usage).unwrap_or(0).saturating_sub(cache)))
}

#[cfg(test)]
mod tests {
    fn free(files: &[(&str, &str)]) -> Option<u64> {
        super::free(&|path: &str| {
            files.iter().find(|file| file.0 == path).map(|file| file.1.into())
        })
    }

    #[test]
    fn use_counts_and_cache_does_not() {
        let files = |high| {
            [
                ("/proc/self/cgroup", "0::/a\n"),
                ("/sys/fs/cgroup/a/memory.max", "9000\n"),
                ("/sys/fs/cgroup/a/memory.high", high),
                ("/sys/fs/cgroup/a/memory.current", "5000\n"),
                ("/sys/fs/cgroup/a/memory.stat", "file 900\ninactive_file 300\nactive_file 200\n"),
            ]
        };
        let figures = ["max\n", "6000\n", "100\n"].map(|high| free(&files(high)));
        assert_eq!(figures, [4500, 1500, 0].map(Some));
    }

    #[test]
    fn reclaimable_slabs_count_as_cache() {
        let files = [
            ("/proc/self/cgroup", "0::/\n"),
            ("/sys/fs/cgroup/memory.max", "9000\n"),
            ("/sys/fs/cgroup/memory.current", "5000\n"),
            ("/sys/fs/cgroup/memory.stat", "slab_reclaimable 700\nslab_unreclaimable 90\n"),
        ];
        assert_eq!(free(&files), Some(4700));
    }

    #[test]
    fn a_container_sees_part_of_version_1() {
        let files = [
            ("/proc/self/cgroup", "3:memory:/pods/7/job\n"),
            ("/proc/self/mountinfo", "36 32 0:33 /pods/7 /groups rw - cgroup cgroup rw,memory\n"),
            ("/groups/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/groups/memory.stat", "hierarchical_memory_limit 8000\n"),
            ("/groups/job/memory.limit_in_bytes", "3000\n"),
            ("/groups/pods/7/job/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!([3, 4, 6].map(|count| free(&files[..count])), [None, Some(8000), Some(3000)]);
    }

    #[test]
    fn version_1_may_share_a_mount() {
        let files = [
            ("/proc/self/cgroup", "3:cpu,memory:/a\n"),
            ("/proc/self/mountinfo", "36 32 0:33 / /groups rw - cgroup cgroup rw,cpu,memory\n"),
            ("/groups/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/groups/a/memory.limit_in_bytes", "9000\n"),
            ("/groups/a/memory.usage_in_bytes", "5000\n"),
            ("/groups/a/memory.stat", "inactive_file 1\ntotal_inactive_file 300\n"),
        ];
        assert_eq!((free(&files), free(&files[..3])), (Some(4300), None));
        let usual = ("/sys/fs/cgroup/cpu,memory/a/memory.limit_in_bytes", "700\n");
        assert_eq!(free(&[files[0], usual]), Some(700));
    }
}
