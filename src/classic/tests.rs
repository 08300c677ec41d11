//! Holds the tuned coders equal to the reference.

use std::io::Cursor;

use proptest::prelude::*;
use rand::seq::SliceRandom;

use super::format::MAX_TOTAL;
use super::weights::Weights;
use super::{encode, reference};
use crate::cpu::simd::Simd;
use crate::io::spool::TwoPass;
use crate::options::Options;
use crate::stream::expander::{Expander, Mode, Rules};
use crate::testing;

pub fn weights_of(listed: &[u8]) -> Weights {
    Weights(std::array::from_fn(|byte| listed.get(byte).copied().unwrap_or(0)))
}

/// Asserts that both ways agree with the reference under `weights`, and returns the stream.
fn check(weights: &Weights, data: &[u8]) -> Vec<u8> {
    let expected = reference::encode(weights, data);
    let counts = crate::cpu::histogram::count(data, Simd::Portable).map(u64::from);
    for tuning in testing::tunings(16_384 + data.len() / 7) {
        let mut packed = reference::output_counts(weights);
        let mut back = Vec::new();
        let reader = &mut Cursor::new(data);
        let input = TwoPass::by_seeking(reader).unwrap();
        encode::Passes::new(input, tuning)
            .encode(weights, &counts, &mut packed, &mut drop)
            .unwrap();
        assert!(packed == expected, "the tuned encoder differs from the reference: {tuning:?}");
        // The weights need not be those of the data.
        let rules = Rules { mode: Mode::Lenient, ..Rules::default() };
        let summary = Expander::new(&packed[..], rules, tuning).write_to(&mut back).unwrap();
        assert!(!summary.has_wrong_ending && summary.compressed == packed.len() as u64);
        assert!(back == data, "the tuned decoder differs from the input: {tuning:?}");
    }
    expected
}

fn check_own_model(data: &[u8]) {
    let mut packed = Vec::new();
    crate::compress(data, &mut packed).unwrap();
    assert!(packed == reference::compress(data));
    assert!(reference::expand(&packed).unwrap() == data);
    let mut back = Vec::new();
    crate::expand(&packed[..], &mut back).unwrap();
    assert!(back == data);
}

/// Any valid header's weights, whatever data they come with.
pub fn weights() -> impl Strategy<Value = Weights> {
    let weight = prop_oneof![Just(0u8), Just(1), 1..=255u8];
    prop::collection::vec(weight, 1..=256).prop_map(|mut listed| {
        listed[0] = listed[0].max(1);
        while weights_of(&listed).total() > MAX_TOTAL {
            listed.pop();
        }
        weights_of(&listed)
    })
}

/// Uses every byte that has weight equally often, so rare symbols come far too often.
pub fn ill_fitting(weights: &Weights, len: usize, seed: u64) -> Vec<u8> {
    testing::draw(&weights.0.map(|weight| u32::from(weight > 0)), len, seed)
}

/// A model whose byte 2 owns the middle eighth exactly, so each one adds three pending bits.
pub const CENTRED: [u8; 5] = [255, 193, 128, 255, 192];

proptest! {
    #![proptest_config(testing::config(200))]

    #[test]
    fn any_data(data in testing::data(20_000)) {
        check_own_model(&data);
    }

    #[test]
    fn any_weights(weights in weights(), len in 0..6000usize, seed: u64) {
        check(&weights, &ill_fitting(&weights, len, seed));
    }

    /// Decoding the midpoint gives symbols that straddle the midpoint, whatever the model.
    #[test]
    fn underflow_under_any_weights(weights in weights(), below: bool, len in 1..3000usize, seed: u64) {
        let mut file = reference::output_counts(&weights);
        file.push(if below { 0x7f } else { 0x80 });
        file.resize(file.len() + len, if below { 0xff } else { 0x00 });
        let mut data = Vec::new();
        let _ = Options::new().lenient(true).expand(&file[..], &mut data);
        data.extend(ill_fitting(&weights, 20, seed));
        check(&weights, &data);
    }

    #[test]
    fn noise_behind_a_header_decodes_alike(weights in weights(), noise in prop::collection::vec(any::<u8>(), 0..3000)) {
        let file = [reference::output_counts(&weights), noise].concat();
        let mut tuned = Vec::new();
        let tuned = Options::new().lenient(true).expand(&file[..], &mut tuned).map(|_| tuned);
        let text = |error: crate::Error| error.to_string();
        prop_assert_eq!(tuned.map_err(text), reference::expand(&file).map_err(text));
    }
}

#[test]
fn every_scaling_branch() {
    // (values that occur, times each, the weight that each gets)
    let cases = [
        (60, 255, 255),
        (60, 256, 128),
        (3, 9000, 250),
        (100, 200, 100),
        (200, 200, 50),
        (250, 3000, 62),
    ];
    for (values, times, weight) in cases {
        let mut data: Vec<u8> =
            (0..values).cycle().take(usize::from(values) * times).chain([255]).collect();
        data.shuffle(&mut testing::rng(times as u64));
        let scaled = reference::scale_counts(
            &crate::cpu::histogram::count(&data, Simd::Portable).map(u64::from),
        );
        assert_eq!(
            (scaled.0[0], scaled.0[254], scaled.0[255]),
            (weight, 0, 1),
            "{values} values {times} times"
        );
        check_own_model(&data);
    }
}

#[test]
fn counts_past_32_bits_scale() {
    let mut counts = [0; 256];
    counts[..3].copy_from_slice(&[1 << 40, 1 << 33, 1]);
    assert_eq!(reference::scale_counts(&counts), weights_of(&[255, 1, 1]));
}

#[test]
fn sixteen_bits_for_every_symbol() {
    let mut listed = [255; 256];
    listed[0] = 63;
    listed[64..].fill(0);
    listed[64..254].fill(1);
    listed[254] = 65;
    let weights = weights_of(&listed);
    assert_eq!(weights.total(), MAX_TOTAL);
    let rare: Vec<u32> = listed
        .iter()
        .map(|&weight| if weight == 1 { 1000 } else { u32::from(weight > 0) })
        .collect();
    check(&weights, &testing::draw(&rare, 100_000, 1));
}

#[test]
fn millions_of_pending_bits_settle_each_way() {
    for (settler, run) in [(0, 0xff), (4, 0x00)] {
        let data = [vec![2; 1_000_000], vec![settler]].concat();
        let packed = check(&weights_of(&CENTRED), &data);
        assert!(packed[10..375_000].iter().all(|&byte| byte == run));
    }
}

/// Such a stream cannot be told from a zeroed tail by its last bytes, but a release may have
/// written it.
#[test]
fn a_true_stream_that_ends_in_many_zeros_passes_unless_zeros_follow() {
    let weights = weights_of(&CENTRED);
    let header = reference::output_counts(&weights);
    // What zeros decode to is data whose own stream ends in those zeros.
    let ends_in_zeros = |first: u8| {
        let data = reference::expand(&[&header[..], &[first, 1], &[0; 9000]].concat()).ok()?;
        Some(reference::encode(&weights, &data)).filter(|stream| stream.ends_with(&[0; 9]))
    };
    let stream = (1..99).find_map(ends_in_zeros).unwrap();
    let is_wrong = |tail: &[u8]| {
        let file = [&stream, tail].concat();
        Options::new().lenient(true).expand(&file[..], std::io::sink()).unwrap().has_wrong_ending
    };
    let next_stream = reference::compress(&[0]);
    assert_eq!([&[][..], &[0x1a], &next_stream, &[0]].map(is_wrong), [false, false, false, true]);
}
