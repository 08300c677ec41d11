//! Any sections on every instruction set, and hostile payloads.

use proptest::prelude::*;
use rand::RngExt;

use super::{NumericPacker, NumericUnpacker, RUN};
use crate::blocks::columns::{Column, Layout, Predictor, Section, Shape, WIDTHS};
use crate::blocks::order0::lanes;
use crate::error::Flaw;
use crate::testing;

/// What every instruction set makes of `payload`, on which all must agree.
fn unpacked(payload: &[u8], size: usize) -> Result<Vec<u8>, Flaw> {
    let [first, others @ ..] = testing::instruction_sets().map(|simd| {
        let mut data = vec![0; size];
        NumericUnpacker::new(simd).unpack(payload, &mut data).map(|_| data)
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

fn packed(sections: &[Section], data: &[u8]) -> Vec<u8> {
    let [first, others @ ..] = testing::instruction_sets().map(|simd| {
        let encoder = &mut lanes::RowEncoder::new(simd);
        let length = NumericPacker::new(simd).pack_as(sections, data, encoder);
        encoder.output[..length].to_vec()
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

/// Up to four sections of any layouts, within `size` bytes.
fn any_sections(size: usize, seed: u64) -> Vec<Section> {
    let mut rng = testing::rng(seed);
    let mut done = 0;
    let section = |_| {
        let width = WIDTHS[rng.random_range(0..5)];
        let fields = rng.random_range(1..4);
        let shape = Shape {
            width,
            record: width * fields,
            big_endian: rng.random(),
            row: rng.random_range(1..99),
        };
        let mut column = |_| Column {
            predictor: Predictor::ALL[rng.random_range(0..9)],
            common: rng.random_bool(0.3).then_some(0),
        };
        let columns = (0..fields).map(&mut column).collect();
        let start = size.min(done + rng.random_range(0..9));
        done = start + rng.random_range(0..=(size - start) / shape.record) * shape.record;
        Section { layout: Layout::of(shape, columns), places: start..done, mapped: Vec::new() }
    };
    (0..=seed % 4).map(section).collect()
}

proptest! {
    #![proptest_config(testing::config(80))]

    #[test]
    fn any_sections_give_their_data_back(data in testing::data(150_000), seed: u64) {
        let payload = packed(&any_sections(data.len(), seed), &data);
        prop_assert!(unpacked(&payload, data.len()) == Ok(data));
    }
}

/// The refusals of `docs/numeric-format.md`, in its order.
#[test]
fn each_refusal_has_its_message() {
    let one = |section: &[u8], rest: &[u8]| [&[1, 0, 4, 0, 0], section, rest].concat();
    let no_words = [0; 32];
    assert_eq!(unpacked(&one(&[1, 1, 0, 2, 7], &no_words), 4), Ok(vec![7; 4]));
    let masked = |kept: u8, mask: u8| one(&[1, 1, 0x80, 9, kept, 0, 0, 2, mask, 2, 7], &no_words);
    assert_eq!(unpacked(&masked(3, 0b0100), 4), Ok(vec![7, 7, 9, 7]));
    let cases: [(Vec<u8>, &str); 15] = [
        (one(&[1, 1, 0], &[]), "the payload ends inside its fields"),
        (vec![0], "the number of sections is not from 1 to 16"),
        (vec![17], "the number of sections is not from 1 to 16"),
        (one(&[5, 1], &[]), "a word is not of 1, 2, 3, 4 or 8 bytes"),
        (one(&[1, 0], &[]), "a record is not of 1 to 255 bytes"),
        (one(&[2, 128], &[]), "a record is not of 1 to 255 bytes"),
        (one(&[1, 1, 9], &[]), "there is a predictor that only a newer arith may know"),
        (one(&[1, 1, 8, 0, 0, 0], &[]), "a row has no records"),
        (one(&[2, 1, 0], &[]), "the sections cover more than the size"),
        (masked(5, 0), "a mask does not leave the stated number of words"),
        (one(&[1, 1, 0, 4], &[]), "a plane is neither stored, a run nor coded"),
        (one(&[1, 1, 0, 1], b"abc"), "the payload ends inside its stored bytes"),
        (one(&[1, 1, 0, 3], &[]), &Flaw::TablesCut.to_string()),
        (one(&[1, 1, 0, 2, 7], &[]), "the words run out"),
        (masked(3, 0b0110), "a mask does not leave the stated number of words"),
    ];
    for (payload, message) in cases {
        assert_eq!(unpacked(&payload, 4).unwrap_err().to_string(), message, "{payload:02x?}");
    }
}

#[test]
fn mutations_end_alike_and_without_a_panic() {
    let mut refused = 0;
    for seed in 0..1500 {
        let data = testing::draw(&[60, 9, 3, 1], 2500, seed);
        let mut rng = testing::rng(seed);
        let mut payload = packed(&any_sections(data.len(), seed), &data);
        let place = rng.random_range(0..payload.len().min(40));
        payload[place] ^= 1 << rng.random_range(0..8);
        refused += usize::from(unpacked(&payload, data.len()).is_err());
    }
    // The rest decode to other data, which the block's digest then refuses.
    assert!(refused > 750, "{refused}");
}

/// The refusals of a mapping, in the order of `docs/numeric-format.md`.
#[test]
fn each_refusal_of_a_mapping_has_its_flaw() {
    // Two records of one mapped column. Its codes are a run, and so is each plane of its list.
    let block = |mapping: &[u8], modes: &[u8]| {
        let list = [RUN, 0x87, RUN, 0x80, RUN, 0x80, RUN, 0x80];
        unpacked(&[&[1, 0, 2, 0, 0, 4, 1, 0x40], mapping, modes, &list, &[0; 32]].concat(), 8)
    };
    let dictionary = |listed: u8, rank: u8| block(&[1, 4, 1, listed, 0, 0], &[RUN, rank]);
    let decimal = |listed: u8, decimals: u8, marks: u8| {
        let mapping = [3, 4, 1, listed, 0, 0, 5, 0, 0, 0, 10, 0, 0, 0, 0, 0, 0, 0, decimals];
        block(&mapping, &[RUN, 2, RUN, marks])
    };
    assert_eq!(dictionary(2, 1), Ok([14u32; 2].map(u32::to_le_bytes).concat()));
    let word = 2.5f32.to_bits();
    assert_eq!(decimal(1, 1, 0xf2), Ok([word, word + 7].map(u32::to_le_bytes).concat()));
    let cases = [
        (block(&[0], &[]), Flaw::UnknownMapping),
        (block(&[4], &[]), Flaw::UnknownMapping),
        (block(&[1, 2, 1], &[]), Flaw::MappingWidth),
        (block(&[1, 4, 0], &[]), Flaw::MappingWidth),
        (block(&[1, 4, 8], &[]), Flaw::MappingWidth),
        (decimal(0, 23, 0), Flaw::Decimals),
        (dictionary(3, 0), Flaw::ListSize),
        (dictionary(2, 2), Flaw::Rank),
        (dictionary(0, 0), Flaw::Rank),
        (decimal(1, 1, 0b11), Flaw::Corrections),
        (decimal(1, 1, 0b00), Flaw::Corrections),
    ];
    for (index, (outcome, flaw)) in cases.into_iter().enumerate() {
        assert_eq!(outcome, Err(flaw), "{index}");
    }
}
