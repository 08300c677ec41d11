//! The sorted format through the library and the command.

use arith::{Damage, Error, Format, Options};

use crate::common::{self, expand, pinned};
#[cfg(feature = "sort")]
use crate::common::{framed, noise, text};

#[cfg(feature = "sort")]
const MIB: usize = 1 << 20;

fn sorted(data: &[u8]) -> Result<Vec<u8>, Error> {
    Options::new().format(Format::Sorted).compress_to_vec(data)
}

#[test]
fn the_kind_is_pinned() {
    for (name, raw, packed) in pinned("sorted-v1", 4) {
        assert!(expand(&packed).unwrap() == raw, "{name}");
        assert_eq!(Options::new().inspect(&packed[..]).unwrap().parts.sorted_blocks, 1);
        // An encoder may choose better one day. Until it means to, this holds on every system.
        match sorted(&raw) {
            Ok(again) => assert!(again == packed, "{name}"),
            Err(error) => {
                assert!(cfg!(not(feature = "sort")) && matches!(error, Error::CannotSort))
            }
        }
    }
}

#[test]
fn each_filter_is_pinned() {
    let mut filters = 0;
    for (name, raw, packed) in pinned("filters-v1", 4) {
        assert!(expand(&packed).unwrap() == raw, "{name}");
        assert!(cfg!(not(feature = "sort")) || sorted(&raw).unwrap() == packed, "{name}");
        filters |= packed[common::blocks(&packed)[0].payload.start];
    }
    assert_eq!(filters & !3, 8 | 16 | 32 | 64);
}

#[test]
#[cfg(feature = "sort")]
fn it_is_never_larger_than_numeric() {
    for (name, raw, _) in pinned("numeric-v1", 7) {
        let numeric = Options::new().format(Format::Numeric).compress_to_vec(&raw).unwrap();
        let packed = sorted(&raw).unwrap();
        assert!(packed.len() <= numeric.len() && expand(&packed).unwrap() == raw, "{name}");
    }
}

#[test]
fn every_flip_and_cut_is_an_error() {
    let packed = std::fs::read(common::testdata("sorted-v1/worked.arith")).unwrap();
    for bit in 0..8 * packed.len() {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(matches!(expand(&damaged), Err(Error::Damaged { .. })), "bit {bit}");
    }
    for len in 1..packed.len() {
        assert!(matches!(
            expand(&packed[..len]),
            Err(Error::Damaged { damage: Damage::Truncated, .. })
        ));
    }
}

#[test]
#[cfg(feature = "sort")]
fn what_sorting_does_not_help_is_framed() {
    for data in [Vec::new(), b"x".to_vec(), b"short".to_vec(), vec![0; 9000], noise(2 * MIB + 9)] {
        assert!(sorted(&data).unwrap() == framed(&data));
    }
}

#[test]
#[cfg(feature = "sort")]
fn noise_that_repeats_shrinks() {
    let data = noise(MIB).repeat(9);
    let packed = sorted(&data).unwrap();
    assert!(packed.len() < MIB * 105 / 100 && expand(&packed).unwrap() == data);
}

#[test]
#[cfg(feature = "sort")]
fn several_blocks_are_the_same_by_every_way() {
    use std::io::Write;

    let data = [text(300_000).repeat(52), vec![0; 15 * MIB], b"ab".repeat(MIB)].concat();
    let packed = sorted(&data).unwrap();
    let options = Options::new().format(Format::Sorted).threads(1);
    let mut encoder = arith::framed::Encoder::with_options(Vec::new(), &options);
    data.chunks(77_777).try_for_each(|chunk| encoder.write_all(chunk)).unwrap();
    assert!(encoder.finish().unwrap() == packed);
    assert_eq!(options.inspect(&packed[..]).unwrap().parts.sorted_blocks, 3);
    let joined = [&packed[..], &framed(b"a"), &common::compress(b"b")].concat();
    assert!(expand(&joined).unwrap() == [&data[..], b"ab"].concat());
}

#[test]
#[cfg(all(feature = "sort", feature = "cli", unix))]
fn the_command_takes_it() {
    let sandbox = common::Sandbox::with(&[("in", &text(90_000))]);
    for way in ["compress --best in", "--format sorted <in", "--format framed --best <in"] {
        assert!(sandbox.ok(&format!("arith {way}")) == sorted(&text(90_000)).unwrap(), "{way}");
    }
    assert!(sandbox.ok("arith --best --format framed <in") == framed(&text(90_000)));
    sandbox.ok(
        "tar -I 'arith --best' -cf a in; arith test a; tar -I 'arith --best' -xOf a | cmp - in",
    );
    let shown = sandbox.prints("arith info a; arith info --json a");
    for part in ["format      sorted", "0 run, 1 sorted)", r#""sorted_blocks":1"#] {
        assert!(shown.contains(part), "{shown}");
    }
}
