//! Any bytes to the classic decoder, and to all that tells joined streams apart.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // Anything else would be a framed stream, which may be large.
    if !file.windows(4).any(|magic| magic == b"\xf7ARF") {
        arith_fuzz::decode::expand(file, 4000);
    }
});
