//! The command in containers and under limits. A test that lacks a right says that it is skipped.

use crate::common::{self, Sandbox, compress};

const NOBODY: &str = "setpriv --reuid 65534 --regid 65534 --clear-groups";

/// A sandbox, if `prefix` can run a command in it.
fn sandbox_for(prefix: &str) -> Option<Sandbox> {
    let sandbox =
        Sandbox::with(&[("in", b"hello"), ("packed", &compress(b"hello")), ("old", b"old")]);
    sandbox.allows(&format!("{prefix} true")).then_some(sandbox)
}

#[test]
fn as_root_a_new_file_takes_the_owner_of_its_input() {
    let Some(sandbox) = sandbox_for(NOBODY) else { return };
    let script =
        "chown 12:34 in; arith compress in new; arith compress -f in old; stat -c %u:%g new old";
    assert_eq!(sandbox.prints(script), "12:34\n0:0\n");
}

#[test]
fn the_parent_of_the_working_directory_may_be_closed() {
    let Some(sandbox) = sandbox_for(NOBODY) else { return };
    sandbox.ok(&format!(
        "chmod 700 .; mkdir -m 777 open; cp in $(which arith) open; cd open; chmod a+rx *
        {NOBODY} ./arith compress in out; {NOBODY} ./arith compress in out; cmp out ../packed"
    ));
}

#[test]
fn what_cannot_be_replaced_fails_before_the_work() {
    if let Some(sandbox) = sandbox_for("unshare -m") {
        let script = "unshare -m sh -c 'mount --bind packed old; arith compress -f /dev/zero old'";
        sandbox.fails(script, &["old: ", "mount point", ">"]);
    }
    if let Some(sandbox) = sandbox_for(NOBODY) {
        sandbox.ok("chmod 1777 .; cp $(which arith) .; chmod a+rx arith");
        sandbox.fails(&format!("{NOBODY} ./arith compress -f /dev/zero old"), &["sticky", ">"]);
    }
}

/// Without `/proc` an unnamed file cannot be given a name, so these runs use a named one.
#[test]
fn a_named_temporary_file_is_cleaned_up() {
    let Some(sandbox) = sandbox_for("unshare -m") else { return };
    let script = r#"mount -t tmpfs none /proc
        arith compress in new; arith compress -n in newer; arith compress -f in new; cmp new newer
        arith expand -f in old 2>/dev/null || true
        for signal in TERM USR1 ALRM; do
            arith compress -f /dev/zero old &
            until ls -A | grep -q ^.arith-; do sleep 0.01; done
            kill -$signal $!; wait $! 2>/dev/null || true
        done"#;
    sandbox.ok(&format!("unshare -m bash -ec '{script}'"));
    assert_eq!(sandbox.names(), ["in", "new", "newer", "old", "packed"]);
    assert_eq!(sandbox.read("old"), b"old");
}

#[test]
fn process_1_ends_with_the_status_of_its_signal() {
    let Some(sandbox) = sandbox_for("unshare -pf") else { return };
    for out in ["new", "/dev/null"] {
        let script = format!(
            "unshare -pf arith compress --format framed /dev/zero {out} &
            until child=$(pgrep -P $!) && ls -l /proc/$child/fd | grep /dev/zero >/dev/null
            do sleep 0.01; done 2>/dev/null
            kill -TERM $child; wait $! || echo $?"
        );
        assert_eq!(sandbox.prints(&script), "143\n");
    }
    assert_eq!(sandbox.names(), ["in", "old", "packed"]);
}

#[test]
fn a_file_system_need_not_sync() {
    let Some(sandbox) = sandbox_for("strace -o /dev/null") else { return };
    let run = |error: &str| {
        format!("strace -o log -e fsync -e inject=fsync:error={error} arith compress -f in")
    };
    for error in ["EINVAL", "EOPNOTSUPP"] {
        // Once for the file, and once for its directory.
        let script = format!("{} new; cmp new packed; grep -c fsync log", run(error));
        assert_eq!(sandbox.prints(&script), "2\n");
    }
    sandbox.fails(&format!("{} old", run("EIO")), &["old: cannot write"]);
    assert_eq!(sandbox.read("old"), b"old");
}

