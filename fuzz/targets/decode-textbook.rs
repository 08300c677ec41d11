//! Any bits to the textbook decoders. The first bytes are the rule, the width and the counts.
#![no_main]

use arith::coder::{Coder, Rule, StaticModel, unpack};

const LIMIT: usize = 100;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some((&[rule, width, ref counts @ ..], bytes)) = file.split_first_chunk::<8>() else {
        return;
    };
    let rule = [Rule::Nelson, Rule::Witten, Rule::Bodden][usize::from(rule) % 3];
    let coder = Coder::new(rule, 4 + u32::from(width) % 29).unwrap();
    let counts = counts.iter().copied().map(u64::from).enumerate();
    let mut model = StaticModel::new(counts, rule.order()).unwrap();
    if let Ok(message) = coder.decode_until(&mut model, unpack(bytes), &0, LIMIT) {
        assert!(message.len() <= LIMIT && !message.contains(&0));
    }
});
