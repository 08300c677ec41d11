//! The framed format through the library.

use std::io::{self, ErrorKind, Read, Write};

use arith::framed::{Decoder, Encoder};
use arith::{Damage, Error, Options};

use crate::common::{self, expand, framed, noise, pinned, text};

const BLOCK: usize = 1 << 20;

/// One block for each part. Returns the magic and version, each block's record, and the end record.
fn records(parts: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new());
    let mut cuts = vec![0, 5];
    for part in parts {
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        cuts.push(encoder.get_ref().len());
    }
    let packed = encoder.finish().unwrap();
    cuts.push(packed.len());
    cuts.windows(2).map(|cut| packed[cut[0]..cut[1]].to_vec()).collect()
}

fn every_kind() -> Vec<Vec<u8>> {
    vec![text(700), vec![7; 50], vec![7; 50], noise(40), [vec![0; 33_000], text(300)].concat()]
}

/// Asserts that `file` is refused with an offset, and that all output before that is whole `parts`.
#[track_caller]
fn refused(file: &[u8], parts: &[Vec<u8>]) -> (u64, Damage) {
    let mut output = Vec::new();
    let result = Options::new().threads(1).expand(file, &mut output);
    assert!((0..=parts.len()).any(|count| output == parts[..count].concat()), "unverified output");
    match result {
        Err(Error::Damaged { offset, damage }) => (offset, damage),
        other => panic!("{other:?}"),
    }
}

#[test]
fn version_1_is_pinned() {
    for (name, raw, packed) in pinned("framed-v1", 6) {
        assert!(expand(&packed).unwrap() == raw, "{name}");
    }
}

/// An encoder may choose better tables one day. Until it means to, this holds on every system.
/// A decoder that is nearly right passes all that the encoder writes, but not these.
#[test]
fn the_edges_of_the_specification_are_pinned() {
    for (name, raw, packed) in pinned("edges-v1", 3) {
        assert!(expand(&packed).unwrap() == raw, "{name}");
    }
}

#[test]
fn the_encoder_writes_the_pinned_bytes() {
    for (name, raw, packed) in pinned("framed-v1", 6) {
        assert!(framed(&raw) == packed, "{name}");
    }
}

#[test]
fn overhead_is_small() {
    assert_eq!(framed(b"").len(), 24);
    assert_eq!(framed(&noise(3 * BLOCK)).len(), 24 + 3 * (19 + BLOCK));
    assert_eq!(framed(&vec![0; 3 * BLOCK]).len(), 24 + 3 * 20);
    // Two halves of two values each need one bit a byte, given a table each.
    let halves: Vec<u8> = noise(BLOCK)
        .iter()
        .enumerate()
        .map(|(index, byte)| byte % 2 + 2 * (index / (BLOCK / 2)) as u8)
        .collect();
    assert!(framed(&halves).len() < BLOCK / 8 + 1000);
}

#[test]
fn every_bit_flip_is_an_error() {
    let packed = records(&every_kind()).concat();
    for bit in 0..8 * packed.len() {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(refused(&damaged, &every_kind()).0 <= bit as u64 / 8, "bit {bit}");
    }
}

#[test]
fn every_truncation_is_an_error() {
    let packed = records(&every_kind()).concat();
    for len in 1..packed.len() {
        assert_eq!(refused(&packed[..len], &every_kind()), (len as u64, Damage::Truncated));
    }
}

#[test]
fn lost_repeated_swapped_and_foreign_blocks_are_errors() {
    let parts = every_kind();
    let mut other_parts = every_kind();
    other_parts[0].reverse();
    let whole = records(&parts);
    let other = records(&other_parts);
    let offset = |index: usize| whole[..index].concat().len() as u64;
    for index in 1..=parts.len() {
        let edited = |edit: &dyn Fn(&mut Vec<Vec<u8>>)| {
            let mut records = whole.clone();
            edit(&mut records);
            refused(&records.concat(), &parts)
        };
        assert_eq!(
            edited(&|records| drop(records.remove(index))),
            (offset(index), Damage::BadRecord)
        );
        assert_eq!(
            edited(&|records| records.insert(index, whole[index].clone())),
            (offset(index + 1), Damage::BadRecord)
        );
        assert_eq!(
            edited(&|records| records.swap(index, index + 1)),
            (offset(index), Damage::BadRecord)
        );
        assert_eq!(
            edited(&|records| records[index + 1].clone_from(&other[index + 1])),
            (offset(index + 1), Damage::BadRecord)
        );
    }
}

