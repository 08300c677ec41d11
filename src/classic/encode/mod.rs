//! Compressing a stream: count, scale, header, code, flush.
//!
//! Workers may code parts of a chunk beforehand. `policy.rs` decides whether they do, and no byte
//! depends on the decision.

mod chunk;
mod moments;
mod policy;
mod serial;
mod speculate;
mod sum;

use std::io::Write;

use chunk::{Chunk, ChunkTask};
use moments::Moments;
use policy::Policy;
use serial::SerialEncoder;

use super::interval::Interval;
use super::reference::{output_counts, scale_counts};
use super::weights::Weights;
use crate::classic::tuning::Tuning;
use crate::cpu::histogram::{self, Counts};
use crate::cpu::pool::Pool;
use crate::error::{Error, Result};
use crate::io::carry::CarryWriter;
use crate::io::spool::TwoPass;
use crate::summary::Summary;

/// What a thread holds at most.
const MEMORY: u64 = 13 << 20;
/// The bytes that are coded before their bits are written, so that the bits are still in the cache.
const BETWEEN_WRITES: usize = 64 << 10;

pub fn compress(input: TwoPass<'_>, output: &mut dyn Write, tuning: Tuning) -> Result<Summary> {
    let mut passes = Passes::new(input, tuning);
    let counts = passes.count()?;
    let weights = scale_counts(&counts);
    let header = output_counts(&weights);
    output.write_all(&header).map_err(Error::Write)?;
    let code = passes.encode(&weights, &counts, output, &mut drop)?;
    Ok(Summary::new(counts.iter().sum(), header.len() as u64 + code))
}

/// The encoder's state between two chunks.
#[derive(Clone, Copy)]
#[doc(hidden)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only `explain` reads the fields"))]
pub struct Checkpoint {
    /// The symbols and the zooms so far.
    pub symbols: u64,
    pub zooms: u64,
    pub low: u32,
    pub high: u32,
}

/// The input, and the threads and buffers that take the input in.
pub struct Passes<'a> {
    input: TwoPass<'a>,
    tuning: Tuning,
    pool: Pool<Box<Chunk>>,
    #[expect(clippy::vec_box, reason = "they move between here and the pool")]
    spare: Vec<Box<Chunk>>,
}

impl<'a> Passes<'a> {
    pub fn new(input: TwoPass<'a>, tuning: Tuning) -> Self {
        let tuning = tuning.holding(MEMORY);
        Self { input, tuning, pool: Pool::new(tuning.engine.threads), spare: Vec::new() }
    }

    /// The first pass.
    pub fn count(&mut self) -> Result<Counts> {
        let mut totals = [0; 256];
        let mut more = true;
        loop {
            while more && self.pool.has_room() {
                let len = self.read(self.tuning.encode_chunk, |_| ChunkTask::Count)?;
                more = len == self.tuning.encode_chunk;
            }
            let Some(chunk) = self.pool.pop() else { break };
            chunk.counts.iter().for_each(|counts| histogram::add(&mut totals, counts));
            self.spare.push(chunk);
        }
        self.input.restart().map(|()| totals)
    }

    /// The second pass: writes the code of the next bytes, which must have these `counts`. Returns
    /// its length, and shows `observe` the state before each chunk.
    pub fn encode(
        mut self,
        weights: &Weights,
        counts: &Counts,
        output: impl Write,
        observe: &mut dyn FnMut(Checkpoint),
    ) -> Result<u64> {
        let mut output = CarryWriter::new(output);
        let mut encoder = SerialEncoder::new(weights, self.tuning.engine.simd);
        let mut policy = Policy::new(weights, counts.iter().sum(), self.tuning);
        let mut symbols = 0;
        let mut moments = Moments::default();
        while let Some(mut chunk) = self.next_chunk(&mut policy, encoder.interval)? {
            let Interval { low, range } = encoder.interval;
            let zooms = 8 * output.len() + encoder.sum.bits();
            observe(Checkpoint { symbols, zooms, low, high: low + range - 1 });
            symbols += chunk.memory.len as u64;

            let (rest, spliced) = chunk.splice(&mut encoder, &mut output)?;
            for bytes in rest.chunks(BETWEEN_WRITES) {
                encoder.encode(bytes)?;
                encoder.sum.skim(&mut output).map_err(Error::Write)?;
            }
            policy.learn(&chunk.task, spliced);
            moments += chunk.moments;
            self.spare.push(chunk);
        }
        if moments != Moments::of_counts(counts) {
            return Err(Error::InputChanged);
        }

        encoder.finish();
        encoder.sum.drain(&mut output).map_err(Error::Write)?;
        output.finish().map_err(Error::Write)
    }

    /// The next chunk of the second pass. The true encoder is `now` in this state.
    fn next_chunk(&mut self, policy: &mut Policy, now: Interval) -> Result<Option<Box<Chunk>>> {
        if self.pool.len() == 0 {
            policy.lead = Some(now);
        }
        while policy.left > 0
            && self.pool.has_room()
            && (policy.reads_ahead() || self.pool.len() == 0)
        {
            let len = policy.chunk_len.min(policy.left) as usize;
            if self.read(len, |bytes| policy.task(bytes))? < len {
                return Err(Error::InputChanged);
            }
            policy.left -= len as u64;
        }
        Ok(self.pool.pop())
    }

    /// Starts the `task` for the next `len` bytes. Returns the number of bytes read.
    fn read(&mut self, len: usize, task: impl FnOnce(&[u8]) -> ChunkTask) -> Result<usize> {
        let mut chunk =
            self.spare.pop().unwrap_or_else(|| Chunk::new(self.tuning.engine.simd).into());
        if self.pool.len() > 0 {
            chunk.memory.buffer.room(len);
        }
        let len = self.input.read_chunk(&mut chunk.memory.buffer, len)?;
        chunk.memory.len = len;
        chunk.task = task(chunk.memory.input());
        self.pool.push(chunk);
        Ok(len)
    }
}
