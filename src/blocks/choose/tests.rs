//! Mappings against their plain definition, on every instruction set.

use proptest::prelude::*;
use rand::RngExt;

use super::dictionary::{Distinct, EntryOrder};
use super::steps::Steps;
use crate::blocks::columns::{ColumnView, Mapped, MappedColumn, Mapping, Shape, pack_words, unmap};
use crate::blocks::fields::little_endian;
use crate::testing;

/// The words of a mapped column, as `docs/numeric-format.md` defines them.
fn plain_unmap(mapping: Mapping, mapped: &Mapped) -> Vec<u64> {
    let modulus = 1i128 << (8 * mapping.width);
    let mut corrections = 0;
    let list = Vec::from_iter(mapped.list.chunks(mapping.width).map(little_endian));
    let word = |(place, bytes): (usize, &[u8])| {
        let code = little_endian(bytes);
        let Some(scale) = mapping.scale else { return list[code as usize] };
        let integer =
            (u128::from(scale.base) + u128::from(code) * u128::from(scale.step)) % modulus as u128;
        let signed = (integer as i128 + modulus / 2) % modulus - modulus / 2;
        let quotient =
            |decimals: u8| signed as f64 / format!("1e{decimals}").parse::<f64>().unwrap();
        let mut word = match scale.decimals {
            _ if bytes.iter().all(|&byte| byte == 0xff) => scale.missing,
            None => integer as u64,
            Some(decimals) if mapping.width == 8 => quotient(decimals).to_bits(),
            Some(decimals) => (quotient(decimals) as f32).to_bits().into(),
        };
        if mapped.marks[place / 8] >> (place % 8) & 1 == 1 {
            word = ((i128::from(word) + i128::from(list[corrections])) % modulus) as u64;
            corrections += 1;
        }
        word
    };
    mapped.codes.chunks(mapping.code_width).enumerate().map(word).collect()
}

fn comes_back(words: &[u64], mapping: Mapping, mapped: &Mapped) {
    assert!(plain_unmap(mapping, mapped) == words);
    // At an odd place, and in records, other code does the writing.
    for (start, record) in [(0, mapping.width), (1, mapping.width), (0, 11)] {
        let mut bytes = vec![0; start + record * words.len()];
        let Mapped { codes, marks, list } = mapped;
        unmap(mapping, Mapped { codes, marks, list }, record, &mut bytes[start..]).unwrap();
        let word = |record: &[u8]| little_endian(&record[..mapping.width]);
        assert!(bytes[start..].chunks(record).map(word).eq(words.iter().copied()));
    }
}

/// Words on `steps`. One in `rarity` is near a step, or special, or anything.
fn draw(steps: Steps, count: usize, rarity: u32, seed: u64) -> Vec<u64> {
    let mut rng = testing::rng(seed);
    let bits = 8 * steps.width;
    let sign = 1u64 << (bits - 1);
    let spread = 1i64 << (seed % 24);
    let infinity =
        if bits == 64 { f64::INFINITY.to_bits() } else { f32::INFINITY.to_bits().into() };
    let special =
        [0, 1, sign, sign - 1, u64::MAX, infinity, infinity | sign, infinity | 5, steps.missing];
    let word = |_| {
        let word = steps.word_at(rng.random_range(-spread..=spread));
        let word = match rng.random_range(0..3 * rarity) {
            0 => word.wrapping_add_signed(rng.random_range(-2..=2)),
            1 => special[rng.random_range(0..special.len())],
            2 => rng.random(),
            _ => word,
        };
        word & u64::MAX >> (64 - bits)
    };
    (0..count).map(word).collect()
}

proptest! {
    #![proptest_config(testing::config(300))]

    #[test]
    fn any_words_come_back_from_any_mapping(
        width in prop::sample::select(&[4, 8][..]),
        decimals in prop::option::of(0..23u8),
        step in prop_oneof![Just(1), 2..100u64, 2..1u64 << 31],
        anchor in prop_oneof![-999..999i64, any::<i64>()],
        (count, rarity, seed) in (1..3000usize, prop_oneof![Just(1), 2..9999u32], any::<u64>()),
    ) {
        let anchor = anchor >> if decimals.is_some() { 70 - 6 * width } else { 64 - 8 * width };
        let steps = Steps::new(width, decimals, anchor, step.max(decimals.map_or(2, |_| 1)));
        let words = draw(steps, count, rarity, seed);
        let column = ColumnView { shape: Shape::packed(width), bytes: &pack_words(width, &words), count };
        let [plain, others @ ..] = testing::instruction_sets().map(|simd| steps.map(column, &mut vec![0; count], simd));
        prop_assert!(others.iter().all(|other| *other == plain));
        comes_back(&words, plain.mapping, &plain.mapped);

        let distinct = Distinct::of(&words).unwrap();
        for order in [EntryOrder::ByValue, EntryOrder::ByFrequency] {
            let MappedColumn { mapping, mapped } = distinct.map(width, false, order);
            comes_back(&words, mapping, &mapped);
        }
    }
}

#[test]
fn a_dictionary_is_sorted_by_value_and_of_any_size() {
    let sorted = |words: [u64; 4]| {
        Distinct::of(&words).unwrap().map(8, false, EntryOrder::ByValue).mapped.codes
    };
    assert_eq!(sorted([3.5, -1.0, -20.0, f64::NAN].map(f64::to_bits)), [2, 1, 0, 3]);
    assert_eq!(sorted([3, -1, -20, 9].map(i64::cast_unsigned)), [2, 1, 0, 3]);
    assert_eq!(sorted([2, 1 << 62, 0, 1]), [2, 3, 0, 1], "the lowest bits count too");
    let words = Vec::from_iter((0..100_000).chain(0..100_000));
    let distinct = Distinct::within(&words, 1, vec![0; words.len()]).unwrap();
    assert!(
        distinct.entries == words[..100_000]
            && distinct.places.iter().map(|&it| u64::from(it)).eq(words)
    );
}
