//! The adaptive model, against a static one that is made afresh for each symbol.

use arith::coder::{AdaptiveModel, Coder, Error, Model, Order, Rule, StaticModel};
use rand::RngExt;

use crate::common;

#[test]
fn it_equals_a_static_model_of_its_counts() {
    let mut rng = common::rng(1);
    for case in 0..60 {
        let order = [Order::FirstAtBottom, Order::FirstAtTop][case % 2];
        let mut counts: Vec<u64> = (0..case).map(|_| rng.random_range(0..3)).collect();
        let limit = rng.random_range(20..200);
        let model = AdaptiveModel::new(counts.iter().copied().enumerate(), order).unwrap();
        let mut model = model.halving_above(limit);
        for _ in 0..100 {
            let plain = StaticModel::new(counts.iter().copied().enumerate(), order).unwrap();
            assert!(model.shares().eq(plain.shares()) && model.total() == plain.total());
            assert!((0..=plain.total()).all(|target| model.find(target) == plain.find(target)));

            // The last one is not in the alphabet.
            let symbol = rng.random_range(0..=case);
            assert_eq!(model.share(&symbol), plain.share(&symbol));
            model.update(&symbol);
            let Some(count) = counts.get_mut(symbol) else { continue };
            *count += 1;
            if counts.iter().sum::<u64>() > limit {
                counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
            }
        }
    }
}

#[test]
fn a_long_message_comes_back_through_narrow_registers() {
    let text = common::text(50_000);
    for rule in [Rule::Nelson, Rule::Witten, Rule::Bodden] {
        let coder = Coder::new(rule, 16).unwrap();
        let model = AdaptiveModel::new((0..=255).map(|byte| (byte, 1)), rule.order()).unwrap();
        let model = model.halving_above(coder.max_total());
        let bits = coder.encode(&mut model.clone(), text.iter().copied()).unwrap();
        assert!(bits.len() < 5 * text.len());
        assert!(coder.decode(&mut model.clone(), bits.iter(), text.len()).unwrap() == text);
    }
}

#[test]
fn bad_counts_are_errors() {
    let new = |counts: [(char, u64); 2]| AdaptiveModel::new(counts, Order::FirstAtBottom);
    assert_eq!(new([('a', 1), ('a', 1)]).unwrap_err(), Error::DuplicateSymbol { position: 1 });
    let mut huge = new([('a', u64::MAX), ('b', u64::MAX)]).unwrap();
    huge.update(&'b');
    let result = Coder::new(Rule::Nelson, 32).unwrap().encode(&mut huge, ['b']);
    assert_eq!(result, Err(Error::TotalTooLarge { total: u64::MAX, limit: 1 << 30 }));
}
