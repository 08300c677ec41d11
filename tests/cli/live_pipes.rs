//! `--flush-timeout`: output that follows a slow input.

use std::fs::File;
use std::io::{Cursor, Write};
use std::process::{Child, Stdio};

use crate::common::{HEADER, Sandbox, framed, text, wait_for};

fn start(sandbox: &Sandbox, format: &str) -> Child {
    let mut command = sandbox.arith(&format!("--format {format} --flush-timeout 100"));
    command
        .stdin(Stdio::piped())
        .stdout(File::create(sandbox.path("log")).unwrap())
        .spawn()
        .unwrap()
}

fn rescued(sandbox: &Sandbox) -> Vec<u8> {
    let mut data = Vec::new();
    arith::Options::new().recover(Cursor::new(sandbox.read("log")), &mut data, drop).unwrap();
    data
}

#[test]
fn a_line_is_written_while_the_input_is_idle_and_survives_a_kill() {
    let formats =
        ["framed", "numeric"].into_iter().chain(cfg!(feature = "sort").then_some("sorted"));
    for format in formats {
        let sandbox = Sandbox::with(&[]);
        let mut child = start(&sandbox, format);
        for (line, all) in [("one\n", "one\n"), ("two\n", "one\ntwo\n")] {
            child.stdin.as_ref().unwrap().write_all(line.as_bytes()).unwrap();
            wait_for(|| (rescued(&sandbox) == all.as_bytes()).then_some(()));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(rescued(&sandbox), b"one\ntwo\n");
    }
}

#[test]
fn a_steady_trickle_does_not_put_the_flush_off() {
    let sandbox = Sandbox::with(&[]);
    let mut child = start(&sandbox, "framed");
    let mut sent = 0;
    // A byte goes in at each look, so the input is never idle, and never fills a block.
    wait_for(|| {
        sent += child.stdin.as_ref().unwrap().write(b"x").unwrap();
        (!rescued(&sandbox).is_empty()).then_some(())
    });
    assert!(child.wait().unwrap().success());
    assert_eq!(sandbox.pipe("expand log", b""), vec![b'x'; sent]);
}

#[test]
fn the_classic_format_is_refused() {
    let output = Sandbox::with(&[]).arith("--flush-timeout 5").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8(output.stderr).unwrap().contains("--fast"));
}

#[test]
fn a_stream_that_breaks_off_before_another_is_named_so() {
    let first = framed(&text(9000));
    let end_record = first.len() - HEADER;
    for cut in [5, 11, 999, end_record, end_record + 7] {
        let file = [&first[..cut], &framed(&text(20_000))].concat();
        let sandbox = Sandbox::with(&[("log", &file)]);
        let message = format!("breaks off, and another begins at offset {cut}; arith recover");
        sandbox.refuses(&mut sandbox.arith("test log"), &[&message]);
    }
}

#[test]
fn a_regular_file_is_never_flushed_early() {
    let data = text(5_000_000);
    let sandbox = Sandbox::with(&[("in", &data)]);
    let mut command = sandbox.arith("--format numeric --flush-timeout 1");
    let output = command.stdin(File::open(sandbox.path("in")).unwrap()).output().unwrap();
    assert!(output.stdout == sandbox.pipe("--format numeric", &data));
}

