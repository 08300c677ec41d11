//! The textbook coder on a classic file, a symbol at a time, and `--trace`.

use std::io::{self, Write};

use anyhow::Result;
use arith::coder::{Bits, Coder, Encoder, Rule, Share};
use arith::internals::{Checkpoint, END, REGISTER_BITS, Weights};

use super::original::Original;
use crate::cli::messages;

pub const START: Checkpoint =
    Checkpoint { symbols: 0, zooms: 0, low: 0, high: (1 << REGISTER_BITS) - 1 };

/// `None` is the end symbol.
pub fn share_of(byte: Option<u8>, starts: &[u32; END + 2]) -> Share {
    let symbol = byte.map_or(END, usize::from);
    Share {
        low: starts[symbol].into(),
        high: starts[symbol + 1].into(),
        total: starts[END + 1].into(),
    }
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
    pub fn new(
        weights: &Weights,
        Checkpoint { symbols, zooms, low, high }: Checkpoint,
    ) -> Result<Self> {
        let encoder =
            Encoder::resume(Coder::new(Rule::Nelson, REGISTER_BITS)?, low.into(), high.into());
        Ok(Self { starts: weights.starts(), encoder, symbols, zooms, low: low.into() })
    }

    pub fn step(&mut self, byte: Option<u8>) -> Result<TraceStep> {
        let share = share_of(byte, &self.starts);
        let mut row = TraceStep {
            index: self.symbols,
            byte,
            share,
            low: 0,
            high: 0,
            pending: 0,
            bits: Bits::default(),
        };
        self.encoder.trace(share, |step| {
            match step.zoom {
                None => [row.low, row.high] = [step.low, step.high],
                Some(_) => self.zooms += 1,
            }
            row.pending = step.pending;
            self.low = step.low;
        })?;
        self.symbols += 1;
        Ok(TraceStep { bits: self.encoder.take_bits(), ..row })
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