#[test]
fn little_memory_means_slower_work_or_one_line() {
    let data = [common::text(9_000_000), common::noise(9_000_000)].concat();
    let sandbox = Sandbox::with(&[("in", &data), ("packed", &compress(&data))]);
    for limit in ["-v 60000", "-d 40000", "-v 250000"] {
        sandbox.ok(&format!(
            "ulimit {limit}; arith expand packed out; cmp out in; arith compress in | cmp - packed
            arith compress --format framed in | arith expand | cmp - in; rm out"
        ));
    }
    sandbox.fails("ulimit -d 1500; arith compress --format framed in out", &["out of memory"]);
    sandbox.fails("ulimit -d 1500; arith compress -T1 in out", &["memory; try a higher limit"]);
}

#[test]
fn a_process_with_only_cap_chown_gives_its_file_away() {
    let only_chown = "setpriv --bounding-set -all,+chown --inh-caps -all";
    let Some(sandbox) = sandbox_for(only_chown) else { return };
    let script = format!(
        "chown 12:34 in; chown 56:78 old; touch -d @99 in; chmod 644 in old
        for out in new old; do {only_chown} arith compress -f in $out; cmp $out packed; done
        stat -c '%u:%g %Y' new old"
    );
    assert_eq!(sandbox.prints(&script), "12:34 99\n56:78 99\n");
}

#[test]
fn a_file_system_needs_neither_links_nor_a_careful_rename() {
    let Some(sandbox) = sandbox_for("strace -o /dev/null") else { return };
    let arith = "strace -f -o /dev/null -e inject=?link,linkat:error=EPERM \
        -e inject=renameat2:error=EINVAL arith";
    sandbox.ok(&format!(
        "{arith} compress -m in; {arith} compress -n in new; cmp new packed; cmp in.arith packed
        cp old b; {arith} compress -f in b; cmp b packed"
    ));
    sandbox.fails(&format!("{arith} compress -n in old"), &["already exists"]);
    assert!(!sandbox.names().iter().any(|name| name.starts_with(".arith")));
}

#[test]
fn a_signal_after_out_is_in_place_is_no_failure() {
    let Some(sandbox) = sandbox_for("strace -o /dev/null") else { return };
    let at_sync = |nth: u32| format!("strace -o /dev/null -e inject=fsync:signal=TERM:when={nth}");
    sandbox.ok(&format!("{} arith compress -f in old; cmp old packed", at_sync(2)));
    let early = format!("({} arith compress in new; exit $?) 2>/dev/null || echo $?", at_sync(1));
    assert_eq!(sandbox.prints(&early), "143\n");
    assert_eq!(sandbox.names(), ["in", "old", "packed"]);
}

#[test]
fn an_ignored_signal_stays_ignored_without_proc() {
    let Some(sandbox) = sandbox_for("unshare -m") else { return };
    let script = r#"mount -t tmpfs none /proc; mkfifo fifo; trap "" HUP
        arith compress fifo new & exec 3>fifo
        until ls -A | grep -q ^.arith-; do sleep 0.01; done
        kill -HUP $!; sleep 0.1; cat in >&3; exec 3>&-; wait $!; cmp new packed"#;
    sandbox.ok(&format!("unshare -m bash -ec '{script}'"));
}

#[test]
fn the_umask_is_not_left_to_the_kernel() {
    let Some(sandbox) = sandbox_for("strace -o /dev/null") else { return };
    let calls =
        sandbox.prints("umask 027; cat in | strace -e ?open,openat arith compress - new 2>&1");
    assert!(calls.contains("O_TMPFILE, 0640)"), "{calls}");
}

