//! What is particular to Windows: patterns, letter case, files in use, and Ctrl-C.

use std::fs::{self, File};
use std::io::Write;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};

use crate::common::{Sandbox, compress, exit_of, text};
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::{
    AttachConsole, CTRL_C_EVENT, FreeConsole, GenerateConsoleCtrlEvent, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

#[test]
fn patterns_name_inputs() {
    let sandbox = Sandbox::with(&[("a.txt", b"one"), ("B[1].TXT", b"two"), ("other", b"three")]);
    sandbox.pipe("compress -m *.txt", b"");
    assert_eq!(sandbox.names(), ["B[1].TXT", "B[1].TXT.arith", "a.txt", "a.txt.arith", "other"]);
    sandbox.pipe("test *.arith", b"");
    assert_eq!(sandbox.pipe("-dc ?.*.arith B[1]*.ARITH", b""), b"onetwo");
    let whole = sandbox.path("*.arith");
    let shown = sandbox.arith("info --json").arg(whole).output().unwrap().stdout;
    assert_eq!(String::from_utf8(shown).unwrap().lines().count(), 2);
    sandbox.refuses(&mut sandbox.arith("test *.none"), &["*.none: ", "no such file"]);
    sandbox.refuses(&mut sandbox.arith("compress -m *.none"), &["*.none: ", "no such file"]);
}

#[test]
fn patterns_fold_the_case_of_any_letter() {
    let sandbox = Sandbox::with(&[("ÉTÉ 1", &compress(b"one")), ("Яблоко", &compress(b"two"))]);
    assert_eq!(sandbox.pipe("-dc été* яБЛОК?", b""), b"onetwo");
}

#[test]
fn a_replaced_out_keeps_its_attributes() {
    const HIDDEN: u32 = 2;
    let sandbox = Sandbox::with(&[("in", b"text")]);
    File::options()
        .write(true)
        .create_new(true)
        .attributes(HIDDEN)
        .open(sandbox.path("out"))
        .unwrap();
    sandbox.pipe("compress in out", b"");
    assert_eq!(fs::metadata(sandbox.path("out")).unwrap().file_attributes() & HIDDEN, HIDDEN);
}

#[test]
fn a_pattern_is_never_an_out() {
    let sandbox = Sandbox::with(&[("a.txt", b"one"), ("b.txt", b"two")]);
    sandbox.refuses(&mut sandbox.arith("compress *.txt"), &["pattern", "-m"]);
    sandbox.refuses(&mut sandbox.arith("compress a.txt b.*"), &["pattern", "-m"]);
    sandbox.refuses(&mut sandbox.arith("explain a --svg b.???"), &["pattern"]);
    assert_eq!(sandbox.read("b.txt"), b"two");
}

#[test]
fn other_spellings_are_the_same_file() {
    let sandbox = Sandbox::with(&[("in", b"precious"), ("OLD.ARITH", &compress(b"old"))]);
    for other in ["IN", r".\In", "in."] {
        sandbox.refuses(sandbox.arith("compress in").arg(other), &["same file"]);
    }
    sandbox.pipe("compress in nul", b"");
    sandbox.pipe(r"compress in \\.\NUL", b"");
    sandbox.pipe("expand -m OLD.ARITH", b"");
    assert_eq!([sandbox.read("in"), sandbox.read("OLD")], [&b"precious"[..], b"old"]);
}

#[test]
fn an_out_that_cannot_be_replaced_is_refused_with_the_remedy() {
    let sandbox = Sandbox::with(&[("in", b"text"), ("busy", b"old"), ("locked", b"old")]);
    let _held = File::options().read(true).share_mode(1).open(sandbox.path("busy")).unwrap();
    sandbox.refuses(&mut sandbox.arith("compress -f in busy"), &["another program"]);
    let mut permissions = fs::metadata(sandbox.path("locked")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(sandbox.path("locked"), permissions).unwrap();
    sandbox.refuses(&mut sandbox.arith("compress -f in locked"), &["read-only"]);
}

#[test]
fn a_path_may_be_long() {
    let sandbox = Sandbox::with(&[]);
    let directory = "d".repeat(200);
    let name = format!(r"{directory}\{}", "f".repeat(100));
    fs::create_dir(sandbox.path(directory)).unwrap();
    sandbox.pipe(&format!("compress -n - {name}"), b"text");
    assert_eq!(sandbox.read(name), compress(b"text"));
}

#[test]
fn ctrl_c_leaves_out_as_it_was() {
    let sandbox = Sandbox::with(&[("out", b"old")]);
    let mut command = sandbox.arith("compress -f --format framed - out");
    // That gives it a console of its own, so the key reaches nothing else.
    let mut child = command.creation_flags(CREATE_NO_WINDOW).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&text(9 << 20)).unwrap();
    assert_eq!(sandbox.names().len(), 2);
    let mut helper = Command::new(std::env::current_exe().unwrap());
    helper.args(["--ignored", "press_ctrl_c"]).env("CONSOLE_OF", child.id().to_string());
    assert!(helper.output().unwrap().status.success());
    assert_eq!(exit_of(&mut child).code(), Some(STATUS_CONTROL_C_EXIT));
    assert_eq!((sandbox.names(), sandbox.read("out")), (vec!["out".to_owned()], b"old".into()));
}

#[test]
#[ignore = "the test above runs it in a process that can give up its console"]
#[allow(unsafe_code, reason = "only a system call can press the key")]
fn press_ctrl_c() {
    let process = std::env::var("CONSOLE_OF").unwrap().parse().unwrap();
    // SAFETY: the calls take only numbers. This process joins that console, ignores the key, and
    // presses it.
    let pressed = unsafe {
        FreeConsole();
        AttachConsole(process) != 0
            && SetConsoleCtrlHandler(None, 1) != 0
            && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) != 0
    };
    assert!(pressed);
}
