//! What the search finds, and what it spends.

use rand::RngExt;

use super::Search;
use crate::blocks::choose::fit::Fitter;
use crate::blocks::choose::tuning::{CREDIT_PER_BYTE, MOST_CREDIT};
use crate::blocks::columns::layout::{Layout, Shape};
use crate::blocks::columns::predict::Predictor;
use crate::blocks::format::MAX_BLOCK;
use crate::cpu::simd::Simd;
use crate::testing;

/// The layout that every instruction set finds, and where its first word starts.
fn found(bytes: &[u8]) -> (Layout, usize) {
    let [first, others @ ..] = testing::instruction_sets().map(|simd| {
        let parts = Search::new(Default::default(), simd).parts(bytes);
        let sections = Fitter::new(simd).sections(bytes, &parts);
        let longest = sections.into_iter().max_by_key(|section| section.places.len()).unwrap();
        let start = longest.places.start % longest.layout.shape.record;
        (longest.layout, start)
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

/// The work that the search does on each block of `bytes`.
fn work_by_block(bytes: &[u8]) -> Vec<u64> {
    let mut search = Search::new(Default::default(), Simd::detect());
    let work = |block| {
        let before = search.judge.work.total();
        search.parts(block);
        search.judge.work.total() - before
    };
    bytes.chunks(MAX_BLOCK).map(work).collect()
}

#[test]
fn an_even_array_is_searched_only_now_and_then() {
    let mut rng = testing::rng(4);
    let rising = (0..24 << 17).scan(0u64, |sum, _| {
        *sum += rng.random_range(0..100);
        Some(sum.to_le_bytes())
    });
    let work = work_by_block(&Vec::from_iter(rising).into_flattened());
    let searched = Vec::from_iter((0..work.len()).filter(|&block| 4 * work[block] > work[0]));
    assert_eq!(searched, [0, 2, 10], "{work:?}");
}

#[test]
fn data_that_never_repays_a_search_gets_little_more_than_its_credit() {
    // Every 50 kB have other odds, so each block has borders and jumps, but none has any words.
    let piece = |seed: u64| {
        let mut odds = vec![1; 2usize << (seed % 8)];
        odds[0] = 1 + seed as u32 % 3 * odds.len() as u32;
        testing::draw(&odds, 50_000, seed)
    };
    let bytes = Vec::from_iter((0..400).flat_map(piece));
    let credit = MOST_CREDIT + CREDIT_PER_BYTE * bytes.len() as u64;
    let work: u64 = work_by_block(&bytes).iter().sum();
    assert!(work < 4 * credit, "{work} against {credit}");
}
