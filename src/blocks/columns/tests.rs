//! The filter against its plain definition, on every instruction set.

use proptest::prelude::*;
use rand::RngExt;

use super::filter::{Filter, Filtered};
use super::layout::{Column, Shape};
use super::predict::Predictor;
use super::widen::ColumnView;
use super::word::WIDTHS;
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
            let kept = filter.forward(ColumnView { shape, bytes: &bytes, count }, column, &mut output);
            prop_assert!(output[..column.mask_len(count) + kept * width] == expected);

            let (mask, planes) = expected.split_at(column.mask_len(count));
            let planes = Vec::from_iter((0..width).map(|index| &planes[index * kept..][..kept]));
            let mut restored = bytes.clone();
            restored.chunks_mut(shape.record).for_each(|record| record[..width].fill(0));
            filter.inverse(shape, Filtered { column, count, mask, planes: &planes }, &mut restored);
            prop_assert!(restored == bytes);
        }
    }
}
