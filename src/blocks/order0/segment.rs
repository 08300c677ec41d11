//! A block's segments, each with a table of its own: choosing them, writing them, reading them.

use super::UNIT;
use super::table::WeightTable;
use crate::cpu::simd::Simd;
use crate::error::Flaw;
use crate::io::bits::{BitReader, Bits};

/// Where the encoder of a coded block considers a new table. Each step costs two entropy estimates.
pub const STEP: usize = 4 * UNIT;
/// About what one weight takes in a table, in bits.
const BITS_PER_WEIGHT: f32 = 5.5;
/// What a new table must save beyond its own size, in bits, to be worth the time that a table takes
/// to build.
const MARGIN: f32 = 400.0;

pub struct Segment {
    pub size: usize,
    pub table: WeightTable,
}

/// A way to count the bytes of a step.
type Counter = fn(&[u8], Simd) -> [u32; 256];

/// Cuts `data` at those multiples of `step` where a new table pays. Also estimates the coded size,
/// in bytes.
pub fn choose(count: Counter, data: &[u8], step: usize, simd: Simd) -> (Vec<Segment>, usize) {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut segments = Vec::new();
            let mut bits = 0.0;
            let mut close = |histogram: &Histogram| {
                bits += histogram.bits + histogram.table_bits();
                let table = WeightTable::fit(&histogram.counts);
                segments.push(Segment { size: histogram.size, table });
            };
            let mut open: Option<Histogram> = None;
            for bytes in data.chunks(step) {
                let next = Histogram::new(count(bytes, simd), bytes.len());
                let Some(current) = &mut open else {
                    open = Some(next);
                    continue;
                };
                let counts = std::array::from_fn(|byte| current.counts[byte] + next.counts[byte]);
                let joined = Histogram::new(counts, current.size + next.size);
                if joined.bits <= current.bits + next.bits + next.table_bits() + MARGIN {
                    *current = joined;
                } else {
                    close(&std::mem::replace(current, next));
                }
            }
            open.iter().for_each(close);
            (segments, (bits / 8.0) as usize)
        },
    )
}

/// Each of `segments` with its part of `data`.
pub fn with_bytes<'a>(
    segments: &'a [Segment],
    mut data: &'a [u8],
) -> impl Iterator<Item = (&'a [u8], &'a WeightTable)> {
    segments
        .iter()
        .filter_map(move |segment| Some((data.split_off(..segment.size)?, &segment.table)))
}

pub fn write(segments: &[Segment], bits: &mut Bits) {
    for segment in segments {
        bits.push_many(segment.size.div_ceil(UNIT) as u32 - 1, 8);
        segment.table.write(bits);
    }
}

/// Reads the segments that cover each of `sizes` in turn. Returns them and the rest of the payload.
pub fn read(
    payload: &[u8],
    sizes: impl IntoIterator<Item = usize>,
) -> Result<(Vec<Segment>, &[u8]), Flaw> {
    let mut bits = BitReader::new(payload);
    let mut segments = Vec::new();
    for mut left in sizes {
        while left > 0 {
            let units = bits.read(8).ok_or(Flaw::TablesCut)? as usize + 1;
            if units > left.div_ceil(UNIT) {
                return Err(Flaw::SegmentSize);
            }
            let size = left.min(units * UNIT);
            segments.push(Segment { size, table: WeightTable::read(&mut bits)? });
            left -= size;
        }
    }
    Ok((segments, bits.finish().ok_or(Flaw::FillBits)?))
}

struct Histogram {
    counts: [u32; 256],
    size: usize,
    /// The entropy of the counted bytes.
    bits: f32,
}

impl Histogram {
    #[inline(always)]
    fn new(counts: [u32; 256], size: usize) -> Self {
        // Separate sums, in a fixed order, let the compiler use vectors.
        let mut sums = [0.0; 8];
        for counts in counts.as_chunks::<8>().0 {
            for (sum, &count) in sums.iter_mut().zip(counts) {
                *sum += times_log2(count);
            }
        }
        Self { counts, size, bits: times_log2(size as u32) - sums.iter().sum::<f32>() }
    }

    #[inline(always)]
    fn table_bits(&self) -> f32 {
        BITS_PER_WEIGHT * self.counts.iter().map(|&count| u32::from(count > 0)).sum::<u32>() as f32
    }
}

/// `n * log2(n)`. A library's logarithm may differ between systems, and the bytes must not, so this
/// function uses only operations whose results IEEE 754 fixes.
#[inline(always)]
fn times_log2(n: u32) -> f32 {
    let n = n as i32 as f32;
    let exponent = (n.to_bits() >> 23) as i32 - 127;
    let mantissa = f32::from_bits(n.to_bits() & 0x7f_ffff | 1f32.to_bits());
    // The series of 2 atanh(z) / ln 2, good to 2e-5 for z up to 1/3.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let square = z * z;
    let series = 1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0)));
    n * (exponent as f32 + 2.0 * std::f32::consts::LOG2_E * z * series)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_is_close() {
        assert_eq!(super::times_log2(0), 0.0);
        for n in (1..=1 << 20).step_by(37) {
            let log = f64::from(super::times_log2(n)) / f64::from(n);
            assert!((log - f64::from(n).log2()).abs() < 2.5e-5, "{n}");
        }
    }
}
