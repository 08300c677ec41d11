//! Holds the vector kernels equal to the portable ones, on good blocks and on damaged ones.

use proptest::prelude::*;
use rand::RngExt;

use super::compress::Framer;
use super::format::{MAGIC, MAX_BLOCK, VERSION};
use super::frame::{Chain, Frame, HEADER_LEN, Kind, digest};
use super::order0::lanes;
use super::order0::lanes::rows::WIDE_FROM;
use super::order0::segment::{self, Segment};
use super::order0::table::WeightTable;
use super::order0::{TOTAL, UNIT};
use crate::cpu::histogram;
use crate::cpu::simd::Simd;
use crate::error::{Damage, Error};
use crate::io::bits::{BitReader, Bits};
use crate::stream::expander::{Expander, Rules};
use crate::testing;

/// Compresses and expands on every engine, which must all agree. Returns the stream.
fn round_trip(data: &[u8]) -> Vec<u8> {
    let [first, others @ ..] = testing::engines().map(|engine| {
        let mut packed = Vec::new();
        let mut back = Vec::new();
        Framer::new(Kind::Coded, None, None, engine).compress(data, &mut packed, None).unwrap();
        Expander::new(&packed[..], Rules::default(), engine.into()).write_to(&mut back).unwrap();
        assert!(back == data, "{} bytes, {engine:?}", data.len());
        packed
    });
    assert!(others.iter().all(|other| *other == first), "{} bytes", data.len());
    first
}

