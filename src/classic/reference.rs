//! The classic format the plain way: in memory, one bit at a time.
//!
//! This is the code to read, and the standard that tests hold the tuned coders to.
//!
//! ```
//! let packed = arith::reference::compress(b"BILL GATES");
//! assert_eq!(arith::reference::expand(&packed)?, b"BILL GATES");
//! # Ok::<(), arith::Error>(())
//! ```

use super::weights::Weights;
use super::{END, SPARE_BITS, header};
use crate::coder::{Decoder, Encoder, Share};
use crate::tape::Tape;
use crate::{Damage, Error, bits};

fn share(starts: &[u32; END + 2], symbol: usize) -> Share {
    Share { low: starts[symbol], high: starts[symbol + 1], total: starts[END + 1] }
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
    let mut encoder = Encoder::new();
    for symbol in input.iter().map(|&byte| usize::from(byte)).chain([END]) {
        encoder.encode(share(&starts, symbol));
    }

    let mut bits = encoder.finish();
    for _ in 0..SPARE_BITS {
        bits.push(false);
    }
    output.extend(bits.as_bytes());
    output
}

/// Expands `input` up to its first end symbol. Like ARITH.C, it checks nothing after that.
pub fn expand(input: &[u8]) -> Result<Vec<u8>, Error> {
    let truncated = || Damage::Truncated.at(input.len() as u64);
    let (weights, header_len) = header::read(&mut Tape::new(input), 0)?;
    let starts = weights.starts();
    let mut decoder =
        Decoder::new(bits::unpack(&input[header_len as usize..])).ok_or_else(truncated)?;
    let mut output = Vec::new();
    loop {
        let target = decoder.target(starts[END + 1]);
        let symbol = starts.partition_point(|&start| start <= target) - 1;
        if symbol == END {
            return Ok(output);
        }
        output.push(symbol as u8);
        decoder.remove(share(&starts, symbol)).ok_or_else(truncated)?;
    }
}
