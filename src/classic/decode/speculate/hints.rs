//! Finding true states by look-up. `docs/architecture.md` works through an example.
//!
//! Stop a decoder after a rare symbol has narrowed the interval, and before the zooms. Its state is
//! then a small `width`, and a `value` below that. `low` follows from them, since `low + value` is
//! the last 16 bits that were read. The value and the unread bits are the code of the text to come.
//! So wherever the same width meets the same text, the same value and the same bits follow.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::Decoder;
use crate::classic::format::{QUARTER, REGISTER_BITS};
use crate::classic::interval::{Bounds, Interval};
use crate::io::bits;
use crate::io::tape::Pages;

/// With this key and this many hints, noise matches one about once in 32,768 bits.
const KEY_BITS: u32 = 28;
const SLOTS: usize = 1 << 13;
/// Whichever bit a key starts at, this many of its bits follow the next byte boundary.
const WINDOW_BITS: u32 = KEY_BITS - 8;
const FILTER_WORDS: usize = (1 << WINDOW_BITS) / 32;
/// A *phrase* is a rare symbol and the text after it, which is about as long as a key's.
const PHRASE_LEN: usize = 7;
const PHRASES: usize = 1 << 14;
/// More symbols than this in one key are a run, which says little about a state.
const LONGEST: usize = 48;
/// A symbol is rare if it narrows the usual range to this width at most.
const WIDEST: u32 = 1024;
const USUAL_RANGE: u32 = 2 * QUARTER;
/// A phrase can meet as many widths as its first symbol has on average. It is worth hints once it
/// has come again one time for each so many of those.
const WIDTHS_PER_REPEAT: u32 = 24;
const HINTS_PER_REPEAT: usize = 2;
/// One text gives no more hints than this, so that it leaves room for those of others.
const MOST_AT_ONCE: usize = SLOTS / 3;
/// A try that gives no hint takes as long as one that does, so those are limited too.
const MOST_TRIES: usize = 2 * MOST_AT_ONCE;

/// Before `key`, a decoder was once in this state. An empty slot has the width 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Hint {
    pub key: u32,
    pub width: u16,
    pub value: u16,
}

impl Hint {
    /// Narrows to the first symbol of `text`, and adds up the code of the rest as an encoder does.
    fn of(text: &[u8], interval: &mut Interval, decoder: &Decoder) -> Option<Self> {
        /// The binary places of `code`.
        const PLACES: u32 = 63 - REGISTER_BITS;
        /// A key's last bit is settled once the interval is this many bits narrower than that.
        const MARGIN: u32 = 2;
        let mut shares = text.iter().map(|&byte| decoder.bounds[usize::from(byte)]);
        let first_shift = interval.step(shares.next()?).shift;
        let width = interval.range >> first_shift;
        let mut code = 0;
        let mut shifted = first_shift;
        while shifted < KEY_BITS + REGISTER_BITS + MARGIN {
            let step = interval.step(shares.next()?);
            code += u64::from(step.offset) << PLACES >> shifted;
            shifted += step.shift;
        }
        code += u64::from(interval.range / 2) << PLACES >> shifted;
        let key = (code << (64 - PLACES) >> (64 - KEY_BITS)) as u32;
        // Runs of the lowest or the highest symbol give such keys, from any state.
        let is_telling = (4..KEY_BITS - 4).contains(&key.count_ones());
        is_telling.then_some(Self { key, width: width as u16, value: (code >> PLACES) as u16 })
    }
}

/// It takes no memory until it learns.
#[derive(Clone, Default)]
pub struct Hints {
    slots: Vec<Hint>,
    /// A bit for each window of each key. With it, the scan takes a byte at a time.
    filter: Vec<u32>,
    /// The keys in the filter, with those whose slots have been taken since.
    keys_in_filter: usize,
    /// A hash of each recent phrase, with how often it has come in the lowest byte.
    phrases: Vec<u32>,
}

impl Hints {
    /// Makes hints for the phrases that repeat in `text`, or from earlier texts. Returns how many.
    pub fn learn(&mut self, text: &[u8], decoder: &Decoder) -> usize {
        let widths = decoder.weights.0.map(|it| USUAL_RANGE * u32::from(it) / decoder.total());
        self.phrases.resize(PHRASES, 0);
        // Each hint starts from where the last one ended, so they meet all kinds of widths.
        let mut interval = Interval::FULL;
        let mut made = 0;
        let mut tried = 0;
        let mut rare = [0; 256];
        for start in (0..text.len().saturating_sub(LONGEST + rare.len())).step_by(rare.len()) {
            // Listing the rare symbols first takes no branch, which would be hard to predict.
            let mut count = 0;
            for (place, &byte) in text[start..][..rare.len()].iter().enumerate() {
                rare[count % rare.len()] = start + place;
                count += usize::from(widths[usize::from(byte)] <= WIDEST);
            }
            for text in rare[..count].iter().map(|&place| &text[place..][..LONGEST]) {
                if self.count_phrase(text) * WIDTHS_PER_REPEAT >= widths[usize::from(text[0])] {
                    tried += HINTS_PER_REPEAT;
                    for _ in 0..HINTS_PER_REPEAT {
                        if let Some(hint) = Hint::of(text, &mut interval, decoder) {
                            self.add(hint);
                            made += 1;
                        }
                    }
                }
            }
            if made >= MOST_AT_ONCE || tried >= MOST_TRIES {
                break;
            }
        }
        made
    }

