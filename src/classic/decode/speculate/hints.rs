//! Finding true states by look-up. `docs/architecture.md` works through an example.
//!
//! Stop a decoder after a rare symbol has narrowed the interval, and before the zooms. Its state is
//! then a small `width`, and a `value` below the width. `low` follows from the value, since
//! `low + value` is the last 16 bits that were read. The value and the unread bits are the code of
//! the text to come. So wherever the same width meets the same text, the same value and the same
//! bits follow.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, zeroed_box};

use crate::classic::decode::registers::{Cursor, DecoderRegisters};
use crate::classic::decode::serial::SerialDecoder;
use crate::classic::format::{QUARTER, REGISTER_BITS};
use crate::classic::interval::{Bounds, Interval};
use crate::io::bits;
use crate::io::tape::Pages;

/// With every slot in use, noise matches a hint once in 2^18 bits. So a hit is seldom chance.
const KEY_BITS: u32 = 32;
const SLOTS: usize = 1 << 14;
/// Whichever bit a key starts at, it holds three whole bytes: its *window*. The first two pick a
/// word of the filter, and the third picks up to three bits of that word.
const FILTER_WORDS: usize = 1 << 16;
static MARKS: [u32; 256] = {
    let mut marks = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let hash = (byte as u32 + 1).wrapping_mul(0x9e37_79b9);
        marks[byte] = 1 << (byte % 32) | 1 << (hash >> 27) | 1 << (hash.wrapping_mul(hash) >> 27);
        byte += 1;
    }
    marks
};
/// The scan sees eight bytes at a time, and the window starts at the byte of this index.
const WINDOW_AT: usize = 3;

/// A symbol that leaves a width near 100 can leave about 100 different widths, and a hint fits only
/// one width. So a lesson gives only its narrowest states: one for so many symbols, and none too
/// wide.
const SYMBOLS_PER_HINT: usize = 5;
const WIDEST: u32 = 1024;
/// The most input and output of a lesson.
const MOST_INPUT: usize = 32 << 10;
const MOST_SYMBOLS: usize = 32 << 10;
/// A key with fewer ones or zeros than this number is mostly a run of the lowest or the highest
/// symbol, which gives the same bits from any state.
const FEWEST_BITS: u32 = KEY_BITS / 4;

/// A stretch to decode and to learn from.
pub struct Lesson<'a> {
    /// The lesson's start, and afterwards its end.
    pub cursor: Cursor,
    /// The least and the most input that the lesson is to take.
    pub bits: Range<u64>,
    pub least_symbols: usize,
    pub output: &'a mut [u8],
}

/// Before the bits of `key`, a decoder was once in this state. An empty slot has the width 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Hint {
    pub key: u32,
    pub width: u16,
    pub value: u16,
}

/// The latest hints. A new one takes the slot of an old one.
#[derive(Clone)]
pub struct Hints {
    slots: Box<[Hint; SLOTS]>,
    /// A blocked Bloom filter of the eight windows of each key. With the filter, the scan takes a
    /// byte at a time in place of a bit.
    filter: Box<[u32; FILTER_WORDS]>,
    /// The number of hints so far, which tells what part of the filter is wiped next.
    added: usize,
    /// Room for a copy of some input, and for the states of a lesson.
    input: Box<[u8; MOST_INPUT + 16]>,
    notes: Box<[Hint; MOST_SYMBOLS]>,
}

impl Hints {
    pub fn new() -> Self {
        Self {
            slots: zeroed_box(),
            filter: zeroed_box(),
            added: 0,
            input: zeroed_box(),
            notes: zeroed_box(),
        }
    }

    /// Decodes `lesson` and adds its hints. Returns the number of bytes made. A lesson stops before
    /// an end symbol, and then adds no hints.
    pub fn learn(
        &mut self,
        lesson: &mut Lesson<'_>,
        pages: &Pages,
        decoder: &SerialDecoder,
    ) -> usize {
        pages.copy(lesson.cursor.bit / 8, &mut *self.input);
        decoder.simd.vectorize(
            #[inline(always)]
            || self.trace(lesson, decoder),
        )
    }

    #[inline(always)]
    fn trace(&mut self, lesson: &mut Lesson<'_>, decoder: &SerialDecoder) -> usize {
        let divide = decoder.division();
        let slots = &decoder.slots[..decoder.slots.len() - 1];
        let mut registers = DecoderRegisters::new(&lesson.cursor, decoder.total());
        let enough = registers.bit + lesson.bits.start as usize;
        // A symbol that starts before this bit ends within the lesson's input.
        let stop =
            (lesson.bits.end as usize).min(8 * MOST_INPUT).saturating_sub(REGISTER_BITS as usize);
        let most = lesson.output.len().min(MOST_SYMBOLS);
        let mut noted = 0;
        let mut len = 0;
        while len < most
            && registers.bit < stop
            && (registers.bit < enough || len < lesson.least_symbols)
        {
            if len % 2 == 0 {
                registers.refill::<MOST_INPUT>(&*self.input);
            }
            let before = registers;
            let Some(target) = registers.take(slots, divide) else {
                noted = 0;
                break;
            };
            lesson.output[len] = decoder.owners[target];
            len += 1;
            // Every state is written down, and the count keeps the note or not. This needs no
            // branch, which would be hard to predict. For now the key is only the place of its
            // bits.
            let (start, end) = before.interval.cut(slots[target]);
            let value = (before.value() - start) as u16;
            self.notes[noted] = Hint { key: before.bit as u32, width: (end - start) as u16, value };
            noted += usize::from(end - start <= WIDEST);
        }
        lesson.cursor = registers.cursor(lesson.cursor.origin());

        let wanted = len / SYMBOLS_PER_HINT;
        if noted > wanted {
            self.notes[..noted].select_nth_unstable_by_key(wanted, |note| note.width);
        }
        for index in 0..noted.min(wanted) {
            let note = self.notes[index];
            let key = (bits::peek(&*self.input, note.key as usize) >> 32) as u32;
            self.add(Hint { key, ..note });
        }
        len
    }

