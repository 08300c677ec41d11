//! The classic format the plain way: in memory, one bit at a time, with the names that ARITH.C
//! uses.
//!
//! This is the code to read first. It is also the standard that tests hold the tuned coders to.
//!
//! ```
//! let packed = arith::reference::compress(b"BILL GATES");
//! assert_eq!(arith::reference::expand(&packed)?, b"BILL GATES");
//! # Ok::<(), arith::Error>(())
//! ```

use super::format::{END, QUARTER, REGISTER_BITS, SPARE_BITS};
use super::header;
use super::weights::Weights;
use crate::error::{Damage, Error};
use crate::io::bits::{Bits, unpack};
use crate::io::tape::Tape;

/// Compresses `input`: count, scale, write the header, code each symbol, flush.
pub fn compress(input: &[u8]) -> Vec<u8> {
    encode(&scale_counts(&count_bytes(input)), input)
}

pub(super) fn encode(weights: &Weights, input: &[u8]) -> Vec<u8> {
    let totals = weights.starts();
    let mut encoder = Encoder::default();
    for symbol in input.iter().map(|&byte| usize::from(byte)).chain([END]) {
        encoder.encode_symbol(&totals, symbol);
    }
    [&output_counts(weights), encoder.flush().as_bytes()].concat()
}

fn count_bytes(input: &[u8]) -> [u64; 256] {
    let mut counts = [0; 256];
    for &byte in input {
        counts[usize::from(byte)] += 1;
    }
    counts
}

pub(super) fn scale_counts(counts: &[u64; 256]) -> Weights {
    Scaling::of(counts).weights
}

/// Two divisions make the weights. The first brings each count down to one byte, and the second
/// brings their sum down to what the registers can code. This type is public only for
/// `arith explain`.
#[doc(hidden)]
pub struct Scaling {
    pub largest: u64,
    pub divisor: u64,
    /// The sum after the first division, with 1 for the end symbol.
    pub sum: u64,
    pub second_divisor: u64,
    pub weights: Weights,
}

impl Scaling {
    pub fn of(counts: &[u64; 256]) -> Self {
        let largest = counts.iter().copied().fold(0, u64::max);
        let divisor = largest / 256 + 1;
        let scaled = counts.map(|count| Self::divide(count, divisor));
        let sum = 1 + scaled.iter().sum::<u64>();
        let second_divisor = match sum {
            32_512.. => 4,
            16_384.. => 2,
            _ => 1,
        };
        let weights = Weights(scaled.map(|count| Self::divide(count, second_divisor) as u8));
        Self { largest, divisor, sum, second_divisor, weights }
    }

    /// A byte that occurs never drops to 0, where ARITH.C would write a file that cannot be
    /// expanded.
    pub fn divide(count: u64, divisor: u64) -> u64 {
        (count / divisor).max(count.min(1))
    }
}

/// The header: runs of `first`, `last` and their weights, then a zero.
pub(super) fn output_counts(Weights(weights): &Weights) -> Vec<u8> {
    /// A run carries on across this many zero weights, since a new run costs two bytes too.
    const MAX_GAP: usize = 2;
    let mut used: Vec<usize> = (0..256).filter(|&byte| weights[byte] > 0).collect();
    if used.is_empty() {
        used.push(255);
    }
    let mut header = Vec::new();
    for run in used.chunk_by(|a, b| b - a <= MAX_GAP + 1) {
        let first = run[0];
        let last = run[run.len() - 1];
        header.extend([first as u8, last as u8]);
        header.extend(&weights[first..=last]);
    }
    header.push(0);
    header
}

/// Symbol `s` owns `totals[s]..totals[s + 1]`. The last entry is the *scale*: the sum of all
/// weights.
type Totals = [u32; END + 2];

const HALF: u32 = 2 * QUARTER;

/// The interval from `low` to `high`, both included.
struct Registers {
    low: u32,
    high: u32,
}

