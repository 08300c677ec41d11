//! The textbook coders: published vectors, worked examples, random models and misuse.

use arith::coder::{
    Bits, Coder, Decoder, Encoder, Error, Model, Order, Rule, Share, StaticModel, unpack,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

use crate::common;

const RULES: [Rule; 3] = [Rule::Nelson, Rule::Witten, Rule::Bodden];

fn model(counts: &[u64], order: Order) -> StaticModel<usize> {
    StaticModel::new(counts.iter().copied().enumerate(), order).unwrap()
}

/// The bits as the books print them, with no spare zeros.
fn textbook(coder: Coder, model: &StaticModel<usize>, message: &[usize]) -> Bits {
    let mut encoder = Encoder::new(coder);
    message.iter().for_each(|symbol| encoder.encode(model.share(symbol).unwrap()).unwrap());
    encoder.finish()
}

fn parse(bits: &str) -> impl Iterator<Item = bool> {
    bits.bytes().map(|digit| digit == b'1')
}

#[test]
fn golden_vectors_both_ways() {
    let vectors: Vec<Value> =
        serde_json::from_slice(&std::fs::read(common::testdata("coders.json")).unwrap()).unwrap();
    assert_eq!(vectors.len(), 42);
    for vector in vectors {
        let numbers = |key: &str| {
            vector[key].as_array().unwrap().iter().map(|number| number.as_u64().unwrap())
        };
        let rule = RULES
            .into_iter()
            .find(|rule| vector["coder"] == format!("{rule:?}").to_lowercase())
            .unwrap();
        let width = vector["register_bits"].as_u64().unwrap();
        let coder = Coder::new(rule, width as u32).unwrap();
        let mut model = model(&numbers("counts").collect::<Vec<_>>(), rule.order());
        let message: Vec<usize> = numbers("message").map(|symbol| symbol as usize).collect();
        let bits = vector["bits"].as_str().unwrap();

        assert_eq!(textbook(coder, &model, &message).to_string(), bits, "{vector}");
        let spare = "0".repeat(if rule == Rule::Nelson { width as usize } else { 0 });
        assert_eq!(
            coder.decode(&mut model, parse(bits).chain(parse(&spare)), message.len()),
            Ok(message),
            "{vector}"
        );
    }
}

#[test]
fn a_hundred_thousand_symbols_in_three_bytes() {
    let coder = Coder::new(Rule::Nelson, 16).unwrap();
    let mut model = model(&[16382, 1], Order::FirstAtBottom);
    let bits = textbook(coder, &model, &[vec![0; 100_000], vec![1]].concat());
    assert_eq!(bits.to_string(), "00000000001011110000001000");
    let three_bytes = unpack(&bits.as_bytes()[..3]).chain(std::iter::repeat(false));
    assert_eq!(coder.decode_until(&mut model, three_bytes, &1, 100_000), Ok(vec![0; 100_000]));
}

#[test]
fn each_rule_reads_its_own_bits_past_the_end() {
    let code = |rule| {
        Decoder::new(Coder::new(rule, 6).unwrap(), parse("10"))
            .map(|decoder| decoder.registers()[1])
    };
    assert_eq!(RULES.map(code), [Err(Error::Truncated), Ok(0b101111), Ok(0b100000)]);
}

#[test]
fn bad_models_and_messages_are_errors() {
    assert_eq!(
        [3, 33].map(|bits| Coder::new(Rule::Nelson, bits)),
        [3, 33].map(|bits| Err(Error::RegisterWidth { bits }))
    );
    assert_eq!(
        StaticModel::new([('a', 1), ('a', 2)], Order::FirstAtTop).unwrap_err(),
        Error::DuplicateSymbol { position: 1 }
    );
    for rule in RULES {
        let coder = Coder::new(rule, 8).unwrap();
        let encode = |counts: &[u64], message: &[usize]| {
            coder.encode(&mut model(counts, rule.order()), message.to_vec()).unwrap_err()
        };
        assert_eq!(encode(&[60, 5], &[0]), Error::TotalTooLarge { total: 65, limit: 64 });
        assert_eq!(
            encode(&[u64::MAX, 9], &[1]),
            Error::TotalTooLarge { total: u64::MAX, limit: 64 }
        );
        assert_eq!(encode(&[3, 0, 1], &[0, 1]), Error::ZeroWidth);
        assert_eq!(encode(&[3, 1], &[0, 2]), Error::UnknownSymbol { position: 1 });
        assert_eq!(
            coder.decode(&mut model(&[], rule.order()), [false; 8], 1),
            Err(Error::ZeroWidth)
        );
        for share in [Share { low: 2, high: 1, total: 4 }, Share { low: 2, high: 5, total: 4 }] {
            assert_eq!(Encoder::new(coder).encode(share), Err(Error::InvalidShare(share)));
        }
        let mut decoder = Decoder::new(coder, [false; 99]).unwrap();
        assert_eq!(decoder.remove(Share { low: 1, high: 2, total: 2 }), Err(Error::WrongShare));
    }
}

#[test]
fn damaged_streams_are_errors() {
    let thirds = &mut model(&[1, 1, 1], Order::FirstAtBottom);
    let [nelson, witten, bodden] = RULES.map(|rule| Coder::new(rule, 4).unwrap());
    assert_eq!(nelson.decode(thirds, parse("01010"), usize::MAX), Err(Error::Truncated));
    assert_eq!(witten.decode_until(thirds, [], &0, 500), Err(Error::NoEnd { limit: 500 }));
    assert_eq!(witten.decode(thirds, parse("0000"), 0), Err(Error::BadEnding));
    assert_eq!(bodden.decode(thirds, parse("1111"), 1), Err(Error::NoOwner { target: 3 }));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1987), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_models_round_trip_at_every_width(
        sizes in prop::collection::vec((any::<u64>(), 0..64u32), 1..12),
        picks in prop::collection::vec(any::<usize>(), 0..150),
        noise in prop::collection::vec(any::<bool>(), 0..200),
        fill: bool,
        order in prop_oneof![Just(Order::FirstAtBottom), Just(Order::FirstAtTop)],
    ) {
        for (rule, width) in RULES.into_iter().flat_map(|rule| (4..=32).map(move |width| (rule, width))) {
            let coder = Coder::new(rule, width).unwrap();
            // Counts of every magnitude, which may fill the registers to the limit; then the end
            // symbol.
            let symbols = sizes.len().min(coder.max_total() as usize - 1);
            let most = (coder.max_total() - 1) / symbols as u64;
            let mut counts: Vec<u64> = sizes[..symbols].iter().map(|(size, shift)| 1 + (size >> shift) % most).chain([1]).collect();
            counts[0] += u64::from(fill) * (coder.max_total() - counts.iter().sum::<u64>());
            let model = &mut model(&counts, order);
            let message = picks.iter().map(|pick| pick % symbols).collect::<Vec<_>>();

            let bits = coder.encode(model, message.clone()).unwrap();
            prop_assert_eq!(&coder.decode(model, bits.iter(), message.len()).unwrap(), &message);
            let bits = coder.encode(model, message.iter().copied().chain([symbols])).unwrap();
            prop_assert_eq!(&coder.decode_until(model, unpack(bits.as_bytes()), &symbols, message.len()).unwrap(), &message);

            // Noise is refused, or else is some message's own bits.
            if let Ok(found) = coder.decode_until(model, noise.iter().copied(), &symbols, 300) {
                let own = textbook(coder, model, &[found, vec![symbols]].concat());
                prop_assert!(own.iter().zip(&noise).all(|(own, &given)| own == given));
            }
        }
    }
}

