//! Each stage against its plain definition, every vector form against the portable one, and hostile payloads.

use proptest::prelude::*;
use rand::RngExt;

use super::alphabet::Alphabet;
use super::{CALLS, REPEATS, calls, pack, repeats, slices, transform, unpack};
use crate::cpu::engine::Engine;
use crate::cpu::histogram;
use crate::error::Flaw;
use crate::testing;

/// Drawn bytes, runs of all lengths, calls to a few targets, and copies of what came before.
fn mixture(len: usize, seed: u64) -> Vec<u8> {
    let (mut data, mut rng) = (vec![seed as u8], testing::rng(seed));
    while data.len() < len {
        let count = rng.random_range(1..3000usize) >> rng.random_range(0..10);
        match rng.random_range(0..4) {
            0 => {
                data.extend(testing::draw(&vec![1; rng.random_range(1..=256)], count, rng.random()))
            }
            1 => data.resize(data.len() + count, rng.random()),
            2 => (0..count / 5).for_each(|_| {
                let distance = 4000 * rng.random_range(0..9) - data.len() as i32;
                data.extend([0xe8].into_iter().chain(distance.to_le_bytes()));
            }),
            _ => {
                let start = rng.random_range(0..data.len());
                data.extend_from_within(start..data.len().min(start + count));
            }
        }
    }
    data.truncate(len);
    data
}

