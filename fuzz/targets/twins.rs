//! Any data through every fast path, against the portable one and the reference.
#![no_main]

use arith::{Format, Options};
use arith_fuzz::{engines, expand_alike, grow};

libfuzzer_sys::fuzz_target!(|input: (u64, &[u8])| {
    let data = grow(input.1, 300_000, &mut fastrand::Rng::with_seed(input.0));
    for format in [Format::Classic, Format::Framed, Format::Numeric, Format::Sorted] {
        let [plain, fast @ ..] = engines(&Options::new().format(format))
            .map(|options| options.compress_to_vec(&data).unwrap());
        assert!(fast.iter().all(|packed| *packed == plain));
        assert!(format != Format::Classic || plain == arith::reference::compress(&data));
        assert!(expand_alike(&plain, false) == (data.clone(), Ok(())));
    }
});
