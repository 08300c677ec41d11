//! Finding the distinct words of a column, and mapping each word to its rank among the distinct
//! words.

use super::entropy::times_log2;
use crate::blocks::columns::layout::Shape;
use crate::blocks::columns::mapping::{Mapped, MappedColumn, Mapping, code_width_for, signed};
use crate::blocks::columns::widen::{pack_words, read_words};

/// The hash table starts with this many slots at most, and keeps three quarters of its slots empty.
const FIRST_SLOTS: usize = 1 << 13;

/// Words that collide this often on average were crafted to collide, and would take quadratic time.
const MOST_PROBES_EACH: usize = 8;

/// How the entries of a dictionary are sorted.
#[derive(Clone, Copy)]
pub enum EntryOrder {
    /// Ranks can then be predicted as values can.
    ByValue,
    /// The higher bytes of a rank are then mostly 0.
    ByFrequency,
}

/// The distinct words of a column.
pub struct Distinct {
    /// In the order of their first use.
    pub entries: Vec<u64>,
    /// For each word of the column, its place among the entries.
    pub places: Vec<u32>,
}

/// Open addressing, with linear probing.
struct HashTable {
    /// Each slot holds a place among the entries. An empty slot holds a place past the last entry.
    slots: Vec<u32>,
    entries: Vec<u64>,
    /// How many more collisions the table puts up with.
    probes: usize,
}

impl HashTable {
    #[inline(always)]
    fn slot_of(&self, word: u64) -> usize {
        // Whole numbers as floats differ only in their highest bits, so those are folded down.
        let hash = (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    #[inline(always)]
    fn find_or_add(&mut self, word: u64) -> Option<u32> {
        let mut slot = self.slot_of(word);
        while let Some(&entry) = self.entries.get(self.slots[slot] as usize) {
            if entry == word {
                return Some(self.slots[slot]);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
            self.probes = self.probes.checked_sub(1)?;
        }
        let place = self.entries.len() as u32;
        self.slots[slot] = place;
        self.entries.push(word);
        if 4 * self.entries.len() > self.slots.len() {
            self.grow()?;
        }
        Some(place)
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) -> Option<()> {
        self.slots = vec![u32::MAX; 4 * self.slots.len()];
        std::mem::take(&mut self.entries)
            .into_iter()
            .try_for_each(|it| self.find_or_add(it).map(drop))
    }
}

impl Distinct {
    /// `None` if the words were made to collide.
    pub fn of(words: &[u64]) -> Option<Self> {
        Self::within(words, &mut Vec::new())
    }

    /// As [`of`](Self::of). On success, the result has taken over the memory of `places`.
    pub fn within(words: &[u64], places: &mut Vec<u32>) -> Option<Self> {
        let slots = (4 * words.len()).clamp(4, FIRST_SLOTS).next_power_of_two();
        let mut table = HashTable {
            slots: vec![u32::MAX; slots],
            entries: Vec::with_capacity(slots / 4),
            probes: MOST_PROBES_EACH * words.len(),
        };
        places.resize(words.len(), 0);
        for (&word, place) in words.iter().zip(&mut *places) {
            *place = table.find_or_add(word)?;
        }
        Some(Self { entries: table.entries, places: std::mem::take(places) })
    }

    /// How often each entry occurs.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.entries.len()];
        self.places.iter().for_each(|&place| counts[place as usize] += 1);
        counts
    }

    /// The dictionary, sorted by value so that ranks can be predicted as values can. The result has
    /// one code for each entry.
    pub fn map_entries(&self, width: usize, big_endian: bool) -> MappedColumn {
        // A small negative integer has a highest byte of `ff`, and a negative float does not.
        let is_a_float =
            |&entry: &u64| (-128..-1).contains(&(signed(entry, width) >> (8 * width - 8)));
        let are_floats = self.entries.iter().any(is_a_float);
        let key = |entry: u64| match signed(entry, width) {
            negative @ ..0 if are_floats => negative ^ i64::MAX,
            other => other,
        };
        self.map_in_order(
            Vec::from_iter(self.entries.iter().map(|&entry| key(entry)).zip(0..)),
            width,
            big_endian,
        )
    }

    /// The entropy of one of the words at `some` places, of which there is one at least.
    pub fn entropy(&self, some: &[usize]) -> u64 {
        let mut counts = vec![0; self.entries.len()];
        some.iter().for_each(|&at| counts[self.places[at] as usize] += 1);
        (times_log2(some.len()) - counts.into_iter().map(times_log2).sum::<u64>())
            / some.len() as u64
    }

    /// The rank of each word among the entries, by value.
    pub fn ranks(&self, width: usize) -> Vec<u64> {
        let MappedColumn { mapping, mapped } = self.map_entries(width, false);
        let mut ranks = vec![0; self.entries.len()];
        read_words(Shape::packed(mapping.code_width), &mapped.codes, &mut ranks);
        self.places.iter().map(|&place| ranks[place as usize]).collect()
    }

    /// The dictionary with the commonest entries first. Entries of about the same count are still
    /// sorted by value, which keeps the list cheap.
    pub fn map_by_frequency(&self, width: usize, big_endian: bool) -> MappedColumn {
        let keys = self.counts().into_iter().zip(&self.entries);
        let keys = keys.map(|(count, &entry)| ((count as u64).leading_zeros(), entry));
        self.map_in_order(Vec::from_iter(keys.zip(0..)), width, big_endian)
    }

    /// `order` has a key and the place of each entry.
    fn map_in_order<K: Ord>(
        &self,
        mut order: Vec<(K, u32)>,
        width: usize,
        big_endian: bool,
    ) -> MappedColumn {
        order.sort_unstable();
        let mut ranks = vec![0; order.len()];
        let mut sorted = Vec::new();
        for (rank, (_, place)) in (0..).zip(order) {
            ranks[place as usize] = rank;
            sorted.push(self.entries[place as usize]);
        }
        let listed = sorted.len();
        let code_width = code_width_for(listed as u64 - 1);
        let codes = pack_words(code_width, &ranks);
        let list = pack_words(width, &sorted);
        let mapping = Mapping { width, big_endian, code_width, listed, scale: None };
        MappedColumn { mapping, mapped: Mapped { codes, marks: Vec::new(), list } }
    }
}

/// The codes of the words at `places` among some entries, given the `codes` of the entries.
pub fn spread(places: &[u32], codes: &[u8], code_width: usize) -> Vec<u8> {
    fn of<const WIDTH: usize>(places: &[u32], codes: &[u8]) -> Vec<u8> {
        let codes = codes.as_chunks::<WIDTH>().0;
        Vec::from_iter(places.iter().map(|&place| codes[place as usize])).into_flattened()
    }
    match code_width {
        1 => of::<1>(places, codes),
        2 => of::<2>(places, codes),
        3 => of::<3>(places, codes),
        4 => of::<4>(places, codes),
        _ => of::<8>(places, codes),
    }
}
