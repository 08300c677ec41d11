//! Finding the fields of a record that may be worth mapping: their places, widths and byte orders.
//!
//! Every place of a record is tried, on a small sample and by rough estimates. `plan.rs` then judges
//! the few that are kept.

use super::dictionary::Distinct;
use super::signed;
use super::steps::Steps;
use crate::framed::columns::cost::{BIT, times_log2};
use crate::framed::columns::sample::Sample;

/// The records in the sample, and the words of a field from which its steps are guessed.
const SAMPLED: usize = 384;
const PROBES: usize = 25;
/// With fewer repeats than one word in this many, a dictionary would have too many entries.
const WORDS_PER_REPEAT: usize = 48;
/// Where there are steps, a dictionary gains little. So it takes this percentage of repeats, for words of 4
/// and of 8 bytes, to be worth the time. A block has twice as many of the former.
const BESIDE_STEPS: [usize; 2] = [60, 15];
/// What each field costs a record, so that one wide field wins a tie against two narrow ones.
const FIELD_COST: u32 = BIT / 4;
/// The [`oddness`] of an hour, in seconds or any smaller unit. A step that is shifted by a byte has far more.
const ROUND: u32 = 3;
/// Two forms of one field see slightly different records, so their costs differ by up to this part.
const SAMPLING_ERROR: u32 = 32;

#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// From the start of a record.
    pub offset: usize,
    pub width: usize,
    pub big_endian: bool,
    pub steps: Option<Steps>,
    /// Whether a dictionary may pay.
    pub has_repeats: bool,
    /// For each record.
    cost: u32,
    oddness: u32,
}

#[derive(Clone, Debug)]
pub struct Survey {
    pub record: usize,
    /// Where the first record starts.
    pub start: usize,
    /// In order, with the first at offset 0. There is one at least.
    pub fields: Vec<Field>,
    /// The cost of each byte.
    pub rate: u32,
}

/// The survey of a column of plain numbers whose words start at `start`. That is the commonest case, and
/// far quicker. `None` if another form of the field could be the true one.
pub fn glance(bytes: &[u8], width: usize, start: usize, sample: &mut Sample) -> Option<Survey> {
    sample.take(bytes, width, 0, SAMPLED);
    let (words, byte_costs) = (sample.words(start, width), sample.byte_costs());
    let unmapped = [0, 1].map(|way| byte_costs.iter().map(|costs| costs[way]).sum());
    let is_constant = |place: usize| byte_costs[(start + place) % width][0] == 0;
    let is_plain = |field: &Field| match field.steps {
        Some(_) => field.oddness <= ROUND,
        // Small integers.
        None => !field.big_endian && !is_constant(0) && (width / 2..width).all(is_constant),
    };
    let field = fields_at(words, 0, width, &mut || unmapped).into_iter().find(is_plain)?;
    let rate = field.cost / width as u32;
    (field.cost < unmapped[1]).then(|| Survey { record: width, start, fields: vec![field], rate })
}

/// The fields of `bytes`, as records of the given size.
pub fn survey(bytes: &[u8], record: usize, sample: &mut Sample) -> Option<Survey> {
    sample.take(bytes, record, 0, SAMPLED);
    let (mut byte_costs, mut candidates) = (None, vec![Vec::new(); record]);
    for (offset, candidates) in candidates.iter_mut().enumerate() {
        for width in [8, 4].into_iter().filter(|&width| width <= record) {
            let words = sample.words(offset, width);
            let mut unmapped = || {
                let costs: &Vec<[u32; 2]> = byte_costs.get_or_insert_with(|| sample.byte_costs());
                [0, 1].map(|way| (offset..offset + width).map(|at| costs[at % record][way]).sum())
            };
            candidates.extend(fields_at(words, offset, width, &mut unmapped));
        }
    }
    let byte_costs = Vec::from_iter(byte_costs?.into_iter().map(|[_, least]| least));
    // A field may straddle any border that is less than a word from the start.
    let covers = (0..record.min(8)).map(|start| cheapest_cover(&candidates, &byte_costs, start));
    let (cost, mut fields) = covers.min_by_key(|(cost, _)| *cost)?;
    for index in 0..fields.len() {
        fields[index] = plainest_form(index, &fields, &candidates, &byte_costs);
    }
    fields.sort_by_key(|field| field.offset);
    let start = fields.first()?.offset;
    fields.iter_mut().for_each(|field| field.offset -= start);
    Some(Survey { record, start, fields, rate: cost / record as u32 })
}

/// Where some bytes never change, a field can be shifted, reversed or cut short at no loss. Of the forms of
/// field `index` that gain about as much and leave room for the others, this picks the least odd.
fn plainest_form(
    index: usize,
    fields: &[Field],
    candidates: &[Vec<Field>],
    byte_costs: &[u32],
) -> Field {
    let (field, record) = (fields[index], candidates.len());
    let overlap = |one: &Field, other: &Field| {
        let distance = (other.offset + record - one.offset) % record;
        distance < one.width || record - distance < other.width
    };
    let gain = |it: &Field| {
        let unmapped: u32 =
            (it.offset..it.offset + it.width).map(|at| byte_costs[at % record]).sum();
        unmapped.saturating_sub(it.cost)
    };
    let is_a_form = |form: &&Field| {
        let collides = |(place, other): (usize, &Field)| place != index && overlap(form, other);
        gain(form).abs_diff(gain(&field)) <= field.cost / SAMPLING_ERROR + FIELD_COST / 2
            && form.width >= field.width
            && overlap(form, &field)
            && !fields.iter().enumerate().any(collides)
    };
    let forms = candidates.iter().flatten().filter(is_a_form);
    *forms.min_by_key(|form| (8 - form.width, form.oddness)).unwrap_or(&field)
}

