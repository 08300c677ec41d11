//! The command's arguments, messages and inputs.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::process::Stdio;

use crate::common::{self, Sandbox, compress, expand, framed, text, wait_for};

fn sandbox() -> Sandbox {
    Sandbox::with(&[("in", &text(9000)), ("packed", &compress(&text(9000)))])
}

#[test]
fn files_pipes_and_dashes() {
    let sandbox = sandbox();
    for script in [
        "arith compress in out; cat out",
        "arith compress in",
        "cat in | arith compress",
        "arith compress - - <in",
        "arith compress <(cat in)",
        "arith compress -qT1 in",
    ] {
        assert!(sandbox.ok(script) == sandbox.read("packed"), "{script}");
    }
    for script in [
        "arith expand packed back; cat back",
        "cat packed | arith expand",
        "arith compress -d packed",
    ] {
        assert!(sandbox.ok(script) == sandbox.read("in"), "{script}");
    }
    assert_eq!(sandbox.ok("arith compress </dev/null | arith expand"), b"");
}

#[test]
fn tar_uses_it_both_ways() {
    let sandbox = sandbox();
    sandbox.ok("tar -I 'arith compress' -cf a.tar.arith in; arith test a.tar.arith; mkdir x; tar -I 'arith compress' -xf a.tar.arith -C x");
    assert!(sandbox.read("x/in") == sandbox.read("in"));
}

#[test]
fn stdin_at_an_offset() {
    for len in [9000, 3_000_000] {
        let sandbox = Sandbox::with(&[("in", &text(len))]);
        let packed =
            sandbox.ok("{ dd bs=7 count=1 of=/dev/null 2>/dev/null; arith compress; } <in");
        assert!(packed == compress(&text(len)[7..]));
    }
}

