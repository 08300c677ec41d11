//! Seams of the encoder, by the thousand, against the reference.

use proptest::prelude::*;

use super::guesses::Guesses;
use super::lanes::LaneEncoder;
use super::tile::{LANES, TILE};
use crate::classic::encode::serial::SerialEncoder;
use crate::classic::interval::Interval;
use crate::classic::reference;
use crate::classic::tests::{CENTRED, ill_fitting, weights, weights_of};
use crate::classic::weights::Weights;
use crate::cpu::simd::Simd;
use crate::error::Error;
use crate::io::carry::CarryWriter;
use crate::testing;

/// Codes `data` with lanes in every chunk. Returns the stream and the number of splices.
fn in_lanes(
    weights: &Weights,
    data: &[u8],
    chunk_len: usize,
    simd: Simd,
) -> Result<(Vec<u8>, usize), Error> {
    let mut packed = reference::output_counts(weights);
    let mut spliced = 0;
    let mut encoder = SerialEncoder::new(weights, simd);
    let mut output = CarryWriter::new(&mut packed);
    let kernel = LaneEncoder::new(weights, simd);
    let mut guesses = Guesses::default();
    for mut bytes in data.chunks(chunk_len) {
        let sums = &mut vec![0; Guesses::sums_len(bytes.len())];
        guesses.make(&kernel, [Interval::FULL; LANES], bytes, sums);
        spliced += guesses.splice(&mut bytes, sums, &mut encoder, &mut output)?;
        encoder.encode(bytes)?;
    }
    encoder.finish();
    encoder.sum.drain(&mut output).and_then(|()| output.finish()).unwrap();
    Ok((packed, spliced))
}

/// Asserts that all kernels give the reference's bytes by the same splices, and counts the splices.
fn check(weights: &Weights, data: &[u8], chunk_len: usize) -> usize {
    let [portable, vector, wider, _] =
        testing::instruction_sets().map(|simd| in_lanes(weights, data, chunk_len, simd).unwrap());
    assert!(
        portable.0 == reference::encode(weights, data) && vector == portable && wider == portable
    );
    portable.1
}

proptest! {
    #![proptest_config(testing::config(100))]

    #[test]
    fn any_weights_and_chunks(weights in weights(), chunk_len in 1000..40_000usize, fitting: bool, seed: u64) {
        let data = if fitting { testing::draw(&weights.0.map(u32::from), 60_000, seed) } else { ill_fitting(&weights, 60_000, seed) };
        check(&weights, &data, chunk_len);
    }
}

#[test]
fn thousands_of_seams_are_spliced() {
    // Symbols of weight 1 out of 16,384 leave few states, and some take all 16 bits.
    let weights = weights_of(&[&[255; 63][..], &[126], &[1; 192]].concat());
    assert_eq!(weights.total(), 16_384);
    let data = ill_fitting(&weights, 3000 * 2 * TILE, 1);
    assert!(check(&weights, &data, LANES * 2 * TILE) > 2900);
}

#[test]
fn a_carry_crosses_thousands_of_seams() {
    // Each guess is true here, since the run leaves the interval full.
    for settler in [0, 4] {
        let data = [vec![2; 1_000_000], vec![settler]].concat();
        assert!(check(&weights_of(&CENTRED), &data, LANES * TILE) > 3900);
    }
}

#[test]
fn a_byte_without_weight_is_noticed_in_any_lane() {
    let weights = weights_of(&[9, 0, 30, 1]);
    for place in (0..20_000).step_by(499) {
        let mut data = ill_fitting(&weights, 20_000, 2);
        data[place] = if place % 2 == 0 { 1 } else { 200 };
        for simd in testing::instruction_sets() {
            assert!(matches!(in_lanes(&weights, &data, 20_000, simd), Err(Error::InputChanged)));
        }
    }
}

#[test]
fn the_trial_tells_which_states_meet() {
    let meet = |weights: &[u8], odds: &[u32]| {
        LaneEncoder::new(&weights_of(weights), Simd::Portable)
            .states_meet(&testing::draw(odds, 1 << 20, 3), 4)
    };
    assert!(meet(&[255, 90, 31, 7, 1], &[1; 5]));
    assert!(!meet(&[255], &[1]) && !meet(&[255; 10], &[1; 10]));
}

#[test]
fn every_lane_from_a_true_start_is_spliced() {
    let weights = weights_of(&[255; 10]);
    let data = ill_fitting(&weights, 100_003, 4);
    for simd in testing::instruction_sets() {
        let mut packed = reference::output_counts(&weights);
        let mut output = CarryWriter::new(&mut packed);
        let mut encoder = SerialEncoder::new(&weights, simd);
        let kernel = LaneEncoder::new(&weights, simd);
        let mut lead = Interval::FULL;
        let starts = Guesses::true_starts(&kernel, &mut lead, &data);
        let mut guesses = Guesses::default();
        let sums = &mut vec![0; Guesses::sums_len(data.len())];
        guesses.make(&kernel, starts, &data, sums);
        let mut rest = &data[..];
        assert_eq!(guesses.splice(&mut rest, sums, &mut encoder, &mut output).unwrap(), LANES);
        encoder.encode(rest).unwrap();
        assert_eq!(encoder.interval, lead);
        encoder.finish();
        encoder.sum.drain(&mut output).and_then(|()| output.finish()).unwrap();
        assert!(packed == reference::encode(&weights, &data));
    }
}
