//! The second pass: decoding what the plan lists, and writing that data with zeros for what is
//! lost.

use std::io::Write;
use std::ops::Range;

use super::find::HEADER;
use super::loss::{Loss, Recovery};
use super::plan::OutputPart;
use super::source::Source;
use crate::blocks::{Frame, Unpacking};
use crate::cpu::pool::Pool;
use crate::error::{Damage, Error, Result};
use crate::io::write::flush;
use crate::stream::expander::Rules;

/// The output, and the report of its losses.
pub struct Sink<'a> {
    output: &'a mut dyn Write,
    report: &'a mut dyn FnMut(Loss),
    rules: Rules,
    totals: Recovery,
    /// The bytes that have been written. Zeros wait until data follows them, so that the output
    /// stays empty if nothing is rescued.
    written: u64,
    /// The last loss. A loss is reported once it cannot grow any more.
    open: Option<Loss>,
}

impl<'a> Sink<'a> {
    pub fn new(output: &'a mut dyn Write, report: &'a mut dyn FnMut(Loss), rules: Rules) -> Self {
        Self { output, report, rules, totals: Recovery::default(), written: 0, open: None }
    }

    pub fn write(mut self, parts: &[OutputPart], source: &mut Source<'_>) -> Result<Recovery> {
        for part in parts {
            match part {
                OutputPart::Blocks(offsets) => self.write_blocks(offsets.clone(), source)?,
                OutputPart::Classic { offsets, is_checked } => {
                    let offset = self.offset();
                    let stream = source.classic(offsets.clone(), &mut |piece| self.keep(piece))?;
                    let length = self.offset() - offset;
                    if self.rules.strict && stream.has_other_weights {
                        return Err(Damage::OtherWeights.at(offsets.start));
                    } else if stream.has_other_weights {
                        self.lose(Loss::OtherWeights { offset, length });
                    } else if !stream.ends_well || !is_checked {
                        self.lose(Loss::Unchecked { offset, length });
                    }
                }
                OutputPart::Zeros(length) => self.zero(*length),
                OutputPart::Unknown => self.lose(Loss::Unknown { offset: self.offset() }),
                OutputPart::Unproven => self.lose(Loss::Unproven { offset: self.offset() }),
            }
        }
        self.close_loss();
        if self.totals.rescued > 0 {
            self.write_zeros()?;
        }
        flush(&mut self.output).map(|()| self.totals).map_err(Error::Write)
    }

    fn write_blocks(&mut self, mut offsets: Range<u64>, source: &mut Source<'_>) -> Result<()> {
        let mut pool = Pool::new(source.tuning.engine.threads);
        let mut spare = None;
        loop {
            while !offsets.is_empty() && pool.has_room() {
                let frame = Frame::parse(&source.header(offsets.start)?);
                let frame = frame.map_err(|damage| damage.at(offsets.start))?;
                let mut block =
                    spare.take().unwrap_or_else(|| Unpacking::new(source.tuning.engine));
                block.frame = frame;
                source.read(offsets.start + HEADER, block.intake())?;
                offsets.start += frame.len();
                pool.threads = pool.threads.holding(frame.kind.memory(frame.size));
                pool.push_block(block, !offsets.is_empty());
            }
            let Some(block) = pool.pop() else { return Ok(()) };
            match block.damage {
                None => self.keep(block.data())?,
                // The input has changed since the scan.
                Some(_) => self.zero(block.frame.size as u64),
            }
            spare = Some(block);
        }
    }

    fn offset(&self) -> u64 {
        self.totals.rescued + self.totals.zeroed
    }

    fn keep(&mut self, data: &[u8]) -> Result<()> {
        self.close_loss();
        self.write_zeros()?;
        self.totals.rescued += data.len() as u64;
        self.put(data)
    }

    fn zero(&mut self, count: u64) {
        match &mut self.open {
            _ if count == 0 => {}
            Some(Loss::Zeroed { length, .. }) => *length += count,
            _ => self.lose(Loss::Zeroed { offset: self.offset(), length: count }),
        }
        self.totals.zeroed += count;
    }

    fn lose(&mut self, loss: Loss) {
        // One report is enough for one place, and a sure loss says more than a doubt.
        let offset = self.offset();
        let doubt = Loss::Unproven { offset };
        let unknown = Loss::Unknown { offset };
        if self.open == Some(unknown) && loss == doubt {
            return;
        }
        let is_a_seam = |loss: Loss| loss == doubt || loss == unknown;
        if !(self.open.is_some_and(is_a_seam) && is_a_seam(loss)) {
            self.close_loss();
        }
        self.open = Some(loss);
    }

    fn close_loss(&mut self) {
        if let Some(loss) = self.open.take() {
            self.totals.losses += 1;
            (self.report)(loss);
        }
    }

    fn write_zeros(&mut self) -> Result<()> {
        static ZEROS: [u8; 64 << 10] = [0; _];
        while self.written < self.offset() {
            self.put(&ZEROS[..(self.offset() - self.written).min(ZEROS.len() as u64) as usize])?;
        }
        Ok(())
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let limit = self.rules.limit;
        let count = (limit - self.written).min(bytes.len() as u64) as usize;
        self.output.write_all(&bytes[..count]).map_err(Error::Write)?;
        self.written += count as u64;
        if count < bytes.len() { Err(Error::TooLarge { limit }) } else { Ok(()) }
    }
}
