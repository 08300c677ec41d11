//! Cutting a record into fields: their places, widths and byte orders, and what they may hold.
//!
//! Every place of a record is tried as the start of every kind of field, by the rough estimates of
//! `field.rs`. The cheapest fields that cover the record are kept, and `plan.rs` judges those.

use super::field::{self, ByteCost, FIELD_COST, Field, ROUND};
use super::probe::{Probe, Records};
use crate::blocks::columns::layout::Shape;
use crate::blocks::columns::sample::Sample;

/// The records in the sample.
const SAMPLED: usize = 384;
/// The fields that win are verified, and then others may win. This ends that.
const MOST_VERIFYINGS: usize = 8;
/// Two forms of one field see slightly different records, so their costs differ by up to this part.
const SAMPLING_ERROR: u64 = 32;

#[derive(Clone, Debug)]
pub struct Survey {
    pub record: usize,
    /// Where the first record starts.
    pub start: usize,
    /// They cover the record, in order. Those of one or two bytes are all alike in width and order.
    pub fields: Vec<Field>,
    /// The cost of all the records.
    pub cost: u64,
}

impl Survey {
    /// Whether sparse fields make most of the cost.
    pub fn is_sparse(&self) -> bool {
        let sparse = self.fields.iter().filter(|field| field.is_sparse);
        2 * sparse.map(|field| field.cost).sum::<u64>() > self.cost
    }
}

/// Which fields a survey looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Those with steps or a small dictionary. Stereo sound repeats enough to pass for a large one.
    SmallMappings,
    /// Those that can be mapped. That is quick where there are none, as in model weights.
    Mappings,
    /// Also words that are only predicted or masked.
    All,
}

/// The survey of records of plain numbers of one `width`, the first of which is at `start`. That is
/// the commonest case, and far quicker. `None` if another form of a field could be the true one.
pub fn glance(
    bytes: &[u8],
    record: usize,
    width: usize,
    start: usize,
    sample: &mut Sample,
) -> Option<Survey> {
    if !record.is_multiple_of(width) {
        return None;
    }
    sample.take(bytes, record, 0, SAMPLED);
    let records = Records::new(bytes, record);
    let byte_costs = sample.byte_costs();
    let plain_field = |offset: usize| {
        let probe = Probe::of_sample(sample, &records, (start + offset) % record, width);
        if probe.is_blind() {
            return None;
        }
        let cost_of = |place: usize| byte_costs[(start + offset + place) % record];
        let is_constant = |place: usize| cost_of(place).plain == 0;
        let holds_small_integers = !is_constant(0) && (width / 2..width).all(is_constant);
        let is_plain = |field: &Field| match field.steps {
            Some(_) => field.oddness <= ROUND,
            None => !field.big_endian && holds_small_integers,
        };
        let unmapped = ByteCost::sum((0..width).map(cost_of));
        let forms = field::mappable(&probe, &records, &mut || unmapped);
        let field = forms.into_iter().find(is_plain)?;
        let pays = field.cost < probe.total(unmapped.least);
        pays.then_some(Field { offset, ..field })
    };
    let fields: Vec<Field> = (0..record).step_by(width).map(plain_field).collect::<Option<_>>()?;
    let cost = fields.iter().map(|field| field.cost).sum();
    Some(Survey { record, start, fields, cost })
}

/// The fields of `bytes`, as records of the given size. `None` if it finds nothing but bytes.
pub fn survey(bytes: &[u8], record: usize, depth: Depth, sample: &mut Sample) -> Option<Survey> {
    sample.take(bytes, record, 0, SAMPLED);
    let records = Records::new(bytes, record);
    let mut byte_costs = None;
    let mut candidates = vec![Vec::new(); record];
    for (offset, candidates) in candidates.iter_mut().enumerate() {
        let widths: &[usize] = if depth == Depth::All { &[8, 4, 2, 1] } else { &[8, 4] };
        for &width in widths.iter().filter(|&&width| width <= record) {
            let probe = Probe::of_sample(sample, &records, offset, width);
            let mut unmapped = || {
                let costs: &Vec<ByteCost> = byte_costs.get_or_insert_with(|| sample.byte_costs());
                ByteCost::sum((offset..offset + width).map(|at| costs[at % record]))
            };
            if depth != Depth::All {
                let is_wanted = |it: &Field| {
                    depth == Depth::Mappings || it.guess.is_none() || it.steps.is_some()
                };
                let fields = field::mappable(&probe, &records, &mut unmapped);
                candidates.extend(fields.into_iter().filter(is_wanted));
                continue;
            }
            if !probe.is_blind() {
                candidates.extend(field::all(&probe, &records, unmapped()));
            }
            if let Some(masked) = probe.without_common(&records) {
                candidates.extend(field::all(&masked, &records, ByteCost::of(&masked)));
            }
        }
    }
    if depth != Depth::All {
        for (offset, cost) in byte_costs?.into_iter().enumerate() {
            let total = u64::from(cost.least) * records.count as u64;
            candidates[offset].push(Field::unmapped(offset, 1, false, total));
        }
    }
    let mut survey = cheapest_survey(&candidates)?;
    for _ in 0..MOST_VERIFYINGS {
        let mut has_changed = false;
        for field in &survey.fields {
            // The other byte order has the same dictionary.
            let alike = candidates[field.offset].iter_mut().filter(|it| it.width == field.width);
            alike
                .filter(|it| it.cost <= field.cost + field.cost / 2)
                .for_each(|it| has_changed |= it.verify(&records));
        }
        if !has_changed {
            break;
        }
        survey = cheapest_survey(&candidates)?;
    }
    for index in 0..survey.fields.len() {
        take_plainest_form(index, &mut survey.fields, &candidates);
    }
    survey.fields = fill_in(survey.fields, record);
    survey.start = survey.fields[0].offset;
    survey.fields.iter_mut().for_each(|field| field.offset -= survey.start);
    let is_only_bytes = survey.fields.iter().all(|it| it.width == 1 && !it.is_sparse);
    (!is_only_bytes).then_some(survey)
}

