//! `--update`: no stale output stays, and no other is made again.

use crate::common::{Sandbox, compress};

/// The pause puts all that follows into a later tick of the clock.
fn tree() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("umask 022; mkdir d; echo 1 >d/a; echo 2 >d/b; echo 3 >d/c; sleep 0.02");
    sandbox
}

#[test]
fn only_what_is_out_of_date_is_replaced() {
    let sandbox = tree();
    sandbox.ok("arith compress -r d
        echo kept >d/a.arith; touch -r d/a d/a.arith; echo 5 >d/c; echo 6 >d/new");
    let report = sandbox.prints("arith compress -rv --update d 2>&1 | grep -c 'is up to date'");
    assert_eq!(report, "2\n");
    assert_eq!(sandbox.prints("cat d/a.arith; arith -dc d/c.arith d/new.arith"), "kept\n5\n6\n");
    sandbox.ok("touch -d 2001-01-01 d/c; arith -dm --update d/c.arith");
    assert_eq!(sandbox.prints("find d/c -newer d/a"), "d/c\n");
}

#[test]
fn no_stale_archive_stays() {
    let histories = [
        "arith -r d; echo new >d/c; touch -d 2001-01-01 d/c",
        "touch -d 2200-01-01 d/c; arith -r d; echo new >d/c",
        "echo new >d/c; touch -r d/c d/c.arith",
        "touch -d @1000000000 d/c; arith -r d; echo new >d/c; touch -d @1000000000.5 d/c",
        "touch -d @1000000000 d/c; arith -r d; echo new >d/c; touch -d @1000000001 d/c",
        "echo old >d/c; touch -d 1985-10-26 d/c; arith -r d; echo new >d/c; touch -r d/c.arith d/c",
    ];
    for history in histories {
        let script = format!("{history}; arith -r --update d; arith -dc d/c.arith");
        assert_eq!(tree().prints(&script), "new\n", "{history}");
    }
}

#[test]
fn an_archive_follows_its_input_into_privacy() {
    let script = "arith -r d; chmod 600 d/a d/b; touch -r d/b d/b.arith; arith -r --update d
        find d -name '*.arith' -perm 600 | sort";
    assert_eq!(tree().prints(script), "d/a.arith\nd/b.arith\n");
}

#[test]
fn expanding_sees_a_new_archive_under_the_old_time_and_keeps_all_else() {
    let sandbox = tree();
    std::fs::write(sandbox.path("other"), compress(b"new\n")).unwrap();
    let script = "arith -r d; cat other >d/a.arith; touch -r d/a d/a.arith
        sleep 0.02; echo edit >d/b; ln d/c link; chmod 644 d/c.arith
        arith -dr --update d; cat d/a d/b; test link -ef d/c
        arith -drv --update d 2>&1 | grep -c skipped";
    assert_eq!(sandbox.prints(script), "new\nedit\n3\n");
}

#[test]
fn a_range_or_a_rescue_is_no_finished_output() {
    let sandbox = tree();
    sandbox.ok("touch -d 2001-01-01 d/a; arith -m d/a; rm d/a");
    for refused in ["expand -m --length 1", "-dm --offset 1", "recover -m", "expand"] {
        let output = sandbox.run(&format!("arith {refused} --update d/a.arith"));
        assert_eq!(output.status.code(), Some(2), "{refused}");
    }
    let report =
        sandbox.prints("arith -dm --length 1 d/a.arith; arith -dmv --update d/a.arith 2>&1");
    assert_eq!(report, "d/a.arith: skipped, since its output is newer\n");
}

/// The signal comes with the sync of the first file's folder, and all other files are skipped.
#[test]
#[cfg(target_os = "linux")]
fn a_signal_is_heeded_after_a_file_has_been_written() {
    let sandbox = tree();
    if sandbox.allows("strace -o /dev/null true") {
        let script = "arith -r d; rm d/a.arith; ulimit -d 400000
            (strace -o /dev/null -e inject=fsync:signal=TERM:when=2 arith -r --update d; exit $?) 2>/dev/null ||
            echo $?; arith -dc d/a.arith";
        assert_eq!(sandbox.prints(script), "143\n1\n");
    }
}
