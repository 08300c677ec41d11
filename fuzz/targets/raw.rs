//! Any bytes at all, through the expander.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (data, strict) = arith_fuzz::expand_alike(file, false);
    let (lenient_data, lenient) = arith_fuzz::expand_alike(file, true);
    assert!(strict.is_err() || lenient.is_ok());
    // A lenient expander may stop sooner, after the first classic stream. It gets further only in a
    // stream that is cut short, where it supplies the spare zeros.
    let stops_no_later = data.starts_with(&lenient_data);
    let gets_further = strict.is_err() && lenient_data.starts_with(&data);
    assert!(stops_no_later || gets_further);
});
