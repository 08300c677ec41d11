//! The tuned decoder for one stream.

use std::sync::OnceLock;

use super::registers::{ByDivision, ByTable, Cursor, DecoderRegisters, Divide, PER_REFILL};
use crate::classic::format::{END, REGISTER_BITS};
use crate::classic::interval::Bounds;
use crate::classic::weights::Weights;
use crate::cpu::simd::Simd;
use crate::io::tape::Pages;

/// How much input is copied off the tape at a time.
const STAGE: usize = 2048;
/// The symbols between two checks for the end of the input or the output.
const BATCH: usize = 3 * PER_REFILL;
/// A table of more quotients would not fit the second cache of every processor beside the slots.
const MOST_QUOTIENTS: u32 = 24 << 10;

/// The model, arranged for finding symbols.
pub struct SerialDecoder {
    pub simd: Simd,
    pub weights: Weights,
    pub bounds: [Bounds; END + 1],
    /// The byte that owns each target. The last target is the end symbol's, and its byte is a
    /// filler.
    pub owners: Vec<u8>,
    /// The bounds of each target's owner, a load sooner than by way of `owners`.
    pub slots: Vec<Bounds>,
    /// `total / width` for every width that a symbol's part can have.
    quotients: OnceLock<Vec<u32>>,
}

impl SerialDecoder {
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

    /// Whether the end symbol is next.
    pub fn is_at_the_end(&self, cursor: Cursor) -> bool {
        cursor.target(self.total()) + 1 == self.slots.len()
    }

    /// Replaces division by a table, which pays for itself in a few thousand symbols.
    pub fn tabulate(&self) {
        let heaviest = self.weights.0.iter().copied().map(u32::from).fold(1, u32::max);
        let widest = (heaviest << REGISTER_BITS) / self.total() + 1;
        if widest < MOST_QUOTIENTS {
            self.quotients.get_or_init(|| {
                (0..=widest).map(|width| (self.total() << self.places()) / width.max(1)).collect()
            });
        }
    }

    pub fn division(&self) -> ByDivision {
        ByDivision { total: self.total() }
    }

    /// The table of quotients, if there is one.
    pub fn table(&self) -> Option<ByTable<'_>> {
        Some(ByTable { quotients: self.quotients.get()?, places: self.places() })
    }

    /// The most binary places that a quotient can have in 32 bits.
    fn places(&self) -> u32 {
        self.total().leading_zeros()
    }

    /// Decodes until `output` is full, the end symbol is next, or the cursor has reached bit
    /// `stop`. Returns the number of bytes made. Bits past the end of `pages` count as zeros.
    pub fn decode_pages(
        &self,
        cursor: &mut Cursor,
        pages: &Pages,
        stop: u64,
        output: &mut [u8],
    ) -> usize {
        let mut stage = [0; STAGE + 16];
        let mut made = 0;
        loop {
            let first = cursor.bit / 8;
            let held = pages.copy(first, &mut stage);
            stage[held..].fill(0);
            let stop = stop.min(8 * (first + STAGE as u64));
            let output = &mut output[made..];
            let count = self.simd.vectorize(
                #[inline(always)]
                || match self.table() {
                    Some(table) => self.decode(cursor, &stage, stop, output, table),
                    None => self.decode(cursor, &stage, stop, output, self.division()),
                },
            );
            if count == 0 {
                return made;
            }
            made += count;
        }
    }

    /// Likely symbols take in no bits, so many states share a bit. Returns the first state past
    /// `cursor`'s bit. A decoder that is told to stop at the next bit stops in just that state.
    pub fn first_at_next_bit(&self, mut cursor: Cursor, pages: &Pages) -> Cursor {
        let stop = cursor.bit + 1;
        // A step keeps at most 255/256 of the range, so a zoom comes within 355 symbols.
        self.decode_pages(&mut cursor, pages, stop, &mut [0; 512]);
        cursor
    }

    /// The same as [`decode_pages`](Self::decode_pages), where `input` begins with the byte that
    /// the cursor is in.
    #[inline(always)]
    fn decode(
        &self,
        cursor: &mut Cursor,
        input: &[u8; STAGE + 16],
        stop: u64,
        output: &mut [u8],
        divide: impl Divide,
    ) -> usize {
        let origin = cursor.origin();
        // The end symbol's slot is left out, so that symbol is never taken.
        let slots = &self.slots[..self.slots.len() - 1];
        let owners = &self.owners[..slots.len()];
        let stop_in_stage = stop.saturating_sub(origin) as usize;
        let mut registers = DecoderRegisters::new(cursor, self.total());
        let mut decoded = 0;

        'all: while registers.bit < stop_in_stage && decoded < output.len() {
            let has_input = registers.bit + REGISTER_BITS as usize * BATCH < stop_in_stage;
            let room = output[decoded..].first_chunk_mut::<BATCH>();
            let Some(batch) = room.filter(|_| has_input) else {
                registers.refill::<STAGE>(input);
                let Some(target) = registers.take(slots, divide) else { break };
                output[decoded] = owners[target];
                decoded += 1;
                continue;
            };
            for (index, byte) in batch.iter_mut().enumerate() {
                if index % PER_REFILL == 0 {
                    registers.refill::<STAGE>(input);
                }
                let Some(target) = registers.take(slots, divide) else {
                    decoded += index;
                    break 'all;
                };
                *byte = owners[target];
            }
            decoded += BATCH;

            // Equal bytes are likely the start of a run, which needs no target at all.
            let byte = batch[BATCH - 1];
            if batch[0] == byte && batch[BATCH / 2] == byte && batch[BATCH - 2] == byte {
                let bounds = self.bounds[usize::from(byte)];
                while registers.bit < stop_in_stage && decoded < output.len() {
                    let (start, end) = registers.interval.cut(bounds);
                    if !(start..end).contains(&registers.value()) {
                        break;
                    }
                    registers.refill::<STAGE>(input);
                    registers.remove(bounds);
                    output[decoded] = byte;
                    decoded += 1;
                }
                registers.target = registers.cursor(origin).target(self.total());
            }
        }
        *cursor = registers.cursor(origin);
        decoded
    }
}
