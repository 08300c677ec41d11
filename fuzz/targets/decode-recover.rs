//! Any frames, with valid checks and then with a stretch zeroed, to recovery and to seeking.
#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use arith::Loss;
use arith::framed::Decoder;
use arith_fuzz::decode::{options, reseal};

const MOST: u64 = 100_000;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let &[.., place, len] = file else { return };
    let mut sealed = reseal(&file[..file.len() - 2]);
    let options = options(file).max_size(MOST);
    let mut original = Vec::new();
    let is_one_stream = options.expand(&sealed[..], &mut original).is_ok()
        && options.list(Cursor::new(&sealed)).is_ok_and(|listing| {
            (listing.parts.framed_streams, listing.parts.classic_streams) == (1, 0)
        });
    sealed.iter_mut().skip(place.into()).take(usize::from(len % 32)).for_each(|byte| *byte = 0);

    let mut rescued = Vec::new();
    let mut data = Vec::new();
    let mut losses = Vec::new();
    let recovery = options.recover(Cursor::new(&sealed), &mut rescued, |loss| losses.push(loss));
    if options.expand(&sealed[..], &mut data).is_ok() {
        assert!(recovery.unwrap().losses == 0 && rescued == data);
    } else if recovery.is_ok() && is_one_stream {
        // The truth is known: each byte is right or reported, up to the first loss that moves data.
        let mut known = original.len().max(rescued.len());
        for loss in losses {
            match loss {
                Loss::Zeroed { offset, length } => {
                    original[offset as usize..][..length as usize].fill(0);
                }
                Loss::Unknown { offset }
                | Loss::Unproven { offset }
                | Loss::OtherWeights { offset, .. }
                | Loss::Unchecked { offset, .. } => {
                    known = offset as usize;
                    break;
                }
                _ => unreachable!("{loss:?}"),
            }
        }
        assert!(rescued.is_empty() || rescued[..known] == original[..known]);
    }
    let mut decoder = Decoder::with_options(Cursor::new(&sealed), &options);
    if decoder.seek(SeekFrom::End(-i64::from(place))).is_ok() {
        let _ = io::copy(&mut decoder.take(MOST), &mut io::sink());
    }
});
