//! Each rule of a coded block has its name.

use arith::{Damage, Error, Flaw};

use crate::common;

/// The worked block of the format's page.
const DATA: &[u8] = b"baaaabaaaabaaaabbaaabaaaaaabaaabbaaaaabaabaaaaab";

/// One coded block under valid checks, and an end record that states `total`.
fn forge(size: usize, payload: &[u8], total: u64) -> Vec<u8> {
    common::forge_stream(3, size, payload, DATA, total)
}

fn damage(file: &[u8]) -> Damage {
    match arith::expand_to_vec(file) {
        Err(Error::Damaged { damage, .. }) => damage,
        other => panic!("{other:?}"),
    }
}

fn payload() -> Vec<u8> {
    let file = common::framed(DATA);
    file[24..file.len() - 19].to_vec()
}

/// Bytes from a string of bits, filled with zeros.
fn bits(text: &str) -> Vec<u8> {
    let mut bits = arith::coder::Bits::default();
    text.bytes().filter(|&bit| bit != b' ').for_each(|bit| bits.push(bit == b'1'));
    bits.as_bytes().to_vec()
}

#[test]
fn each_rule_is_named() {
    // One segment, in which byte 0 has all the weight. Its words are 16 zeros.
    let table = "00000000 000000000000 1000000000001";
    let with_words = |words: &[u8]| [&bits(table), words].concat();
    let cases = [
        (vec![], Flaw::TablesCut),
        (bits("00000000 00000001"), Flaw::TablesCut),
        (bits("00000001"), Flaw::SegmentSize),
        (bits("00000000 0000000000000 1"), Flaw::LongNumber),
        (bits("00000000 1 00000000100000000"), Flaw::WeightsTooLow),
        (bits("00000000 000000000000 1000000000010"), Flaw::WeightsTooHigh),
        (bits(&format!("{table} 1")), Flaw::FillBits),
        (with_words(&[0; 33]), Flaw::PartOfAWord),
        (with_words(&[0; 30]), Flaw::WordsRunOut),
        (with_words(&[0; 34]), Flaw::WordsLeftOver),
        (with_words(&[0xff; 32]), Flaw::NoOwner),
        (with_words(&[1; 32]), Flaw::CodeLeftOver),
    ];
    for (payload, flaw) in cases {
        assert_eq!(damage(&forge(64, &payload, 64)), Damage::BadPayload(flaw));
    }
    assert_eq!(damage(&forge(64, &with_words(&[0; 32]), 64)), Damage::BadChecksum);
}

#[test]
fn a_wrong_total_is_no_lost_block() {
    assert_eq!(forge(48, &payload(), 48), common::framed(DATA));
    let wrong = Damage::WrongTotal { stated: 65, found: 48 };
    assert_eq!(damage(&forge(48, &payload(), 65)), wrong);
}

#[test]
fn the_page_shows_the_real_block() {
    let page = include_str!("../../docs/framed-format.md");
    let hex: Vec<String> = common::framed(DATA).iter().map(|byte| format!("{byte:02x}")).collect();
    let block = page.split("```text\n").find(|block| block.starts_with("preamble")).unwrap();
    let rows = block.split("```").next().unwrap().lines();
    assert!(rows.flat_map(|row| row.split_whitespace().skip(1)).eq(&hex));
    assert!(page.contains(str::from_utf8(DATA).unwrap()));
}

#[test]
#[cfg(feature = "cli")]
fn the_command_gives_the_details() {
    let stray = [&common::framed(DATA)[..], b"\n"].concat();
    let files = [
        ("cut", &forge(64, &[], 64)[..]),
        ("total", &forge(48, &payload(), 65)),
        ("stray", &stray),
    ];
    let sandbox = common::Sandbox::with(&files);
    for (name, message) in [
        ("cut", "cut: damaged: the bits of the tables run out in the block at offset 5\n"),
        ("total", "the blocks hold 48 bytes, but the end record states 65 at offset"),
        ("stray", "neither padding nor a whole stream; to ignore them, see --lenient\n"),
    ] {
        sandbox.refuses(sandbox.arith("test").arg(name), &[message]);
    }
}
