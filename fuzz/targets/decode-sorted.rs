//! Any payload to the decoder of sorted blocks.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| arith_fuzz::decode::block(4, file));
