//! The tuned decoder for one stream.

use crate::classic::format::{END, REGISTER_BITS};
use crate::classic::interval::{Bounds, Interval};
use crate::classic::weights::Weights;
use crate::cpu::simd::Avx2;
use crate::io::bits;
use crate::io::tape::Pages;

/// How much input is copied off the tape at a time.
const STAGE: usize = 2048;

/// All that a decoder remembers. Two equal cursors decode the same symbols from there on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cursor {
    /// The next bit to read, counted from the start of the input.
    pub bit: u64,
    pub interval: Interval,
    /// `code - low`, which is always below `range`.
    pub value: u32,
}

impl Cursor {
    /// A decoder as it begins at `bit`, where the input holds the 16 bits `code`.
    pub fn start(bit: u64, code: u32) -> Self {
        Self { bit: bit + u64::from(REGISTER_BITS), interval: Interval::FULL, value: code }
    }

    /// Removes a symbol from the code. `next` holds the unread bits, at its top.
    #[inline(always)]
    pub fn remove(&mut self, bounds: Bounds, next: u64) {
        let step = self.interval.step(bounds);
        self.value =
            ((u64::from(self.value - step.offset) << 32 | next >> 32) << step.shift >> 32) as u32;
        self.bit += u64::from(step.shift);
    }
}

/// The model, arranged for finding symbols.
pub struct Decoder {
    pub avx2: Option<Avx2>,
    pub weights: Weights,
    pub bounds: [Bounds; END + 1],
    /// The byte that owns each target. The last target is the end symbol's, and its byte is a filler.
    pub owners: Vec<u8>,
    /// The bounds of each target's owner, a load sooner than by way of `owners`.
    pub slots: Vec<Bounds>,
}

impl Decoder {
    pub fn new(weights: &Weights, avx2: Option<Avx2>) -> Self {
        let mut owners = Vec::with_capacity(weights.total() as usize);
        for (byte, &weight) in (0..=255).zip(&weights.0) {
            owners.resize(owners.len() + usize::from(weight), byte);
        }
        let bounds = Bounds::table(weights);
        let slots =
            owners.iter().map(|&byte| bounds[usize::from(byte)]).chain([bounds[END]]).collect();
        owners.push(0);
        Self { avx2, weights: weights.clone(), bounds, owners, slots }
    }

    pub fn total(&self) -> u32 {
        self.owners.len() as u32
    }

    /// Where the code lies among the model's shares.
    #[inline(always)]
    pub fn target(&self, cursor: &Cursor) -> usize {
        (((cursor.value + 1) * self.total() - 1) / cursor.interval.range) as usize
    }

    /// Decodes until `output` is full, the end symbol is next, or the cursor has reached bit
    /// `stop`. Returns how many bytes that made.
    /// Bits past the end of `pages` count as zeros.
    pub fn decode_pages(
        &self,
        cursor: &mut Cursor,
        pages: &Pages,
        stop: u64,
        output: &mut [u8],
    ) -> usize {
        let (mut stage, mut made) = ([0; STAGE + 16], 0);
        loop {
            let first = cursor.bit / 8;
            let held = pages.copy(first, &mut stage);
            stage[held..].fill(0);
            let stop = stop.min(8 * (first + STAGE as u64));
            match Avx2::boost(
                self.avx2,
                #[inline(always)]
                || self.decode(cursor, &stage, stop, &mut output[made..]),
            ) {
                0 => return made,
                count => made += count,
            }
        }
    }

    /// The same, where `input` begins with the byte that the cursor is in, and goes on 8 bytes past `stop`.
    #[inline(always)]
    fn decode(&self, cursor: &mut Cursor, input: &[u8], stop: u64, output: &mut [u8]) -> usize {
        let origin = cursor.bit / 8 * 8;
        let (mut local, mut count) = (*cursor, 0);
        let byte_slots = &self.slots[..self.slots.len() - 1];
        let (mut target, mut recent) = (self.target(&local), 0x0102_0304_0506_0708_u64);
        while count < output.len() && local.bit < stop {
            let Some(&bounds) = byte_slots.get(target) else { break };
            let (start, end) = local.interval.cut(bounds);
            if local.value >= end {
                std::hint::cold_path();
                target += 1;
                continue;
            }
            let byte = self.owners[target];
            output[count] = byte;
            count += 1;
            // Zooming scales code and range alike, so the next division need not wait for it.
            // That leaves out a rounding up: the target may come out low, which the test above mends.
            let next = bits::peek(input, (local.bit - origin) as usize);
            let scaled = (local.value - start) * self.total()
                + (((next >> 32) * u64::from(self.total())) >> 32) as u32;
            target = (scaled / (end - start)) as usize;
            local.remove(bounds, next);

            // Eight equal bytes are likely the start of a run, which needs no division at all.
            recent = recent << 8 | u64::from(byte);
            if recent == recent.rotate_left(8) {
                std::hint::cold_path();
                while count < output.len() && local.bit < stop {
                    let (start, end) = local.interval.cut(bounds);
                    if !(start..end).contains(&local.value) {
                        break;
                    }
                    output[count] = byte;
                    count += 1;
                    local.remove(bounds, bits::peek(input, (local.bit - origin) as usize));
                }
                target = self.target(&local);
            }
        }
        *cursor = local;
        count
    }
}
