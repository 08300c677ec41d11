//! A piece of the input, as a job in either pass.

use std::io::Write;
use std::sync::Arc;

use super::moments::Moments;
use super::serial::SerialEncoder;
use super::speculate::guesses::Guesses;
use super::speculate::lanes::LaneEncoder;
use super::speculate::tile::LANES;
use crate::classic::interval::Interval;
use crate::cpu::histogram;
use crate::cpu::pool::Job;
use crate::cpu::simd::Simd;
use crate::error::Result;
use crate::io::buffer::Buffer;
use crate::io::carry::CarryWriter;

#[derive(Default)]
pub enum ChunkTask {
    /// The first pass, which leaves `counts`.
    #[default]
    Count,
    /// The second pass, which leaves `guesses`.
    Guess(Arc<LaneEncoder>),
    /// Codes the chunk in lanes, from the true state at the start of each lane.
    Follow(Arc<LaneEncoder>, [Interval; LANES]),
    /// The second pass, with all the work left to the true encoder.
    Pass,
}

/// Both passes use the same chunks, so the second pass touches no fresh memory.
#[derive(Default)]
pub struct Chunk {
    simd: Simd,
    pub task: ChunkTask,
    pub memory: ChunkMemory,
    pub counts: Option<[u32; 256]>,
    pub moments: Moments,
    pub guesses: Option<Box<Guesses>>,
}

impl Chunk {
    pub fn new(simd: Simd) -> Self {
        Self { simd, ..Self::default() }
    }

    /// Takes over the lanes that the true `encoder` meets. Returns the bytes after those lanes, and
    /// the number of lanes taken over.
    pub fn splice(
        &mut self,
        encoder: &mut SerialEncoder,
        output: &mut CarryWriter<impl Write>,
    ) -> Result<(&[u8], usize)> {
        let Some(guesses) = &self.guesses else { return Ok((self.memory.input(), 0)) };
        let (mut bytes, sums) = self.memory.with_sums();
        let spliced = guesses.splice(&mut bytes, sums, encoder, output)?;
        Ok((bytes, spliced))
    }
}

#[derive(Default)]
pub struct ChunkMemory {
    /// The input is the first `len` bytes.
    pub buffer: Buffer,
    pub len: usize,
    overflow: Buffer,
}

impl ChunkMemory {
    pub fn input(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The input, and room for the lanes' sums. Where the room fits behind the input, both take one
    /// huge page.
    pub fn with_sums(&mut self) -> (&[u8], &mut [u8]) {
        let (input, rest) = self.buffer.split_at_mut(self.len);
        let len = Guesses::sums_len(input.len());
        (input, if len <= rest.len() { &mut rest[..len] } else { self.overflow.room(len) })
    }
}

impl Job for Box<Chunk> {
    const SPARE: usize = 1;

    fn execute(&mut self) {
        if !matches!(self.task, ChunkTask::Count) {
            self.moments = Moments::of_bytes(self.memory.input(), self.simd);
        }
        let (kernel, starts) = match &self.task {
            ChunkTask::Count => {
                self.counts = Some(histogram::count(self.memory.input(), self.simd));
                return;
            }
            ChunkTask::Pass => {
                self.guesses = None;
                return;
            }
            ChunkTask::Guess(kernel) => (kernel, [Interval::FULL; LANES]),
            ChunkTask::Follow(kernel, starts) => (kernel, *starts),
        };
        let (input, sums) = self.memory.with_sums();
        self.guesses.get_or_insert_default().make(kernel, starts, input, sums);
    }
}
