//! Trying bytes that may be a classic stream, a damaged one, or none at all.

use std::io::Read;

use super::decode::ClassicStream;
use super::header;
use super::reference::output_counts;
use super::weights::Weights;
use crate::classic::tuning::Tuning;
use crate::error::{Damage, Error, Result};
use crate::io::tape::Tape;

/// A header with fewer weights can come about by chance, as from the first name in a tar file.
const CONVINCING: usize = 16;
/// Dividing by `largest / 256 + 1` leaves the largest count at least this large.
const LEAST_SCALED: u8 = 128;

/// How decoding went.
#[derive(Default)]
pub struct StreamReport {
    /// The bytes that were read, up to the end of the stream or to where damage came to light.
    pub len: u64,
    /// The bytes that came out.
    pub size: u64,
    /// Whether the stream's ending is right, or lacks only the spare zeros.
    pub ends_well: bool,
    /// Whether the stream ends well, but its data does not give its weights.
    pub has_other_weights: bool,
    /// Whether a compressor could have made the header. Far more headers are valid than any
    /// compressor makes.
    pub has_a_writers_header: bool,
}

/// Decodes one stream from the start of `input`, and hands its pieces to `take`. Damage is no
/// error. `previous` is as for [`ClassicStream::open`].
pub fn probe(
    input: impl Read,
    previous: Option<u64>,
    tuning: Tuning,
    take: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<StreamReport> {
    let tape = &mut Tape::new(input);
    let (weights, header_len) = match header::read(tape, 0) {
        Err(Error::Damaged { .. }) => return Ok(StreamReport::default()),
        header => header?,
    };
    let mut header = vec![0; header_len as usize];
    tape.copy(0, &mut header)?;

    let mut stream = ClassicStream::open(tape, 0, previous, tuning)?;
    let mut size = 0;
    let mut take_piece = |stream: &ClassicStream| {
        size += stream.piece().len() as u64;
        take(stream.piece())
    };
    let (len, ends_well) = loop {
        match stream.advance(tape, false) {
            Ok(None) => take_piece(&stream)?,
            Ok(Some(closing)) => break (closing.offset, true),
            Err(Error::Damaged { damage: Damage::NoSpareZeros, .. }) => {
                take_piece(&stream)?;
                break (tape.end(), true);
            }
            // The decoder has taken in bits of the byte at `offset` too, if there is one.
            Err(Error::Damaged { offset, .. }) => break (tape.end().min(offset + 1), false),
            Err(error) => return Err(error),
        }
    };
    let has_other_weights = ends_well && stream.has_other_weights();
    // Some ports lay their header out in other ways, and a good ending vouches for such a header.
    let has_the_right_runs = ends_well || header == output_counts(&weights);
    let has_a_writers_header = has_the_right_runs && !is_by_chance(&weights, size);
    Ok(StreamReport { len, size, ends_well, has_other_weights, has_a_writers_header })
}

/// Counts that were not scaled add up to the size, and damage does not double the size.
fn is_by_chance(weights: &Weights, size: u64) -> bool {
    let is_unscaled = weights.0.iter().all(|&weight| weight < LEAST_SCALED);
    weights.symbols() < CONVINCING && is_unscaled && size > 2 * u64::from(weights.total())
}
