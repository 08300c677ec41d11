//! The weights of a classic header: how they are made, and what they catch.

use std::io::{self, Cursor};

use arith::{Damage, Decoder, Error, Options};
use rand::RngExt;

use crate::common::{self, Mistake, compress, homework, noise, pinned, text};

/// The tuned encoder takes its scaling and its header from the reference, so those need a third
/// opinion.
#[test]
fn scaling_and_header_equal_an_independent_statement() {
    for (name, raw, packed) in pinned("classic", 22) {
        assert!(homework(&raw, Mistake::None).file == packed, "{name}");
    }
    let mut rng = common::rng(1);
    for case in 0..150 {
        let share_used = rng.random_range(0.02..1.0_f64).sqrt();
        let most = rng.random_range(1..600);
        let least = rng.random_range(0..most);
        let mut data = Vec::new();
        for byte in 0..=255 {
            let count = if rng.random_ratio(1, 20) { 1 } else { rng.random_range(least..=most) };
            data.extend(std::iter::repeat_n(
                byte,
                count * usize::from(rng.random_bool(share_used)),
            ));
        }
        let packed = compress(&data);
        assert!(packed == homework(&data, Mistake::None).file, "case {case}");
        assert!(arith::expand_to_vec(&packed).unwrap() == data, "case {case}");
    }
}

#[test]
fn no_flip_in_flat_data_passes() {
    for data in [noise(30_000), Vec::from_iter(0..=255).repeat(255)] {
        let packed = compress(&data);
        let mut rng = common::rng(2);
        let mut caught_by_the_weights = 0;
        for _ in 0..300 {
            let mut damaged = packed.clone();
            damaged[rng.random_range(0..packed.len())] ^= 1 << rng.random_range(0..8);
            let error = arith::expand(&damaged[..], io::sink()).unwrap_err();
            caught_by_the_weights += usize::from(other_weights_at(&error).is_some());
        }
        assert!(caught_by_the_weights > 0);
    }
}

fn other_weights_at(error: &Error) -> Option<u64> {
    let Error::Damaged { offset, damage: Damage::OtherWeights } = error else { return None };
    Some(*offset)
}

#[test]
fn other_weights_are_refused_by_every_call() {
    let first = compress(b"first");
    let file = [&first[..], &homework(&text(9000), Mistake::OtherWeights).file, &first].concat();
    let options = Options::new();
    let input = || Cursor::new(&file);
    let errors = [
        options.expand(input(), io::sink()).unwrap_err(),
        options.expand_to_vec(&file).unwrap_err(),
        options.expand_tail(input(), 5, 1, io::sink()).unwrap_err(),
        options.inspect(input()).unwrap_err(),
        options.list(input()).unwrap_err(),
        options.clone().strict(true).recover(input(), io::sink(), drop).unwrap_err(),
        io::copy(&mut Decoder::new(input()), &mut io::sink()).unwrap_err().downcast().unwrap(),
    ];
    for error in errors {
        assert_eq!(other_weights_at(&error), Some(first.len() as u64), "{error}");
    }
    let mut losses = Vec::new();
    let recovery = options.recover(input(), io::sink(), |loss| losses.push(loss)).unwrap();
    let offset = arith::expand(&first[..], io::sink()).unwrap().original;
    assert_eq!(
        losses,
        [arith::Loss::OtherWeights { offset, length: recovery.rescued - 2 * offset }]
    );
}

#[test]
fn the_weights_are_compared_at_any_size_whatever_the_threads() {
    let file = homework(&text(2_200_000), Mistake::OtherWeights).file;
    for threads in [1, 4] {
        let usual = Options::new().threads(threads);
        let lenient = usual.clone().lenient(true);
        let summary = lenient.expand(&file[..], io::sink()).unwrap();
        assert!(summary.has_other_weights && !summary.has_wrong_ending);
        for options in [usual, lenient.strict(true)] {
            let error = options.expand(&file[..], io::sink()).unwrap_err();
            assert_eq!(other_weights_at(&error), Some(0));
        }
    }
}

/// Near the end of a long stream, the weights cannot show what a false end symbol cuts off.
#[test]
fn lenient_notes_every_false_end_symbol() {
    let data = text(600_000);
    let packed = compress(&data);
    let lenient = Options::new().lenient(true);
    let mut rng = common::rng(3);
    let mut cut_short = 0;
    for distance in [3000, packed.len() - 600].repeat(30) {
        let mut damaged = packed.clone();
        damaged[packed.len() - rng.random_range(9..distance)] ^= 4;
        let Ok(summary) = lenient.expand(&damaged[..], io::sink()) else { continue };
        if summary.compressed < packed.len() as u64 {
            cut_short += 1;
            assert!(summary.has_wrong_ending);
            let strict = lenient.clone().strict(true).expand(&damaged[..], io::sink());
            assert!(matches!(strict, Err(Error::Damaged { damage: Damage::BadEnding, .. })));
        }
    }
    assert!(cut_short > 30);
}

#[test]
fn lenient_tells_trailing_bytes_from_a_wrong_ending() {
    let is_wrong = |parts: &[&[u8]]| {
        let summary = Options::new().lenient(true).expand(&parts.concat()[..], io::sink());
        summary.unwrap().has_wrong_ending
    };
    for len in (0..40).chain([9000, 600_000]) {
        let whole = compress(&text(len));
        let without_zeros = &whole[..whole.len() - 2];
        assert!(!is_wrong(&[&whole, b"slack"]) && !is_wrong(&[without_zeros]), "{len}");
        assert!(!is_wrong(&[without_zeros, &[0x1a; 9]]), "{len}");
        assert!(is_wrong(&[without_zeros, &[0, 1]]), "{len}");
        assert_eq!(is_wrong(&[without_zeros, b"slack"]), len == 600_000, "{len}");
    }
}

/// The weights show a long loss in a short file. Only the zeros show a short loss in a long one.
#[test]
fn no_call_takes_a_zeroed_tail_for_an_ending() {
    let mut rng = common::rng(4);
    for (len, lost) in [(100_000, 2000..20_000), (2_500_000, 300..2000)] {
        let packed = compress(&text(len));
        let mut shown_by_the_zeros = 0;
        for _ in 0..15 {
            let mut damaged = packed.clone();
            damaged[packed.len() - rng.random_range(lost.clone())..].fill(0);
            let error = arith::expand(&damaged[..], io::sink()).unwrap_err();
            let is_named = matches!(error, Error::Damaged { damage: Damage::ZeroedTail, .. });
            shown_by_the_zeros += usize::from(is_named);

            let lenient = Options::new().lenient(true).expand(&damaged[..], io::sink());
            assert!(lenient.ok().is_none_or(|summary| summary.has_wrong_ending));
            let recovery = Options::new().recover(Cursor::new(&damaged), io::sink(), drop).unwrap();
            assert!(recovery.losses > 0 && recovery.rescued > len as u64 / 2);
        }
        assert!(shown_by_the_zeros > 0);
    }
}

#[test]
fn every_pinned_file_passes_with_padding() {
    for (name, raw, packed) in pinned("classic", 22) {
        assert!(arith::expand_to_vec(&[packed, vec![0; 999]].concat()).unwrap() == raw, "{name}");
    }
}