#[cfg(target_os = "linux")]
mod signals {
    use std::io::{Read, Write};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};

    use rustix::process::{Pid, Signal, kill_process};

    use crate::common::{ARITH, Sandbox, at_once, exit_of, expand, noise, wait_for};

    /// The child has read all of `data` when this returns, so it is ready for signals.
    fn start(timeout: u32, data: &[u8]) -> Child {
        // Under `nohup` or `&`, the tests would pass on signals that are ignored.
        let mut command = Command::new("env");
        command.args(["--default-signal", ARITH, "-1", "--flush-timeout", &timeout.to_string()]);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.as_ref().unwrap();
        stdin.write_all(data).unwrap();
        wait_for(|| (rustix::io::ioctl_fionread(stdin).unwrap() == 0).then_some(()));
        child
    }

    fn send(child: &Child, signal: Signal) {
        kill_process(Pid::from_child(child), signal).unwrap();
    }

    fn has_a_pending_signal(child: &Child) -> bool {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        !status.contains("ShdPnd:\t0000000000000000")
    }

    /// `Child::try_wait` leaves the input open, so only the signal can end the child.
    #[test]
    fn a_signal_ends_the_stream_and_then_the_process() {
        at_once([Signal::TERM, Signal::INT, Signal::HUP], |signal| {
            let mut child = start(3_600_000, b"one\n");
            send(&child, Signal::STOP);
            child.stdin.as_ref().unwrap().write_all(b"two\n").unwrap();
            send(&child, signal);
            send(&child, Signal::CONT);
            assert_eq!(exit_of(&mut child).signal(), Some(signal.as_raw()));
            let mut log = Vec::new();
            child.stdout.unwrap().read_to_end(&mut log).unwrap();
            assert_eq!(expand(&log).unwrap(), b"one\ntwo\n");
        });
    }

    #[test]
    fn a_blocked_output_does_not_hold_it_up() {
        // With its header, a whole block of noise is more than the output pipe takes.
        let mut child = start(3_600_000, &noise(1 << 20));
        send(&child, Signal::TERM);
        assert_eq!(exit_of(&mut child).signal(), Some(Signal::TERM.as_raw()));
    }

    #[test]
    fn a_second_signal_does_not_cost_the_stream_its_end() {
        at_once([Signal::HUP, Signal::USR1], |second| {
            let mut child = start(3_600_000, b"one\n");
            send(&child, Signal::TERM);
            wait_for(|| (!has_a_pending_signal(&child)).then_some(()));
            send(&child, second);
            assert!(exit_of(&mut child).signal().is_some());
            assert_eq!(expand(&child.wait_with_output().unwrap().stdout).unwrap(), b"one\n");
        });
    }

    #[test]
    fn a_line_that_follows_the_signal_is_kept() {
        let mut child = start(3_600_000, b"one\n");
        send(&child, Signal::TERM);
        wait_for(|| (!has_a_pending_signal(&child)).then_some(()));
        std::thread::sleep(std::time::Duration::from_millis(50));
        child.stdin.take().unwrap().write_all(b"bye\n").unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(Signal::TERM.as_raw()));
        assert_eq!(expand(&output.stdout).unwrap(), b"one\nbye\n");
    }

    #[test]
    fn a_signal_does_not_end_the_stream_of_a_regular_file() {
        let sandbox = Sandbox::with(&[("in", &noise(20 << 20))]);
        let mut command = sandbox.arith("-1 -T1 --flush-timeout 1000 -c in");
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut first = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        send(&child, Signal::TERM);
        assert!(expand(&[&first[..], &child.wait_with_output().unwrap().stdout].concat()).is_err());
    }

    #[test]
    fn an_idle_run_does_not_wake_up() {
        let mut child = start(1, b"one\n");
        let switches = || {
            let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
            let statuses =
                threads.map(|it| std::fs::read_to_string(it.unwrap().path().join("status")));
            let all = String::from_iter(statuses.map(Result::unwrap));
            String::from_iter(all.lines().filter(|line| line.contains("ctxt_switches")))
        };
        wait_for(|| {
            let before = switches();
            std::thread::sleep(std::time::Duration::from_millis(300));
            (switches() == before).then_some(())
        });
        assert!(child.wait().unwrap().success());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_guard_against_hangs_kills_the_children_too() {
    let sandbox = crate::common::Sandbox::with(&[]);
    let script = "mkfifo fifo; sleep 999 3<>fifo & wait";
    assert!(sandbox.run_within(std::time::Duration::from_millis(500), script).is_none());
    // Writing fails once the FIFO has no reader.
    let has_a_reader = || sandbox.run("dd if=/dev/null of=fifo oflag=nonblock").status.success();
    crate::common::wait_for(|| (!has_a_reader()).then_some(()));
}
