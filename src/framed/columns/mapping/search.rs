//! Deciding whether some bytes are worth mapping.

use super::plan::{Plan, plan};
use super::survey::{Survey, glance, survey};
use crate::framed::columns::choose::{Chooser, Words};
use crate::framed::columns::cost::BIT;
use crate::framed::columns::layout::Column;
use crate::framed::columns::predict::Predictor;
use crate::framed::columns::sample::Sample;

/// Bytes that show no records can still be a column that is mostly one value, if they cost less than this.
const SPARSE: u32 = 2 * BIT;
/// A mapping takes time, and needs a newer reader. So it must gain this part of the cost.
const FOR_A_MAPPING: u64 = 64;
/// A mapping plainly gains if it leaves less than this percentage of the cost.
const PLAIN_GAIN: u64 = 90;
/// A larger record must gain this part of the cost in a survey.
const FOR_A_LARGER_RECORD: u32 = 16;

/// Whether a [`search`] is worth the time, given the words that were `found` and their rate.
pub fn may_pay(found: (Words, u32)) -> bool {
    record_sizes(found).next().is_some()
}

/// Where the records of `bytes` start, and all the whole ones mapped, if that beats what was `found`.
pub fn search(bytes: &[u8], found: (Words, u32), chooser: &mut Chooser) -> Option<(usize, Plan)> {
    let (words, rate) = found;
    let survey = best_survey(bytes, found, &mut chooser.sample)?;
    if words.shape.width < 4 && survey.rate >= rate {
        return None;
    }
    let records = &bytes[survey.start..];
    let plan = plan(&records[..records.len() - records.len() % survey.record], &survey, chooser)?;

    // Where the gain is plain, no time is spent on the best layout without a mapping. The rate that was
    // found knows no masks and no higher differences.
    let is_simple = |it: &Column| it.common.is_none() && it.predictor != Predictor::Linear;
    let most = if plan.layout.columns.iter().all(is_simple) { PLAIN_GAIN } else { PLAIN_GAIN / 2 };
    let is_plain = 100 * plan.cost < most * u64::from(rate) * bytes.len() as u64;
    let cost = plan.cost + plan.cost / FOR_A_MAPPING;
    let pays = is_plain || cost < chooser.total_cost(&bytes[words.start..], words);
    pays.then_some((survey.start, plan))
}

/// The sizes of a record that are worth a survey, given the words that were found and their rate.
fn record_sizes((words, rate): (Words, u32)) -> impl Iterator<Item = usize> {
    let record = words.shape.record;
    let is_sparse = record < 4 && rate < SPARSE;
    let single = [4, 8].into_iter().filter(move |&it| is_sparse || record > it && record % it == 0);
    // The pitch of a sound can pass for a record too.
    let is_sound = words.shape.width == 2 && words.predictor == Predictor::Left && record % 4 != 0;
    single.chain((record >= 4 && !is_sound).then_some(record))
}

fn best_survey(bytes: &[u8], found: (Words, u32), sample: &mut Sample) -> Option<Survey> {
    let Words { shape, start, predictor } = found.0;
    // Most 32-bit floats that are not smooth are weights, for which a glance would be in vain.
    let is_smooth = shape.width == 4 && predictor == Predictor::Left;
    if (shape.record == 8 || shape.record == 4 && is_smooth)
        && let Some(survey) = glance(bytes, shape.record, start, sample)
    {
        return Some(survey);
    }
    let better = |small: Survey, large: Survey| {
        if large.rate + large.rate / FOR_A_LARGER_RECORD < small.rate { large } else { small }
    };
    record_sizes(found).filter_map(|record| survey(bytes, record, sample)).reduce(better)
}
