//! Any records, with valid checks and then with a stretch zeroed, to recovery and to seeking.
#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use arith::framed::Decoder;
use arith_fuzz::decode::{options, reseal};

const MOST: u64 = 100_000;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let &[.., place, len] = file else { return };
    let (mut sealed, options) = (reseal(&file[..file.len() - 2]), options(file).max_size(MOST));
    sealed.iter_mut().skip(place.into()).take(usize::from(len % 32)).for_each(|byte| *byte = 0);

    let (mut rescued, mut data) = (Vec::new(), Vec::new());
    let recovery = options.recover(Cursor::new(&sealed), &mut rescued, drop);
    if options.expand(&sealed[..], &mut data).is_ok() {
        assert!(recovery.unwrap().losses == 0 && rescued == data);
    }
    let mut decoder = Decoder::with_options(Cursor::new(&sealed), &options);
    if decoder.seek(SeekFrom::End(-i64::from(place))).is_ok() {
        let _ = io::copy(&mut decoder.take(MOST), &mut io::sink());
    }
});
