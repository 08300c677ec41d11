//! Any bytes at all, through the expander.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (data, strict) = arith_fuzz::expand_alike(file, false);
    let (lenient_data, lenient) = arith_fuzz::expand_alike(file, true);
    assert!(data.starts_with(&lenient_data) && (strict.is_err() || lenient.is_ok()));
});
