//! Any frames to the reader of framed streams, with valid checks and then with one bit flipped.
#![no_main]

use std::io::Read;

use arith::framed::Decoder;
use arith_fuzz::decode::{expand, options, reseal};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut sealed = reseal(file);
    expand(&sealed, 4000);
    if let Some(&last) = file.last() {
        sealed[usize::from(last) % file.len()] ^= 1;
    }
    let options = options(file);
    let _ = Decoder::one_stream(&sealed[..], &options).take(4000).read_to_end(&mut Vec::new());
});
