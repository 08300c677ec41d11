//! The textbook coder on a classic file, a symbol at a time, and `--trace`.

use std::io::{self, Write};

use anyhow::Result;
use arith::coder::{Bits, Coder, Encoder, Rule, Share};
use arith::internals::{Checkpoint, END, REGISTER_BITS, Weights};

use super::original::Original;
use crate::cli::explain::symbol::Symbol;
use crate::cli::messages;

pub const START: Checkpoint =
    Checkpoint { symbols: 0, zooms: 0, low: 0, high: (1 << REGISTER_BITS) - 1 };

/// `None` is the end symbol.
pub fn share_of(byte: Option<u8>, starts: &[u32; END + 2]) -> Share {
    let symbol = byte.map_or(END, usize::from);
    let [low, high, total] = [symbol, symbol + 1, END + 1].map(|index| starts[index].into());
    Share { low, high, total }
}

/// What one symbol does.
pub struct TraceStep {
    pub index: u64,
    /// `None` is the end symbol.
    pub byte: Option<u8>,
    pub share: Share,
    /// Just after narrowing.
    pub low: u64,
    pub high: u64,
    /// After the zooms.
    pub pending: u64,
    pub bits: Bits,
}

impl TraceStep {
    pub fn symbol(&self) -> Symbol {
        self.byte.map_or(Symbol::End, Symbol::of_byte)
    }
}

pub struct Stepper {
    starts: [u32; END + 2],
    pub encoder: Encoder,
    /// The symbols and the zooms so far, and `low` after those zooms.
    symbols: u64,
    pub zooms: u64,
    pub low: u64,
}

impl Stepper {
    /// A checkpoint does not know its pending bits, so the first bits that follow it may be too
    /// few.
    pub fn new(weights: &Weights, checkpoint: Checkpoint) -> Result<Self> {
        let Checkpoint { symbols, zooms, low, high } = checkpoint;
        let coder = Coder::new(Rule::Nelson, REGISTER_BITS)?;
        let encoder = Encoder::resume(coder, low.into(), high.into());
        Ok(Self { starts: weights.starts(), encoder, symbols, zooms, low: low.into() })
    }

    pub fn step(&mut self, byte: Option<u8>) -> Result<TraceStep> {
        let share = share_of(byte, &self.starts);
        let mut narrowed = [0; 2];
        let mut pending = 0;
        self.encoder.trace(share, |step| {
            match step.zoom {
                None => narrowed = [step.low, step.high],
                Some(_) => self.zooms += 1,
            }
            pending = step.pending;
            self.low = step.low;
        })?;
        let [low, high] = narrowed;
        let index = self.symbols;
        self.symbols += 1;
        Ok(TraceStep { index, byte, share, low, high, pending, bits: self.encoder.take_bits() })
    }
}

/// The bytes of `original` from `index` on, and then `None` for the end symbol.
pub fn symbols(
    original: &mut Original<'_>,
    index: u64,
) -> Result<impl Iterator<Item = Result<Option<u8>>>> {
    Ok(original.bytes(index)?.map(|byte| byte.map(Some)).chain([Ok(None)]))
}

/// Prints the names of the columns, and a row for each symbol.
pub fn trace(original: &mut Original<'_>, output: impl Write) -> Result<()> {
    let blame = |error| messages::blame(arith::Error::Write(error), "stdout");
    let mut output = io::BufWriter::with_capacity(64 << 10, output);
    let mut stepper = Stepper::new(&original.header.weights, START)?;
    writeln!(output, "index\tsymbol\tlow\thigh\tpending\tbits").map_err(blame)?;
    for byte in symbols(original, 0)? {
        write_row(&stepper.step(byte?)?, &mut output).map_err(blame)?;
    }
    output.flush().map_err(blame)
}

fn write_row(step: &TraceStep, output: &mut impl Write) -> io::Result<()> {
    let TraceStep { index, low, high, pending, bits, .. } = step;
    let symbol = step.byte.map_or(END, usize::from);
    write!(output, "{index}\t{symbol}\t{low}\t{high}\t{pending}\t")?;
    bits.iter().try_for_each(|bit| output.write_all(if bit { b"1" } else { b"0" }))?;
    output.write_all(b"\n")
}
