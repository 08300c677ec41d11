//! Finding the distinct words of a column, and mapping each to its rank among them.

use super::{Mapped, Mapping, code_width_for, signed};
use crate::framed::columns::widen::pack_words;

/// More entries seldom pay, and their hash table would leave the cache.
pub const MAX_ENTRIES: usize = 8192;

/// Words that collide this often on average were made to, and would take quadratic time.
const MOST_PROBES_EACH: usize = 8;

/// The distinct words of a column.
pub struct Distinct {
    /// In the order of their first use.
    pub entries: Vec<u64>,
    /// For each word of the column, its place among those.
    pub places: Vec<u16>,
}

/// Open addressing, with linear probing.
struct HashTable {
    /// Each is a place among the entries, or past them if it is empty.
    slots: Vec<u16>,
    entries: Vec<u64>,
    /// How many more collisions it puts up with.
    probes: usize,
}

impl HashTable {
    #[inline(never)]
    fn find_or_add(&mut self, word: u64, mut slot: usize) -> Option<u16> {
        while let Some(&entry) = self.entries.get(usize::from(self.slots[slot])) {
            if entry == word {
                return Some(self.slots[slot]);
            }
            (slot, self.probes) =
                ((slot + 1) & (self.slots.len() - 1), self.probes.checked_sub(1)?);
        }
        self.slots[slot] = Some(self.entries.len()).filter(|&len| len < MAX_ENTRIES)? as u16;
        self.entries.push(word);
        Some(self.slots[slot])
    }
}

impl Distinct {
    /// `None` if there are more than [`MAX_ENTRIES`].
    pub fn of(words: &[u64]) -> Option<Self> {
        Self::within(words, &mut Vec::new())
    }

    /// The same. If it succeeds, it takes the memory of `places` for its own.
    pub fn within(words: &[u64], places: &mut Vec<u16>) -> Option<Self> {
        let bits = (4 * words.len().clamp(1, MAX_ENTRIES)).next_power_of_two().ilog2();
        let mut table = HashTable {
            slots: vec![u16::MAX; 1 << bits],
            entries: Vec::with_capacity(words.len().min(MAX_ENTRIES)),
            probes: MOST_PROBES_EACH * words.len(),
        };
        places.resize(words.len(), 0);
        for (&word, place) in words.iter().zip(&mut *places) {
            // Whole numbers as floats differ only in their highest bits, so those are folded down.
            let slot =
                ((word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize;
            *place = table.slots[slot];
            if table.entries.get(usize::from(*place)) != Some(&word) {
                *place = table.find_or_add(word, slot)?;
            }
        }
        Some(Self { entries: table.entries, places: std::mem::take(places) })
    }

    /// How often each entry occurs.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.entries.len()];
        self.places.iter().for_each(|&place| counts[usize::from(place)] += 1);
        counts
    }

    /// The dictionary, sorted by value so that ranks can be predicted as values can. The codes are those of
    /// the entries.
    pub fn map_entries(&self, width: usize, big_endian: bool) -> (Mapping, Mapped) {
        // A small negative integer has a highest byte of `ff`, and a negative float does not.
        let is_a_float =
            |&entry: &u64| (-128..-1).contains(&(signed(entry, width) >> (8 * width - 8)));
        let are_floats = self.entries.iter().any(is_a_float);
        let key = |entry: u64| match signed(entry, width) {
            negative @ ..0 if are_floats => negative ^ i64::MAX,
            other => other,
        };
        let mut order = Vec::from_iter(self.entries.iter().map(|&entry| key(entry)).zip(0u16..));
        order.sort_unstable();

        let (mut ranks, mut sorted) = (vec![0; order.len()], Vec::new());
        for (rank, (_, place)) in (0..).zip(order) {
            ranks[usize::from(place)] = rank;
            sorted.push(self.entries[usize::from(place)]);
        }
        let (listed, code_width) = (sorted.len(), code_width_for(sorted.len() as u64 - 1));
        let (codes, list) = (pack_words(code_width, &ranks), pack_words(width, &sorted));
        let mapping = Mapping { width, big_endian, code_width, listed, scale: None };
        (mapping, Mapped { codes, marks: Vec::new(), list })
    }
}

/// The codes of the words at `places` among some entries, given the codes of those.
pub fn spread(places: &[u16], codes: &[u8], code_width: usize) -> Vec<u8> {
    fn of<const WIDTH: usize>(places: &[u16], codes: &[u8]) -> Vec<u8> {
        let codes = codes.as_chunks::<WIDTH>().0;
        Vec::from_iter(places.iter().map(|&place| codes[usize::from(place)])).into_flattened()
    }
    match code_width {
        1 => of::<1>(places, codes),
        2 => of::<2>(places, codes),
        3 => of::<3>(places, codes),
        4 => of::<4>(places, codes),
        _ => of::<8>(places, codes),
    }
}
