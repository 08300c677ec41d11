//! The words of one supposed field, from a sample that sees them even if they are rare.

use std::cell::OnceCell;

use crate::blocks::choose::entropy::mask_cost;
use crate::blocks::columns::layout::Shape;
use crate::blocks::columns::sample::Sample;
use crate::blocks::columns::widen::read_words;

/// A word is *common* if it fills this part of a sample.
const COMMON: usize = 8;
/// With fewer other words than this, a sample is *blind*, and the column is searched for more.
const ENOUGH: usize = 48;
/// That search starts in so many places, and takes so many words from each.
const PLACES: usize = 16;
const FROM_EACH: usize = 16;

/// The bytes under survey.
pub struct Records<'a> {
    bytes: &'a [u8],
    record: usize,
    /// Without the last, so that a word may start anywhere in each.
    pub count: usize,
    varies: OnceCell<Vec<bool>>,
}

impl<'a> Records<'a> {
    pub fn new(bytes: &'a [u8], record: usize) -> Self {
        Self {
            bytes,
            record,
            count: (bytes.len() / record).saturating_sub(1),
            varies: OnceCell::new(),
        }
    }

    /// Fills `words` from the little-endian field at `offset`, from record `first` on.
    fn read(&self, offset: usize, width: usize, first: usize, words: &mut [u64]) {
        let shape = Shape { record: self.record, ..Shape::packed(width) };
        read_words(shape, &self.bytes[first * self.record + offset..], words);
    }

    /// Up to `most` little-endian words of the field at `offset`, in stretches from all over.
    pub fn spread(&self, offset: usize, width: usize, most: usize) -> Vec<u64> {
        let len = most.min(self.count) / PLACES;
        let mut words = vec![0; PLACES * len];
        for (place, words) in words.chunks_mut(len.max(1)).enumerate() {
            self.read(offset, width, place * (self.count / PLACES), words);
        }
        words
    }

    /// Among `n` draws from `d` values, `n * n / 2d` pairs are equal. So this many words show a few
    /// repeats, even if each value comes only twice in the column.
    pub fn enough_for_repeats(&self) -> usize {
        3 * self.count.isqrt()
    }

    /// Whether the byte at `offset` differs between any two records.
    fn varies(&self, offset: usize) -> bool {
        let compare_all = || {
            // Long rows of whole records are compared in vectors.
            let row = self.record * (256 / self.record).max(1);
            let mut differences = vec![0; row];
            for (one, next) in self.bytes.chunks(row).zip(self.bytes[self.record..].chunks(row)) {
                for (bits, (one, next)) in differences.iter_mut().zip(one.iter().zip(next)) {
                    *bits |= one ^ next;
                }
            }
            let at = |offset: usize| {
                differences[offset..].iter().step_by(self.record).any(|&it| it != 0)
            };
            (0..self.record).map(at).collect()
        };
        self.varies.get_or_init(compare_all)[offset % self.record]
    }
}

#[derive(Clone)]
pub struct Probe {
    pub offset: usize,
    pub width: usize,
    /// Read as little-endian. They come in stretches of neighbours, of this length.
    pub words: Vec<u64>,
    pub stretch: usize,
    /// The word that is left out of them, if any.
    pub common: Option<u64>,
    /// How many words of the column they stand for, and what it costs to say where those are.
    pub count: usize,
    mask_cost: u64,
}

impl Probe {
    pub fn of_sample(sample: &Sample, records: &Records<'_>, offset: usize, width: usize) -> Self {
        let words = sample.words(offset, width);
        let stretch = sample.words_in_a_stretch();
        Self { offset, width, words, stretch, common: None, count: records.count, mask_cost: 0 }
    }

    /// The cost of the whole column, at `each` for a word.
    pub fn total(&self, each: u32) -> u64 {
        self.mask_cost + u64::from(each) * self.count as u64
    }

    pub fn is_blind(&self) -> bool {
        let others = |word: u64| self.words.iter().filter(|&&other| other != word).count();
        self.commonest().is_some_and(|word| others(word) < ENOUGH.min(self.words.len() / 4))
    }

    /// The other words, if one is common.
    pub fn without_common(&self, records: &Records<'_>) -> Option<Self> {
        let common = self.commonest()?;
        let mut words = self.words.clone();
        words.retain(|&word| word != common);
        let mut count = records.count * words.len() / self.words.len();
        let mut stretch = words.len().max(1);
        if self.is_blind() {
            (words, count) = self.search_for_others(common, records);
            stretch = FROM_EACH;
        }
        let mask_cost = mask_cost(count, records.count);
        Some(Self { words, stretch, common: Some(common), count, mask_cost, ..*self })
    }

    fn commonest(&self) -> Option<u64> {
        let mut some =
            Vec::from_iter(self.words.iter().copied().step_by(self.words.len() / 48 + 1));
        some.sort_unstable();
        let longest = some.chunk_by(u64::eq).max_by_key(|equal| equal.len())?;
        (longest.len() * COMMON >= some.len()).then_some(longest[0])
    }

    /// Some words that are not `common`, and about how many the column has.
    fn search_for_others(&self, common: u64, records: &Records<'_>) -> (Vec<u64>, usize) {
        let mut others = Vec::new();
        if !(self.offset..self.offset + self.width).any(|offset| records.varies(offset)) {
            return (others, 0);
        }
        let mut count = 0;
        let mut tile = [0; 128];
        for place in 0..PLACES {
            let part = records.count * place / PLACES..records.count * (place + 1) / PLACES;
            let before = others.len();
            let mut done = 0;
            while done < part.len() && others.len() - before < FROM_EACH {
                let words = &mut tile[..(part.len() - done).min(128)];
                records.read(self.offset, self.width, part.start + done, words);
                others.extend(words.iter().filter(|&&word| word != common));
                done += words.len();
            }
            count += (others.len() - before) * part.len() / done.max(1);
            others.truncate(before + FROM_EACH);
        }
        (others, count)
    }
}
