//! What people bring from gzip: a bare filter, `-m`, `-c` and the rest.

use crate::common::{Sandbox, compress, text};

fn sandbox() -> Sandbox {
    Sandbox::with(&[("a", b"first"), ("b c.txt", b"second"), ("packed", &compress(b"first"))])
}

#[test]
fn with_no_command_it_is_a_filter() {
    let sandbox = sandbox();
    for script in ["arith <a", "cat a | arith", "{ sleep 0.2; cat a; } | arith", "arith -T1 - <a"] {
        assert_eq!(sandbox.ok(script), compress(b"first"), "{script}");
    }
    assert_eq!(sandbox.ok("arith --format framed <a | arith -d"), b"first");
    assert_eq!(sandbox.ok(": >empty; arith <empty"), compress(b""));
    assert_eq!(sandbox.ok(": | arith"), compress(b""));
    for script in ["arith </dev/null", "arith <&-"] {
        assert!(sandbox.prints(script).contains("Usage: arith"), "{script}");
    }
}

#[test]
fn tar_and_sort_take_the_bare_name() {
    let sandbox = Sandbox::with(&[("in", &text(300_000))]);
    sandbox.ok("tar -I arith -cf x in; arith test x; tar -I arith -xOf x | cmp - in");
    sandbox.ok("sort -S 64K -T . --compress-program=arith in | cmp - <(sort in)");
}

#[test]
fn multiple_adds_and_removes_the_suffix() {
    let sandbox = sandbox();
    sandbox.ok("cp a ./-; arith compress -m a 'b c.txt' ./-; mkdir d; mv ./*.arith d; cd d; arith expand -m -- *");
    assert_eq!(sandbox.read("d/a.arith"), compress(b"first"));
    assert_eq!(sandbox.prints("cd d; cat a b*.txt ./-"), "firstsecondfirst");
}

#[test]
fn multiple_replaces_nothing_and_goes_on() {
    let sandbox = sandbox();
    let output = sandbox.run("echo old >a.arith; arith compress -m a missing packed");
    let report = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), report.lines().count()), (Some(1), 2), "{report}");
    assert!(report.starts_with("arith: a.arith: already exists; use -f"), "{report}");
    assert_eq!(sandbox.ok("cat a.arith; arith -dc packed.arith | arith -d"), b"old\nfirst");
    sandbox.fails("arith expand -m packed", &["packed: does not end in .arith"]);
    sandbox.fails("echo edit >>packed; arith expand -m packed.arith", &["packed: already exists"]);
    sandbox.ok("arith compress -mf a; arith -dc a.arith | cmp - a");
}

#[test]
fn c_sends_every_name_to_stdout() {
    let sandbox = sandbox();
    let before = sandbox.names();
    assert_eq!(sandbox.ok("arith compress -kc a b* a | arith expand -d"), b"firstsecondfirst");
    assert_eq!(sandbox.ok("arith -dc packed packed; arith -c a | arith -dck"), b"first".repeat(3));
    assert_eq!(sandbox.ok("arith decompress packed; arith uncompress packed"), b"firstfirst");
    assert_eq!((sandbox.names(), sandbox.read("b c.txt")), (before, b"second".to_vec()));
}

