//! The classic format the plain way: in memory, one bit at a time.
//!
//! With [`coder`](crate::coder), this is the code to read. It is also the standard that tests
//! hold the tuned coders to.
//!
//! ```
//! let packed = arith::reference::compress(b"BILL GATES");
//! assert_eq!(arith::reference::expand(&packed)?, b"BILL GATES");
//! # Ok::<(), arith::Error>(())
//! ```

use super::format::{END, REGISTER_BITS};
use super::header;
use super::weights::Weights;
use crate::coder::{Coder, Decoder, Encoder, Rule, Share, unpack};
use crate::error::{Damage, Error};
use crate::io::tape::Tape;

const CODER: Coder = match Coder::new(Rule::Nelson, REGISTER_BITS) {
    Ok(coder) => coder,
    Err(_) => panic!("the width is within the limits"),
};

fn share(starts: &[u32; END + 2], symbol: usize) -> Share {
    Share {
        low: starts[symbol].into(),
        high: starts[symbol + 1].into(),
        total: starts[END + 1].into(),
    }
}

/// Compresses `input`: count, scale, header, code, flush.
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut counts = [0; 256];
    for &byte in input {
        counts[usize::from(byte)] += 1;
    }
    encode(&Weights::scale(&counts), input)
}

pub(super) fn encode(weights: &Weights, input: &[u8]) -> Vec<u8> {
    let mut output = header::write(weights);

    let starts = weights.starts();
    let mut encoder = Encoder::new(CODER);
    for symbol in input.iter().map(|&byte| usize::from(byte)).chain([END]) {
        encoder
            .encode(share(&starts, symbol))
            .expect("scaling keeps every byte, and a total that fits");
    }

    output.extend(encoder.finish_padded().as_bytes());
    output
}

/// Expands `input` up to its first end symbol. Like ARITH.C, it checks nothing after that.
pub fn expand(input: &[u8]) -> Result<Vec<u8>, Error> {
    let (weights, header_len) = header::read(&mut Tape::new(input), 0)?;
    // With a valid header, the decoder can fail only by running out of bits.
    let truncated = |_| Damage::Truncated.at(input.len() as u64);

    let starts = weights.starts();
    let mut decoder =
        Decoder::new(CODER, unpack(&input[header_len as usize..])).map_err(truncated)?;
    let mut output = Vec::new();
    loop {
        let target = decoder.target(starts[END + 1].into()).map_err(truncated)?;
        let symbol = starts.partition_point(|&start| u64::from(start) <= target) - 1;
        if symbol == END {
            return Ok(output);
        }
        output.push(symbol as u8);
        decoder.remove(share(&starts, symbol)).map_err(truncated)?;
    }
}