/// Words of one or two bytes cannot be mapped, so in one layout they are all of one shape.
fn cheapest_survey(candidates: &[Vec<Field>]) -> Option<Survey> {
    let short = Shape::packed(2);
    let narrow_shapes = [Shape::packed(1), short, Shape { big_endian: true, ..short }];
    // A field may straddle any border that is less than a word from the start.
    let starts = 0..candidates.len().min(8);
    let covers =
        starts.flat_map(|start| narrow_shapes.map(|it| cheapest_cover(candidates, it, start)));
    covers.flatten().min_by_key(|survey| survey.cost)
}

/// The cheapest fields that cover a record from `start`, as the shortest path through its places.
fn cheapest_cover(candidates: &[Vec<Field>], narrow: Shape, start: usize) -> Option<Survey> {
    let record = candidates.len();
    let fits = |it: &&Field| {
        it.width > 2 || it.width == narrow.width && it.big_endian == narrow.big_endian
    };
    // For each number of bytes from the start: the least cost, and the last field on the way.
    let mut costs = vec![u64::MAX; record + 1];
    let mut lasts = vec![None; record + 1];
    costs[0] = 0;
    for done in 0..record {
        for field in candidates[(start + done) % record].iter().filter(fits) {
            let cost = costs[done].saturating_add(field.cost);
            if costs.get(done + field.width).is_some_and(|&least| cost < least) {
                costs[done + field.width] = cost;
                lasts[done + field.width] = Some(field);
            }
        }
    }
    let mut fields = Vec::new();
    let mut left = record;
    while left > 0 {
        let field = lasts[left]?;
        fields.push(*field);
        left -= field.width;
    }
    Some(Survey { record, start, fields, cost: costs[record] })
}

/// Where some bytes never change, a field can be shifted, reversed or cut short at no loss. Of the
/// forms of field `index` that cost about as much and cover only such bytes, this takes the least
/// odd.
fn take_plainest_form(index: usize, fields: &mut [Field], candidates: &[Vec<Field>]) {
    let field = fields[index];
    let record = candidates.len();
    let overlap = |one: &Field, other: &Field| {
        let distance = (other.offset + record - one.offset) % record;
        distance < one.width || record - distance < other.width
    };
    let gain = |it: &Field| {
        let as_a_byte = |at: usize| {
            candidates[at % record].iter().filter(|it| it.width == 1).map(|it| it.cost).min()
        };
        (it.offset..it.offset + it.width).filter_map(as_a_byte).sum::<u64>().saturating_sub(it.cost)
    };
    let error = field.cost / SAMPLING_ERROR + field.words * u64::from(FIELD_COST / 2);
    let is_a_form = |form: &&Field| {
        let collides = |(place, other): (usize, &Field)| {
            place != index && other.width > 1 && overlap(form, other)
        };
        form.is_mappable()
            && form.width >= field.width
            && overlap(form, &field)
            && gain(form).abs_diff(gain(&field)) <= error
            && !fields.iter().enumerate().any(collides)
    };
    if field.is_mappable() && fields.iter().all(|other| other.width != 2) {
        let forms = candidates.iter().flatten().filter(is_a_form);
        fields[index] = *forms.min_by_key(|form| (8 - form.width, form.oddness)).unwrap_or(&field);
    }
}

/// `fields` in order from the first wide one, with a single byte in just the places that none
/// covers.
fn fill_in(mut fields: Vec<Field>, record: usize) -> Vec<Field> {
    fields.sort_by_key(|field| (field.width == 1, field.offset));
    let mut offset = fields[0].offset;
    let end = offset + record;
    let mut filled = Vec::new();
    while offset < end {
        let found = fields.iter().find(|field| field.offset == offset % record);
        let field = found.copied().unwrap_or(Field::unmapped(offset, 1, false, 0));
        filled.push(Field { offset, ..field });
        offset += field.width;
    }
    filled
}
