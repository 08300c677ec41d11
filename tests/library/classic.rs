//! The classic format through the library: pinned files, damage, and awkward readers.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use arith::{Damage, Error, Options, reference};

use crate::common::{self, compress, expand, noise, pinned, text};
use rand::RngExt;

#[test]
fn golden_files_both_ways() {
    for (name, raw, packed) in pinned("classic", 22) {
        assert!(compress(&raw) == packed && reference::compress(&raw) == packed, "{name}");
        assert!(
            expand(&packed).unwrap() == raw && reference::expand(&packed).unwrap() == raw,
            "{name}"
        );
    }
}

#[track_caller]
fn damage_in(file: &[u8]) -> (u64, Damage) {
    match expand(file) {
        Err(Error::Damaged { offset, damage }) => (offset, damage),
        other => panic!("{other:?}"),
    }
}

#[test]
fn header_checks() {
    assert_eq!(damage_in(&[9, 8]), (0, Damage::BackwardRun { first: 9, last: 8 }));
    assert_eq!(damage_in(&[5, 6, 1, 1, 6, 6, 1, 0]), (4, Damage::RunOutOfOrder { first: 6 }));
    let heavy = [&[0, 255][..], &[64; 256], &[0; 9]].concat();
    assert_eq!(damage_in(&heavy), (0, Damage::TotalTooLarge { total: 16385 }));
}

#[test]
fn every_bit_of_the_ending_is_checked() {
    for len in 0..40 {
        let packed = compress(&text(len));
        for bit in 0..18 {
            let mut damaged = packed.clone();
            damaged[packed.len() - 1 - bit / 8] ^= 1 << (bit % 8);
            assert!(expand(&damaged).is_err(), "length {len}, bit {bit}");
        }
    }
    assert_eq!(damage_in(&[0xff, 0xff, 0, 0, 0x40, 0, 1]), (6, Damage::BadEnding));
}

#[test]
fn every_truncation_is_an_error() {
    for data in [text(5000), vec![0; 9000], noise(700), Vec::new()] {
        let packed = compress(&data);
        let header = Options::new().inspect(&packed[..]).unwrap().parts.header_bytes as usize;
        for len in 0..packed.len() {
            let damage = if len < header { Damage::TruncatedHeader } else { Damage::Truncated };
            let (offset, found) = damage_in(&packed[..len]);
            // The two spare bytes are zeros, and so may be the byte before them.
            let lacks_only_zeros =
                packed.len() - len <= 3 && packed[len..].iter().all(|&it| it == 0);
            assert_eq!(offset, len as u64);
            assert!(
                found == damage || found == Damage::NoSpareZeros && lacks_only_zeros,
                "{found}"
            );
            assert!(found == Damage::NoSpareZeros || packed.len() - len > 2, "{found}");
        }
    }
}

#[test]
fn nearly_every_bit_flip_is_an_error() {
    let packed = compress(&text(16_000));
    let mut rng = common::rng(1);
    let missed = (0..2000).filter(|_| {
        let mut damaged = packed.clone();
        damaged[rng.random_range(0..packed.len())] ^= 1 << rng.random_range(0..8);
        expand(&damaged).is_ok()
    });
    assert!(missed.count() <= 20);
}

#[test]
fn joined_streams_expand_to_the_joined_data() {
    // The second to fourth begin with bytes that padding also has.
    let parts =
        [text(3000), vec![0; 500], vec![0x1a; 26], vec![0, 1], Vec::new(), noise(300_000), text(7)];
    let joined: Vec<u8> = parts.iter().flat_map(|part| compress(part)).collect();
    assert!(expand(&joined).unwrap() == parts.concat());
}

#[test]
fn padding_is_ignored() {
    let packed = compress(b"text");
    for pad in [0x00, 0x1a] {
        for len in [1, 2, 3, 4, 5, 6, 127, 600_000] {
            let padded = [packed.clone(), vec![pad; len]].concat();
            let summary = arith::expand(&padded[..], io::sink()).unwrap();
            assert_eq!((summary.original, summary.compressed), (4, packed.len() as u64));
            assert!(expand(&padded[packed.len()..]).is_err(), "padding alone is no file");
        }
    }
}

