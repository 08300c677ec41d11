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
    let (mut child, mut sent) = (start(&sandbox, "framed"), 0);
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