/// The cheapest way to cover a record from `start` with fields and single bytes.
fn cheapest_cover(
    candidates: &[Vec<Field>],
    byte_costs: &[u32],
    start: usize,
) -> (u32, Vec<Field>) {
    let record = byte_costs.len();
    // For each number of bytes from the start.
    let mut best = vec![(u32::MAX, Vec::new()); record + 1];
    best[0].0 = 0;
    for done in 0..record {
        let (offset, (cost, fields)) = ((start + done) % record, best[done].clone());
        let mut offer = |width: usize, more: u32, field: Option<&Field>| {
            if let Some(best) = best.get_mut(done + width).filter(|best| cost + more < best.0) {
                *best = (cost + more, fields.iter().chain(field).copied().collect());
            }
        };
        candidates[offset].iter().for_each(|field| offer(field.width, field.cost, Some(field)));
        offer(1, byte_costs[offset], None);
    }
    best.swap_remove(record)
}

/// The fields, in either byte order, whose sampled `words` are these if little-endian. `unmapped` gives the
/// sums of their [`Sample::byte_costs`].
fn fields_at(
    mut words: Vec<u64>,
    offset: usize,
    width: usize,
    unmapped: &mut dyn FnMut() -> [u32; 2],
) -> Vec<Field> {
    let Some(mut distinct) = Distinct::of(&words).filter(|it| it.entries.len() > 1) else {
        return Vec::new();
    };
    let (counts, len) = (distinct.counts(), words.len());
    // One common value, such as NaN, is no sign of a dictionary.
    let others = len - counts.iter().max().unwrap_or(&0);
    let repeats = others + 1 - counts.len();

    let mut fields = Vec::new();
    for big_endian in [false, true] {
        let steps = find_steps(&words, &distinct, &counts, width);
        let priced = steps.map(|steps| (steps, steps_cost(steps, &words, unmapped()[1])));
        let (steps, by_step) = priced.filter(|&(_, cost)| cost < unmapped()[1] + BIT).unzip();
        let has_repeats = match steps {
            None => repeats * WORDS_PER_REPEAT >= others,
            Some(_) => 100 * repeats >= BESIDE_STEPS[width / 8] * others,
        };
        let by_rank = has_repeats.then(|| dictionary_cost(&counts, len, unmapped()));
        if let Some(cost) = by_rank.into_iter().chain(by_step).min() {
            let (cost, oddness) = (cost + FIELD_COST, oddness(&distinct.entries, steps, width));
            fields.push(Field { offset, width, big_endian, steps, has_repeats, cost, oddness });
        }
        for word in words.iter_mut().chain(&mut distinct.entries) {
            *word = word.swap_bytes() >> (64 - 8 * width);
        }
    }
    fields
}

fn find_steps(words: &[u64], distinct: &Distinct, counts: &[usize], width: usize) -> Option<Steps> {
    // A very common word may stand for a missing value, and would outvote the others.
    let is_usual = |place: &&u16| 8 * counts[usize::from(**place)] <= words.len();
    let usual = Vec::from_iter(distinct.places.iter().filter(is_usual));
    let spread = usual.iter().step_by(usual.len() / PROBES + 1);
    let mut probes = Vec::from_iter(spread.map(|&&place| distinct.entries[usize::from(place)]));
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

/// The entropy of the words. The share that occurs only once stands for those that the sample has missed,
/// as in Good and Turing's estimate, and counts as unmapped.
fn dictionary_cost(counts: &[usize], len: usize, [plain, least]: [u32; 2]) -> u32 {
    let total = times_log2(len) - counts.iter().map(|&count| times_log2(count)).sum::<u32>();
    let entropy = plain.min(total / len as u32);
    let once = counts.iter().filter(|&&count| count == 1).count() as u32;
    let cost = entropy + (plain - entropy) * once / len as u32;
    // Differences help ranks about as much as they help bytes.
    cost * least / plain.max(1)
}

/// The bits of the differences between the codes, and of the corrections. A stray counts as unmapped.
fn steps_cost(steps: Steps, words: &[u64], unmapped: u32) -> u32 {
    let (mut total, mut last) = (0, 0i64);
    for &word in words.iter().filter(|&&word| word != steps.missing) {
        total += steps.index(word).map_or(unmapped, |index| {
            let difference = index.abs_diff(std::mem::replace(&mut last, index));
            BIT * (bit_length(difference) + bit_length(word.abs_diff(steps.word_at(index))))
        });
    }
    total / words.len() as u32
}

/// The true form of a field holds decimals, or has a round step. Or else it has the narrowest range, and its
/// highest byte takes few values.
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
