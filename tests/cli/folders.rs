//! `-r`: the files below folders.

use crate::common::{Sandbox, compress};

fn tree() -> Sandbox {
    let sandbox = Sandbox::with(&[("outside", b"out"), ("packed", &compress(b"old"))]);
    sandbox.ok("mkdir -p d/b/deep d/empty; echo 1 >d/a; echo 2 >d/b/deep/x; echo 3 >d/c; mkfifo d/fifo
        ln -s ../outside d/link; ln -s .. d/up; cp packed d/old.arith; echo 4 >d/.arith-0123456789ab");
    sandbox
}

#[test]
fn regular_files_are_taken_in_order_and_once() {
    let sandbox = tree();
    let taken = sandbox.prints("arith compress -rv d/b d d/ 2>&1 | cut -d: -f1");
    assert_eq!(taken, "d/a\nd/b/deep/x\nd/c\n");
    let listed = sandbox.prints("arith test -r d; arith -lr d | awk '{print $NF}'");
    assert_eq!(listed, "name\nd/a.arith\nd/b/deep/x.arith\nd/c.arith\nd/old.arith\n(total)\n");
    assert_eq!(sandbox.prints("arith -drc d"), "1\n2\n3\nold");
    let restored = "rm d/a d/c d/b/deep/x; arith expand -r d; cat d/a d/b/deep/x d/c d/old";
    assert_eq!(sandbox.prints(restored), "1\n2\n3\nold");
    assert_eq!(sandbox.names(), ["d", "outside", "packed"]);
}

#[test]
fn its_own_outputs_are_not_read() {
    let sandbox = Sandbox::with(&[("twice", &compress(&compress(b"text")))]);
    sandbox.ok(
        "mkdir d; for n in $(seq 300); do cp twice d/$n.arith.arith; done; arith expand -r d d",
    );
    assert_eq!(sandbox.prints("ls d | wc -l").trim(), "600");
}

#[test]
fn no_file_is_replaced_without_force_and_no_link_is_written_through() {
    let sandbox = tree();
    sandbox.fails("cp packed d/a.arith; arith compress -r d", &["d/a.arith", "-f"]);
    sandbox.fails("ln -sf ../outside d/c.arith; arith compress -rf d", &["d/c.arith: is a link"]);
    assert_eq!(
        (sandbox.read("outside"), sandbox.read("d/a.arith")),
        (b"out".into(), compress(b"1\n"))
    );
}

#[test]
fn an_unreadable_folder_is_reported_and_the_rest_goes_on() {
    let sandbox = tree();
    // Root reads any folder, unless it gives that right up.
    let as_a_user = match sandbox.prints("id -u").trim() {
        "0" => "setpriv --bounding-set -all --inh-caps -all",
        _ => "",
    };
    if sandbox.allows(&format!("{as_a_user} true")) {
        let script =
            format!("chmod 0 d/b; trap 'chmod 700 d/b' EXIT; {as_a_user} arith compress -r d");
        sandbox.fails(&script, &["d/b: cannot read the folder"]);
        assert_eq!(sandbox.read("d/c.arith"), compress(b"3\n"));
    }
}
