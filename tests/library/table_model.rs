//! The model of fixed counts, against a plain search.

use arith::coder::{Error, Model, TableModel};
use rand::RngExt;

use crate::common;

#[test]
fn the_guide_finds_what_a_plain_search_finds() {
    let mut rng = common::rng(46);
    for _ in 0..300 {
        let len = rng.random_range(1..6000) >> rng.random_range(0..12);
        let most_bits = rng.random_range(1..18);
        let mut draw = || rng.random_range(0..1_u64 << most_bits) >> rng.random_range(0..most_bits);
        let counts = Vec::from_iter(std::iter::repeat_with(&mut draw).take(len).chain([1, 0]));
        let model = TableModel::new(counts.iter().copied()).unwrap();
        let mut low = 0;
        for (symbol, &count) in counts.iter().enumerate() {
            let share = model.share(&symbol).unwrap();
            assert_eq!((share.low, share.high), (low, low + count));
            let ends = [low, (low + count).saturating_sub(1)];
            assert!(count == 0 || ends.map(|target| model.find(target)) == [Some(symbol); 2]);
            low += count;
        }
        assert_eq!([model.find(low), model.find(u64::MAX)], [None; 2]);
        assert_eq!([model.share(&counts.len()), model.share(&usize::MAX)], [None; 2]);
    }
}

#[test]
fn only_counts_that_no_coder_could_take_are_scaled() {
    let widths = |counts: [u64; 4]| {
        let model = TableModel::new(counts).unwrap();
        [0, 1, 2, 3].map(|symbol| model.share(&symbol).map(|it| it.high - it.low).unwrap())
    };
    assert_eq!(widths([(1 << 30) - 1, 0, 1, 0]), [(1 << 30) - 1, 0, 1, 0]);
    assert_eq!(widths([1 << 30, 0, 1, 64]), [1 << 25, 0, 1, 2]);
    assert_eq!(widths([u64::MAX, u64::MAX, 1, 0]), [(1 << 25) - 1, (1 << 25) - 1, 1, 0]);
    assert_eq!(TableModel::new([0, 0]).unwrap_err(), Error::ZeroWidth);
}