#[test]
fn limits_are_read_only_for_a_second_thread_and_never_tried() {
    let Some(sandbox) = sandbox_for("strace -o /dev/null") else { return };
    for format in ["classic", "framed"] {
        let script = format!("arith compress --format {format} in | arith expand");
        let calls = sandbox.prints(&format!("strace -f bash -c '{script}' 2>&1"));
        assert!(!calls.contains("cgroup"), "{calls}");
        // Trying a limit would take a large mapping.
        let size = |rest: &str| rest.split(',').next()?.parse::<u64>().ok();
        let largest = calls.split("mmap(NULL, ").filter_map(size).max().unwrap();
        assert!(largest < 32 << 20, "{calls}");
    }
}

/// `tests/cli/shims.c`, loaded into the command.
fn with_shim(sandbox: &Sandbox, shim: &str) -> &'static str {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/shims.c");
    sandbox.ok(&format!("cc -shared -fPIC -D{shim} {source} -o shim.so"));
    "LD_PRELOAD=./shim.so arith"
}

#[test]
fn a_filter_that_kills_for_affinity_does_no_harm() {
    let sandbox = Sandbox::with(&[("in", &common::text(9_000_000))]);
    let arith = with_shim(&sandbox, "KILL_FOR_AFFINITY");
    sandbox.ok(&format!(
        "for n in 1 2 3; do for format in classic framed; do
            {arith} compress --format $format in | {arith} expand | cmp - in
        done; done"
    ));
}

#[test]
#[cfg(feature = "sort")]
fn a_suffix_sort_without_memory_is_an_error() {
    let sandbox = Sandbox::with(&[("in", &common::text(50_000))]);
    let arith = with_shim(&sandbox, "STARVE_THE_SORT");
    sandbox.fails(&format!("{arith} compress --best in out"), &["out of memory; try a higher"]);
}

#[test]
fn a_small_control_group_gets_one_thread_and_its_cache_counts_as_free() {
    let Some(sandbox) = sandbox_for("unshare -m strace -o /dev/null") else { return };
    std::fs::write(sandbox.path("big"), common::text(9_000_000)).unwrap();
    let has_groups = "grep -q \" /sys/fs/cgroup.* - cgroup\" /proc/self/mountinfo";
    if !sandbox.allows(&format!("{has_groups} && [ $(nproc) -gt 1 ]")) {
        return;
    }
    // Each group of this process, and each above, is full in both versions of the files.
    let starts_a_thread = |limit: u32, anonymous: u32| {
        let script = format!(
            r#"mount -t tmpfs none /sys/fs/cgroup
            for group in $(cut -d: -f3 /proc/self/cgroup); do mkdir -p /sys/fs/cgroup/{{,memory}}$group; done
            for group in $(find /sys/fs/cgroup -type d); do
                echo {limit} | tee $group/memory.{{max,current,limit_in_bytes,usage_in_bytes}} >/dev/null
                printf "%s {anonymous}\n" anon total_rss >$group/memory.stat
            done
            for format in classic framed; do
                strace -f -e ?clone,?clone3 arith compress --format $format big >out
                strace -f -e ?clone,?clone3 arith test out
            done 2>&1"#
        );
        sandbox.prints(&format!("unshare -m bash -ec '{script}'")).contains("clone")
    };
    assert!(!starts_a_thread(10_000_000, 0) && !starts_a_thread(900_000_000, 890_000_000));
    assert!(starts_a_thread(900_000_000, 0));
}

#[test]
fn a_file_is_synced_under_a_name_before_it_replaces_another() {
    let Some(sandbox) = sandbox_for("strace -o /dev/null") else { return };
    for command in ["compress -f in old", "compress -mf in old"] {
        let trace = "strace -fo log -e fsync,syncfs,linkat,?rename,?renameat,renameat2,fchown";
        let log =
            sandbox.prints(&format!("touch {{in,old}}.arith; {trace} arith {command}; cat log"));
        let before = &log[..log.find("rename").unwrap()];
        assert!(before[before.rfind("linkat").unwrap()..].contains("sync"), "{log}");
        assert!(!log.contains("fchown"), "{log}");
    }
}

