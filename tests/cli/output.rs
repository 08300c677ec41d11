//! Nothing is ever lost: how the command treats OUT.

use std::fs::{self, Metadata};
use std::io::Write;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::common::{Sandbox, compress, exit_of, text, wait_for};
use rustix::process::{Pid, Signal, kill_process};

const OLD: &[u8] = b"the only copy";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("in", &text(300_000)), ("packed", &compress(&text(300_000))), ("old", OLD)])
}

fn stat(sandbox: &Sandbox, name: &str) -> Metadata {
    fs::symlink_metadata(sandbox.path(name)).unwrap()
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    fs::metadata(sandbox.path(name)).unwrap().mode() & 0o7777
}

/// Starts `script` on a pipe, and waits until it has begun its temporary file. Returns a path to
/// that.
fn start(sandbox: &Sandbox, script: &str) -> (Child, String) {
    let child = sandbox.bash(script).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let named = || sandbox.names().into_iter().find(|name| name.starts_with(".arith-"));
    let unnamed = || {
        let open = fs::read_dir(format!("/proc/{}/fd", child.id())).ok()?;
        let mut paths = open.filter_map(|entry| Some(entry.ok()?.path().display().to_string()));
        paths.find(|path| fs::metadata(path).is_ok_and(|file| file.is_file() && file.nlink() == 0))
    };
    let temporary = wait_for(|| named().or_else(unnamed));
    (child, temporary)
}

#[test]
fn what_is_written_to_out_meanwhile_is_spared() {
    for script in [
        "exec arith compress -n - new",
        "exec arith compress - new",
        ": >new; exec arith compress - new",
    ] {
        let sandbox = sandbox();
        let (child, _) = start(&sandbox, script);
        fs::write(sandbox.path("new"), OLD).unwrap();
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
        assert_eq!(sandbox.read("new"), OLD);
        assert_eq!(sandbox.names(), ["in", "new", "old", "packed"]);
    }
}

#[test]
fn a_failure_leaves_out_as_it_was() {
    let sandbox = sandbox();
    sandbox.ok("head -c 150000 packed >cut");
    for out in ["old", "new"] {
        sandbox.fails(&format!("arith expand -f cut {out}"), &["truncated"]);
        sandbox.fails(
            &format!("ulimit -f 50; arith compress -f in {out}"),
            &[out, "cannot write", "too large"],
        );
    }
    assert_eq!(sandbox.read("old"), OLD);
}

#[test]
fn a_signal_leaves_out_as_it_was() {
    let sandbox = sandbox();
    // `env` undoes a test runner that was itself started with signals ignored.
    let reset = if cfg!(target_os = "linux") { "env --default-signal" } else { "" };
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        for job in ["compress -f - old", "expand - new", "compress -f /dev/zero old"] {
            let (mut child, _) = start(&sandbox, &format!("exec {reset} arith {job}"));
            kill_process(Pid::from_child(&child), signal).unwrap();
            assert_eq!(exit_of(&mut child).signal(), Some(signal.as_raw()), "{job}");
            assert_eq!(child.wait_with_output().unwrap().stderr, b"");
            assert_eq!(sandbox.names(), ["in", "old", "packed"]);
        }
    }
    assert_eq!(sandbox.read("old"), OLD);
}

#[test]
#[cfg(target_os = "linux")]
fn nohup_is_respected() {
    let sandbox = sandbox();
    let (mut child, _) = start(&sandbox, "trap '' HUP; exec arith compress - new");
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    child.stdin.take().unwrap().write_all(OLD).unwrap();
    assert!(exit_of(&mut child).success());
    assert_eq!(sandbox.read("new"), compress(OLD));
}

#[test]
fn in_as_out_is_refused() {
    let sandbox = sandbox();
    sandbox.ok("ln old hard; ln -s old soft");
    for tail in [
        "old old",
        "old hard",
        "old soft",
        "soft old",
        "- old <old",
        "old >>old",
        "<old >>hard",
        "old /dev/stdout >>old",
        "old /dev/fd/7 7>>old",
    ] {
        sandbox.fails(&format!("arith compress {tail}"), &["same file"]);
        assert_eq!(sandbox.read("old"), OLD);
    }
    sandbox.ok("arith compress /dev/null /dev/null");
}

#[test]
fn symlinks_are_written_through() {
    let sandbox = sandbox();
    sandbox.ok("mkdir dir; ln -s ../old dir/link; ln -s dir/link chain; ln -s made dir/dangling; ln -s loop loop");
    sandbox.ok("arith compress -f in chain; arith compress in dir/dangling");
    assert!(
        ["chain", "dir/link", "dir/dangling"].iter().all(|link| stat(&sandbox, link).is_symlink())
    );
    assert!(
        sandbox.read("old") == sandbox.read("packed")
            && sandbox.read("dir/made") == sandbox.read("packed")
    );
    sandbox.fails("arith compress in loop", &["loop: ", "symbolic links"]);
}

