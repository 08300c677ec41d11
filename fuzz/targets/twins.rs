//! Any data through every fast path, against the portable one and the reference.
#![no_main]

use arith::{Format, Options};
use arith_fuzz::{engines, expand_alike, grow, table};

libfuzzer_sys::fuzz_target!(|input: (u64, &[u8])| {
    let rng = &mut fastrand::Rng::with_seed(input.0);
    let data = if rng.bool() { grow(input.1, 300_000, rng) } else { table(input.1, rng) };
    for format in [Format::Classic, Format::Framed, Format::Numeric, Format::Sorted] {
        let [plain, fast @ ..] = engines(&Options::new().format(format))
            .map(|options| options.compress_to_vec(&data).unwrap());
        assert!(fast.iter().all(|packed| *packed == plain));
        assert!(format != Format::Classic || plain == arith::reference::compress(&data));
        assert!(expand_alike(&plain, false) == (data.clone(), Ok(())));
    }
});
