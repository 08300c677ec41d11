//! An OUT that was named by mistake is kept.

use crate::common::{self, Sandbox, compress, noise, text};

/// Runs a script that must succeed with one line that names `backup` and points to `-m`.
#[track_caller]
fn keeps(sandbox: &Sandbox, script: &str, backup: &str, old: &[u8]) {
    let output = sandbox.run(script);
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && message.lines().count() == 1, "{script}: {message}");
    assert!(message.contains(backup) && message.contains("-m"), "{script}: {message}");
    assert!(sandbox.read(backup) == old, "{script}");
}

#[test]
fn a_pattern_with_two_matches() {
    // An icon starts with a valid classic header, and so do zeros.
    let icon = [&[0, 0, 1, 0][..], &noise(900)].concat();
    for old in [text(500), icon, vec![0; 500], b"x".to_vec()] {
        let sandbox = Sandbox::with(&[("a.txt", b"first"), ("b.txt", &old)]);
        keeps(&sandbox, "arith compress *.txt", "b.txt.~1~", &old);
        sandbox.ok("arith compress *.txt");
        assert_eq!(sandbox.read("b.txt"), compress(b"first"));
    }
    let whole = compress(&text(400_000));
    let mut damaged = whole.clone();
    damaged[2000] ^= 1;
    let framed = Sandbox::with(&[]).ok("echo hi | arith --format framed");
    for old in [whole, damaged, framed, compress(b"")] {
        let sandbox = Sandbox::with(&[("a.arith", &compress(b"first")), ("b.arith", &old)]);
        keeps(&sandbox, "arith expand *.arith", "b.arith.~1~", &old);
        sandbox.ok("arith expand *.arith");
        assert_eq!(sandbox.read("b.arith"), b"first");
    }
}

#[test]
fn the_wrong_command() {
    let sandbox = Sandbox::with(&[("doc.arith", &compress(b"old")), ("doc", b"new")]);
    keeps(&sandbox, "arith compress doc.arith doc", "doc.~1~", b"new");
    keeps(
        &sandbox,
        "echo x >doc; : >doc.~7~; cat doc.arith | arith compress - doc",
        "doc.~8~",
        b"x\n",
    );
}

#[test]
fn the_longest_name_has_a_backup_too() {
    let name = "n".repeat(251) + ".txt";
    let sandbox = Sandbox::with(&[("a.txt", b"first"), (&name, b"old")]);
    keeps(&sandbox, "arith compress *.txt", &format!("{}.~1~", &name[..232]), b"old");
}

#[test]
fn what_is_meant_keeps_no_backup() {
    let twice = compress(&compress(b"first"));
    let sandbox =
        Sandbox::with(&[("a.txt", b"first"), ("b.txt", b"old"), ("c.arith.arith", &twice)]);
    sandbox.fails("ulimit -f 0; arith compress a.txt b.txt", &["cannot write"]);
    sandbox.ok("arith compress -f a.txt b.txt; : >b.txt; arith compress a.txt b.txt
        echo old >out; arith compress a.txt out; arith expand b.txt a.txt; rm out
        arith expand c.arith.arith c.arith; arith expand c.arith.arith c.arith");
    assert_eq!(sandbox.names(), ["a.txt", "b.txt", "c.arith", "c.arith.arith"]);
}

#[test]
fn an_archive_is_kept_whatever_the_names() {
    let framed = common::framed(&text(900));
    let headless = [&[0; 9], &framed[9..]].concat();
    for (name, old) in [("b.arith", &headless), ("b", &framed)] {
        for verb in ["expand", "recover"] {
            let sandbox = Sandbox::with(&[("a", &compress(b"first")), (name, old)]);
            keeps(&sandbox, &format!("arith {verb} a {name}"), &format!("{name}.~1~"), old);
        }
    }
}
