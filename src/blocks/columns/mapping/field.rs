//! What a supposed field may hold, and about what it would cost.

use super::probe::{Probe, Records};
use super::signed;
use crate::blocks::choose::dictionary::Distinct;
use crate::blocks::choose::entropy::{BIT, Tally, log2};
use crate::blocks::choose::steps::Steps;
use crate::blocks::columns::predict::BIAS;
pub use crate::blocks::columns::sample::ByteCost;

/// The words of a field from which its steps are guessed.
const PROBES: usize = 25;
/// Where there are steps, a dictionary gains little. So it takes this percentage of repeats, for
/// words of 4 and of 8 bytes, to be worth the time. A block has twice as many of the former.
const BESIDE_STEPS: [usize; 2] = [60, 15];
/// With fewer repeats than this, a sample says little about the number of distinct words.
const FEW_REPEATS: usize = 8;
/// A large dictionary must gain this part of the cost.
const FOR_A_DICTIONARY: u32 = 12;
/// The words on which a dictionary is priced again. Most false ones show in the first of these.
const VERIFIED: [usize; 2] = [4096, 32_768];
/// What each wide field costs a word, so that one wins a tie against two narrower ones.
pub const FIELD_COST: u32 = BIT / 4;
/// The [`oddness`] of an hour, in seconds or any smaller unit. A step shifted by a byte has far
/// more.
pub const ROUND: u32 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// From the start of a record.
    pub offset: usize,
    pub width: usize,
    pub big_endian: bool,
    pub steps: Option<Steps>,
    /// Whether a dictionary may pay.
    pub has_repeats: bool,
    /// Whether nearly all of its words are one value, but not all.
    pub is_sparse: bool,
    /// The cost of its column, and the words in that which are not masked.
    pub cost: u64,
    pub words: u64,
    pub oddness: u32,
    /// If the cost is that of a dictionary, and rests on a small sample.
    pub guess: Option<Guess>,
}

/// What it takes to price a dictionary again.
#[derive(Clone, Copy, Debug)]
pub struct Guess {
    common: Option<u64>,
    as_bytes: ByteCost,
    by_rank: u32,
    by_step: Option<u32>,
}

impl Field {
    pub fn unmapped(offset: usize, width: usize, big_endian: bool, cost: u64) -> Self {
        Self {
            offset,
            width,
            big_endian,
            steps: None,
            has_repeats: false,
            is_sparse: false,
            cost,
            words: 0,
            oddness: 0,
            guess: None,
        }
    }

    fn of(probe: &Probe, records: &Records<'_>, big_endian: bool, each: u32) -> Self {
        Self {
            is_sparse: probe.count > 0 && 8 * probe.count < records.count,
            words: probe.count as u64,
            ..Self::unmapped(probe.offset, probe.width, big_endian, probe.total(each))
        }
    }

    /// Prices a dictionary again, on far more words. A small sample overrates it where most words
    /// are rare and a few are not. Returns whether there was such a guess.
    pub fn verify(&mut self, records: &Records<'_>) -> bool {
        let Some(Guess { common, as_bytes, by_rank, by_step }) = self.guess.take() else {
            return false;
        };
        let mut truer = by_rank;
        for most in VERIFIED {
            let mut words = records.spread(self.offset, self.width, most);
            let sampled = words.len() as u64;
            words.retain(|&word| Some(word) != common);
            let total = words.len() as u64 * records.count as u64 / sampled.max(1);
            truer = Distinct::of(&words).map_or(as_bytes.plain, |distinct| {
                dictionary_cost(&distinct.counts(), total.max(1), as_bytes)
            });
            if most >= records.count {
                break;
            } else if !may_pay(truer, as_bytes) {
                self.has_repeats = false;
                truer = truer.max(as_bytes.least);
                break;
            }
        }
        self.cost -= u64::from(by_rank) * self.words;
        self.cost += u64::from(truer.min(by_step.unwrap_or(u32::MAX))) * self.words;
        true
    }

    pub fn is_mappable(&self) -> bool {
        self.steps.is_some() || self.has_repeats
    }
}

impl ByteCost {
    /// That of a word of `probe`, taken as single bytes.
    pub fn of(probe: &Probe) -> Self {
        let plain = planes_cost(&probe.words, probe.width);
        Self { plain, least: plain }
    }
}

/// The fields that `probe` may be, mapped or not. `as_bytes` is the cost of one of its words.
pub fn all(probe: &Probe, records: &Records<'_>, as_bytes: ByteCost) -> Vec<Field> {
    let mut fields = mappable(probe, records, &mut || as_bytes);
    let mut words = probe.words.clone();
    for big_endian in [false, true].into_iter().take(probe.width) {
        let mut each = as_bytes.plain.min(predicted_cost(&words, probe));
        if probe.width == 1 {
            each = each.min(as_bytes.least);
        } else if probe.width > 2 {
            each += FIELD_COST;
        }
        fields.push(Field::of(probe, records, big_endian, each));
        reverse_bytes(&mut words, probe.width);
    }
    fields
}

