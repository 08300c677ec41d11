//! Compressing a stream: count, scale, header, code, flush.

use std::io::Write;

use super::carry::CarryWriter;
use super::encoder::Encoder;
use super::header;
use super::weights::Weights;
use crate::histogram::{self, Counts};
use crate::spool::TwoPass;
use crate::{Error, Summary};

const CHUNK: usize = 256 << 10;

pub fn compress(mut input: impl TwoPass, output: impl Write) -> Result<Summary, Error> {
    let counts = count(&mut input)?;
    input.restart()?;
    encode(&Weights::scale(&counts), input, counts.iter().sum(), output)
}

/// Writes the stream of the next `original` bytes of `input`.
pub(super) fn encode(
    weights: &Weights,
    mut input: impl TwoPass,
    original: u64,
    mut output: impl Write,
) -> Result<Summary, Error> {
    let header = header::write(weights);
    output.write_all(&header).map_err(Error::Write)?;

    let mut encoder = Encoder::new(weights);
    let mut output = CarryWriter::new(output);
    let (mut chunk, mut left): (_, u64) = (Vec::new(), original);
    while left > 0 {
        let len = left.min(CHUNK as u64) as usize;
        input.read_chunk(&mut chunk, len)?;
        if chunk.len() < len {
            return Err(Error::InputChanged);
        }
        encoder.encode(&chunk)?;
        output.drain(&mut encoder.sum).map_err(Error::Write)?;
        left -= len as u64;
    }

    encoder.finish();
    output.drain(&mut encoder.sum).map_err(Error::Write)?;
    let compressed = header.len() as u64 + output.finish().map_err(Error::Write)?;
    Ok(Summary { original, compressed })
}

fn count(input: &mut impl TwoPass) -> Result<Counts, Error> {
    let (mut counts, mut chunk) = ([0; 256], Vec::new());
    loop {
        input.read_chunk(&mut chunk, CHUNK)?;
        histogram::add(&mut counts, &histogram::count(&chunk));
        if chunk.len() < CHUNK {
            return Ok(counts);
        }
    }
}
