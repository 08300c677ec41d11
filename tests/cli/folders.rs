//! `-r`: the files below folders.

use crate::common::{Sandbox, compress, noise};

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

#[test]
fn a_name_that_is_given_must_exist_whatever_its_suffix() {
    let sandbox = tree();
    sandbox.fails("arith compress -r d d.arith", &["d.arith: cannot open", "tar -I arith"]);
    for flags in ["-m", "-r", "-c", ""] {
        let script = format!("arith compress {flags} --exclude-compressed gone.gz");
        sandbox.fails(&script, &["gone.gz: cannot open"]);
    }
    let warning = sandbox.prints("cp packed d.arith; arith compress -rf d d.arith packed 2>&1");
    assert!(warning.starts_with("arith: d.arith: left as it is") && warning.lines().count() == 1);
}

#[test]
fn a_file_that_is_named_beside_its_folder_is_taken_once() {
    let names = "d/b/deep/x d d/a ./d/a d/link outside ./outside";
    let taken = tree().prints(&format!("arith compress -rv {names} 2>&1 | cut -d: -f1"));
    assert_eq!(taken, "d/a\nd/b/deep/x\nd/c\nd/link\noutside\n");
}

#[test]
fn a_closed_folder_above_does_not_matter() {
    let sandbox = tree();
    let as_a_user = match sandbox.prints("id -u").trim() {
        "0" => "setpriv --bounding-set -all --inh-caps -all",
        _ => "",
    };
    if sandbox.allows(&format!("{as_a_user} true")) {
        sandbox.ok(&format!(
            "shut=$PWD/d; cd d/b; chmod 0 $shut; trap 'chmod 700 $shut' EXIT
            {as_a_user} arith compress -r deep . deep/x"
        ));
        assert_eq!(sandbox.read("d/b/deep/x.arith"), compress(b"2\n"));
    }
}

/// The first file is larger than a pipe, so the walk waits there until the rest is read.
#[test]
fn what_changes_after_the_listing_is_neither_followed_nor_waited_for() {
    let changes = [
        "ln -sf ../outside d/c",
        "rm d/c; mkfifo d/c",
        "mv d/b moved; ln -s ../moved d/b",
        "rm -r d/b; mkfifo d/b",
    ];
    for change in changes {
        let sandbox = tree();
        std::fs::write(sandbox.path("d/a"), noise(3 << 20)).unwrap();
        let script =
            format!("arith -1rc d | {{ head -c 1 >/dev/null; {change}; cat >/dev/null; }}");
        let output = sandbox.run(&script);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), message.lines().count()), (Some(1), 1), "{message}");
        assert!(message.contains("has become a link or another kind of file"), "{message}");
    }
}

/// The first name is a FIFO, which holds the work up after a batch of names has been listed.
#[test]
fn no_output_is_written_through_a_folder_that_has_become_a_link() {
    let sandbox = tree();
    sandbox.ok("mkdir -p bait/deep; echo secret >bait/deep/x
        arith compress -r d/fifo d & { mv d/b moved; ln -s ../bait d/b; } >d/fifo; wait $!");
    assert_eq!(sandbox.prints("ls -A bait/deep; arith -dc moved/deep/x.arith"), "x\n2\n");
}

#[test]
fn a_tree_may_be_deeper_than_a_path_and_than_the_limit_on_descriptors() {
    let script = "n=$(printf %0100d 1); mkdir d
        (cd d; for level in $(seq 60); do echo $level >z; mkdir $n; cd $n; done)
        for limit in 14 40; do (ulimit -n $limit; arith compress -rf d); done; arith -drc d";
    let levels = String::from_iter((1..=60).rev().map(|level| format!("{level}\n")));
    assert_eq!(Sandbox::with(&[]).prints(script), levels);
}

#[test]
fn the_advice_under_no_clobber_is_true() {
    let sandbox = tree();
    sandbox.ok("arith compress -m d/a; touch -d 2001-01-01 d/a.arith");
    sandbox.fails("arith compress -mn d/a", &["use -f in place of -n to replace it"]);
    for flag in ["--update", "-f"] {
        sandbox.fails(&format!("arith compress -mn {flag} d/a"), &["; drop -n to replace it"]);
        sandbox.ok(&format!("arith compress -m {flag} d/a"));
    }
}

#[test]
fn finding_no_file_is_worth_a_word() {
    let sandbox = tree();
    for command in ["test -r d/b", "list -r d/b", "expand -r d/b", "compress -r d/empty"] {
        let warning = sandbox.prints(&format!("arith {command} 2>&1"));
        assert!(warning.starts_with("arith: -r found no file") && warning.lines().count() == 1);
    }
}
