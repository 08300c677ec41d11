//! The one cost: what a column, or a whole schema, would take at best.

use super::cardinality::Cardinality;
use super::dictionary::EntryOrder;
use super::entropy::{MAX_SAMPLE, mask_cost};
use super::probe::{Probe, Trials, WorkMeter, commonest, planes_cost};
use super::steps::Steps;
use super::tuning::*;
use crate::blocks::columns::{BIAS, Column, ColumnView, Predictor, Shape, code_width_for};
use crate::cpu::simd::Simd;

/// A way to code a column, and the cost of the whole column.
#[derive(Clone, Copy)]
pub struct Priced<Way> {
    pub way: Way,
    pub cost: u64,
}

/// A mapping that only a sample has suggested so far.
#[derive(Clone, Copy)]
pub enum Recipe {
    Steps(Steps),
    /// With about so many entries.
    Dictionary {
        order: EntryOrder,
        entries: usize,
    },
}

/// What a column would cost as it is, and under each mapping that suits the column.
pub struct Estimates {
    pub unmapped: Priced<Column>,
    /// The cheapest comes first.
    pub mapped: Vec<Priced<Recipe>>,
}

impl Estimates {
    pub fn least(&self) -> u64 {
        self.mapped.iter().map(|priced| priced.cost).fold(self.unmapped.cost, u64::min)
    }
}

#[derive(Default)]
pub struct Judge {
    pub simd: Simd,
    pub work: WorkMeter,
}

impl Judge {
    pub fn new(simd: Simd) -> Self {
        Self { simd, work: WorkMeter::default() }
    }

    pub fn estimates(&self, column: ColumnView<'_>, effort: Effort) -> Estimates {
        let probes = self.probes(column, effort);
        let mut estimates = Estimates { unmapped: self.cheapest(&probes), mapped: Vec::new() };
        if column.shape.width >= 4 {
            estimates.mapped.extend(self.by_steps(&probes[0]));
            let by_dictionary = self.by_dictionary(column, &probes[0], estimates.least(), effort);
            if let Some(Priced { way, cost }) = by_dictionary {
                estimates.mapped.push(Priced { way, cost: cost + cost / effort.dictionary_part });
            }
            estimates.mapped.sort_by_key(|priced| priced.cost);
        }
        estimates
    }

    pub fn has_decimals(&self, column: ColumnView<'_>) -> bool {
        let probe = &self.probes(column, ROUGH)[0];
        Steps::find(probe.judged_words(), probe.width).is_some_and(|steps| steps.decimals.is_some())
    }

    /// The mask and the predictor for a column that is not to be mapped.
    pub fn unmapped(&self, column: ColumnView<'_>, effort: Effort) -> Priced<Column> {
        self.cheapest(&self.probes(column, effort))
    }

    /// Up to three probes: without a common word, unmasked, and without the highest word. The first
    /// probe shows the most of the other words. A sparse column has only one probe.
    fn probes(&self, column: ColumnView<'_>, effort: Effort) -> Vec<Probe> {
        let wanted = (column.count / SAMPLE_PART).clamp(ROUGH.words, effort.words);
        let mut probe = Probe::of(column, wanted);
        let common = probe.common_word();
        if let Some(common) = common {
            let others = probe.judged_words().filter(|&word| word != common).count();
            if others * SPARSE_PART < probe.judged.len() {
                self.work.add(WORK_FOR_A_PROBE + WORK_TO_READ * probe.words.len());
                let others = Probe::of_the_others(column, common, effort, &self.work);
                return vec![if others.count > 0 { others } else { probe }];
            } else if others * THIN_PART < probe.judged.len() {
                probe = Probe::of(column, THIN_SAMPLE_FACTOR * wanted);
            }
        }
        self.work.add(WORK_FOR_A_PROBE + WORK_TO_SAMPLE * probe.words.len());
        let highest = probe.highest_word().filter(|&word| Some(word) != common);
        let [first, last] = [common, highest].map(|word| word.map(|word| probe.without(word)));
        [first, Some(probe), last].into_iter().flatten().collect()
    }

    /// The predictor is chosen on the first probe, and the other probes only price that predictor.
    fn cheapest(&self, probes: &[Probe]) -> Priced<Column> {
        let first = self.best_predictor(&probes[0]);
        let again = |probe: &Probe| self.cost(&mut Trials::new(probe), first.way);
        let costs = [first.cost].into_iter().chain(probes[1..].iter().map(again));
        let with_its_mask = |(cost, &Probe { common, mask_cost, .. }): (u64, &Probe)| Priced {
            way: Column { predictor: first.way, common },
            cost: common.map_or(cost, |_| (cost + mask_cost) * (MASK_PART + 1) / MASK_PART),
        };
        costs.zip(probes).map(with_its_mask).min_by_key(|it| it.cost).expect("there is a probe")
    }

