//! What the search finds, and what it spends.

use rand::RngExt;

use super::Search;
use super::claims::Claims;
use crate::blocks::choose::dtype::Record;
use crate::blocks::choose::fit::Fitter;
use crate::blocks::choose::tuning::*;
use crate::blocks::columns::{Layout, Predictor, Shape};
use crate::blocks::format::MAX_BLOCK;
use crate::cpu::simd::Simd;
use crate::testing;

/// The layout that every instruction set finds, and where its first word starts.
fn found(bytes: &[u8]) -> (Layout, usize) {
    let [first, others @ ..] = testing::instruction_sets().map(|simd| {
        let parts = Search::new(Claims::default(), simd).parts(bytes);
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
            // A step carries out of each byte about half of the time. So any other order or start
            // costs a bit more than the true one, which needs four.
            let mut bytes = vec![0; start];
            let mut word = 0u64;
            for _ in 0..20_000 {
                word = word.wrapping_add(0x7b85_6d91_7789_7383 + rng.random_range(0..16));
                let mut digits = word.to_le_bytes()[..width].to_vec();
                if big_endian {
                    digits.reverse();
                }
                bytes.extend(digits);
            }
            let (layout, found_start) = found(&bytes);
            let shape = Shape { width, record: width, big_endian, ..layout.shape };
            assert_eq!((layout.shape, found_start), (shape, start));
            assert_eq!(layout.columns[0].predictor, Predictor::Left, "{shape:?}");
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
    assert_eq!(
        found(&testing::draw(&[1; 256], 200_000, 3)),
        (Layout::unfiltered(Shape::packed(1)), 0)
    );
}

/// The work that the search does on each block of `bytes`, with at most `credit` for each.
fn work_by_block(bytes: &[u8], claims: Claims, credit: u64) -> Vec<u64> {
    let mut search = Search::new(claims, Simd::detect());
    let work = |block| {
        search.schedule.credit = search.schedule.credit.min(credit);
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
    let work =
        work_by_block(&Vec::from_iter(rising).into_flattened(), Claims::default(), MOST_CREDIT);
    let searched = Vec::from_iter((0..work.len()).filter(|&block| 4 * work[block] > work[0]));
    assert_eq!(searched, [0, 2, 10], "{work:?}");
}

#[test]
fn data_that_never_repays_a_search_gets_no_more_than_its_credit() {
    // Every 50 kB have other odds, so each block has borders and jumps, but none has any words.
    let piece = |seed: u64| {
        let mut odds = vec![1; 2usize << (seed % 8)];
        odds[0] = 1 + seed as u32 % 3 * odds.len() as u32;
        testing::draw(&odds, 50_000, seed)
    };
    let bytes = Vec::from_iter((0..400).flat_map(piece));
    let credit = MOST_CREDIT + CREDIT_PER_BYTE * bytes.len() as u64;
    let work = |credit| work_by_block(&bytes, Claims::default(), credit).iter().sum::<u64>();
    // Gauging a part, and trying the known schemas on it, need no credit.
    let routine = work(0);
    let searching = work(MOST_CREDIT);
    assert!(
        (routine + 1..=routine + credit).contains(&searching),
        "{routine} {searching} {credit}"
    );
}

#[test]
fn a_long_wrong_type_gets_no_more_than_its_credit() {
    // Each block has many borders, since the steps keep changing their size.
    let mut rng = testing::rng(5);
    let rising = (0..20 << 17).scan(0u64, |sum, place| {
        *sum += rng.random_range(0..1 << (8 * (1 + place / 9000 % 4)));
        Some(sum.to_le_bytes())
    });
    let bytes = Vec::from_iter(rising).into_flattened();
    let work = |claims| work_by_block(&bytes, claims, MOST_CREDIT).iter().sum::<u64>();
    let untold = work(Claims::default());
    let credit = MOST_CREDIT_FOR_CLAIMS as u64 + (bytes.len() / BYTES_PER_CREDIT_FOR_CLAIMS) as u64;
    for text in ["21u1,>f8", "201u1,>f8,>f4", "30>f4,15>f8,u1"] {
        let stated = Record::parse(text, MAX_BLOCK).unwrap().schema();
        // The last try may overdraw.
        let one_try = WORK_FOR_A_SEARCH + WORK_FOR_A_PLACE * stated.record() as u64;
        let extra = work(Claims::new(Some(stated))) - untold;
        assert!((1..=credit + one_try).contains(&extra), "{text}: {extra} against {credit}");
    }
}
