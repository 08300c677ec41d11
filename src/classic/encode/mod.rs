//! Compressing a stream: count, scale, header, code, flush.

mod carry;
mod count;
mod guess;
mod serial;
mod sum;

use std::io::Write;
use std::sync::Arc;

use super::header;
use super::weights::Weights;
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::error::Error;
use crate::io::spool::TwoPass;
use crate::summary::Summary;
use carry::CarryWriter;
use guess::chunk::Chunk;
use guess::lanes::Kernel;
use serial::Encoder;

pub fn compress(
    mut input: impl TwoPass,
    output: impl Write,
    engine: Engine,
) -> Result<Summary, Error> {
    let counts = count::count(&mut input, engine)?;
    input.restart()?;
    encode(&Weights::scale(&counts), input, counts.iter().sum(), output, engine)
}

/// Writes the stream of the next `original` bytes of `input`.
pub fn encode(
    weights: &Weights,
    mut input: impl TwoPass,
    original: u64,
    mut output: impl Write,
    engine: Engine,
) -> Result<Summary, Error> {
    let header = header::write(weights);
    output.write_all(&header).map_err(Error::Write)?;

    let mut output = CarryWriter::new(output);
    let mut encoder = Encoder::new(weights);
    let kernel = Arc::new(Kernel::new(weights, engine.avx2));
    let mut pool = Pool::new(engine.threads);
    let (mut left, mut spare) = (original, None);
    loop {
        // Until guesses pay, threads and more buffers would only cost time.
        let paying = spare.as_ref().is_some_and(|chunk: &Chunk| chunk.spliced > 0);
        while left > 0 && pool.has_room() && (paying || pool.len() == 0) {
            let mut chunk = spare.take().unwrap_or_else(|| Chunk::new(Arc::clone(&kernel)));
            let len = left.min(engine.encode_chunk as u64) as usize;
            input.read_chunk(&mut chunk.bytes, len)?;
            if chunk.bytes.len() < len {
                return Err(Error::InputChanged);
            }
            left -= len as u64;
            pool.push(chunk);
        }
        let Some(mut chunk) = pool.pop() else { break };
        chunk.splice_into(&mut encoder, &mut output)?;
        spare = Some(chunk);
    }

    encoder.finish();
    output.drain(&mut encoder.sum).map_err(Error::Write)?;
    let compressed = header.len() as u64 + output.finish().map_err(Error::Write)?;
    Ok(Summary { original, compressed })
}
