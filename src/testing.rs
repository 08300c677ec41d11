//! Seeded inputs for the unit tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::classic::Tuning;
use crate::cpu::engine::Engine;
pub use crate::cpu::simd::instruction_sets;

/// The tests of twins can run only the kernels that the processor has. This says which those are.
#[test]
fn the_instruction_sets_under_test_are_named() {
    let all: &[&str] = match std::env::consts::ARCH {
        "x86_64" => &["Portable", "Avx2", "Avx512"],
        "aarch64" => &["Portable", "Neon"],
        _ => &["Portable"],
    };
    let sets = format!("{:?}", instruction_sets());
    let (covered, skipped): (Vec<&str>, Vec<&str>) =
        all.iter().partition(|&name| sets.contains(name));
    // The harness hides what `eprintln!` writes in a test that passes.
    let line = format!("instruction sets covered: {covered:?}; SKIPPED: {skipped:?}\n");
    std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
    assert_eq!(covered, all[..covered.len()], "each set includes the plainer ones");
    let best = format!("{:?}", Engine::new(1).simd);
    assert!(best.starts_with(covered[covered.len() - 1]), "{best} is used, but not tested");
}

/// Each instruction set, and both one and three threads, with jobs of `chunk` bytes.
pub fn tunings(chunk: usize) -> [Tuning; 4] {
    let [portable, avx2, best, _] = instruction_sets();
    [(1, portable), (3, portable), (1, avx2), (3, best)]
        .map(|(threads, simd)| Tuning::with_jobs_of(chunk, threads, simd))
}

/// The same, for the formats that have no jobs to size.
pub fn engines() -> [Engine; 4] {
    tunings(0).map(|tuning| tuning.engine)
}

/// The same `cases` every time.
pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1991),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn rng(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

/// `len` bytes, each drawn with the given odds.
pub fn draw(odds: &[u32], len: usize, seed: u64) -> Vec<u8> {
    let odds = WeightedIndex::new(odds).unwrap();
    rng(seed).sample_iter(odds).take(len).map(|index| index as u8).collect()
}

/// Odds for the byte values: flat, skewed or sparse, over a small alphabet or the whole one.
pub fn odds() -> impl Strategy<Value = Vec<u32>> {
    let odds = |each: BoxedStrategy<u32>| prop::collection::vec(each, 1..=256);
    prop_oneof![
        odds((900..1000u32).boxed()),
        odds((0..16u32).prop_map(|power| 1 << power).boxed()),
        odds(prop_oneof![8 => Just(0), 4 => 1..4u32, 1 => 1000..9000u32].boxed()),
    ]
    .prop_filter("some byte must be possible", |odds| odds.iter().any(|&odd| odd > 0))
}

/// Up to `max_len` bytes, in up to three stretches with odds of their own.
pub fn data(max_len: usize) -> impl Strategy<Value = Vec<u8>> {
    let stretch = (odds(), prop_oneof![1 => 0..40usize, 3 => 0..max_len / 3], any::<u64>());
    prop::collection::vec(stretch, 1..=3).prop_map(|stretches| {
        stretches.iter().flat_map(|(odds, len, seed)| draw(odds, *len, *seed)).collect()
    })
}
