//! The classic coder a symbol at a time, in bounded memory, and `--trace`.

use std::io::{self, Write};

use anyhow::Result;
use arith::coder::{Coder, Registers, Rule, Share, Zoom};
use arith::internals::{END, REGISTER_BITS, Weights};

use super::original::Original;
use crate::cli::messages;

pub struct SymbolShares {
    starts: [u64; END + 2],
}

impl SymbolShares {
    pub fn new(weights: &Weights) -> Self {
        Self { starts: weights.starts().map(u64::from) }
    }

    /// `None` is the end symbol.
    pub fn of(&self, byte: Option<u8>) -> Share {
        let symbol = byte.map_or(END, usize::from);
        Share {
            low: self.starts[symbol],
            high: self.starts[symbol + 1],
            total: self.starts[END + 1],
        }
    }
}

/// A bit, and the pending bits that follow it. There can be any number of pending bits.
#[derive(Clone, Copy)]
pub struct Written {
    bit: bool,
    opposites: u64,
}

impl Written {
    pub fn bits(self) -> impl Iterator<Item = bool> {
        (0..=self.opposites).map(move |index| self.bit == (index == 0))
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
    written: Vec<Written>,
}

impl TraceStep {
    pub fn bits(&self) -> impl Iterator<Item = bool> {
        self.written.iter().flat_map(|written| written.bits())
    }
}

pub struct Stepper {
    shares: SymbolShares,
    pub registers: Registers,
    pending: u64,
    index: u64,
}

impl Stepper {
    pub fn new(weights: &Weights) -> Result<Self> {
        let registers = Registers::new(Coder::new(Rule::Nelson, REGISTER_BITS)?);
        Ok(Self { shares: SymbolShares::new(weights), registers, pending: 0, index: 0 })
    }

    pub fn step(&mut self, byte: Option<u8>) -> Result<TraceStep> {
        let share = self.shares.of(byte);
        self.registers = self.registers.narrowed(share)?;
        let Registers { low, high, .. } = self.registers;
        let mut written = Vec::new();
        while let Some((zoom, _)) = self.registers.zoom() {
            if zoom == Zoom::E3 {
                self.pending += 1;
            } else {
                written.push(Written {
                    bit: zoom == Zoom::E2,
                    opposites: std::mem::take(&mut self.pending),
                });
            }
        }
        self.index += 1;
        Ok(TraceStep {
            index: self.index - 1,
            byte,
            share,
            low,
            high,
            pending: self.pending,
            written,
        })
    }

    pub fn finish(&self) -> Written {
        Written { bit: self.registers.low >= self.registers.quarter(), opposites: self.pending + 1 }
    }
}

/// The bytes of `original`, and then `None` for the end symbol.
pub fn symbols(original: &mut Original) -> Result<impl Iterator<Item = Result<Option<u8>>>> {
    Ok(original.bytes()?.map(|byte| byte.map(Some)).chain([Ok(None)]))
}

/// Prints the names of the columns, and a row for each symbol.
pub fn trace(original: &mut Original, output: impl Write) -> Result<()> {
    let blame = |error| messages::blame(arith::Error::Write(error), "stdout");
    let mut output = io::BufWriter::with_capacity(64 << 10, output);
    let mut stepper = Stepper::new(&original.header.weights)?;
    writeln!(output, "index\tsymbol\tlow\thigh\tpending\tbits").map_err(blame)?;
    for byte in symbols(original)? {
        write_row(&stepper.step(byte?)?, &mut output).map_err(blame)?;
    }
    output.flush().map_err(blame)
}

fn write_row(step: &TraceStep, output: &mut impl Write) -> io::Result<()> {
    let TraceStep { index, low, high, pending, .. } = step;
    let symbol = step.byte.map_or(END, usize::from);
    write!(output, "{index}\t{symbol}\t{low}\t{high}\t{pending}\t")?;
    step.bits().try_for_each(|bit| output.write_all(if bit { b"1" } else { b"0" }))?;
    output.write_all(b"\n")
}
