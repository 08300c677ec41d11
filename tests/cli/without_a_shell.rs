//! The command's promises, checked without a shell so that they run on every system.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use crate::common::{Sandbox, compress, exit_of, framed, noise, pinned, text};

const NULL: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

#[test]
fn pinned_files_both_ways() {
    for (directory, format, count) in
        [("classic", "classic", 22), ("framed-v1", "framed", 6), ("sorted-v1", "sorted", 4)]
    {
        for (name, raw, packed) in pinned(directory, count) {
            let sandbox = Sandbox::with(&[("raw", &raw), ("packed", &packed)]);
            sandbox.pipe("expand packed back", b"");
            assert!(sandbox.read("back") == raw, "{name}");
            if format != "sorted" || cfg!(feature = "sort") {
                sandbox.pipe(&format!("compress --format {format} raw again"), b"");
                assert!(sandbox.read("again") == packed, "{name}");
            }
        }
    }
}

#[test]
fn pipes_are_binary() {
    let sandbox = Sandbox::with(&[]);
    // The longer one passes through a temporary file.
    for data in [b"a\r\nb\nc\r\x1ad\x1a\r\n".to_vec(), noise(5 << 20)] {
        for (flags, packed) in [("", compress(&data)), ("--format framed", framed(&data))] {
            assert!(sandbox.pipe(flags, &data) == packed);
            assert!(sandbox.pipe("-d", &packed) == data);
        }
    }
}

#[test]
fn every_subcommand_answers() {
    let sandbox = Sandbox::with(&[("a", &compress(b"text"))]);
    for (arguments, part) in [
        ("test a", ""),
        ("info a", "original    4 bytes"),
        ("explain é字é --svg out.svg", "Decoded: \"é字é\""),
        ("completions powershell", "Register-ArgumentCompleter"),
        ("man", ".SH SYNOPSIS"),
        ("--help", "Usage: "),
    ] {
        let shown = String::from_utf8(sandbox.pipe(arguments, b"")).unwrap();
        assert!(shown.contains(part), "{arguments}: {shown}");
    }
    assert_eq!(sandbox.names(), ["a", "out.svg"]);
}

#[test]
fn a_failure_leaves_out_as_it_was() {
    let packed = framed(&text(3 << 20));
    let sandbox = Sandbox::with(&[("cut", &packed[..packed.len() - 99]), ("out", b"old")]);
    sandbox.refuses(&mut sandbox.arith("expand -f cut out"), &["cut: ", "truncated"]);
    sandbox.refuses(&mut sandbox.arith("expand cut new"), &["cut: ", "truncated"]);
    sandbox.refuses(&mut sandbox.arith("compress -n cut out"), &["out: ", "already exists"]);
    sandbox.refuses(&mut sandbox.arith("compress . out"), &["is a directory"]);
    sandbox.refuses(&mut sandbox.arith("compress cut ."), &["is a directory"]);
    sandbox.refuses(&mut sandbox.arith("compress cut nodir/"), &["nodir/: "]);
    assert_eq!(sandbox.read("out"), b"old");
}

#[test]
fn in_and_out_are_never_one_file() {
    let sandbox = Sandbox::with(&[("in", b"precious")]);
    fs::hard_link(sandbox.path("in"), sandbox.path("link")).unwrap();
    fs::create_dir(sandbox.path("below")).unwrap();
    let whole = sandbox.path("in").canonicalize().unwrap();
    for other in ["in".as_ref(), "./below/../in".as_ref(), "link".as_ref(), whole.as_path()] {
        sandbox.refuses(sandbox.arith("compress in").arg(other), &["same file"]);
    }
    let appended = File::options().append(true).open(&whole).unwrap();
    sandbox.refuses(sandbox.arith("compress in").stdout(appended), &["same file"]);
    sandbox
        .refuses(sandbox.arith("compress - in").stdin(File::open(&whole).unwrap()), &["same file"]);
    assert_eq!(sandbox.read("in"), b"precious");
}

#[test]
fn the_null_device_is_written_directly() {
    let sandbox = Sandbox::with(&[("in", b"text")]);
    sandbox.pipe(&format!("compress -n in {NULL}"), b"");
    sandbox.pipe(&format!("compress {NULL} {NULL}"), b"");
    assert_eq!(sandbox.pipe(&format!("compress {NULL}"), b""), compress(b""));
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with(&[("in", &compress(&text(9 << 20)))]);
    let mut command = sandbox.arith("expand in");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.success(), &output.stderr[..]), (false, &b""[..]));
}

#[test]
fn any_name_keeps_its_time_and_its_zeros() {
    let name = "é字Ж🙂[1].txt";
    let data = [text(99), vec![0; 200_000], text(9), vec![0; 99_000]].concat();
    let sandbox = Sandbox::with(&[(name, &data)]);
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(678_000_000);
    File::options().write(true).open(sandbox.path(name)).unwrap().set_modified(time).unwrap();
    sandbox.pipe(&format!("compress -m {name}"), b"");
    sandbox.refuses(&mut sandbox.arith(&format!("expand -mn {name}.arith")), &[name, "-f"]);
    fs::remove_file(sandbox.path(name)).unwrap();
    sandbox.pipe(&format!("expand -m {name}.arith"), b"");
    assert!(sandbox.read(name) == data);
    assert_eq!(fs::metadata(sandbox.path(name)).unwrap().modified().unwrap(), time);
    assert_eq!(sandbox.names(), [name.to_owned(), format!("{name}.arith")]);
}

#[test]
fn only_force_replaces_other_data() {
    let sandbox = Sandbox::with(&[("a.txt", b"first"), ("b.txt", b"second"), ("empty", b"")]);
    sandbox.refuses(&mut sandbox.arith("compress a.txt b.txt"), &["b.txt: ", "-f", "-m"]);
    assert_eq!(sandbox.read("b.txt"), b"second");
    for arguments in ["compress -f a.txt b.txt", "compress a.txt b.txt", "compress a.txt empty"] {
        sandbox.pipe(arguments, b"");
    }
    assert_eq!(
        [sandbox.read("b.txt"), sandbox.read("empty")],
        [b"first"; 2].map(|it| compress(it))
    );
}

#[test]
fn a_tree_is_updated() {
    let sandbox = Sandbox::with(&[]);
    fs::create_dir_all(sandbox.path("d/below")).unwrap();
    for content in ["old", "new"] {
        fs::write(sandbox.path("d/below/a"), content).unwrap();
        let file = File::options().write(true).open(sandbox.path("d/below/a")).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(678_000_000)).unwrap();
        sandbox.pipe("compress -r --update d", b"");
        assert_eq!(sandbox.pipe("-drc d", b""), content.as_bytes());
    }
}

#[test]
fn no_clobber_spares_a_file_that_appears_meanwhile() {
    let sandbox = Sandbox::with(&[]);
    let mut command = sandbox.arith("compress -n - out");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // More than a pipe holds, so the command is past its first look at OUT.
    child.stdin.as_mut().unwrap().write_all(&text(3 << 20)).unwrap();
    fs::write(sandbox.path("out"), "newcomer").unwrap();
    drop(child.stdin.take());
    assert_eq!(exit_of(&mut child).code(), Some(1));
    assert_eq!((sandbox.names(), sandbox.read("out")), (vec!["out".into()], b"newcomer".into()));
}