    /// A filter cannot forget one key. So each new hint wipes a few words, and the wiping has gone
    /// round once by the time that all slots have been taken anew.
    #[inline(always)]
    pub fn add(&mut self, hint: Hint) {
        if hint.key.count_ones().min(hint.key.count_zeros()) < FEWEST_BITS {
            return;
        }
        self.slots[slot_of(hint.key)] = hint;
        self.filter.as_chunks_mut().0[self.added % SLOTS] = [0; FILTER_WORDS / SLOTS];
        self.added = self.added.wrapping_add(1);
        for lead in 0..8 {
            let [first, second, third, _] = (hint.key << lead).to_be_bytes();
            self.filter[usize::from(u16::from_le_bytes([first, second]))] |=
                MARKS[usize::from(third)];
        }
    }

    /// The first anchor that the hints give at these `offsets` of the input.
    ///
    /// Other states than the true one can lead to the same key. Most of those states have joined
    /// the true one by the key's end, so the anchor is taken there.
    pub fn look(
        &mut self,
        pages: &Pages,
        offsets: Range<u64>,
        decoder: &SerialDecoder,
    ) -> Option<Cursor> {
        let len = MOST_INPUT.min(offsets.end.saturating_sub(offsets.start) as usize);
        let mut input = pages.at(offsets.start);
        if input.len() < len {
            let copied = pages.copy(offsets.start, &mut self.input[..len]);
            input = &self.input[..copied];
        }
        // The last bytes are left for the symbols of a key.
        let mut cursor =
            self.scan(&input[..input.len().min(len).saturating_sub(8)], offsets.start)?;
        let end_of_key = cursor.bit + u64::from(KEY_BITS);
        while cursor.bit < end_of_key {
            let bounds = decoder.slots[cursor.target(decoder.total())];
            cursor.remove(bounds, bits::peek(input, (cursor.bit - 8 * offsets.start) as usize));
        }
        Some(cursor)
    }

    /// The first state that the hints give in `input`, which starts at the byte `offset`.
    ///
    /// ```text
    /// | byte | byte | byte | byte | byte | byte | byte | byte |
    ///                      '------ window ------'
    ///    '--- code ---'---------- key -------------'   the key leads the window by 0 to 7 bits
    /// ```
    fn scan(&self, input: &[u8], offset: u64) -> Option<Cursor> {
        /// The places that are tried for each check of the input's end.
        const UNROLLED: usize = 8;
        let blocks = input.array_windows::<{ UNROLLED + 7 }>().step_by(UNROLLED);
        for (block, offset) in blocks.zip((offset..).step_by(UNROLLED)) {
            for place in 0..UNROLLED {
                let window = &block[place + WINDOW_AT..];
                let word = self.filter[usize::from(u16::from_le_bytes([window[0], window[1]]))];
                if MARKS[usize::from(window[2])] & !word == 0
                    && let Some(state) =
                        self.state_in(bits::word_at(block, place), offset + place as u64)
                {
                    return Some(state);
                }
            }
        }
        None
    }

    /// The state for any key that has the window of `word`, which stands at the byte `offset`.
    #[cold]
    #[inline(never)]
    fn state_in(&self, word: u64, offset: u64) -> Option<Cursor> {
        (0..8).find_map(|lead| self.state_at(offset, word, 8 * WINDOW_AT as u32 - lead))
    }

    /// The state for the key at bit `key_at` of `word`.
    #[inline(always)]
    fn state_at(&self, offset: u64, word: u64, key_at: u32) -> Option<Cursor> {
        let key = (word << key_at >> (64 - KEY_BITS)) as u32;
        let hint = self.slots[slot_of(key)];
        if hint.key != key || hint.width == 0 {
            return None;
        }
        // The top bit of `low` is in doubt while an underflow is pending, but a zoom removes that
        // bit.
        let code = (word >> (64 - key_at)) as u32;
        let low = code.wrapping_sub(hint.value.into()) % (2 * QUARTER);
        let interval = Interval { low, range: hint.width.into() };
        let bit = 8 * offset + u64::from(key_at);
        let mut cursor = Cursor { bit, interval, value: hint.value.into() };
        cursor.remove(Bounds::WHOLE, word << key_at);
        Some(cursor)
    }
}

/// Compressed bits are as good as random, so they need no hash.
fn slot_of(key: u32) -> usize {
    key as usize % SLOTS
}
