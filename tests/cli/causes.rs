//! What the command says of a file that is not quite as a compressor wrote it.

use crate::common::{Mistake, Sandbox, compress, homework, noise, text};

#[test]
fn other_weights_are_a_warning_and_with_strict_an_error() {
    let data = text(9000);
    let sandbox = Sandbox::with(&[("in.arith", &homework(&data, Mistake::OtherWeights).file)]);
    let causes = "in.arith: damaged, or written with other weights than ARITH.C's";
    for command in ["expand in.arith out", "recover in.arith out", "test in.arith", "info in.arith"]
    {
        sandbox.fails(&format!("arith {command} --strict"), &[causes]);
        let warning = sandbox.prints(&format!("arith {command} 2>&1 >/dev/null"));
        assert!(warning.contains(causes) && warning.lines().count() == 1, "{warning}");
    }
    assert!(sandbox.read("out") == data);
    let warnings = sandbox.prints("cp in.arith b.arith; arith expand -m in.arith b.arith 2>&1");
    assert_eq!(warnings.matches("other weights").count(), 2);
}

/// The book's HUFF.C writes such files.
#[test]
fn other_bits_behind_the_same_header_do_not_pass_as_lenient() {
    let packed = compress(&text(9000));
    let header = arith::Options::new().inspect(&packed[..]).unwrap().parts.header_bytes as usize;
    for len in 20_000..20_010 {
        let sandbox = Sandbox::with(&[("in", &[&packed[..header], &noise(len)].concat())]);
        assert!(sandbox.prints("arith test --lenient in 2>&1").contains("other weights"));
    }
}

#[test]
fn a_stream_without_its_spare_zeros_needs_lenient() {
    let data = text(9000);
    let sandbox = Sandbox::with(&[("in", &homework(&data, Mistake::NoSpareZeros).file)]);
    sandbox.fails("arith expand in out", &["sixteen spare zeros", "--lenient accepts it"]);
    assert!(sandbox.ok("arith expand --lenient --strict in") == data);
}