#[test]
fn a_long_pipe_is_spooled_and_a_file_is_not() {
    let sandbox = Sandbox::with(&[("in", &text(6_000_000))]);
    assert!(
        sandbox.ok("cat in | TMPDIR=. arith compress")
            == sandbox.ok("TMPDIR=missing arith compress in")
    );
    assert_eq!(sandbox.names(), ["in"]);
    sandbox.fails(
        "TMPDIR=missing arith compress <(cat in 2>/dev/null) out",
        &["temporary file", "TMPDIR", "missing"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn proc_files() {
    let sandbox = sandbox();
    assert_eq!(
        expand(&sandbox.ok("arith compress /proc/version")).unwrap(),
        fs::read("/proc/version").unwrap()
    );
    assert_eq!(
        expand(&sandbox.ok("arith compress /proc/sys/kernel/random/uuid")).unwrap().len(),
        37
    );
}

#[test]
#[cfg(target_os = "linux")]
fn odd_names() {
    let sandbox = sandbox();
    let long = "n".repeat(255);
    sandbox.ok(&format!("arith compress in $'\\xff\\xfe'; arith expand $'\\xff\\xfe' {long}"));
    assert!(sandbox.read(OsStr::from_bytes(b"\xff\xfe")) == sandbox.read("packed"));
    assert!(sandbox.read(long) == sandbox.read("in"));
    sandbox.fails("arith compress $'a\\nb\\xff\\e' out", &["a\\nb\\xff\\u{1b}: cannot open"]);
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let sandbox = sandbox();
    sandbox.ok("mkdir dir; head -c 99 packed >cut; { cat packed; echo junk; } >junk");
    sandbox.fails("arith compress missing out", &["missing: ", "No such file"]);
    sandbox.fails("arith compress in missing/out", &["missing/out: ", "No such file"]);
    sandbox.fails("arith compress dir out", &["dir: is a directory", "tar"]);
    sandbox.fails("arith compress in dir", &["dir: is a directory"]);
    sandbox.fails("arith expand cut out", &["cut: truncated", "offset 99"]);
    sandbox.fails("arith expand - out </dev/null", &["stdin: ", "truncated"]);
    sandbox.fails("arith expand junk out", &["junk: ", "trailing", "--lenient"]);
    assert!(sandbox.ok("arith expand --lenient junk") == sandbox.read("in"));
}

#[test]
fn other_formats_are_named() {
    let heads: [(&[u8], _); 5] = [
        (b"\x1f\x8b\x08", "gzip"),
        (b"\xfd7zXZ\0", "xz"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (b"BZh9", "bzip2"),
        (b"PK\x03\x04", "zip"),
    ];
    for (head, name) in heads {
        let sandbox = Sandbox::with(&[("in", &[head, &common::noise(900)].concat())]);
        sandbox.fails("arith expand in out", &[&format!("starts like a {name} file")]);
    }
    let lookalike: Vec<u8> = (0x1f..=0x8b).collect();
    assert!(compress(&lookalike).starts_with(b"\x1f\x8b"));
    assert_eq!(expand(&compress(&lookalike)).unwrap(), lookalike);
}

#[test]
fn test_reports_each_bad_file_and_goes_on() {
    let sandbox = sandbox();
    assert_eq!(sandbox.ok("arith test packed - <packed"), b"");
    let output = sandbox.run("arith test -v in missing packed");
    let report = String::from_utf8(output.stderr).unwrap();
    let starts = ["arith: in: ", "arith: missing: ", "packed: ok"];
    assert!(
        report.lines().count() == 3
            && report.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{report}"
    );
    assert_eq!((output.status.code(), output.stdout), (Some(1), Vec::new()));
    assert_eq!(sandbox.names(), ["in", "packed"]);
}

#[test]
fn verbose_figures_go_to_stderr() {
    let output = Sandbox::with(&[("in", b"BILL GATES")]).run("arith compress -v in");
    let line = String::from_utf8(output.stderr).unwrap();
    assert!(
        line.starts_with("in: 10 bytes original, 29 compressed, ratio 290.0%, 23.200 bits/byte, ")
            && line.ends_with(" MB/s\n"),
        "{line}"
    );
    assert_eq!(output.stdout, compress(b"BILL GATES"));
}

#[test]
fn bad_usage_exits_2() {
    for arguments in
        ["squash", "compress --what", "compress a b c", "compress -T many", "completions dos"]
    {
        assert_eq!(
            sandbox().run(&format!("arith {arguments}")).status.code(),
            Some(2),
            "{arguments}"
        );
    }
}

#[test]
fn help_man_and_completions() {
    let sandbox = sandbox();
    assert!(sandbox.prints("arith </dev/null").contains("Examples:\n  arith compress"));
    let page = sandbox.prints("arith man");
    assert!(
        [".TH arith 1", "ARITH EXPAND", "no\\-clobber", "EXAMPLES", ".SH \"EXIT STATUS\""]
            .iter()
            .all(|part| page.contains(part))
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.prints(&format!("arith completions {shell}")).contains("no-clobber"));
    }
}

#[test]
fn a_flag_is_shown_only_where_it_does_something() {
    let sandbox = Sandbox::with(&[("packed", &compress(b"text"))]);
    let page = sandbox.prints("arith man");
    let fish = sandbox.prints("arith completions fish");
    let cases = [
        ("recover", "lenient", false),
        ("list", "verbose", false),
        ("info", "verbose", false),
        ("expand", "keep", false),
        ("compress", "lenient", false),
        ("expand", "lenient", true),
        ("test", "verbose", true),
        ("list", "recursive", true),
    ];
    for (command, flag, is_shown) in cases {
        let section =
            page.split(".SH").find(|it| it.contains(&format!("ARITH {}", command.to_uppercase())));
        let offers = |line: &str| {
            line.contains(&format!("subcommand {command}\""))
                && line.contains(&format!("-l {flag}"))
        };
        let shown = [
            sandbox.prints(&format!("arith {command} --help")).contains(&format!("--{flag}")),
            section.unwrap().contains(&format!(r"\-\-{flag}")),
            fish.lines().any(offers),
        ];
        assert_eq!(shown, [is_shown; 3], "{command} --{flag}");
        let is_refused = matches!(command, "recover" | "info");
        let status = sandbox.run(&format!("arith {command} --{flag} packed")).status;
        assert_eq!(status.code(), Some(if is_refused { 2 } else { 0 }), "{command} --{flag}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_empty_tmpdir_is_the_default() {
    // No file can be made in this working directory.
    let script =
        "cd /proc; head -c 5000000 /dev/zero | TMPDIR= arith compress | arith expand | wc -c";
    assert_eq!(sandbox().prints(script), "5000000\n");
}

#[test]
fn max_size_limits_what_is_expanded() {
    let sandbox = sandbox();
    for job in ["expand packed out", "test packed", "info packed"] {
        sandbox.fails(
            &format!("arith {job} --max-size 8K"),
            &["packed: ", "8192 bytes", "--max-size"],
        );
    }
    sandbox.ok("arith expand --max-size 9000 packed | cmp - in");
}

#[test]
fn the_framed_format_needs_no_temporary_file_and_serves_tar() {
    let sandbox = Sandbox::with(&[("in", &text(6 << 20))]);
    for way in ["arith compress -T1", "arith compress -T2", "ARITH_SIMD=off arith compress"] {
        assert!(
            sandbox.ok(&format!("cat in | TMPDIR=missing {way} --format framed"))
                == framed(&text(6 << 20))
        );
    }
    sandbox.ok("tar -I 'arith compress --format framed' -cf a in; arith test a; tar -I 'arith compress --format framed' -xOf a | cmp - in");
}

#[test]
fn blocks_come_out_while_the_input_is_still_open() {
    let sandbox = Sandbox::with(&[]);
    let script = "arith compress --format framed | arith expand >out";
    let mut child = sandbox.bash(script).stdin(Stdio::piped()).spawn().unwrap();
    let data = text((2 << 20) + 9);
    child.stdin.as_mut().unwrap().write_all(&data).unwrap();
    wait_for(|| std::fs::metadata(sandbox.path("out")).ok().filter(|out| out.len() == 2 << 20));
    assert!(child.wait().unwrap().success() && sandbox.read("out") == data);
}

#[test]
fn the_help_of_recover_offers_no_flag_that_it_refuses() {
    let help = Sandbox::with(&[]).prints("arith recover --help");
    assert!(help.contains(" -m") && !help.contains("--update") && !help.contains(" -r"), "{help}");
}