/// The cost of a word near 0, or near the word before it.
fn predicted_cost(words: &[u64], probe: &Probe) -> u32 {
    let pairs = words.chunks(probe.stretch).flat_map(|stretch| stretch.array_windows());
    let differences = pairs.map(|&[last, word]| word.wrapping_sub(last).wrapping_add(BIAS));
    let differences = Vec::from_iter(differences);
    // Too few would seem to cost nothing.
    let mut least = if differences.len() < words.len() / 2 {
        u32::MAX
    } else {
        planes_cost(&differences, probe.width)
    };
    if words
        .iter()
        .filter(|&&word| signed(word, probe.width) >> (8 * probe.width - 8) == -1)
        .count()
        > words.len() / 16
    {
        let biased = Vec::from_iter(words.iter().map(|word| word.wrapping_add(BIAS)));
        least = least.min(planes_cost(&biased, probe.width));
    }
    least
}

/// The entropy of the planes of `words`, for each.
fn planes_cost(words: &[u64], width: usize) -> u32 {
    let varying = words.iter().fold(0, |bits, word| bits | (word ^ words[0]));
    let mut plane = vec![0; words.len()];
    let mut cost = 0;
    for shift in (0..width).map(|byte| 8 * byte).filter(|shift| (varying >> shift) as u8 != 0) {
        plane.iter_mut().zip(words).for_each(|(byte, word)| *byte = (word >> shift) as u8);
        cost += Tally::of([&plane[..]]).cost();
    }
    cost / words.len().max(1) as u32
}

fn reverse_bytes(words: &mut [u64], width: usize) {
    words.iter_mut().for_each(|word| *word = word.swap_bytes() >> (64 - 8 * width));
}

/// The fields that can be mapped, in either byte order. `as_bytes` gives the cost of one word
/// without.
pub fn mappable(
    probe: &Probe,
    records: &Records<'_>,
    as_bytes: &mut dyn FnMut() -> ByteCost,
) -> Vec<Field> {
    let width = probe.width;
    let distinct = if width >= 4 { Distinct::of(&probe.words) } else { None };
    let Some(mut distinct) = distinct.filter(|it| it.entries.len() > 1) else { return Vec::new() };
    let counts = distinct.counts();
    // One common value, such as NaN, is no sign of a dictionary.
    let others = probe.words.len() - counts.iter().max().unwrap_or(&0);
    let repeats = others + 1 - counts.len();

    let mut words = probe.words.clone();
    let mut by_rank = None;
    let mut fields = Vec::new();
    for big_endian in [false, true] {
        let mut steps = find_steps(&words, &distinct, &counts, width);
        if let (Some(steps), Some(mut common)) = (&mut steps, probe.common) {
            if big_endian {
                reverse_bytes(std::slice::from_mut(&mut common), width);
            }
            steps.missing = common;
        }
        let priced = steps.map(|steps| (steps, steps_cost(steps, &words, as_bytes().least)));
        let (steps, by_step) = priced.filter(|&(_, cost)| cost < as_bytes().least + BIT).unzip();
        let may_rank = steps.is_none() || 100 * repeats >= BESIDE_STEPS[width / 8] * others;
        let by_rank = match may_rank {
            true => *by_rank
                .get_or_insert_with(|| rank_cost(probe, records, &counts, repeats, as_bytes)),
            false => None,
        };
        if let Some(each) = by_rank.into_iter().chain(by_step).min() {
            let field = Field::of(probe, records, big_endian, each + FIELD_COST);
            let oddness = oddness(&distinct.entries, steps, width);
            let guess =
                Guess { common: probe.common, as_bytes: as_bytes(), by_rank: each, by_step };
            // Where the sample has nearly every word twice, it has seen enough.
            let is_a_guess =
                by_rank == Some(each) && 16 * counts.iter().filter(|&&it| it == 1).count() > others;
            let guess = is_a_guess.then_some(guess);
            fields.push(Field { steps, has_repeats: by_rank.is_some(), oddness, guess, ..field });
        }
        reverse_bytes(&mut words, width);
        reverse_bytes(&mut distinct.entries, width);
    }
    fields
}

/// The cost of a word under a dictionary, if there are repeats. `counts` are those of the probe.
fn rank_cost(
    probe: &Probe,
    records: &Records<'_>,
    counts: &[usize],
    repeats: usize,
    as_bytes: &mut dyn FnMut() -> ByteCost,
) -> Option<u32> {
    let mut counts = counts.to_vec();
    if repeats < FEW_REPEATS {
        let mut longer = records.spread(probe.offset, probe.width, records.enough_for_repeats());
        longer.retain(|&word| Some(word) != probe.common);
        if longer.len() > probe.words.len() {
            counts = Distinct::of(&longer)?.counts();
        }
    }
    if counts.iter().filter(|&&count| count > 1).count() < 3 && counts.len() > FEW_REPEATS {
        return None;
    }
    let cost = dictionary_cost(&counts, probe.count as u64, as_bytes());
    let has_few_words = counts.len() <= probe.words.len() / 2;
    (has_few_words || may_pay(cost, as_bytes())).then_some(cost)
}

