//! What the command does when a terminal is attached.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;
use std::time::Duration;

use crate::common::{Sandbox, at_once, compress};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

/// The screen's end of a new terminal, and the path of the other end.
fn open_terminal() -> (File, CString) {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let path = ptsname(&screen, Vec::new()).unwrap();
    (screen.into(), path)
}

fn open(terminal: &CStr) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(terminal, flags, Mode::empty()).unwrap().into()
}

/// Runs `script` with its output on a terminal, whose path is `$TTY`. Feeds it `pieces` with pauses
/// in between. Returns the exit code and what the screen received.
fn on_terminal(script: &str, pieces: usize) -> (Option<i32>, String) {
    let (mut screen, path) = open_terminal();
    let tty = || open(&path);

    let sandbox = Sandbox::with(&[("in", b"hello"), ("packed", &compress(b"hello"))]);
    let mut command = sandbox.bash(script);
    command.env("TTY", path.to_str().unwrap()).env("TERM", "xterm");
    let mut child = command.stdin(Stdio::piped()).stdout(tty()).stderr(tty()).spawn().unwrap();
    drop(command);
    let mut stdin = child.stdin.take().unwrap();
    for _ in 0..pieces {
        // More than a pipe holds, so the pause begins only once the command is reading.
        stdin.write_all(&vec![0; 2 << 20]).unwrap();
        std::thread::sleep(Duration::from_millis(400));
    }
    drop(stdin);

    let mut shown = Vec::new();
    // The read ends with an error once the last writer has gone.
    let _ = screen.read_to_end(&mut shown);
    (child.wait().unwrap().code(), String::from_utf8_lossy(&shown).into())
}

#[test]
fn compressed_data_needs_force() {
    for script in
        ["arith compress in", "arith compress in $TTY", "arith expand <$TTY", "arith test <$TTY"]
    {
        let (code, shown) = on_terminal(script, 0);
        assert!(
            code == Some(1) && shown.contains("terminal") && shown.contains("-f"),
            "{script}: {shown}"
        );
    }
    assert_eq!(on_terminal("arith compress -f in", 0).0, Some(0));
    assert_eq!(on_terminal("arith expand packed", 0), (Some(0), "hello".into()));
}

#[test]
fn long_work_shows_progress_on_a_terminal_only() {
    let quiet = "arith compress -q - out";
    let logged = "arith compress - out 2>log; cat log";
    let in_a_pipeline = "arith compress | cat >out";
    let scripts = ["arith compress - out", quiet, logged, in_a_pipeline];
    let [plain, others @ ..] = at_once(scripts, |script| on_terminal(script, 3));
    assert!(plain.1.contains("B read"));
    assert!(others.iter().all(|other| *other == (Some(0), String::new())), "{others:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_job_in_the_background_shows_no_progress() {
    // A new session takes the terminal as its own, and `-m` gives each job a group.
    let job = |end: &str| {
        let script =
            format!("setsid -wc bash -mc 'arith compress - out <&3 {end} wait' 3<&0 <$TTY");
        on_terminal(&script, 3).1
    };
    assert_eq!(at_once([";", "&"], job).map(|shown| shown.contains("B read")), [true, false]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_clears_the_progress() {
    let script = "timeout --foreground -s INT 2 env --default-signal arith compress --format framed /dev/zero /dev/null";
    let shown = on_terminal(script, 0).1;
    assert!(shown.contains("B read") && shown.ends_with("\r\x1b[2K"), "{shown:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_stopped_terminal_does_not_hold_up_a_signal() {
    use rustix::termios::{Action, tcflow};

    let (screen, path) = open_terminal();
    let sandbox = Sandbox::with(&[]);
    let mut command = sandbox.arith("compress --format framed /dev/zero out");
    let mut child = command.env("TERM", "xterm").stderr(open(&path)).spawn().unwrap();
    (&screen).read_exact(&mut [0]).unwrap();
    // This is what Ctrl-S does. The pause lets the next frame block.
    tcflow(open(&path), Action::OOff).unwrap();
    std::thread::sleep(Duration::from_millis(300));
    let pid = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(pid, rustix::process::Signal::TERM).unwrap();
    assert_eq!(crate::common::exit_of(&mut child).to_string(), "signal: 15 (SIGTERM)");
    assert_eq!(sandbox.names(), [""; 0]);
}

#[test]
fn at_a_terminal_an_existing_out_is_refused_too() {
    let (code, shown) = on_terminal("echo old >out; arith compress in out || cat out", 0);
    assert!(code == Some(0) && shown.ends_with("as an input\r\nold\r\n"), "{shown}");
}

#[test]
fn bare_arith_shows_help_if_either_end_is_a_terminal() {
    for script in ["arith <in", "arith <$TTY | cat"] {
        let (code, shown) = on_terminal(script, 0);
        assert!(code == Some(0) && shown.contains("Usage: arith"), "{shown}");
    }
}
