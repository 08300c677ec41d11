//! Compressing a stream: count, scale, header, code, flush.

mod carry;
mod chunk;
mod serial;
mod speculate;
mod sum;

use std::io::Write;

use carry::CarryWriter;
use chunk::{Chunk, Task};
use serial::Encoder;
use speculate::policy::Policy;

use super::reference::{output_counts, scale_counts};
use super::weights::Weights;
use crate::cpu::engine::Engine;
use crate::cpu::histogram::{self, Counts};
use crate::cpu::pool::Pool;
use crate::error::Error;
use crate::io::spool::TwoPass;
use crate::summary::Summary;

/// What a thread holds at most.
const MEMORY: u64 = 13 << 20;

/// Up to `LONG_INPUT`, clearing fresh pages costs more than the seams of shorter chunks do. The sums of
/// a medium chunk fit one huge page. A short one shares that page with its sums, which pays only where
/// states meet soon: from `HIGH_ENTROPY` bits a byte on.
const LONG_INPUT: u64 = 48 << 20;
const MEDIUM_CHUNK: usize = 1280 << 10;
const SHORT_CHUNK: usize = 792 << 10;
const HIGH_ENTROPY: f64 = 6.3;

pub fn compress(input: impl TwoPass, output: impl Write, engine: Engine) -> Result<Summary, Error> {
    let mut passes = Passes::new(input, engine);
    let counts = passes.count()?;
    passes.encode(&scale_counts(&counts), counts.iter().sum(), output)
}

/// The input, and the threads and buffers that take it in.
pub struct Passes<I> {
    input: I,
    engine: Engine,
    pool: Pool<Box<Chunk>>,
    #[expect(clippy::vec_box, reason = "they move between here and the pool")]
    spare: Vec<Box<Chunk>>,
}

impl<I: TwoPass> Passes<I> {
    pub fn new(input: I, engine: Engine) -> Self {
        let engine = engine.holding(MEMORY);
        Self { input, engine, pool: Pool::new(engine.threads), spare: Vec::new() }
    }

    /// The first pass.
    fn count(&mut self) -> Result<Counts, Error> {
        let (mut totals, mut more) = ([0; 256], true);
        loop {
            while more && self.pool.has_room() {
                let len = self.read(self.engine.encode_chunk, Task::Count(self.engine.simd))?;
                more = len == self.engine.encode_chunk;
            }
            let Some(chunk) = self.pool.pop() else { break };
            chunk.counts.iter().for_each(|counts| histogram::add(&mut totals, counts));
            self.spare.push(chunk);
        }
        self.input.restart().map(|()| totals)
    }

    /// The second pass: writes the stream of the next `original` bytes.
    pub fn encode(
        mut self,
        weights: &Weights,
        original: u64,
        mut output: impl Write,
    ) -> Result<Summary, Error> {
        let header = output_counts(weights);
        output.write_all(&header).map_err(Error::Write)?;

        let mut output = CarryWriter::new(output);
        let mut encoder = Encoder::new(weights, self.engine.simd);
        let mut policy = Policy::new(weights, original, self.engine.simd);
        let (mut left, chunk_len) = (original, self.chunk_len(weights, original));
        loop {
            // While speculation does not pay, reading ahead would only cost time.
            while left > 0 && self.pool.has_room() && (policy.is_paying() || self.pool.len() == 0) {
                let len = left.min(chunk_len) as usize;
                let task = match policy.kernel() {
                    Some(kernel) if policy.is_paying() => Task::Guess(kernel),
                    Some(kernel) => Task::TryGuessing(kernel),
                    None => Task::Pass,
                };
                if self.read(len, task)? < len {
                    return Err(Error::InputChanged);
                }
                left -= len as u64;
            }
            let Some(mut chunk) = self.pool.pop() else { break };
            let (bytes, spliced) = match &chunk.guesses {
                Some(guesses) => {
                    let (mut bytes, sums) = chunk.memory.with_sums();
                    let spliced = guesses.splice(&mut bytes, sums, &mut encoder, &mut output)?;
                    (bytes, spliced)
                }
                None => (chunk.memory.input(), 0),
            };
            policy.learn(spliced);
            for rest in bytes.chunks(64 << 10) {
                encoder.encode(rest)?;
                output.skim(&mut encoder.sum).map_err(Error::Write)?;
            }
            self.spare.push(chunk);
        }

        encoder.finish();
        let compressed =
            header.len() as u64 + output.finish(&mut encoder.sum).map_err(Error::Write)?;
        Ok(Summary::new(original, compressed))
    }

    /// Cuts the input evenly, and where it takes several chunks into as many for each thread.
    fn chunk_len(&self, weights: &Weights, original: u64) -> u64 {
        let most = if original <= self.engine.encode_chunk as u64 || original > LONG_INPUT {
            usize::MAX
        } else if weights.entropy() >= HIGH_ENTROPY {
            SHORT_CHUNK
        } else {
            MEDIUM_CHUNK
        };
        let chunks = match original.div_ceil(self.engine.encode_chunk.min(most) as u64) {
            0 | 1 => 1,
            several => several.next_multiple_of(several.min(self.engine.threads.count() as u64)),
        };
        original.div_ceil(chunks)
    }

    /// Starts `task` on the next `len` bytes. Returns how many there were.
    fn read(&mut self, len: usize, task: Task) -> Result<usize, Error> {
        let mut chunk = self.spare.pop().unwrap_or_default();
        if self.pool.len() > 0 {
            chunk.memory.buffer.room(len);
        }
        let len = self.input.read_chunk(&mut chunk.memory.buffer, len)?;
        (chunk.memory.len, chunk.task) = (len, task);
        self.pool.push(chunk);
        Ok(len)
    }
}
