//! `-m` on many files, which must end as if it took them one by one.

use crate::common::{self, Sandbox, compress, text};

/// The files `f000` to `f299`, of which every hundredth is too large for a batch.
fn folder() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for number in 0..300 {
        std::fs::write(sandbox.path(format!("f{number:03}")), content(number)).unwrap();
    }
    sandbox
}

fn content(number: usize) -> Vec<u8> {
    text(if number % 100 == 50 { 1_100_000 } else { 7 * number })
}

#[test]
fn every_file_is_converted_under_any_limit_on_descriptors() {
    let sandbox = folder();
    for (limit, threads) in [(1024, 0), (64, 0), (64, 1), (12, 0)] {
        sandbox
            .ok(&format!("rm -f *.arith; ulimit -n {limit}; arith compress -m -T{threads} f???"));
        for number in 0..300 {
            assert!(sandbox.read(format!("f{number:03}.arith")) == compress(&content(number)));
        }
    }
    sandbox.ok("rm f???; ulimit -n 64; arith expand -m *.arith");
    assert!((0..300).all(|number| sandbox.read(format!("f{number:03}")) == content(number)));
    assert_eq!(sandbox.names().len(), 600);
}

#[test]
fn messages_keep_the_order_of_the_names() {
    let sandbox = folder();
    let script = "echo | tee f007.arith >f140.arith; arith compress -mv f0?? missing f[12]?? 2>&1 || echo $?";
    let shown = sandbox.prints(script);
    let names =
        shown.lines().map(|line| line.trim_start_matches("arith: ").split([':', '.']).next());
    let mut expected = Vec::from_iter((0..300).map(|number| format!("f{number:03}")));
    expected.insert(100, "missing".into());
    expected.push("1".into());
    assert_eq!(Vec::from_iter(names.flatten()), expected);
    assert_eq!(shown.matches("already exists").count(), 2);
}

#[test]
fn a_later_name_sees_what_an_earlier_one_wrote() {
    let sandbox = Sandbox::with(&[("a", b"new"), ("a.arith", b"old"), ("b", b"b")]);
    sandbox.ok("arith compress -mf a a.arith 2>/dev/null");
    assert!(sandbox.read("a.arith.arith") == compress(&compress(b"new")));
    let twice = sandbox
        .prints("arith compress -m b ./b; rm b.arith; arith compress -mn b ./b 2>&1 || echo $?");
    assert_eq!(twice, "arith: ./b.arith: already exists; use -f in place of -n to replace it\n1\n");
    sandbox.ok("rm a a.arith; arith expand -m a.arith.arith a.arith");
    assert_eq!(sandbox.read("a"), b"new");
}

#[test]
fn a_fifo_is_opened_once_and_a_large_output_is_whole() {
    let sandbox = Sandbox::with(&[("a", b"a"), ("z.arith", &common::framed(&vec![0; 20 << 20]))]);
    sandbox.ok("mkfifo fifo; printf text >fifo & arith compress -m a fifo; wait $!");
    assert!(sandbox.read("fifo.arith") == compress(b"text"));
    sandbox.ok("arith expand -mf z.arith a.arith");
    assert_eq!(sandbox.read("z").len(), 20 << 20);
}

#[test]
#[cfg(target_os = "linux")]
fn no_name_is_given_before_its_data_is_synced() {
    let sandbox = folder();
    if !sandbox.allows("strace -o /dev/null true") {
        return;
    }
    let calls = "fsync,syncfs,linkat,rename,renameat,renameat2";
    let log = sandbox
        .prints(&format!("strace -fy -o log -e {calls} arith compress -m f0[0-3]?; cat log"));
    let is_sync = |line: &&str| line.contains("fsync(") || line.contains("syncfs(");
    let lines = Vec::from_iter(log.lines());
    let first = lines.iter().position(|line| line.contains("f000.arith")).unwrap();
    let (before, after) = lines.split_at(first);
    let syncs = before.iter().copied().filter(is_sync).count();
    assert!(syncs == 40 || syncs == 1 && log.contains("syncfs("), "{log}");
    assert_eq!(after.iter().copied().filter(is_sync).count(), 1, "{log}");

    // If the disk fails, each file gets its own error, and none appears.
    let failing =
        "strace -fo /dev/null -e inject=fsync,syncfs:error=EIO arith compress -m f1[0-3]?";
    let shown = sandbox.prints(&format!("{failing} 2>&1 || ls f1*"));
    assert_eq!(shown.matches("cannot write").count(), 40, "{shown}");
    assert!(sandbox.names().iter().all(|name| !name.starts_with("f1") || !name.ends_with("arith")));
}