/// Whether a large dictionary, which is slow, is worth a closer look at that `cost` for each word.
fn may_pay(cost: u32, as_bytes: ByteCost) -> bool {
    cost + cost / FOR_A_DICTIONARY < as_bytes.least
}

/// The cost of each of `total` words, of which a sample has these `counts`.
///
/// The words that the sample has only `once` stand for those that it has missed: for their share,
/// as Good and Turing found, and with those that it has `twice` for their number, as Chao did.
fn dictionary_cost(counts: &[usize], total: u64, ByteCost { plain, least }: ByteCost) -> u32 {
    let len = counts.iter().sum::<usize>().max(1) as u64;
    let once = counts.iter().filter(|&&count| count == 1).count() as u64;
    let twice = counts.iter().filter(|&&count| count == 2).count() as u64;
    let unseen = once * once / (2 * twice + 1);
    let draws = total.saturating_sub(len) * once / len;
    // With few draws nearly each is new, and with many all are seen. This joins the two limits.
    let missed =
        unseen * draws / unseen.saturating_pow(2).saturating_add(draws * draws).isqrt().max(1);
    let entries = (counts.len() as u64 + missed).max(1);

    let times_log2 = |count: u64| count * u64::from(log2(count));
    let repeated = counts.iter().filter(|&&count| count > 1).map(|&count| times_log2(count as u64));
    let entropy = times_log2(len).saturating_sub(repeated.sum());
    let for_the_missed = once * u64::from(log2(once + missed + 1) - log2(once + 1));
    let rank = (entropy + for_the_missed) / len;
    // A sorted list saves the bits that would give its order.
    let entry = (plain + 2 * BIT).saturating_sub(log2(entries)).max(BIT);
    // Differences help ranks about as much as they help bytes.
    plain.min(rank as u32) * least / plain.max(1)
        + (u64::from(entry) * entries / total.max(1)) as u32
}

fn find_steps(words: &[u64], distinct: &Distinct, counts: &[usize], width: usize) -> Option<Steps> {
    // A very common word may stand for a missing value, and would outvote the others.
    let is_usual = |place: &&u32| 8 * counts[**place as usize] <= words.len();
    let usual = Vec::from_iter(distinct.places.iter().filter(is_usual));
    let spread = usual.iter().step_by(usual.len() / PROBES + 1);
    let mut probes = Vec::from_iter(spread.map(|&&place| distinct.entries[place as usize]));
    if probes.len() < PROBES / 2 {
        probes.clone_from(&distinct.entries);
    }
    let mut steps = Steps::find(&probes, width)?;
    let repeated = distinct.entries.iter().zip(counts).filter(|(_, count)| **count > 1);
    let strays = repeated.filter(|(word, _)| steps.index(**word).is_none());
    steps.missing =
        strays.max_by_key(|(_, count)| **count).map_or(steps.missing, |(&word, _)| word);
    let steps = steps.refined(words);
    (steps.decimals.is_some() || steps.step > 1).then_some(steps)
}

/// The bits of the differences between the codes, and of the corrections. A stray counts as
/// unmapped.
fn steps_cost(steps: Steps, words: &[u64], unmapped: u32) -> u32 {
    let mut total = 0;
    let mut last = 0i64;
    for &word in words.iter().filter(|&&word| word != steps.missing) {
        total += steps.index(word).map_or(unmapped, |index| {
            let difference = index.abs_diff(std::mem::replace(&mut last, index));
            BIT * (bit_length(difference) + bit_length(word.abs_diff(steps.word_at(index))))
        });
    }
    total / words.len() as u32
}

/// The true form of a field holds decimals, or has a round step. Or else it has the narrowest
/// range, and its highest byte takes few values.
fn oddness(entries: &[u64], steps: Option<Steps>, width: usize) -> u32 {
    match steps {
        Some(Steps { decimals: Some(_), .. }) => 0,
        Some(Steps { step, .. }) => {
            let fives = (1..28).take_while(|&power| step.is_multiple_of(5u64.pow(power))).count();
            1 + step.trailing_zeros().abs_diff(fives as u32)
        }
        None => {
            let values = || entries.iter().map(|&entry| signed(entry, width));
            let range = values().max().unwrap_or(0).abs_diff(values().min().unwrap_or(0));
            let mut is_used = [false; 256];
            entries.iter().for_each(|entry| is_used[(entry >> (8 * width - 8)) as usize] = true);
            bit_length(range) + bit_length(is_used.iter().filter(|&&used| used).count() as u64)
        }
    }
}

fn bit_length(number: u64) -> u32 {
    64 - number.leading_zeros()
}