/// What every engine makes of `payload`, on which all must agree.
fn unpacked(payload: &[u8], size: usize) -> Result<Vec<u8>, Flaw> {
    let [first, others @ ..] = testing::engines(0).map(|engine| {
        let mut data = vec![0; size];
        unpack(payload, &mut data, engine).map(|_| data)
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

fn round_trip(data: &[u8]) -> Vec<u8> {
    let [first, others @ ..] = testing::engines(0).map(|engine| pack(data, engine).unwrap());
    assert!(others.iter().all(|other| *other == first));
    assert!(unpacked(&first, data.len()).unwrap() == data);
    first
}

/// The payload for any `sorted` bytes with one start row, in the given slices.
fn forge(sorted: &[u8], row: u8, sizes: &[usize], engine: Engine) -> Vec<u8> {
    let mut payload = vec![0, row, 0, 0];
    let alphabet = Alphabet::write(&histogram::count(sorted, None), &mut payload);
    let slices = slices::encode(sorted, sizes, &alphabet, engine);
    super::put_slices(&mut payload, sizes, slices);
    payload
}

proptest! {
    #![proptest_config(testing::config(40))]

    #[test]
    fn any_data(len in prop_oneof![1..80usize, 1..70_000usize], seed: u64) {
        round_trip(&mixture(len, seed));
    }

    #[test]
    fn any_slices(sizes in prop::collection::vec(1..3000usize, 1..=16), seed: u64) {
        let sorted = mixture(sizes.iter().sum(), seed);
        let [first, others @ ..] = testing::engines(0).map(|engine| forge(&sorted, 1, &sizes, engine));
        prop_assert!(others.iter().all(|other| *other == first));
        let whole = forge(&sorted, 1, &[sorted.len()], Engine::new(1));
        prop_assert_eq!(unpacked(&first, sorted.len()), unpacked(&whole, sorted.len()));
    }

    #[test]
    fn the_transform_sorts_suffixes(text in prop::collection::vec(0..3u8, 1..300)) {
        let mut starts: Vec<usize> = (0..=text.len()).collect();
        starts.sort_by_key(|&start| &text[start..]);
        let expected: Vec<u8> = starts.iter().filter(|&&start| start > 0).map(|start| text[start - 1]).collect();
        let mut sorted = text.clone();
        let rows = transform::forward(&mut sorted, &mut vec![0; text.len()]).unwrap();
        prop_assert_eq!((sorted, starts[rows[0] as usize]), (expected, 0));
    }

    #[test]
    fn the_call_filter_undoes_itself(data in prop::collection::vec(prop::sample::select(&[0, 1, 0xe8, 0xe9, 0xff][..]), 0..900)) {
        let mut filtered = data.clone();
        calls::apply(&mut filtered);
        calls::undo(&mut filtered);
        prop_assert_eq!(filtered, data);
    }
}

#[test]
fn large_blocks_have_filters_slices_and_chains() {
    assert_eq!(round_trip(&mixture(900_000, 1))[0], CALLS | REPEATS);
    assert_eq!(round_trip(&testing::draw(&[90, 5, 2, 1], (2 << 20) + 1, 2))[0], 0);
    for len in [32_767, 32_768, 32_769, 65_536] {
        round_trip(&testing::draw(&[1; 3], len, 3));
    }
}

#[test]
fn only_true_transforms_are_accepted() {
    // Each of the 2^8 texts has one transform, so all other bytes and rows must be refused.
    let outcomes = (0..256 * 8).map(|case: usize| {
        let mut bytes: [u8; 8] = std::array::from_fn(|place| (case >> place & 1) as u8);
        transform::inverse(&mut bytes, &[case as u32 / 256 + 1], &mut [0; 10], Engine::new(1))
    });
    assert_eq!(outcomes.filter(|outcome| *outcome != Err(Flaw::NoTransform)).count(), 256);
}

#[test]
fn each_flaw_is_named() {
    let good = forge(b"annbaa", 4, &[6], Engine::new(1));
    assert_eq!(unpacked(&good, 6).unwrap(), b"banana");
    let edited = |place: usize, byte: u8| [&good[..place], &[byte], &good[place + 1..]].concat();
    let fields = &good[..13];
    let cases = [
        (edited(0, 4), 6, Flaw::UnknownFilter),
        (good[..9].to_vec(), 6, Flaw::FieldsCut),
        (edited(1, 0), 6, Flaw::StartRow),
        (edited(1, 7), 6, Flaw::StartRow),
        (edited(1, 2), 6, Flaw::NoTransform),
        (edited(6, b'a'), 6, Flaw::Alphabet),
        (edited(12, 17), 6, Flaw::Slices),
        ([&good[..], &[0]].concat(), 6, Flaw::PartOfAWord),
        ([&good[..], &[0; 4]].concat(), 6, Flaw::WordsLeftOver),
        (fields.to_vec(), 6, Flaw::WordsRunOut),
        ([fields, &[0xf0; 8]].concat(), 6, Flaw::UnusedDigit),
        (forge(&[7; 30], 30, &[30], Engine::new(1)), 29, Flaw::RunPastEnd),
        ([&[REPEATS, 0, 7, 0, 0], &good[1..]].concat(), 6, Flaw::SortedSize),
        ([&[REPEATS, b'b', 6, 0, 0], &good[1..]].concat(), 200, Flaw::RepeatSource),
    ];
    for (payload, size, flaw) in cases {
        assert_eq!(unpacked(&payload, size), Err(flaw));
    }
    assert_eq!(repeats::restore(&[1, 0x80], 1, &mut [0; 9]), Err(Flaw::RepeatLength));
}

#[test]
fn mutations_end_alike_and_without_a_panic() {
    let mut refused = 0;
    for seed in 0..600 {
        let (data, mut rng) = (mixture(3000, seed % 20), testing::rng(seed));
        let mut payload = pack(&data, Engine::new(1)).unwrap();
        let place = rng.random_range(0..payload.len().min([24, usize::MAX][seed as usize / 4 % 2]));
        match seed % 4 {
            0 => payload[place] ^= 1 << rng.random_range(0..8),
            1 => payload[place..].fill(rng.random_range(0..=1) * 0xff),
            2 => rng.fill(&mut payload[place..]),
            _ => payload.truncate(place),
        }
        refused += usize::from(unpacked(&payload, data.len()).is_err());
    }
    // The rest decode to other data, which the block's digest then refuses.
    assert!(refused > 550, "{refused}");
}
