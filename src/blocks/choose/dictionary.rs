//! Finding the distinct words of a column, and mapping each word to its rank among the distinct
//! words.

use std::ops::DerefMut;

use super::entropy::times_log2;
use crate::blocks::columns::{
    Mapped, MappedColumn, Mapping, Word, code_width_for, pack_words, signed, with_width,
};

/// The hash table keeps three quarters of its slots empty. A small one keeps more, since a
/// collision costs a wrong guess of the processor's, and an empty slot next to nothing.
const SLOTS_EACH: usize = 4;
const SMALL_TABLE: usize = 1 << 15;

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
pub struct Distinct<Places = Vec<u32>> {
    /// In the order of their first use.
    pub entries: Vec<u64>,
    /// For each word of the column, its place among the entries.
    pub places: Places,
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
        if SLOTS_EACH * self.entries.len() > self.slots.len() {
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
        Self::within(words, words.len(), vec![0; words.len()])
    }
}

impl<Places: DerefMut<Target = [u32]>> Distinct<Places> {
    /// As [`Distinct::of`], where about so many entries are `expected`. There must be one of
    /// `places` for each word.
    #[inline(never)]
    pub fn within(words: &[u64], expected: usize, mut places: Places) -> Option<Self> {
        let slots = (SLOTS_EACH * expected).max(SMALL_TABLE.min(words.len()));
        let mut table = HashTable {
            slots: vec![u32::MAX; slots.max(SLOTS_EACH).next_power_of_two()],
            entries: Vec::with_capacity(expected),
            probes: MOST_PROBES_EACH * words.len(),
        };
        for (&word, place) in words.iter().zip(&mut *places) {
            *place = table.find_or_add(word)?;
        }
        Some(Self { entries: table.entries, places })
    }

    /// How often each entry occurs.
    fn counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.entries.len()];
        self.places.iter().for_each(|&place| counts[place as usize] += 1);
        counts
    }

    /// The places of the entries, sorted by their values as numbers of `width` bytes.
    fn by_value(&self, width: usize) -> Vec<u32> {
        // A small negative integer has a highest byte of `ff`, and a negative float does not.
        let is_a_float =
            |&entry: &u64| (-128..-1).contains(&(signed(entry, width) >> (8 * width - 8)));
        let are_floats = self.entries.iter().any(is_a_float);
        let key = |entry: u64| match signed(entry, width) {
            negative @ ..0 if are_floats => negative ^ i64::MAX,
            other => other,
        };
        let keys = || self.entries.iter().map(|&entry| key(entry));
        let lowest = keys().min().unwrap_or(0);
        let unused = keys().max().unwrap_or(0).abs_diff(lowest).leading_zeros() % 64;

        // Plain integers sort far faster than pairs. So the place takes the lowest bits of its key,
        // and only keys that differ in no other bits are compared again.
        let mask = self.entries.len().next_power_of_two() as u64 - 1;
        let pack = |(key, place): (i64, u64)| key.abs_diff(lowest) << unused & !mask | place;
        let mut packed = Vec::from_iter(keys().zip(0..).map(pack));
        packed.sort_unstable();
        for alike in packed.chunk_by_mut(|one, other| one ^ other <= mask).filter(|it| it.len() > 1)
        {
            alike.sort_unstable_by_key(|it| key(self.entries[(it & mask) as usize]));
        }
        packed.into_iter().map(|it| (it & mask) as u32).collect()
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
        let ranks = ranks_in(&self.by_value(width));
        self.places.iter().map(|&place| ranks[place as usize].into()).collect()
    }

    /// The dictionary, and the code of each word. Entries of about the same frequency are sorted by
    /// value in either `order`, which keeps the list cheap.
    pub fn map(&self, width: usize, big_endian: bool, order: EntryOrder) -> MappedColumn {
        let mut sorted = self.by_value(width);
        if let EntryOrder::ByFrequency = order {
            let counts = self.counts();
            sorted.sort_by_key(|&place| counts[place as usize].leading_zeros());
        }
        let entries = Vec::from_iter(sorted.iter().map(|&place| self.entries[place as usize]));
        let code_width = code_width_for(entries.len() as u64 - 1);
        let codes = with_width!(code_width, spread(&self.places, &ranks_in(&sorted)));
        let list = pack_words(width, &entries);
        let mapping = Mapping { width, big_endian, code_width, listed: entries.len(), scale: None };
        MappedColumn { mapping, mapped: Mapped { codes, marks: Vec::new(), list } }
    }
}

/// Where each place stands among the `sorted` places.
fn ranks_in(sorted: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; sorted.len()];
    (0..).zip(sorted).for_each(|(rank, &place)| ranks[place as usize] = rank);
    ranks
}

/// The codes of the words at `places` among some entries, given the `ranks` of the entries.
fn spread<W: Word>(places: &[u32], ranks: &[u32]) -> Vec<u8> {
    let mut codes = vec![0; W::WIDTH * places.len()];
    for (code, &place) in codes.chunks_exact_mut(W::WIDTH).zip(places) {
        W::cut(ranks[place as usize].into()).write(code, false);
    }
    codes
}