#[test]
fn other_trailing_bytes_need_lenient() {
    let packed = compress(b"text");
    for tail in [&b"\n"[..], b"junk", &[0, 0x1a], &[[0; 5000], [1; 5000]].concat(), &packed[..9]] {
        let file = [&packed, tail].concat();
        assert!(
            matches!(expand(&file), Err(Error::Trailing { offset, .. }) if offset == packed.len() as u64)
        );
        let mut data = Vec::new();
        Options::new().lenient(true).expand(&file[..], &mut data).unwrap();
        assert_eq!(data, b"text");
    }
}

/// Gives one byte at a time, with an interruption before each.
struct Halting<'a>(&'a [u8], bool);

impl Read for Halting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut buffer[..1]) }
    }
}

#[test]
fn short_and_interrupted_reads() {
    let data = text(20_000);
    let mut packed = Vec::new();
    let mut back = Vec::new();
    arith::compress(Halting(&data, false), &mut packed).unwrap();
    arith::expand(Halting(&packed, false), &mut back).unwrap();
    assert!(packed == compress(&data) && back == data);
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("bad sector"))
    }
}

#[test]
fn a_read_error_is_never_taken_for_the_end() {
    let packed = [compress(&text(500)), vec![0; 9]].concat();
    for len in 0..=packed.len() {
        assert!(
            matches!(arith::expand(packed[..len].chain(Broken), io::sink()), Err(Error::Read(_))),
            "{len}"
        );
    }
    assert!(matches!(arith::compress(packed.chain(Broken), io::sink()), Err(Error::Read(_))));
}

/// A file that gets new contents when it is rewound.
struct Changing(Cursor<Vec<u8>>, Vec<u8>);

impl Read for Changing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Changing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if matches!(to, SeekFrom::Start(_)) {
            self.0 = Cursor::new(self.1.clone());
        }
        self.0.seek(to)
    }
}

#[test]
fn input_that_changes_between_the_passes() {
    for len in [1000, 6_000_000] {
        let before = text(len);
        let outcome = |after: &[u8]| {
            let mut packed = Vec::new();
            let input = Changing(Cursor::new(before.clone()), after.to_vec());
            Options::new().compress_seekable(input, &mut packed).map(|_| expand(&packed).unwrap())
        };
        let reversed: Vec<u8> = before.iter().rev().copied().collect();
        assert!(outcome(&reversed).unwrap() == reversed);
        assert!(outcome(&[&before[..], b"\x01grown"].concat()).unwrap() == before);
        assert!(matches!(outcome(&before[1..]), Err(Error::InputChanged)));
        let with_other_counts = Vec::from_iter(before.iter().map(|&byte| byte.max(b'a')));
        assert!(matches!(outcome(&with_other_counts), Err(Error::InputChanged)));
        for (index, byte) in [(0, 0x00), (len / 3, 0x40), (len - 1, 0xff)] {
            let mut after = before.clone();
            after[index] = byte;
            assert!(matches!(outcome(&after), Err(Error::InputChanged)));
        }
    }
}

#[test]
fn lenient_supplies_the_spare_zeros_and_nothing_else() {
    let lenient = Options::new().lenient(true);
    for data in (0..60).map(text).chain([text(70_000), vec![0; 9000], noise(700)]) {
        let packed = compress(&data);
        for missing in [1, 2] {
            let cut = &packed[..packed.len() - missing];
            let mut back = Vec::new();
            let summary = lenient.expand(Halting(cut, false), &mut back).unwrap();
            assert!(back == data && !summary.has_other_weights, "{} bytes", data.len());
            let error = Options::new().expand_to_vec(cut).unwrap_err();
            assert!(matches!(error, Error::Damaged { damage: Damage::NoSpareZeros, .. }));
        }
    }
    let packed = compress(&text(3000));
    for len in packed.len() - 200..packed.len() - 3 {
        assert!(lenient.expand_to_vec(&packed[..len]).is_err(), "{len}");
    }
}