#[test]
fn an_unknown_version_or_kind_is_named() {
    let message = |place: usize| {
        let mut packed = framed(b"text");
        packed[place] = 9;
        expand(&packed).unwrap_err().to_string()
    };
    assert!(message(4).ends_with("newer arith: unknown format version 9 at offset 4"));
    assert!(message(5).ends_with("newer arith: unknown block kind 9 at offset 5"));
}

#[test]
fn streams_of_both_formats_join() {
    let parts = [text(9), text(BLOCK + 5), Vec::new(), text(400_000), noise(600_000), text(3)];
    for classic in [0, 1] {
        let pack = |(index, part): (usize, &Vec<u8>)| {
            if index % 2 == classic { common::compress(part) } else { framed(part) }
        };
        let joined: Vec<u8> = parts.iter().enumerate().flat_map(pack).chain([0; 700]).collect();
        assert!(expand(&joined).unwrap() == parts.concat());
    }
}

#[test]
fn lenient_ignores_only_what_follows_the_framed_streams() {
    let mut file = [framed(b"one"), framed(b"two"), b"junk".to_vec()].concat();
    assert!(matches!(expand(&file), Err(Error::Trailing { .. })));
    let lenient = Options::new().lenient(true);
    let mut data = Vec::new();
    lenient.expand(&file[..], &mut data).unwrap();
    assert_eq!(data, b"onetwo");
    file[24] ^= 1;
    assert!(lenient.expand(&file[..], io::sink()).is_err());
}

#[test]
fn adapters_match_the_whole_input_calls() {
    let data = text(3 * BLOCK + 99);
    for threads in [1, 2] {
        let options = Options::new().threads(threads);
        let mut encoder = Encoder::with_options(Vec::new(), &options);
        data.chunks(77_777).try_for_each(|chunk| encoder.write_all(chunk)).unwrap();
        let packed = encoder.finish().unwrap();
        assert!(packed == framed(&data));

        let joined = [packed, common::compress(b"classic")].concat();
        let mut back = Vec::new();
        let mut decoder = Decoder::with_options(&joined[..], &options);
        decoder.read_to_end(&mut back).unwrap();
        assert!(back == [&data[..], b"classic"].concat() && decoder.read(&mut [0]).unwrap() == 0);
    }
}

#[test]
fn a_flushed_block_can_be_read_at_once() {
    let (reader, writer) = io::pipe().unwrap();
    let mut encoder = Encoder::new(writer);
    let mut decoder = Decoder::new(reader);
    for message in [b"ping", b"pong"] {
        let mut received = [0; 4];
        encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
        decoder.read_exact(&mut received).unwrap();
        assert_eq!(&received, message);
    }
    drop(encoder);
    assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_decoder_error_is_final() {
    let packed = framed(b"text");
    for (file, kind) in
        [(&packed[..30], ErrorKind::UnexpectedEof), (b"\x02\x01", ErrorKind::InvalidData)]
    {
        let mut decoder = Decoder::new(file);
        let error = decoder.read_to_end(&mut Vec::new()).unwrap_err();
        assert!(error.kind() == kind && error.get_ref().unwrap().is::<Error>(), "{error}");
        assert_eq!(decoder.read(&mut [0]).unwrap_err().kind(), kind);
    }
}

#[test]
fn an_encoder_that_failed_does_not_end_its_stream() {
    let mut room = [0; 500];
    let mut encoder = Encoder::new(&mut room[..]);
    assert_eq!(encoder.write_all(&noise(BLOCK)).unwrap_err().kind(), ErrorKind::WriteZero);
    assert!(encoder.finish().unwrap_err().to_string().contains("earlier write"));

    let mut packed = Vec::new();
    let panicked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut encoder = Encoder::new(&mut packed);
        encoder.write_all(b"half").and_then(|()| encoder.flush()).unwrap();
        panic!("the producer fails");
    }));
    assert!(panicked.is_err() && expand(&packed).is_err());
}
