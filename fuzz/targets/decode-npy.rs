//! Any text to the parser of types, and any bytes to the search for `.npy` headers. Whatever those
//! propose, the data must come back.
#![no_main]

use arith::{Format, Options};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let text = file.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let mut options = Options::new().format(Format::Numeric).threads(1);
    if let Ok(dtype) = String::from_utf8_lossy(text).parse() {
        options = options.dtype(dtype);
    }
    let len = (text.len() as u16).to_le_bytes();
    let data = [b"\x93NUMPY\x01\x00", &len[..], file].concat();
    let packed = options.compress_to_vec(&data).unwrap();
    assert_eq!(arith::expand_to_vec(&packed).unwrap(), data);
});