/// The words of `data` under any `segments`, the same from every instruction set.
fn words_of(data: &[u8], segments: &[Segment]) -> Vec<u8> {
    let [first, others @ ..] = testing::instruction_sets().map(|simd| {
        let mut encoder = lanes::RowEncoder::new(simd);
        let mut back = vec![0; data.len()];
        let parts = Vec::from_iter(segment::with_bytes(segments, data));
        let length = encoder.encode(&parts, &[]);
        let words = encoder.output[..length].to_vec();
        assert!(
            lanes::decode(&words, segments, &mut back, simd).is_ok() && back == data,
            "{simd:?}"
        );
        words
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

/// A stream of one block with valid checks, whatever its payload.
fn forge(frame: Frame, payload: &[u8]) -> Vec<u8> {
    let mut chain = Chain::default();
    let end = Frame { digest: frame.size as u64, ..Frame::default() };
    [&MAGIC[..], &[VERSION], &chain.write(frame), payload, &chain.write(end)].concat()
}

/// The damage in `file`, on which every engine must agree, having written nothing.
fn damage_in(file: &[u8]) -> Damage {
    let [first, others @ ..] = testing::engines().map(|engine| {
        let mut output = Vec::new();
        match Expander::new(file, Rules::default(), engine.into()).write_to(&mut output) {
            Err(Error::Damaged { offset: 5, damage }) if output.is_empty() => damage,
            other => panic!("{other:?}, {engine:?}"),
        }
    });
    assert_eq!(others, [first; 3]);
    first
}

proptest! {
    #![proptest_config(testing::config(150))]

    #[test]
    fn any_data(data in testing::data(300_000)) {
        round_trip(&data);
    }

    /// The rarest bytes come as often as the commonest, so words are taken at the highest rate.
    #[test]
    fn any_table(odds in testing::odds(), len in WIDE_FROM - 9000..90_000, seed: u64) {
        let table = WeightTable::fit(&std::array::from_fn(|byte| odds.get(byte).copied().unwrap_or(0)));
        let data = testing::draw(&table.0.map(|weight| u32::from(weight > 0)), len, seed);
        words_of(&data, &[Segment { size: len, table }]);
    }

    #[test]
    fn tables_fit_and_read_back(data in testing::data(100_000).prop_filter("empty", |data| !data.is_empty())) {
        let counts = histogram::count(&data, Simd::Portable);
        let table = WeightTable::fit(&counts);
        prop_assert_eq!(table.0.iter().map(|&weight| u32::from(weight)).sum::<u32>(), TOTAL);
        prop_assert_eq!(table.0.map(|weight| weight > 0), counts.map(|count| count > 0));
        let mut bits = Bits::default();
        table.write(&mut bits);
        prop_assert_eq!(WeightTable::read(&mut BitReader::new(bits.as_bytes())).ok(), Some(table));
    }
}

#[test]
fn sizes_around_every_boundary() {
    let odds: Vec<u32> = (1..40).map(|rank| 4000 / (rank * rank)).collect();
    let data = testing::draw(&odds, 2 * MAX_BLOCK + 70, 1);
    let near = |boundary: usize, reach: usize| boundary.saturating_sub(reach)..=boundary + reach;
    let small = [0, UNIT, 4 * UNIT, WIDE_FROM, 2 * WIDE_FROM]
        .into_iter()
        .flat_map(|boundary| near(boundary, 130));
    for len in
        small.chain(near(MAX_BLOCK, 2)).chain([MAX_BLOCK - 64, MAX_BLOCK + 64, 2 * MAX_BLOCK])
    {
        round_trip(&data[..len]);
    }
}

#[test]
fn a_carry_crosses_tiles() {
    // The middle byte closes in on a point from below, in words of all ones. A last byte above the
    // point then turns them all to zeros.
    let table =
        WeightTable::fit(&std::array::from_fn(|byte| [1, 2, 1].get(byte).copied().unwrap_or(0)));
    let segments = [Segment { size: 64 * 5000, table }];
    for (last, run) in [(0, 0xff), (2, 0x00)] {
        let words = words_of(&[vec![1; 64 * 4999], vec![last; 64]].concat(), &segments);
        assert!(words[1000..39_000].iter().all(|&byte| byte == run));
    }
}

#[test]
fn mutations_behind_valid_headers() {
    for seed in 0..1500 {
        let mut rng = testing::rng(seed);
        let size = if seed % 3 == 0 {
            rng.random_range(200..9000)
        } else {
            WIDE_FROM + rng.random_range(0..9000)
        };
        let data = [
            testing::draw(&[9, 5, 1, 1], size / 2, seed),
            testing::draw(&[0, 1, 30, 2, 2, 7], size - size / 2, seed),
        ]
        .concat();
        let (segments, _) =
            segment::choose(crate::cpu::histogram::count, &data, segment::STEP, Simd::Portable);
        let mut tables = Bits::default();
        segment::write(&segments, &mut tables);
        let original = [tables.as_bytes(), &words_of(&data, &segments)].concat();

        let mut payload = original.clone();
        let place =
            rng.random_range(0..[16, 300, usize::MAX][seed as usize / 5 % 3].min(payload.len()));
        match seed % 5 {
            0 => payload[place] ^= 1 << rng.random_range(0..8),
            1 => payload[place..].fill(rng.random_range(0..=1) * 0xff),
            2 => rng.fill(&mut payload[place..]),
            3 => payload.truncate(place),
            _ => payload.insert(place, rng.random()),
        }
        if payload != original {
            let frame = Frame {
                kind: Kind::Coded,
                size,
                length: payload.len(),
                digest: digest(&original, &data),
            };
            assert!(matches!(
                damage_in(&forge(frame, &payload)),
                Damage::BadPayload(_) | Damage::BadChecksum
            ));
        }
    }
}

#[test]
fn sizes_are_checked_before_the_payload_is_read() {
    let most = (1 << 24) - 1;
    let cases = [
        (Kind::Run, MAX_BLOCK + 1, 1),
        (Kind::Run, 0, 1),
        (Kind::Run, 9, 0),
        (Kind::Stored, most, most),
        (Kind::Stored, 9, 8),
        (Kind::Coded, 9, 9),
        (Kind::Coded, 9, most),
        (Kind::End, 0, 1),
        (Kind::End, 1, 0),
    ];
    for (kind, size, length) in cases {
        let file = forge(Frame { kind, size, length, digest: 0 }, &[]);
        assert_eq!(
            damage_in(&file[..5 + HEADER_LEN]),
            Damage::BadSizes { size: size as u32, length: length as u32 }
        );
    }
}

#[test]
fn the_end_record_states_the_size() {
    let damage = damage_in(&forge(Frame { digest: 1, ..Frame::default() }, &[]));
    assert_eq!(damage, Damage::WrongTotal { stated: 1, found: 0 });
}
