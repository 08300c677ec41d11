//! Any payload to the decoder of numeric blocks.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| arith_fuzz::decode::block(5, file));
