//! The tuned decoder for one stream.

use std::sync::OnceLock;

use crate::classic::format::{END, REGISTER_BITS};
use crate::classic::interval::{Bounds, Interval};
use crate::classic::weights::Weights;
use crate::cpu::simd::Simd;
use crate::io::bits;
use crate::io::tape::Pages;

/// How much input is copied off the tape at a time.
const STAGE: usize = 2048;
/// The symbols between two checks for the end of the input or the output.
const BATCH: usize = 9;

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
    pub simd: Simd,
    pub weights: Weights,
    pub bounds: [Bounds; END + 1],
    /// The byte that owns each target. The last target is the end symbol's, and its byte is a filler.
    pub owners: Vec<u8>,
    /// The bounds of each target's owner, a load sooner than by way of `owners`.
    pub slots: Vec<Bounds>,
    /// `total / width` for every width that a byte's part can have, with [`Self::places`] binary places.
    quotients: OnceLock<Vec<u32>>,
}

impl Decoder {
    pub fn new(weights: &Weights, simd: Simd) -> Self {
        let mut owners = Vec::with_capacity(weights.total() as usize);
        for (byte, &weight) in (0..=255).zip(&weights.0) {
            owners.resize(owners.len() + usize::from(weight), byte);
        }
        let bounds = Bounds::table(weights);
        let slots =
            owners.iter().map(|&byte| bounds[usize::from(byte)]).chain([bounds[END]]).collect();
        owners.push(0);
        Self { simd, weights: weights.clone(), bounds, owners, slots, quotients: OnceLock::new() }
    }

    pub fn total(&self) -> u32 {
        self.owners.len() as u32
    }

    /// Replaces division by a table, which pays for itself in a few thousand symbols. A table too
    /// large for the cache would be no faster.
    pub fn tabulate(&self) {
        let heaviest = self.weights.0.iter().copied().map(u32::from).fold(0, u32::max);
        let widest = (heaviest << REGISTER_BITS) / self.total() + 1;
        if widest < 24 << 10 {
            self.quotients.get_or_init(|| {
                (0..=widest).map(|width| (self.total() << self.places()) / width.max(1)).collect()
            });
        }
    }

    fn places(&self) -> u32 {
        self.total().leading_zeros()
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
            let (total, places, output) =
                (u64::from(self.total()), self.places() + 16, &mut output[made..]);
            let count = self.simd.vectorize(
                #[inline(always)]
                || match self.quotients.get().map(Vec::as_slice) {
                    Some(table) => {
                        self.decode(cursor, &stage, stop, output, move |code, start, width| {
                            ((code - (u64::from(start) << 16)) * u64::from(table[width as usize]))
                                >> places
                        })
                    }
                    None => self.decode(cursor, &stage, stop, output, move |code, start, width| {
                        ((((code * total) >> 16) as u32 - start * total as u32) / width).into()
                    }),
                },
            );
            match count {
                0 => return made,
                count => made += count,
            }
        }
    }

    /// The same, where `input` begins with the byte that the cursor is in.
    ///
    /// `scale` gives `(code - start) * total / width` for a code with 16 binary places, or a little less.
    #[inline(always)]
    fn decode(
        &self,
        cursor: &mut Cursor,
        input: &[u8; STAGE + 16],
        stop: u64,
        output: &mut [u8],
        scale: impl Fn(u64, u32, u32) -> u64,
    ) -> usize {
        let origin = cursor.bit / 8 * 8;
        let byte_slots = &self.slots[..self.slots.len() - 1];
        let owners = &self.owners[..byte_slots.len()];
        let (stop, mut count) = (stop.saturating_sub(origin) as usize, 0);
        let mut state = Registers::new(cursor);
        let mut target = self.target(cursor);

        // Decodes a symbol, unless it is the end symbol.
        macro_rules! symbol {
        ($otherwise:expr) => {
            loop {
                let Some(&bounds) = byte_slots.get(target) else { $otherwise };
                let (start, end) = state.interval.cut(bounds);
                if state.value() < end {
                    let byte = owners[target];
                    // Zooming scales code and range alike, so the next target need not wait for it.
                    // That leaves out a rounding up: it may come out low, which the test above mends.
                    target = scale(state.code >> 32, start, end - start) as usize;
                    state.remove(bounds);
                    break byte;
                }
                std::hint::cold_path();
                target += 1;
            }
        };
    }

        'all: while state.bit < stop && count < output.len() {
            let whole_batch = output[count..]
                .first_chunk_mut::<BATCH>()
                .filter(|_| state.bit + 16 * BATCH < stop);
            let Some(batch) = whole_batch else {
                state.refill(input);
                output[count] = symbol!(break 'all);
                count += 1;
                continue;
            };
            for (index, byte) in batch.iter_mut().enumerate() {
                if index % 3 == 0 {
                    state.refill(input);
                }
                *byte = symbol!({
                    count += index;
                    break 'all;
                });
            }
            count += BATCH;

            // Equal bytes are likely the start of a run, which needs no target at all.
            let byte = batch[BATCH - 1];
            if batch[0] == byte && batch[BATCH / 2] == byte && batch[BATCH - 2] == byte {
                let bounds = self.bounds[usize::from(byte)];
                while state.bit < stop && count < output.len() {
                    let (start, end) = state.interval.cut(bounds);
                    if !(start..end).contains(&state.value()) {
                        break;
                    }
                    state.refill(input);
                    state.remove(bounds);
                    output[count] = byte;
                    count += 1;
                }
                target = self.target(&state.cursor(origin));
            }
        }
        *cursor = state.cursor(origin);
        count
    }
}

/// A cursor at work in a stage.
struct Registers {
    interval: Interval,
    /// The value in the top 16 bits, then up to 48 of the unread bits, then zeros.
    code: u64,
    bit: usize,
}

impl Registers {
    fn new(cursor: &Cursor) -> Self {
        Self {
            interval: cursor.interval,
            code: u64::from(cursor.value) << 48,
            bit: (cursor.bit % 8) as usize,
        }
    }

    #[inline(always)]
    fn cursor(&self, origin: u64) -> Cursor {
        Cursor { bit: origin + self.bit as u64, interval: self.interval, value: self.value() }
    }

    #[inline(always)]
    fn value(&self) -> u32 {
        (self.code >> 48) as u32
    }

    /// Takes in enough for three symbols.
    #[inline(always)]
    fn refill(&mut self, input: &[u8; STAGE + 16]) {
        self.code |= bits::peek(input, self.bit % (8 * STAGE)) >> 16;
    }

    #[inline(always)]
    fn remove(&mut self, bounds: Bounds) {
        let step = self.interval.step(bounds);
        self.code = (self.code - (u64::from(step.offset) << 48)) << step.shift;
        self.bit += step.shift as usize;
    }
}
