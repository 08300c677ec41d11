//! Any bits through the textbook decoders. What they accept must survive a round trip.
#![no_main]

use arith::coder::{Coder, Rule, StaticModel, unpack};

libfuzzer_sys::fuzz_target!(|input: (u8, u8, Vec<u16>, &[u8])| {
    let (width, len, counts, bytes) = input;
    for rule in [Rule::Nelson, Rule::Witten, Rule::Bodden] {
        let coder = Coder::new(rule, 4 + u32::from(width) % 29).unwrap();
        let mut model =
            StaticModel::new(counts.iter().copied().map(u64::from).enumerate(), rule.order())
                .unwrap();
        if let Ok(message) = coder.decode(&mut model, unpack(bytes), len.into()) {
            let bits = coder.encode(&mut model, message.clone()).unwrap();
            assert_eq!(coder.decode(&mut model, bits.iter(), len.into()), Ok(message));
        }
    }
});
