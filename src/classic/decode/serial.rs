//! The tuned decoder for one stream.

use crate::classic::format::{END, REGISTER_BITS};
use crate::classic::interval::{Bounds, Interval};
use crate::classic::weights::Weights;
use crate::io::bits;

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
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub weights: Weights,
    pub bounds: [Bounds; END + 1],
    /// The byte that owns each target. The last target is the end symbol's, and its byte is a filler.
    pub owners: Vec<u8>,
    /// The bounds of each target's owner, a load sooner than by way of `owners`.
    pub slots: Vec<Bounds>,
}

impl Decoder {
    pub fn new(weights: &Weights) -> Self {
        let mut owners = Vec::new();
        for (byte, &weight) in (0..=255).zip(&weights.0) {
            owners.resize(owners.len() + usize::from(weight), byte);
        }
        let bounds = Bounds::table(weights);
        let slots =
            owners.iter().map(|&byte| bounds[usize::from(byte)]).chain([bounds[END]]).collect();
        owners.push(0);
        Self { weights: weights.clone(), bounds, owners, slots }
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
    ///
    /// `input` begins with the byte that the cursor is in, and goes on 8 bytes past `stop`.
    pub fn decode(&self, cursor: &mut Cursor, input: &[u8], stop: u64, output: &mut [u8]) -> usize {
        let origin = cursor.bit / 8 * 8;
        let (mut local, mut count) = (*cursor, 0);
        let byte_slots = &self.slots[..self.slots.len() - 1];
        let mut target = self.target(&local);
        while count < output.len() && local.bit < stop {
            let Some(&bounds) = byte_slots.get(target) else { break };
            let (start, end) = local.interval.cut(bounds);
            if local.value >= end {
                std::hint::cold_path();
                target += 1;
                continue;
            }
            output[count] = self.owners[target];
            count += 1;
            // Zooming scales code and range alike, so the next division need not wait for it.
            // That leaves out a rounding up: the target may come out low, which the test above mends.
            let next = bits::peek(input, (local.bit - origin) as usize);
            let scaled = (local.value - start) * self.total()
                + (((next >> 32) * u64::from(self.total())) >> 32) as u32;
            target = (scaled / (end - start)) as usize;
            local.remove(bounds, next);
        }
        *cursor = local;
        count
    }
}