#[test]
fn only_bodden_minds_what_follows_a_message() {
    let wrong = |rule: Rule, following: bool| {
        let coder = Coder::new(rule, 16).unwrap();
        let mut model = StaticModel::new([(0, 5), (1, 3), (2, 1), (3, 2)], rule.order()).unwrap();
        let messages = (0..1024).map(|number: u32| [0, 2, 4, 6, 8].map(|at| number >> at & 3));
        messages
            .filter(|&message| {
                let bits = coder.encode(&mut model, message).unwrap();
                coder.decode(&mut model, bits.iter().chain([following; 32]), 5)
                    != Ok(message.to_vec())
            })
            .count()
    };
    assert_eq!(
        [wrong(Rule::Nelson, true), wrong(Rule::Witten, true), wrong(Rule::Witten, false)],
        [0; 3]
    );
    assert!(wrong(Rule::Bodden, false) == 0 && wrong(Rule::Bodden, true) > 0);
}

/// Only Bodden's finish of a single 1 lets the start of one message be another whole message.
#[test]
fn a_cut_message_is_refused_unless_it_is_another_whole_one() {
    let mut rng = common::rng(46);
    for rule in RULES {
        let coder = Coder::new(rule, 16).unwrap();
        let mut model = model(&[5, 3, 1, 2], rule.order());
        for len in 0..40 {
            let message =
                Vec::from_iter((0..len).map(|_| rand::RngExt::random_range(&mut rng, 0..4)));
            let bits = coder.encode(&mut model, message).unwrap();
            for kept in 0..bits.len() - 2 * usize::from(rule == Rule::Nelson) {
                let Ok(other) = coder.decode(&mut model, bits.iter().take(kept), len) else {
                    continue;
                };
                let own = coder.encode(&mut model, other).unwrap();
                assert!(rule == Rule::Bodden && own.len() <= kept, "{rule:?}: {kept} of {bits}");
            }
        }
    }
}
