//! Hostile payloads behind valid headers and checksums: any bytes, and real payloads with edits.
#![no_main]

use arith::{Format, Options};
use arith_fuzz::{expand_alike, forge, grow};

/// The preamble and the first header; the end record.
const BEFORE: usize = 5 + 19;
const AFTER: usize = 19;

libfuzzer_sys::fuzz_target!(|input: (u64, u8, Vec<(u16, u8)>, &[u8])| {
    let (seed, kind, edits, bytes) = input;
    let mut rng = fastrand::Rng::with_seed(seed);
    let data = grow(bytes, 80_000, &mut rng);
    let (output, _) = expand_alike(&forge(kind % 6, data.len(), bytes, &data), false);
    assert!(output.is_empty() || output == data);

    let format = [Format::Framed, Format::Numeric, Format::Sorted][usize::from(kind / 86)];
    let file = Options::new().format(format).compress_to_vec(&data).unwrap();
    if data.is_empty() {
        return;
    }
    let mut payload = file[BEFORE..file.len() - AFTER].to_vec();
    for (place, byte) in edits {
        let place = usize::from(place) % payload.len();
        payload[place] ^= byte;
    }
    let (output, result) = expand_alike(&forge(file[5], data.len(), &payload, &data), false);
    assert!(if result.is_ok() { output == data } else { output.is_empty() });
});