impl Default for Registers {
    fn default() -> Self {
        Self { low: 0, high: 2 * HALF - 1 }
    }
}

/// The half of the registers that holds the whole interval, by where it starts.
#[derive(Clone, Copy)]
#[repr(u32)]
enum Zoom {
    /// E1: the next bit is 0.
    Lower = 0,
    /// E2: the next bit is 1.
    Upper = HALF,
    /// E3, or underflow: the next bit is open, but the bit after the next is its opposite.
    Middle = QUARTER,
}

impl Registers {
    /// Shrinks the interval to the part that `symbol` owns.
    fn narrow(&mut self, totals: &Totals, symbol: usize) {
        let low_count = totals[symbol];
        let high_count = totals[symbol + 1];
        let scale = totals[END + 1];
        let range = self.high - self.low + 1;
        self.high = self.low + range * high_count / scale - 1;
        self.low += range * low_count / scale;
    }

    /// Doubles the half that holds the interval. Once no half does, the interval is wider than a
    /// quarter.
    fn zoom(&mut self) -> Option<Zoom> {
        let holds = |&zoom: &Zoom| self.low >= zoom as u32 && self.high < zoom as u32 + HALF;
        let zoom = [Zoom::Lower, Zoom::Upper, Zoom::Middle].into_iter().find(holds)?;
        self.low = 2 * (self.low - zoom as u32);
        self.high = 2 * (self.high - zoom as u32) + 1;
        Some(zoom)
    }
}

#[derive(Default)]
struct Encoder {
    registers: Registers,
    /// The bits that are owed after the next one, each its opposite.
    underflow_bits: u64,
    output: Bits,
}

impl Encoder {
    fn encode_symbol(&mut self, totals: &Totals, symbol: usize) {
        self.registers.narrow(totals, symbol);
        while let Some(zoom) = self.registers.zoom() {
            match zoom {
                Zoom::Lower => self.output_bit(false),
                Zoom::Upper => self.output_bit(true),
                Zoom::Middle => self.underflow_bits += 1,
            }
        }
    }

    fn output_bit(&mut self, bit: bool) {
        self.output.push(bit);
        for _ in 0..std::mem::take(&mut self.underflow_bits) {
            self.output.push(!bit);
        }
    }

    /// Two more bits pick a quarter inside the interval. Zeros follow, for the decoder's register.
    fn flush(mut self) -> Bits {
        self.underflow_bits += 1;
        self.output_bit(self.registers.low >= QUARTER);
        self.output.push_many(0, SPARE_BITS);
        self.output
    }
}

/// Expands `input` up to its first end symbol. Like ARITH.C, this function checks no later bit.
///
/// The decoder takes the encoder's steps, and keeps `code`, the next 16 bits of the input, inside
/// the interval.
///
/// # Errors
///
/// [`Error::Damaged`] if the header is not valid, or the bits run out.
pub fn expand(input: &[u8]) -> Result<Vec<u8>, Error> {
    let (weights, header_len) = header::read(&mut Tape::new(input), 0)?;
    let mut bits = unpack(&input[header_len as usize..]);
    let truncated = || Damage::Truncated.at(input.len() as u64);
    let mut input_bit = || bits.next().map(u32::from).ok_or_else(truncated);

    let totals = weights.starts();
    let mut registers = Registers::default();
    let mut code = 0;
    for _ in 0..REGISTER_BITS {
        code = 2 * code + input_bit()?;
    }
    let mut output = Vec::new();
    loop {
        let range = registers.high - registers.low + 1;
        let scale = totals[END + 1];
        let count = ((code - registers.low + 1) * scale - 1) / range;
        let symbol = totals.partition_point(|&total| total <= count) - 1;
        if symbol == END {
            return Ok(output);
        }
        output.push(symbol as u8);
        registers.narrow(&totals, symbol);
        while let Some(zoom) = registers.zoom() {
            code = 2 * (code - zoom as u32) + input_bit()?;
        }
    }
}
