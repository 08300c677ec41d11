//! The filter against its plain definition, on every instruction set, and what the chooser finds.

use proptest::prelude::*;
use rand::RngExt;

use super::choose::Chooser;
use super::filter::{Filter, Planes};
use super::layout::{Column, Layout, Shape, WIDTHS};
use super::predict::Predictor;
use crate::testing;

/// The mask and the planes of a column, as `docs/numeric-format.md` defines them.
fn plain_filter(shape: Shape, column: Column, bytes: &[u8], count: usize) -> Vec<u8> {
    let bits = 8 * shape.width as u32;
    let row = shape.row;
    let wrap = |number: i128| number.rem_euclid(1 << bits);
    let bias = wrap(0x8080_8080_8080_8080);
    let mut mask = vec![0; column.mask_len(count)];
    let mut held = Vec::new();
    let mut residuals = Vec::new();
    for place in 0..count {
        let mut digits = bytes[place * shape.record..][..shape.width].to_vec();
        if !shape.big_endian {
            digits.reverse();
        }
        let word = digits.iter().fold(0, |word, &byte| word << 8 | i128::from(byte));
        let back = |distance: usize| place.checked_sub(distance).map_or(0, |at| held[at]);
        if column.common.map(i128::from) == Some(word) {
            mask[place / 8] |= 1 << (place % 8);
            held.push(back(1));
            continue;
        }
        residuals.push(wrap(match column.predictor {
            Predictor::None => word,
            Predictor::Rotate => word << 1 | word >> (bits - 1),
            Predictor::Zero => word + bias,
            Predictor::Linear => word + bias - (2 * back(1) - back(2)),
            Predictor::Quadratic => word + bias - (3 * back(1) - 3 * back(2) + back(3)),
            Predictor::Up if place >= row => word + bias - back(row),
            Predictor::Average if place >= row => {
                let half = 1 << (bits - 1);
                word + bias - (back(1) + ((wrap(back(row) - back(1) + half) - half) >> 1))
            }
            Predictor::Gradient if place >= row => {
                word + bias - (back(1) + back(row) - back(row + 1))
            }
            _ => word + bias - back(1),
        }));
        held.push(word);
    }
    let plane =
        |index: usize| residuals.iter().map(move |residual| (residual >> (8 * index)) as u8);
    mask.into_iter().chain((0..shape.width).flat_map(plane)).collect()
}

proptest! {
    #![proptest_config(testing::config(600))]

    #[test]
    fn the_filter_is_its_definition_and_undoes_itself(
        width in prop::sample::select(&WIDTHS[..]),
        predictor in prop::sample::select(&Predictor::ALL[..]),
        fields in prop_oneof![Just(1), 1..4usize],
        count in prop_oneof![0..70usize, 0..9000usize],
        row in prop_oneof![1..9usize, 1..3000usize],
        (big_endian, is_masked, seed) in any::<(bool, bool, u64)>(),
    ) {
        let shape = Shape { width, record: width * fields, big_endian, row };
        let column = Column { predictor, common: is_masked.then_some(u64::MAX >> (64 - 8 * width)) };
        let mut bytes = testing::draw(&[1; 256], count * shape.record, seed);
        let mut rng = testing::rng(seed);
        for _ in 0..count / 30 {
            let start = rng.random_range(0..bytes.len());
            let len = rng.random_range(0..30 * shape.record);
            bytes[start..].iter_mut().take(len).for_each(|byte| *byte = 0xff);
        }
        let expected = plain_filter(shape, column, &bytes, count);
        for simd in testing::instruction_sets() {
            let mut filter = Filter::new(simd);
            let mut output = vec![0; column.mask_len(count) + count * width];
            let kept = filter.forward(shape, column, &bytes, count, &mut output);
            prop_assert!(output[..column.mask_len(count) + kept * width] == expected);

            let (mask, planes) = expected.split_at(column.mask_len(count));
            let planes = Vec::from_iter((0..width).map(|index| &planes[index * kept..][..kept]));
            let mut restored = bytes.clone();
            restored.chunks_mut(shape.record).for_each(|record| record[..width].fill(0));
            filter.inverse(shape, column, Planes { mask, planes: &planes }, count, &mut restored);
            prop_assert!(restored == bytes);
        }
    }
}

/// The layout that every instruction set finds, and where its first word starts.
fn found(bytes: &[u8]) -> (Layout, usize) {
    let [first, others @ ..] = testing::instruction_sets().map(|simd| {
        let mut chooser = Chooser::new(simd);
        let words = chooser.words(bytes).words;
        (chooser.layout(&bytes[words.start..], words, true), words.start)
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

#[test]
fn finds_the_width_the_order_and_the_start() {
    let mut rng = testing::rng(1);
    for width in [2, 3, 4, 8] {
        for (big_endian, start) in [(false, 0), (true, 0), (false, 1), (true, width - 1)] {
            let mut bytes = vec![0; start];
            let mut word = 0x4000_0000_0000_0000u64;
            for _ in 0..20_000 {
                word = word.wrapping_add_signed(
                    rng.random_range(-90..90i64) << 48 | rng.random_range(0..1 << 48),
                );
                let mut digits = word.to_be_bytes()[..width].to_vec();
                if !big_endian {
                    digits.reverse();
                }
                bytes.extend(digits);
            }
            let (layout, found_start) = found(&bytes);
            assert_eq!(layout.shape.record, width);
            // Below the second byte there is only noise, which any order serves.
            if width == 2 {
                assert_eq!((layout.shape.big_endian, found_start), (big_endian, start));
            }
            assert_eq!(
                layout.columns[0].predictor,
                Predictor::Left,
                "{width} {big_endian} {start}"
            );
        }
    }
}

#[test]
fn finds_rows_and_a_common_value() {
    let mut rng = testing::rng(2);
    let mut row = vec![0i32; 777];
    let mut bytes = Vec::new();
    for place in 1..row.len() {
        row[place] = row[place - 1] + rng.random_range(-300..=400);
    }
    for line in 0..200 {
        for (place, height) in row.iter_mut().enumerate() {
            *height += rng.random_range(-3..=3);
            let is_missing = (place + line) % 777 < 150;
            bytes.extend(if is_missing { -999_999_999 } else { *height }.to_be_bytes());
        }
    }
    let (layout, start) = found(&bytes);
    assert_eq!(
        (layout.shape, start),
        (Shape { width: 4, record: 4, big_endian: true, row: 777 }, 0)
    );
    assert!(layout.columns[0].predictor.looks_up());
}

#[test]
fn noise_has_no_layout() {
    assert_eq!(found(&testing::draw(&[1; 256], 200_000, 3)), (Layout::plain(1), 0));
}
