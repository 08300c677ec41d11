//! The one rule for an OUT that exists: without `-f`, it is written only if that loses nothing.

use crate::common::{self, Sandbox, compress, noise, text};

fn sandbox() -> Sandbox {
    let data = text(300_000);
    Sandbox::with(&[
        ("in", &data),
        ("in.arith", &compress(&data)),
        ("framed", &common::framed(&data)),
    ])
}

/// Each command, and the file that holds what the command writes.
const COMMANDS: [(&str, &str); 4] = [
    ("compress in out", "in.arith"),
    ("compress --fast - out <in", "framed"),
    ("expand in.arith out", "in"),
    ("recover framed out", "in"),
];

#[test]
fn other_data_is_refused_and_left_as_it_is() {
    let sandbox = sandbox();
    for (command, result) in COMMANDS {
        let right = sandbox.read(result);
        let mut late_edit = right.clone();
        *late_edit.last_mut().unwrap() ^= 1;
        let longer = [&right[..], &[0]].concat();
        for old in [b"x".to_vec(), noise(900), late_edit, longer, right[..right.len() - 1].to_vec()]
        {
            std::fs::write(sandbox.path("out"), &old).unwrap();
            sandbox.fails(&format!("arith {command}"), &["out: already exists", "-f", "-m"]);
            assert!(sandbox.read("out") == old, "{command}");
        }
        sandbox.ok(&format!("arith {command} -f; cmp out {result}"));
    }
}

#[test]
fn nothing_is_lost_with_an_empty_file_or_the_same_bytes() {
    let sandbox = sandbox();
    for (command, result) in COMMANDS {
        sandbox.ok(&format!(
            "rm -f link; : >out; arith {command}; ln out link; arith {command}
            cmp out {result}; test out -ef link"
        ));
        sandbox.fails(&format!("arith {command} -n"), &["already exists", "-n"]);
        sandbox.fails(&format!(": >out; arith {command} -n"), &["already exists", "-n"]);
    }
}

#[test]
fn the_rule_is_the_same_where_arith_names_the_outputs() {
    for flags in ["-m a b c", "-r ."] {
        let sandbox = Sandbox::with(&[("a", b"1"), ("b", b"2"), ("c", b"3"), ("b.arith", b"")]);
        sandbox.ok(&format!("arith compress {flags}; arith compress {flags}; arith expand -r ."));
        sandbox.fails(
            &format!("echo 4 >a; arith compress {flags}"),
            &["a.arith: already exists", "-f"],
        );
        sandbox.fails("arith expand -r .", &["a: already exists", "-f"]);
        assert_eq!(sandbox.prints("cat a; arith -dc ?.arith"), "4\n123");
    }
}

#[test]
fn the_refusal_comes_at_the_first_byte_that_differs() {
    sandbox().fails("arith compress --fast /dev/zero framed", &["already exists"]);
}

#[test]
fn a_picture_replaces_no_other_data_either() {
    let sandbox = sandbox();
    sandbox.fails("arith explain ab --svg in", &["in: already exists", "-f"]);
    sandbox.ok("arith explain ab --svg in -f; arith explain ab --svg in; grep -q '<svg' in");
}

/// No driver has this number, so nothing could be written even if the rule failed.
#[test]
#[cfg(target_os = "linux")]
fn a_disk_is_refused() {
    let sandbox = sandbox();
    if sandbox.allows("mknod disk b 4000 0") {
        sandbox.fails("arith expand in.arith disk", &["disk: already exists", "-f"]);
        sandbox.fails("arith expand -f in.arith disk", &["disk: cannot open"]);
    }
}