#[test]
fn usage_errors_point_the_way() {
    for (arguments, tip) in [
        ("compress a b c", "-m"),
        ("expand a b c d", "-m"),
        ("-d packed a", "-c or -m"),
        ("-0", "--format"),
        ("a", "arith compress a a.arith"),
        ("'b c.txt'", "arith compress 'b c.txt' 'b c.txt.arith'"),
        ("x.tar.arith", "arith expand x.tar.arith x.tar"),
        ("compres a", "similar subcommand"),
        ("info -r .", "-r is for compress"),
        ("recover -r .", "arith test -r"),
        ("-d packed -o a", "arith expand IN OUT"),
        ("compress -j4 a", "arith compress -T N"),
        ("compress --rm a", "&& rm IN"),
    ] {
        let output = sandbox().run(&format!("arith {arguments}"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && message.contains(tip), "{message}");
    }
}

#[test]
#[cfg(feature = "sort")]
fn levels_pick_a_format_and_the_last_one_counts() {
    let sandbox = Sandbox::with(&[("in", &text(9000))]);
    let same = |one: &str, other: &str| format!("cmp <(arith {one} <in) <(arith {other} <in)");
    for flags in ["-1", "--fast", "-9 -1", "compress -c1", "--format classic --fast", "-dz1"] {
        sandbox.ok(&same(flags, "--format framed"));
    }
    for flags in ["-2", "-3", "-4", "-5", "-6", "-7", "-8", "-9c", "-19", "--fast --best"] {
        sandbox.ok(&same(flags, "--format sorted"));
    }
    sandbox.ok(&same("-1 --format classic", "-z"));
    sandbox.ok("tar -I 'arith -9' -cf x in; tar -I 'arith -9' -xOf x | cmp - in");
}

#[test]
fn t_tests() {
    let sandbox = sandbox();
    assert_eq!(
        sandbox.ok("arith -t packed packed; arith -dt <packed; arith -q --test packed"),
        b""
    );
    sandbox.fails("arith -t packed a", &["a: "]);
}

#[test]
fn a_limit_on_compressing_gets_a_warning() {
    let output = sandbox().run("arith compress --max-size 1 a");
    assert_eq!((output.status.code(), output.stdout), (Some(0), compress(b"first")));
    assert!(String::from_utf8(output.stderr).unwrap().contains("--max-size has no effect"));
}

#[test]
fn compressed_names_get_a_warning_or_are_skipped() {
    let sandbox = Sandbox::with(&[("a.arith", b"1"), ("b.GZ", b"2"), ("c", b"3")]);
    sandbox.ok("arith compress -m --exclude-compressed *");
    assert_eq!(sandbox.names(), ["a.arith", "b.GZ", "c", "c.arith"]);
    let warning = sandbox.prints("arith compress -m a.arith 2>&1");
    assert!(warning.starts_with("arith: a.arith: already ends in .arith"), "{warning}");
    assert_eq!(sandbox.read("a.arith.arith"), compress(b"1"));
}

#[test]
fn the_magic_file_names_framed_streams() {
    let sandbox = sandbox();
    if !sandbox.allows("command -v file") {
        return;
    }
    let magic = concat!(env!("CARGO_MANIFEST_DIR"), "/arith.magic");
    let shown = sandbox.prints(&format!("arith -1 <a | file -bm {magic} -"));
    assert_eq!(shown, "arith compressed data, framed version 1\n");
}

#[test]
fn bash_completes_file_names() {
    let offers = |words: &str| {
        sandbox().prints(&format!(
            "source <(arith completions bash); set +eu; COMP_WORDS=(arith {words})
            COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _arith arith; printf '%s\\n' \"${{COMPREPLY[@]}}\" | sort"
        ))
    };
    assert_eq!(offers("compress ''"), "a\nb c.txt\npacked\n");
    assert_eq!(offers("decompress -v a b"), "b c.txt\n");
    assert_eq!(offers("compress --format fr"), "framed\n");
    assert_eq!(offers("compress --no"), "--no-clobber\n");
    assert_eq!(offers("expl"), "explain\n");
}

#[test]
fn the_manual_has_the_usual_sections() {
    let page = sandbox().prints("arith man");
    for part in [".SH DESCRIPTION", ".SH ENVIRONMENT", ".SH \"SEE ALSO\"", r"\fB\-T\fR \fIN\fR]"] {
        assert!(page.contains(part), "{part}");
    }
    assert!(sandbox().prints("arith compress -h").contains("Without -f, an OUT"));
}

#[test]
#[cfg(feature = "sort")]
fn a_row_of_digits_is_one_level() {
    let sandbox = Sandbox::with(&[("-11", &crate::common::text(20_000))]);
    for flags in ["-11", "-10", "-21", "-k11", "-91T11", "compress -11"] {
        sandbox.ok(&format!("cmp <(arith {flags} <./-11) <(arith --best <./-11)"));
    }
    for flags in ["-01", "-9 -1", "-1T11"] {
        sandbox.ok(&format!("cmp <(arith {flags} -c -- -11) <(arith --fast <./-11)"));
    }
}