    fn best_predictor(&self, probe: &Probe) -> Priced<Predictor> {
        use Predictor::{Average, Gradient, Left, Linear, Quadratic, Rotate, Up, Zero};
        let mut trials = Trials::new(probe);
        let plain = self.cost(&mut trials, Predictor::None);
        let mut best = Priced { way: Predictor::None, cost: plain };
        let margin = (PREDICTOR_MARGIN * probe.count as u64).min(plain / ROW_PART);
        let mut try_out = |predictor: Predictor, best: &mut Priced<Predictor>| {
            let cost = self.cost(&mut trials, predictor);
            if cost + margin < best.cost {
                *best = Priced { way: predictor, cost };
            }
            cost
        };
        // Once a difference costs clearly more than the last, a higher one costs more again.
        let mut last = plain;
        for predictor in [Left, Linear, Quadratic] {
            let cost = try_out(predictor, &mut best);
            if cost > std::mem::replace(&mut last, cost) + CLEAR_MARGINS * margin {
                break;
            }
        }
        // Rotate and Zero spare each higher plane a sign bit at most.
        let signs = BIT * (probe.count * (probe.width - 1)) as u64;
        if plain < best.cost + signs {
            let top_bytes = || probe.judged_words().map(|word| word >> (8 * probe.width - 8));
            let rotated = try_out(Rotate, &mut best);
            // Rotate wins a tie, since it joins the exponents of both signs, which are then counted
            // faster.
            let has_signs = probe.width > 1 && top_bytes().any(|byte| byte >= 0x80);
            if best.way == Predictor::None && has_signs && rotated < plain + margin {
                best = Priced { way: Rotate, cost: rotated.min(plain) };
            }
            if top_bytes().any(|byte| byte == 0xff) {
                try_out(Zero, &mut best);
            }
        }
        if probe.row > 0 {
            for predictor in [Up, Gradient, Average] {
                try_out(predictor, &mut best);
            }
        }
        best
    }

    pub fn cost(&self, trials: &mut Trials<'_>, predictor: Predictor) -> u64 {
        let cost = self.simd.vectorize(
            #[inline(always)]
            || trials.cost(predictor, &self.work),
        );
        cost + if predictor.looks_up() { cost / ROW_PART } else { 0 }
    }

    fn by_steps(&self, probe: &Probe) -> Option<Priced<Recipe>> {
        self.work.add(WORK_TO_FIND_DECIMALS * STEP_WORDS);
        let mut steps = Steps::find(probe.judged_words(), probe.width)?;
        self.work.add(WORK_TO_INDEX * probe.words.len());
        let found = Vec::from_iter(probe.words.iter().map(|&word| steps.index(word)));
        let strays = probe.judged.iter().filter(|&&at| found[at].is_none());
        let repeated_stray = commonest(strays.map(|&at| probe.words[at])).map(|(word, _)| word);
        let missing = probe.common.filter(|&common| steps.index(common).is_none());
        steps.missing = missing.or(repeated_stray).unwrap_or(steps.missing);

        // A *stray* is a word that lies on no step. A stray repeats the last index, and gets a
        // correction unless the stray is the missing value.
        let lowest = *found.iter().flatten().min()?;
        let mut last = lowest;
        let mut codes = Vec::with_capacity(found.len());
        for index in found {
            last = index.unwrap_or(last);
            codes.push(last.abs_diff(lowest));
        }
        let mut corrections = Vec::new();
        let mut marked = 0;
        for &place in &probe.judged {
            let word = probe.words[place];
            let error =
                word.wrapping_sub(steps.word_at(lowest.wrapping_add_unsigned(codes[place])));
            marked += usize::from(error != 0);
            if error != 0 && word != steps.missing {
                corrections.push(error.wrapping_add(BIAS));
            }
        }
        let listed = probe.in_the_column(corrections.len());
        let of_list = planes_cost(&corrections, probe.width, listed, &self.work);
        let marked = probe.in_the_column(marked);
        let of_marks = probe.mask_cost + mask_cost(marked, 2 * marked, probe.count);

        let width = code_width_for(*codes.iter().max()?);
        let of_codes = self.best_predictor(&probe.mapped(codes, width)).cost;
        let toll = ODD_STEP_TOLL * u64::from(steps.unpaired_twos()) * probe.count as u64;
        let cost = with_its_mapping(of_codes + of_list + of_marks + toll);
        Some(Priced { way: Recipe::Steps(steps), cost })
    }

