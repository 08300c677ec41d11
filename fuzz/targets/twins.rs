//! Any data through every fast path, against the portable one and the reference.
#![no_main]

use arith::{Format, Options};
use arith_fuzz::{engines, expand_alike, grow, table};

libfuzzer_sys::fuzz_target!(|input: (u64, &[u8])| {
    let rng = &mut fastrand::Rng::with_seed(input.0);
    let data = if rng.bool() { grow(input.1, 300_000, rng) } else { table(input.1, rng) };
    // Most of these types are wrong for the data, which must come back all the same.
    let dtypes = ["f8", ">f4", "u2", ">u3", "i8,f8,u2", "u1,>f4", "31f8", "999>i4", "40f8,u1"];
    let dtype = rng.choice(dtypes).filter(|_| rng.u8(..4) == 0);
    let options = dtype.map_or(Options::new(), |it| Options::new().dtype(it.parse().unwrap()));
    for format in [Format::Classic, Format::Framed, Format::Numeric, Format::Sorted] {
        let [plain, fast @ ..] = engines(&options.clone().format(format))
            .map(|options| options.compress_to_vec(&data).unwrap());
        assert!(fast.iter().all(|packed| *packed == plain));
        assert!(format != Format::Classic || plain == arith::reference::compress(&data));
        assert!(expand_alike(&plain, false) == (data.clone(), Ok(())));
    }
});