#[test]
fn fifos_and_descriptors_are_written_directly() {
    let sandbox = sandbox();
    let packed = sandbox.read("packed");
    assert!(sandbox.ok("mkfifo -m 622 fifo; arith compress in fifo & cat fifo; wait $!") == packed);
    assert!(stat(&sandbox, "fifo").file_type().is_fifo() && mode(&sandbox, "fifo") == 0o622);
    assert!(sandbox.ok("arith compress in /dev/stdout") == packed);
    sandbox.ok("{ printf a; arith compress in /dev/stdout; printf z; } >new; arith compress in /dev/fd/7 7>>old");
    assert!(sandbox.read("new") == [b"a", &packed[..], b"z"].concat());
    assert!(sandbox.read("old") == [OLD, &packed].concat());
}

#[test]
#[cfg(target_os = "linux")]
fn another_process_has_its_own_stdout() {
    let sandbox = sandbox();
    assert!(
        sandbox.ok("arith compress in /proc/$$/fd/1 >new; test ! -s new") == sandbox.read("packed")
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_last_write_is_an_error() {
    let sandbox = sandbox();
    for script in
        ["arith compress old >/dev/full", "arith expand packed >/dev/full", "arith man >/dev/full"]
    {
        sandbox.fails(script, &["stdout: cannot write", "No space"]);
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox =
        Sandbox::with(&[("in", &text(9_000_000)), ("packed", &compress(&text(9_000_000)))]);
    for job in ["compress in", "expand packed"] {
        assert_eq!(
            sandbox.prints(&format!("arith {job} | head -c 1 >/dev/null || echo $?")),
            "141\n"
        );
    }
}

#[test]
fn permissions_and_time() {
    let sandbox = sandbox();
    sandbox.ok("umask 027; chmod 4754 in; chmod 606 old; chmod 600 packed; touch -t 199102030405 in
        arith compress in new; arith compress -f in old; cat in | arith compress - piped; arith expand - redirected <packed");
    assert_eq!(
        ["new", "old", "piped", "redirected"].map(|name| mode(&sandbox, name)),
        [0o754, 0o604, 0o640, 0o600]
    );
    assert_eq!(stat(&sandbox, "new").modified().unwrap(), stat(&sandbox, "in").modified().unwrap());
}

#[test]
fn the_unfinished_file_is_private() {
    let sandbox = sandbox();
    let (child, temporary) =
        start(&sandbox, "umask 0; chmod 640 old; exec arith compress -f - old");
    assert_eq!(mode(&sandbox, &temporary), 0o600);
    assert!(child.wait_with_output().unwrap().status.success());
    assert_eq!(mode(&sandbox, "old"), 0o640);
}

#[test]
#[cfg(target_os = "linux")]
fn no_signal_leaves_a_temporary_file() {
    let sandbox = sandbox();
    for signal in [Signal::KILL, Signal::USR1, Signal::ALARM, Signal::ABORT] {
        let (mut child, temporary) = start(&sandbox, "ulimit -c 0; exec arith compress -f - old");
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(exit_of(&mut child).signal(), Some(signal.as_raw()));
        if temporary.starts_with(".arith-") && [Signal::KILL, Signal::ABORT].contains(&signal) {
            // This file system has no unnamed files, and these two signals allow no cleaning up.
            fs::remove_file(sandbox.path(temporary)).unwrap();
        }
        assert_eq!(sandbox.names(), ["in", "old", "packed"]);
    }
    assert_eq!(sandbox.read("old"), OLD);
}

#[test]
fn a_name_that_no_file_can_have_fails_before_the_work() {
    for out in ["nodir/", "nodir/."] {
        sandbox().fails(&format!("arith compress /dev/zero {out}"), &["no name for a file"]);
    }
}

#[test]
fn long_runs_of_zeros_become_holes() {
    let data =
        [vec![0; 3_000_001], text(70_000), vec![0; 40_000], text(9), vec![0; 5_000_003]].concat();
    let sandbox = Sandbox::with(&[("in", &data)]);
    sandbox.ok("truncate -s 9M probe");
    for format in ["classic", "framed"] {
        sandbox.ok(&format!("arith compress --format {format} in | arith expand - out"));
        assert!(sandbox.read("out") == data);
        let has_holes = |name: &str| stat(&sandbox, name).blocks() * 512 < 400_000;
        assert_eq!(has_holes("out"), has_holes("probe"));
    }
}