    /// `None` if a dictionary cannot come close to the cost `to_beat`. While the number of entries
    /// is only a guess, the entries are counted again on a larger sample.
    fn by_dictionary(
        &self,
        column: ColumnView<'_>,
        probe: &Probe,
        to_beat: u64,
        effort: Effort,
    ) -> Option<Priced<Recipe>> {
        let own = Cardinality::of(probe, &self.work)?;
        let larger = |wanted: usize| {
            let sample =
                Probe::of(ColumnView { shape: Shape { row: 0, ..column.shape }, ..column }, wanted);
            let sample = probe.common.map(|common| sample.without(common)).unwrap_or(sample);
            Cardinality::of(&sample, &self.work)
        };
        let is_in_doubt = own.is_a_guess && own.entries * AMPLE_USES > probe.count as u64;
        // A mask leaves as small a part of a larger sample as of the column.
        let is_larger = |wanted: usize| {
            let left = wanted as u64 * probe.count as u64 / column.count as u64;
            is_in_doubt && left > LARGER_SAMPLE_FACTOR * probe.judged.len() as u64
        };
        let for_repeats = CARDINALITY_WORDS_PER_ROOT * column.count.isqrt();
        let second = if is_larger(for_repeats) { Some(larger(for_repeats)?) } else { None };
        let rough = second.as_ref().unwrap_or(&own);
        let priced = self.by_cardinality(rough, &own, probe, to_beat);
        // A few repeats may or may not be chance, so then a loss proves as little as a win.
        let is_open =
            priced.is_some_and(|it| it.cost < to_beat) || TELLING_REPEATS.contains(&rough.repeats);
        match effort.verifies && is_open && is_larger(MAX_SAMPLE) {
            true => self.by_cardinality(&larger(MAX_SAMPLE)?, &own, probe, to_beat),
            false => priced,
        }
    }

    /// Prices a dictionary whose entries `cardinality` gives. The ranks are tried on `probe`, whose
    /// cardinality is `own`.
    fn by_cardinality(
        &self,
        cardinality: &Cardinality,
        own: &Cardinality,
        probe: &Probe,
        to_beat: u64,
    ) -> Option<Priced<Recipe>> {
        let Cardinality { entries, entropy, .. } = *cardinality;
        let count = probe.count as u64;
        if entries * LEAST_USES_IN_TEN > 10 * count {
            return None;
        }
        // A sorted list saves the bits that would give its order: log2(entries) - 1.4 for each.
        let unsorted = planes_cost(&cardinality.typical, probe.width, entries as usize, &self.work);
        let saved = BIT * u64::from(entries.ilog2().saturating_sub(2)) * entries;
        let beside_the_ranks =
            unsorted.saturating_sub(saved) + ENTRY_TOLL * entries + probe.mask_cost;
        // Ranks within the probe lack the bits for the entries that the probe has missed.
        let missed_each = (entropy + own.missed_entropy).saturating_sub(own.entropy);
        let missed = (MISSED_ENTRIES_FACTOR * missed_each as f64) as u64 * count;
        if beside_the_ranks + missed > to_beat {
            return None;
        }
        let seen = own.distinct.entries.len();
        self.work.add(WORK_TO_RANK * seen);
        let ranks = probe.mapped(own.distinct.ranks(probe.width), code_width_for(seen as u64));
        let by_value = self.best_predictor(&ranks).cost + missed;
        let by_frequency = (entropy + FREQUENCY_MARGIN) * count;
        let has_several_planes = code_width_for(entries.saturating_sub(1)) > 1;
        let ordered = match has_several_planes && by_frequency < by_value {
            true => Priced { way: EntryOrder::ByFrequency, cost: by_frequency },
            false => Priced { way: EntryOrder::ByValue, cost: by_value },
        };
        let way = Recipe::Dictionary { order: ordered.way, entries: entries as usize };
        let cost = with_its_mapping(beside_the_ranks + ordered.cost);
        Some(Priced { way, cost })
    }
}

/// The `cost` of some codes and their list, with what the mapping itself takes.
pub fn with_its_mapping(cost: u64) -> u64 {
    cost + cost / MAPPING_PART + MAPPING_COST
}
