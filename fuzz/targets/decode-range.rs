//! Any bytes to the range decoder. The first byte gives the length of a script of calls, which the
//! message follows. Whatever decodes is encoded again, and that message must pass with its ending.
#![no_main]

use std::io;

use arith::coder::{RangeDecoder, RangeEncoder, Share, TableModel};

/// Decodes by `script`, and encodes the symbols again. Returns that message, and whether the
/// decoder has accepted its own.
fn recode(script: &[[u8; 4]], message: &mut &[u8]) -> io::Result<(Vec<u8>, bool)> {
    let mut decoder = RangeDecoder::new(message)?;
    let mut encoder = RangeEncoder::new(Vec::new());
    for &call @ [kind, size, ..] in script {
        let number = u32::from_be_bytes(call).rotate_left(8);
        match kind % 4 {
            0 => {
                let chance = (number >> 16) as u16;
                encoder.encode_bit(decoder.decode_bit(chance)?, chance).unwrap();
            }
            1 => {
                let total = (u64::from(number) + 3) >> (kind / 8);
                let target = decoder.target(total)?;
                let width = u64::from(size) + 1;
                let low = target / width * width;
                let share = Share { low, high: total.min(low + width), total };
                decoder.remove(share)?;
                encoder.encode_share(share).unwrap();
            }
            2 => {
                let mut model = TableModel::new(call.map(|count| u64::from(count) << (size % 57)))?;
                let symbol = decoder.decode(&mut model)?;
                encoder.encode(&mut model, &symbol).unwrap();
            }
            _ => {
                let mut row = vec![1.0 / f32::from(size); size.into()];
                row.insert(usize::from(kind.min(size)), f32::from_bits(number << 8));
                encoder.encode_index(&row, decoder.decode_index(&row)?).unwrap();
            }
        }
    }
    Ok((encoder.finish().unwrap(), decoder.finish().is_ok()))
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some((&calls, rest)) = file.split_first() else { return };
    let Some((script, message)) = rest.split_at_checked(4 * usize::from(calls % 64)) else {
        return;
    };
    let mut unread = message;
    let script = script.as_chunks().0;
    let Ok((own, is_accepted)) = recode(script, &mut unread) else { return };
    assert_eq!(is_accepted, [&own, unread].concat() == message);
    assert_eq!(recode(script, &mut &own[..]).unwrap(), (own, true));
});
