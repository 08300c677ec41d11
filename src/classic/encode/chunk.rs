//! A piece of the input, as a job in either pass.

use std::sync::Arc;

use super::speculate::guesses::Guesses;
use super::speculate::lanes::Kernel;
use crate::cpu::histogram;
use crate::cpu::pool::Job;
use crate::cpu::simd::Simd;
use crate::io::buffer::Buffer;

pub enum Task {
    /// The first pass, which leaves `counts`.
    Count(Simd),
    /// The second, which leaves `guesses`.
    Guess(Arc<Kernel>),
    /// The same, unless a short trial shows that guessed states do not meet.
    TryGuessing(Arc<Kernel>),
    /// The second, with all the work left to the true encoder.
    Pass,
}

/// Both passes use the same ones, so the second touches no fresh memory.
pub struct Chunk {
    pub task: Task,
    pub buffer: Buffer,
    pub len: usize,
    pub counts: [u32; 256],
    pub guesses: Option<Box<Guesses>>,
}

impl Default for Chunk {
    fn default() -> Self {
        Self {
            task: Task::Pass,
            buffer: Buffer::default(),
            len: 0,
            counts: [0; 256],
            guesses: None,
        }
    }
}

impl Job for Box<Chunk> {
    const SPARE: usize = 1;

    fn run(&mut self) {
        let bytes = &self.buffer[..self.len];
        match &self.task {
            Task::Count(simd) => self.counts = histogram::count(bytes, *simd),
            Task::TryGuessing(kernel) if !kernel.states_meet(bytes) => self.guesses = None,
            Task::Guess(kernel) | Task::TryGuessing(kernel) => {
                self.guesses.get_or_insert_default().make(kernel, bytes)
            }
            Task::Pass => self.guesses = None,
        }
    }
}
