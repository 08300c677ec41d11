//! Status 0 means that the output is the input, whole, whatever happens to the input meanwhile.

use std::process::Output;

use crate::common::{self, Sandbox, expand, noise};

const EDIT: &str = "printf xyz | dd of=in bs=1 seek=99 conv=notrunc 2>/dev/null";
const APPEND: &str = "echo more >>in";

fn message(output: &Output) -> (Option<i32>, String) {
    (output.status.code(), String::from_utf8(output.stderr.clone()).unwrap())
}

/// The first byte of output shows that the input is open, and the full pipe holds up the rest.
fn into_a_pipe(command: &str, input: &[u8], change: &str) -> Output {
    Sandbox::with(&[("in", input)]).run(&format!(
        "touch -d 2001-01-01 in; sleep 0.02; arith {command} in | {{ dd bs=1 count=1 2>/dev/null; {change}; cat; }}"
    ))
}

/// Stops the command at the sync of its output, which is after all reading, for the `change`.
fn into_a_file(sandbox: &Sandbox, command: &str, change: &str) -> Output {
    sandbox.run(&format!(
        "touch -d 2001-01-01 in; sleep 0.02
        strace -o log -e fsync -e inject=fsync:signal=STOP:when=1 arith {command} in out &
        until grep -qs stopped log; do sleep 0.01; done
        {change}; pkill -CONT -P $!; wait $!"
    ))
}

fn commands(data: &[u8]) -> [(&'static str, Vec<u8>); 4] {
    let framed = common::framed(data);
    [
        ("compress", data.into()),
        ("compress --fast", data.into()),
        ("expand", framed.clone()),
        ("recover", framed),
    ]
}

#[test]
fn an_input_that_shrinks_or_is_edited_is_an_error_and_leaves_no_out() {
    let changes = [
        EDIT.to_owned(),
        "truncate -s -1 in".to_owned(),
        format!("{EDIT}; touch -d 2001-01-01 in"),
        format!("{EDIT}; {APPEND}"),
        "cp in new; mv new in".to_owned(),
    ];
    for (command, input) in commands(&noise(1_100_000)) {
        for change in &changes {
            let sandbox = Sandbox::with(&[("in", &input)]);
            if !sandbox.allows("strace -o /dev/null true") {
                return;
            }
            let (code, said) = message(&into_a_file(&sandbox, command, change));
            assert!(
                code == Some(1) && said.contains("in: changed while"),
                "{command}, {change}: {said}"
            );
            assert_eq!(sandbox.names(), ["in", "log"]);
        }
    }
}

#[test]
fn an_input_that_only_grows_keeps_its_out_but_fails() {
    for (command, input) in commands(&noise(1_100_000)) {
        let sandbox = Sandbox::with(&[("in", &input)]);
        if !sandbox.allows("strace -o /dev/null true") {
            return;
        }
        let expected = sandbox.ok(&format!("arith {command} in"));
        let (code, said) = message(&into_a_file(&sandbox, command, APPEND));
        assert!(code == Some(1) && said.contains("in: grew while"), "{command}: {said}");
        assert!(sandbox.read("out") == expected);
    }
}

#[test]
fn a_new_name_mode_or_attribute_is_no_change() {
    for change in ["mv in moved", "rm in", "ln in link", "chmod 600 in", "touch -a in"] {
        let sandbox = Sandbox::with(&[("in", b"text")]);
        if sandbox.allows("strace -o /dev/null true") {
            assert_eq!(message(&into_a_file(&sandbox, "compress", change)), (Some(0), "".into()));
        }
    }
}

#[test]
fn the_status_tells_the_same_through_a_pipe() {
    let data = noise(9_000_000);
    for (command, input) in commands(&data) {
        let (code, said) = message(&into_a_pipe(command, &input, EDIT));
        assert!(code == Some(1) && said.contains("in: changed while"), "{command}: {said}");
    }
    let hidden_edit = format!("{EDIT}; touch -d 2001-01-01 in");
    assert_eq!(into_a_pipe("compress", &data, &hidden_edit).status.code(), Some(1));
    assert_eq!(into_a_pipe("compress", &data, "mv in moved").status.code(), Some(0));
    let grown = into_a_pipe("compress", &data, APPEND);
    assert!(grown.status.code() == Some(1) && expand(&grown.stdout).unwrap() == data);
}