    /// Returns how often the phrase at the start of `text` has come before.
    fn count_phrase(&mut self, text: &[u8]) -> u32 {
        let hash = scatter(bits::word_at(text, 0) >> (64 - 8 * PHRASE_LEN));
        let entry = &mut self.phrases[(hash >> (64 - PHRASES.ilog2())) as usize];
        let tag = (hash >> 16) as u32 & !0xff;
        let count = if *entry & !0xff == tag { *entry as u8 } else { 0 };
        *entry = tag | u32::from(count.saturating_add(1));
        count.into()
    }

    pub fn add(&mut self, hint: Hint) {
        self.slots.resize(SLOTS, Hint::zeroed());
        self.filter.resize(FILTER_WORDS, 0);
        self.slots[slot_of(hint.key)] = hint;
        self.mark(hint.key);
        if self.keys_in_filter > SLOTS + SLOTS / 2 {
            self.filter.fill(0);
            self.keys_in_filter = 0;
            (0..SLOTS).for_each(|slot| self.mark(self.slots[slot].key));
        }
    }

    fn mark(&mut self, key: u32) {
        for lead in 0..8 {
            let window = (key >> (8 - lead)) as usize % (1 << WINDOW_BITS);
            self.filter[window / 32] |= 1 << (window % 32);
        }
        self.keys_in_filter += 1;
    }

    /// The first state that the hints give in `input`, which starts at the byte `offset`.
    ///
    /// ```text
    /// | byte | byte | byte | byte | byte | byte | byte | byte |
    ///                      '---- window ----'
    ///    '--- code ---'-------- key ----------'      the key leads the window by 0 to 7 bits
    /// ```
    pub fn scan(&self, input: &[u8], offset: u64, refuted: &[u64]) -> Option<Cursor> {
        const WINDOW_AT: u32 = 24;
        let filter: &[u32; FILTER_WORDS] = self.filter.first_chunk()?;
        for (index, &bytes) in input.array_windows().enumerate() {
            let word = u64::from_be_bytes(bytes);
            let window = (word << WINDOW_AT >> (64 - WINDOW_BITS)) as usize;
            if filter[window / 32] >> (window % 32) & 1 == 0 {
                continue;
            }
            std::hint::cold_path();
            for key_at in WINDOW_AT - 7..WINDOW_AT + 1 {
                match self.state_at(offset + index as u64, word, key_at) {
                    Some(state) if !refuted.contains(&state.bit) => return Some(state),
                    _ => {}
                }
            }
        }
        None
    }

    /// Whether short scans at these `offsets` hit far more often than in noise.
    pub fn are_dense(&self, pages: &Pages, offsets: Range<u64>) -> bool {
        const PROBES: u64 = 16;
        /// With every slot in use, noise hits in one of four such probes.
        const PROBE_LEN: usize = 1 << 10;
        let pitch = offsets.end.saturating_sub(offsets.start) / PROBES;
        let hits = (0..PROBES).map(|probe| offsets.start + probe * pitch).filter_map(|offset| {
            let input = pages.at(offset);
            self.scan(&input[..PROBE_LEN.min(input.len())], offset, &[])
        });
        hits.count() as u64 > PROBES / 3
    }

    /// The state at bit `key_at` of `word`, which stands at the byte `offset`.
    #[inline]
    fn state_at(&self, offset: u64, word: u64, key_at: u32) -> Option<Cursor> {
        let key = (word << key_at >> (64 - KEY_BITS)) as u32;
        let hint = self.slots[slot_of(key)];
        if hint.key != key || hint.width == 0 {
            return None;
        }
        // The top bit of `low` is in doubt while an underflow is pending, but a zoom removes it.
        let code = (word >> (64 - key_at)) as u32;
        let low = code.wrapping_sub(hint.value.into()) % (2 * QUARTER);
        let interval = Interval { low, range: hint.width.into() };
        let bit = 8 * offset + u64::from(key_at);
        let mut cursor = Cursor { bit, interval, value: hint.value.into() };
        cursor.remove(Bounds::WHOLE, word << key_at);
        Some(cursor)
    }
}

fn slot_of(key: u32) -> usize {
    (scatter(key.into()) >> (64 - SLOTS.ilog2())) as usize
}

/// Fibonacci hashing: the top bits depend on all of `number`.
pub fn scatter(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
