//! Each stage against its plain definition, every vector form against the portable one, and hostile
//! payloads.

use proptest::prelude::*;
use rand::RngExt;

use super::alphabet::Alphabet;
use super::bcj::{BcjDirection, Code};
use super::filters::{ARM64, CALLS, COPIES, REPEATS, TABLES, X86_64};
use super::lzp::Repeat;
use super::{bwt, is_noise, lzp, pack, slices, unpack};
use crate::cpu::engine::Engine;
use crate::cpu::histogram;
use crate::cpu::simd::Simd;
use crate::error::Flaw;
use crate::testing;

/// Drawn bytes, runs of all lengths, calls to a few targets, and copies of what came before.
fn mixture(len: usize, seed: u64) -> Vec<u8> {
    let mut data = vec![seed as u8];
    let mut rng = testing::rng(seed);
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
    let [first, others @ ..] = testing::engines().map(|engine| {
        let mut data = vec![0; size];
        unpack(payload, &mut data, engine).map(|_| data)
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

fn round_trip(data: &[u8]) -> Vec<u8> {
    let [first, others @ ..] = testing::engines().map(|engine| pack(data, engine).unwrap());
    assert!(others.iter().all(|other| *other == first));
    assert!(unpacked(&first, data.len()).unwrap() == data);
    first
}

/// The payload for any `sorted` bytes with one start row, in the given slices.
fn forge(sorted: &[u8], row: u8, sizes: &[usize], engine: Engine) -> Vec<u8> {
    let mut payload = vec![0, row, 0, 0];
    let alphabet = Alphabet::write(&histogram::count(sorted, Simd::Portable), &mut payload);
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
        let [first, others @ ..] = testing::engines().map(|engine| forge(&sorted, 1, &sizes, engine));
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
        let rows = bwt::forward(&mut sorted, &mut vec![0; text.len()]).unwrap();
        prop_assert_eq!((sorted, starts[rows[0] as usize]), (expected, 0));
    }

    #[test]
    fn the_call_filter_undoes_itself(data in prop::collection::vec(prop::sample::select(&[0, 1, 0xe8, 0xe9, 0xff][..]), 0..900)) {
        let mut filtered = data.clone();
        let code = Code { x86: true, ..Code::default() };
        code.convert(&mut filtered, &[], BcjDirection::ToTargets);
        code.convert(&mut filtered, &[], BcjDirection::ToDistances);
        prop_assert_eq!(filtered, data);
    }

    #[test]
    fn overlapping_code_filters_undo_themselves_and_spare_copies(
        data in prop::collection::vec(prop::sample::select(&[0, 5, 0x0d, 0x8b, 0x90, 0x94, 0x97, 0xe8, 0xf0, 0xff][..]), 300..9000),
        (x86, start, copy) in (any::<bool>(), 0..99usize, 100..200usize),
    ) {
        let stretches = vec![start..120, 130..data.len()];
        let code = Code { x86, x86_64: stretches.clone(), arm64: stretches };
        let copies = [Repeat { places: copy..copy + 41, distance: 1 }];
        let mut filtered = data.clone();
        code.convert(&mut filtered, &copies, BcjDirection::ToTargets);
        prop_assert!(filtered != data && filtered[copy..copy + 41] == data[copy..copy + 41]);
        code.convert(&mut filtered, &copies, BcjDirection::ToDistances);
        prop_assert_eq!(filtered, data);
    }
}

#[test]
fn large_blocks_have_filters_slices_and_chains() {
    assert_eq!(round_trip(&mixture(900_000, 1))[0], CALLS | REPEATS | COPIES);
    assert_eq!(round_trip(&testing::draw(&[90, 5, 2, 1], (2 << 20) + 1, 2))[0], 0);
    for len in [32_767, 32_768, 32_769, 65_536] {
        round_trip(&testing::draw(&[1; 3], len, 3));
    }
}

/// Machine code of `len` bytes, in which each `instruction` for a place and a target follows some
/// others.
fn program(len: usize, instruction: fn(i32, i32) -> Vec<u8>) -> Vec<u8> {
    let mut code = Vec::new();
    let mut rng = testing::rng(4);
    while code.len() < len {
        code.extend(testing::draw(&[9, 0, 5, 3, 1], 4 * rng.random_range(1..6), rng.random()));
        code.extend(instruction(code.len() as i32, 1000 * rng.random_range(0..40)));
    }
    code
}

fn x86_64(place: i32, target: i32) -> Vec<u8> {
    let opcode: &[u8] = if target % 3 == 0 { &[0xe8] } else { &[0x48, 0x8d, 0x3d] };
    [opcode, &(target - place - opcode.len() as i32 - 4).to_le_bytes()].concat()
}

fn arm64(place: i32, target: i32) -> Vec<u8> {
    (0x9400_0000 | ((target - place) / 4).cast_unsigned() & 0x3ff_ffff).to_le_bytes().into()
}

/// Records of an address, a type and another address, as a linker writes them.
fn relocations(count: u64) -> Vec<u8> {
    let mut rng = testing::rng(5);
    let mut addend = 0x12_3456;
    let record = |index: u64| {
        addend += 8 * rng.random_range(1..9);
        [0x40_0000 + 8 * index, 1027, addend].map(u64::to_le_bytes).concat()
    };
    (0..count).flat_map(record).collect()
}

#[test]
fn each_filter_is_chosen_from_the_content() {
    assert_eq!(round_trip(&program(70_000, x86_64))[0], X86_64);
    assert_eq!(round_trip(&program(70_000, arm64))[0], ARM64);
    let payload = round_trip(&relocations(4000));
    // Each record holds three bits.
    assert!(payload[0] & TABLES != 0 && payload.len() < 4000 * 4 / 8 + 300, "{}", payload.len());
}

#[test]
fn no_filter_hides_a_copy() {
    for original in [program(70_001, x86_64), program(70_000, arm64), relocations(3000)] {
        let data = [&original[..], b"one", &original, b"other", &original[9..]].concat();
        let once = round_trip(&original);
        let thrice = round_trip(&data);
        assert!(thrice[0] & COPIES != 0 && thrice.len() < once.len() + 200, "{}", thrice.len());
    }
}

#[test]
fn only_noise_without_repeats_is_noise() {
    let noise = testing::draw(&[1; 256], 600_000, 6);
    assert!(is_noise(&noise));
    let mut rng = testing::rng(7);
    let words = noise.as_chunks::<8>().0;
    let shuffled = (0..75_000).flat_map(|_| words[rng.random_range(0..words.len())]).collect();
    let walk = noise.iter().scan(0u8, |sum, step| {
        *sum = sum.wrapping_add(step / 2);
        Some(*sum)
    });
    for data in [[&noise[..], &noise[..30_000]].concat(), shuffled, walk.collect()] {
        assert!(!is_noise(&data));
    }
}

#[test]
fn only_true_transforms_are_accepted() {
    // Each of the 2^8 texts has one transform, so all other bytes and rows must be refused.
    let outcomes = (0..256 * 8).map(|case: usize| {
        let mut bytes: [u8; 8] = std::array::from_fn(|place| (case >> place & 1) as u8);
        bwt::inverse(&mut bytes, &[case as u32 / 256 + 1], &mut [0; 10], Engine::new(1))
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
    assert_eq!(lzp::restore(&[1, 0x80], 1, &mut [0; 9]), Err(Flaw::RepeatLength));
}

/// The payload that holds `text` as the input of the step that restores repeats, with the escape 1.
fn with_repeats(text: &[u8]) -> Vec<u8> {
    let mut sorted = text.to_vec();
    let rows = bwt::forward(&mut sorted, &mut vec![0; text.len()]).unwrap();
    let rest = forge(&sorted, rows[0] as u8, &[text.len()], Engine::new(1));
    [&[REPEATS, 1, text.len() as u8, 0, 0], &rest[1..]].concat()
}

/// The refusals of `docs/sorted-format.md`, in its order.
#[test]
fn each_refusal_has_its_message() {
    let good = forge(b"annbaa", 4, &[6], Engine::new(1));
    let start = &good[..4];
    let alphabet = &good[4..12];
    let words = &good[13..];
    let with_alphabet = |alphabet: &[u8]| [start, alphabet, &[1], words].concat();
    let with_slices = |slices: &[u8], words: &[u8]| [start, alphabet, slices, words].concat();
    let with_filter = |bit: u8, entry: &[u8]| [&[bit, 1, 0], entry, &good[1..]].concat();
    let past_the_end = "a filter reaches past the end of the block";
    let no_table = "a table has a mask, or ends inside a record";
    let cases: [(Vec<u8>, usize, &str); 37] = [
        (good[..12].to_vec(), 6, "the payload ends inside its fields"),
        ([&[0x80], &good[1..]].concat(), 6, "there is a filter that only a newer arith may know"),
        (with_filter(COPIES, &[1, 0, 0, 6, 0, 0, 1, 0, 0]), 6, past_the_end),
        (with_filter(COPIES, &[1, 0, 0, 2, 0, 0, 0, 0, 0]), 6, "a copy has no source"),
        (with_filter(COPIES, &[1, 0, 0, 2, 0, 0, 2, 0, 0]), 6, "a copy has no source"),
        (with_filter(X86_64, &[7, 0, 0, 0, 0, 0]), 6, past_the_end),
        (with_filter(ARM64, &[0, 0, 0, 7, 0, 0]), 6, past_the_end),
        (with_filter(TABLES, &[0, 0, 0, 8, 0, 0, 2, 1, 3]), 6, past_the_end),
        (
            with_filter(TABLES, &[0, 0, 0, 6, 0, 0, 5, 1, 3]),
            6,
            "a word is not of 1, 2, 3, 4 or 8 bytes",
        ),
        (with_filter(TABLES, &[0, 0, 0, 5, 0, 0, 2, 1, 3]), 6, no_table),
        (with_filter(TABLES, &[0, 0, 0, 6, 0, 0, 1, 1, 0x83, 0]), 6, no_table),
        (vec![REPEATS, 0, 0, 0, 0], 6, "the number of sorted bytes is 0 or above the size"),
        (vec![REPEATS, 0, 7, 0, 0], 6, "the number of sorted bytes is 0 or above the size"),
        ([&[0, 7], &good[2..]].concat(), 6, "a start row is out of range"),
        (with_alphabet(b"\x02ba\0\0\0\0"), 6, "the alphabet's direct bytes do not ascend"),
        (with_alphabet(b"\x02aa\0\0\0\0"), 6, "the alphabet repeats a byte"),
        (with_alphabet(b"\x01a\x40\0\0\0"), 6, "the alphabet repeats a byte"),
        (
            with_alphabet(&[0, 1, 0, 1, 0, 1, 0]),
            6,
            "a row of the alphabet is marked both full and partial",
        ),
        (with_alphabet(&[0; 5]), 6, "the alphabet is empty"),
        (with_alphabet(&[0, 0, 0, 1, 0, 0, 0]), 6, "the alphabet is empty"),
        (
            with_alphabet(&[2, 0, 1, 0xfe, 0xff, 0, 0]),
            6,
            "the alphabet needs more than 16 root digits",
        ),
        (with_slices(&[0], words), 6, "the number of slices is not from 1 to 16"),
        (with_slices(&[1], &[0; 5]), 6, "the words end in part of one"),
        (
            with_slices(&[2, 7, 0, 0, 1, 0, 0], &[0; 8]),
            6,
            "the slices claim more sorted bytes than there are",
        ),
        (
            with_slices(&[2, 3, 0, 0, 3, 0, 0], &[0; 8]),
            6,
            "the slices claim more words than there are",
        ),
        (with_slices(&[2, 0, 0, 0, 1, 0, 0], &[0; 8]), 6, "a slice is empty"),
        (with_slices(&[2, 6, 0, 0, 1, 0, 0], &[0; 8]), 6, "a slice is empty"),
        (with_slices(&[1], &[0xf0; 8]), 6, "a digit stands for no byte"),
        (forge(&[7; 30], 30, &[30], Engine::new(1)), 29, "a run goes past the end of its slice"),
        (with_slices(&[1], &[0xff; 8]), 6, "a code lies outside every share"),
        (with_slices(&[1], &[0; 4]), 30_000, "the words run out"),
        (with_slices(&[1], &[words, &[0; 4]].concat()), 6, "words are left over"),
        (
            [&[0, 2], &good[2..]].concat(),
            6,
            "the sorted bytes and their start rows are no transform of any data",
        ),
        (
            with_repeats(b"ab\x01\x80\x80\x80\x80\x01"),
            99,
            "a repeat's length is cut off or too long",
        ),
        (with_repeats(b"ab\x01"), 99, "a repeat's length is cut off or too long"),
        (with_repeats(b"ab\x01\x05"), 99, "a repeat has no source"),
        (with_repeats(b"abc"), 99, "the repeats do not add up to the size"),
    ];
    for (payload, size, message) in cases {
        assert_eq!(unpacked(&payload, size).unwrap_err().to_string(), message, "{payload:02x?}");
    }
}

#[test]
fn a_slice_stops_where_its_words_run_out() {
    let alphabet = Alphabet::write(&[1; 256], &mut Vec::new());
    let mut bytes = vec![0xee; 1 << 20];
    let slice = slices::CodedSlice { bytes: &mut bytes, words: &[[0x55; 4]; 2] };
    let result = slices::decode(vec![slice], &alphabet, Engine::new(1));
    assert_eq!(result, Err(Flaw::WordsRunOut));
    assert!(bytes[5000..].iter().all(|&byte| byte == 0xee));
}

#[test]
fn mutations_end_alike_and_without_a_panic() {
    let mut refused = 0;
    for seed in 0..600 {
        let data = mixture(3000, seed % 20);
        let mut rng = testing::rng(seed);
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
