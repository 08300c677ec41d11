//! Packing one block in the shortest of the kinds that need no sorting.

use std::mem::swap;

use twox_hash::XxHash3_64;

use super::choose::entropy::Tally;
use super::choose::schema::Part;
use super::choose::tuning::BIT;
use super::frame::{Frame, Kind};
use super::numeric;
use super::order0::{lanes, segment};
use crate::cpu::histogram;
use crate::cpu::simd::Simd;
use crate::io::bits::Bits;

/// Packs blocks without sorting. The memory is kept from block to block.
#[derive(Default)]
pub struct UnsortedPacker {
    simd: Simd,
    numeric: numeric::NumericPacker,
    encoder: lanes::RowEncoder,
}

impl UnsortedPacker {
    pub fn new(simd: Simd) -> Self {
        let numeric = numeric::NumericPacker::new(simd);
        Self { simd, numeric, encoder: lanes::RowEncoder::new(simd) }
    }

    /// The block can be of the numeric kind only if `data` has `parts`.
    pub fn pack(&mut self, data: &[u8], parts: &[Part]) -> Frame {
        let (kind, length) = self.choose_kind(data, parts);
        Frame::of(kind, self.payload(Frame { kind, length, ..Frame::default() }, data), data)
    }

    /// The payload of the last block that was packed, whose data starts where `data` does.
    pub fn payload<'a>(&'a self, frame: Frame, data: &'a [u8]) -> &'a [u8] {
        let is_the_data = matches!(frame.kind, Kind::Stored | Kind::Run);
        &(if is_the_data { data } else { &self.encoder.output })[..frame.length]
    }

    fn choose_kind(&mut self, data: &[u8], parts: &[Part]) -> (Kind, usize) {
        if data[1..] == data[..data.len() - 1] {
            return (Kind::Run, 1);
        }
        let numeric = self.numeric.pack(data, parts, &mut self.encoder);
        let Some(length) = numeric.filter(|&length| length < data.len()) else {
            let coded = self.code(data, data.len());
            return coded.map_or((Kind::Stored, data.len()), |length| (Kind::Coded, length));
        };
        if length >= least_coded_size(data, &self.encoder.output[..length]) {
            // The numeric payload waits in the spare buffer.
            swap(&mut self.encoder.output, &mut self.numeric.planes);
            if let Some(length) = self.code(data, length) {
                return (Kind::Coded, length);
            }
            swap(&mut self.encoder.output, &mut self.numeric.planes);
        }
        (Kind::Numeric, length)
    }

    /// Makes the payload of a coded block. Returns its length, if the length is below `limit`.
    fn code(&mut self, data: &[u8], limit: usize) -> Option<usize> {
        let (segments, estimate) =
            segment::choose(histogram::count, data, segment::STEP, self.simd);
        if estimate >= data.len().min(limit + limit / 16 + 256) {
            return None;
        }
        let mut tables = Bits::default();
        segment::write(&segments, &mut tables);
        let segments = Vec::from_iter(segment::with_bytes(&segments, data));
        Some(self.encoder.encode(&segments, &[tables.as_bytes()])).filter(|&length| length < limit)
    }
}

/// A size that a coded block of `data` would not get below, by a sample of each of its steps.
///
/// A small sample understates the cost, and a margin of an eighth of a bit comes on top. The places
/// of the sample follow from a hash of `seed`, so that no input lines up with them.
fn least_coded_size(data: &[u8], seed: &[u8]) -> usize {
    const PART: usize = 2048;
    const TAKEN: usize = 32;
    if data.len() < 16 * segment::STEP {
        return 0;
    }
    let mut random = XxHash3_64::oneshot(&seed[seed.len().saturating_sub(PART)..]);
    let mut bits = 0;
    for step in data.chunks(segment::STEP) {
        let sample = step.chunks_exact(PART).map(|part| {
            random = random.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
            &part[(random >> 32) as usize % (PART - TAKEN)..][..TAKEN]
        });
        bits += (Tally::of(sample).cost() / BIT) as usize * (PART / TAKEN);
    }
    (bits / 8).saturating_sub(data.len() / 64)
}