#[test]
fn batches_fail_no_file_that_passes_alone() {
    let Some(sandbox) = sandbox_for("unshare -m") else { return };
    sandbox.ok("ulimit -d 2500; arith compress -m in old");
    // The old output of `big` and the new one fit together only without the drafts.
    let script = "mkdir disk; mount -t tmpfs -o size=8700K none disk; cd disk
        head -c 2M /dev/urandom >big; cp big big.arith
        for n in 1 2; do head -c 900K /dev/urandom >small$n; done
        arith compress -1mf big small?; arith test *.arith";
    sandbox.ok(&format!("unshare -m bash -ec '{script}'"));
}

#[test]
fn a_closed_pipe_leaves_no_temporary_file() {
    let Some(sandbox) = sandbox_for("unshare -m") else { return };
    let script = "mount -t tmpfs none /proc; cp in new; head -c 9M /dev/urandom | arith compress -m in - old new | true";
    sandbox.ok(&format!("unshare -m bash -ec '{script}'"));
    assert!(!sandbox.names().iter().any(|name| name.starts_with(".arith")));
}

#[test]
fn update_allows_for_a_mount_that_stores_whole_seconds() {
    let sandbox = Sandbox::with(&[("in", b"text")]);
    let arith = with_shim(&sandbox, "WHOLE_SECONDS");
    let update = |before: &str| sandbox.prints(&format!("{before}; {arith} -mv --update in 2>&1"));
    let steps = ["touch -d @1000000000.5 in; sleep 0.02", ":", "touch -d @1000000001.5 in"];
    assert_eq!(steps.map(update).map(|it| it.contains("is up to date")), [false, true, false]);
}

#[test]
fn a_mount_may_ignore_a_lone_time_and_lack_ftruncate() {
    let zeros = [vec![0], vec![0; 200_000], [common::text(99), vec![0; 70_000]].concat()];
    for data in zeros {
        let sandbox = Sandbox::with(&[("in", &compress(&data))]);
        let arith = with_shim(&sandbox, "PLAIN_FUSE");
        let script = format!("touch -d @99 in; {arith} expand in out; stat -c %Y out");
        assert!(sandbox.prints(&script) == "99\n" && sandbox.read("out") == data);
    }
}

/// As on NFS over quota.
#[test]
fn an_error_that_only_close_reports_is_an_error() {
    let sandbox = Sandbox::with(&[("in", b"hello"), ("packed", &compress(b"hello")), ("old", b"")]);
    let arith = with_shim(&sandbox, "FAIL_AT_CLOSE");
    for tail in [
        "<in >old",
        "-d <packed >old",
        "list packed >old",
        "explain a --trace >old",
        "compress in new",
    ] {
        sandbox.fails(&format!("{arith} {tail}"), &["cannot write", "quota"]);
    }
}

#[test]
fn a_lease_on_a_file_in_a_folder_is_waited_for() {
    let sandbox = Sandbox::with(&[]);
    let arith = with_shim(&sandbox, "HOLD_A_LEASE");
    let script = format!("mkdir d; echo text >d/in; {arith} -r d; arith -dc d/in.arith");
    assert_eq!(sandbox.prints(&script), "text\n");
}

#[test]
fn recover_holds_no_memory_for_what_only_looks_like_a_frame() {
    let integers =
        Vec::from_iter((0..1_000_000_u64).flat_map(|index| (1 + index % 59).to_le_bytes()));
    let output = Sandbox::with(&[("in", &integers)]).run("ulimit -d 20000; arith recover in");
    assert!(String::from_utf8(output.stderr).unwrap().ends_with("nothing could be rescued\n"));
}
