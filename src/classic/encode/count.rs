//! The first pass.

use crate::cpu::engine::Engine;
use crate::cpu::histogram::{self, Counts};
use crate::cpu::pool::{Job, Pool};
use crate::error::Error;
use crate::io::spool::TwoPass;

const CHUNK: usize = 512 << 10;

struct Tally {
    bytes: Vec<u8>,
    counts: [u32; 256],
}

impl Job for Tally {
    const SPARE: usize = 4;
    fn run(&mut self) {
        self.counts = histogram::count(&self.bytes);
    }
}

pub fn count(input: &mut impl TwoPass, engine: Engine) -> Result<Counts, Error> {
    let mut totals = [0; 256];
    let mut pool = Pool::new(engine.threads);
    let (mut bytes, mut more, mut chunks) = (Vec::new(), true, 0usize);
    loop {
        while more && pool.has_room() {
            input.read_chunk(&mut bytes, CHUNK)?;
            more = bytes.len() == CHUNK;
            pool.push(Tally { bytes: std::mem::take(&mut bytes), counts: [0; 256] });
            chunks += 1;
            // An input that the second pass takes in one job is not worth a thread.
            if chunks <= engine.encode_chunk / CHUNK + 1 {
                break;
            }
        }
        let Some(tally) = pool.pop() else { return Ok(totals) };
        histogram::add(&mut totals, &tally.counts);
        bytes = tally.bytes;
    }
}
