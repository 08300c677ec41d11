//! Proposing the fields of a record whose size is given.
//!
//! Every kind of field is priced at every place of the record. The cheapest fields that cover the
//! record are then a shortest path through its places.

use crate::blocks::choose::judge::{Judge, Priced};
use crate::blocks::choose::schema::{Field, Schema};
use crate::blocks::choose::tuning::*;
use crate::blocks::columns::{ColumnView, WIDTHS};

/// The price of a field that is not worth pricing. A whole record of such prices does not overflow.
const UNLIKELY: u64 = u64::MAX >> 8;

/// The bytes in a record, and the records in a row.
#[derive(Clone, Copy)]
pub struct Grid {
    pub record: usize,
    pub row: usize,
}

/// The cost of one kind of field at each place of a record.
struct Prices {
    field: Field,
    costs: Vec<u64>,
}

/// The cheapest fields that the format allows in one record.
pub fn cheapest(grid: Grid, bytes: &[u8], judge: &Judge) -> Schema {
    // Other bytes hardly ever read as floats with decimals, so such floats need no comparison.
    for field in kinds(grid.record).filter(|field| field.width == grid.record && field.is_wide()) {
        let schema = Schema { fields: vec![field], start: 0, row: grid.row };
        if schema.columns(bytes).all(|column| judge.has_decimals(column)) {
            return schema;
        }
    }
    let all = prices(kinds(grid.record), grid, bytes, judge);
    let cheapest_with = |narrow: Field| {
        let set = Vec::from_iter(all.iter().filter(|it| it.field.is_wide() || it.field == narrow));
        // A field may straddle any place that is less than a word from the start.
        (0..grid.record.min(8)).filter_map(move |start| cover(&set, grid, start))
    };
    let covers = kinds(grid.record).filter(|field| !field.is_wide()).flat_map(cheapest_with);
    covers.min_by_key(|cover| cover.cost).expect("bytes cover any record").way
}

/// The `stated` schema, at the start where it is cheapest.
pub fn place(stated: &Schema, bytes: &[u8], judge: &Judge) -> Schema {
    let record = stated.record();
    let used = all_kinds().filter(|field| stated.fields.contains(field));
    let all = prices(used, Grid { record, row: stated.row }, bytes, judge);
    let cost_from = |&start: &usize| {
        let mut place = start;
        let mut sum = 0;
        for field in &stated.fields {
            sum +=
                all.iter().find(|it| it.field == *field).map_or(0, |it| it.costs[place % record]);
            place += field.width;
        }
        sum
    };
    let start = (0..record).min_by_key(cost_from).unwrap_or(0);
    Schema { start, ..stated.clone() }
}

/// In a tie, the earlier kind wins.
fn all_kinds() -> impl Iterator<Item = Field> {
    let both_orders = |width| [false, true].map(|big_endian| Field { width, big_endian });
    let kinds = WIDTHS.into_iter().rev().flat_map(both_orders);
    kinds.filter(|field| field.width > 1 || !field.big_endian)
}

/// The kinds that are sought in a record. Words of three bytes hardly ever stand beside other
/// words.
fn kinds(record: usize) -> impl Iterator<Item = Field> {
    all_kinds().filter(move |it| it.width <= record && (it.width != 3 || record.is_multiple_of(3)))
}

fn prices(
    kinds: impl Iterator<Item = Field>,
    Grid { record, row }: Grid,
    bytes: &[u8],
    judge: &Judge,
) -> Vec<Prices> {
    // A field starts in the record before or in the record itself, so two are left out.
    let count = (bytes.len() / record).saturating_sub(2);
    let cost_at = |field: Field, offset: usize| {
        let bytes = bytes.get(offset..).unwrap_or_default();
        judge.estimates(ColumnView { shape: field.shape(record, row), bytes, count }, ROUGH).least()
    };
    let of_bytes = Vec::from_iter((0..record).map(|place| cost_at(Field::BYTE, record + place)));
    let average = of_bytes.iter().sum::<u64>() / record as u64;
    let price = |field: Field, place: usize| {
        let places = place..place + field.width;
        let dearest = places.clone().max_by_key(|at| of_bytes[at % record]).unwrap_or(place);
        let most = of_bytes[dearest % record];
        let mut own = Vec::from_iter(places.map(|at| of_bytes[at % record]));
        if field.big_endian {
            own.reverse();
        }
        let rise = out_of_line(&own);
        let too_far_out = most / OUT_OF_LINE_PART + BIT * count as u64;
        let cost = if field == Field::BYTE || most <= PLANE_COST {
            own.iter().sum()
        } else if field.is_wide() && rise > too_far_out {
            return UNLIKELY;
        } else {
            // Every field with this dearest byte takes that byte from the same records, so that
            // chance does not choose among those fields.
            cost_at(field, if dearest < record { record + place } else { place })
        };
        cost + tie_breaker(cost, place, &own, rise, average)
    };
    let of_kind = |field| Prices { field, costs: (0..record).map(|at| price(field, at)).collect() };
    kinds.map(of_kind).collect()
}

/// Several covers often cost the same, since bytes that never change can join either neighbour.
/// These small tolls then prefer what looks like true numbers, and few of those.
///
/// The field has this `cost` at `place`. Its `own` bytes, from the lowest on, have costs of their
/// own, which are [`out_of_line`] by `rise`, and those of the record have this `average`.
fn tie_breaker(cost: u64, place: usize, own: &[u64], rise: u64, average: u64) -> u64 {
    let width = own.len();
    let of_a_byte = cost / width as u64;
    let if_unaligned = if place.is_multiple_of(width) { 0 } else { of_a_byte / UNALIGNED_PART };
    let for_the_highest_byte = own[width - 1] / HIGHEST_BYTE_PART;
    let for_a_field = (average + rise) / FIELD_PART;
    if_unaligned + for_the_highest_byte + for_a_field
}

/// How unlike a number some bytes are, given their `costs` from the lowest on.
///
/// The bytes of a number get cheaper towards the highest, apart from zeros at the low end. So the
/// result is the most by which the cost rises again, in the highest byte or after a fall.
fn out_of_line(costs: &[u64]) -> u64 {
    let dearest = |costs: &[u64]| costs.iter().copied().fold(0, u64::max);
    let depth = |at: usize| dearest(&costs[..=at]).min(dearest(&costs[at..])) - costs[at];
    let at_the_top = costs.last_chunk().map_or(0, |[below, top]| top.saturating_sub(*below));
    (0..costs.len()).map(depth).fold(at_the_top, u64::max)
}

/// The cheapest fields of the kinds in `set` that cover a record from `start` on.
fn cover(set: &[&Prices], Grid { record, row }: Grid, start: usize) -> Option<Priced<Schema>> {
    // For each number of bytes from the start: the least cost, and the last field on the way.
    let mut costs = vec![u64::MAX; record + 1];
    let mut lasts = vec![None; record + 1];
    costs[0] = 0;
    for done in 0..record {
        for prices in set {
            let cost = costs[done].saturating_add(prices.costs[(start + done) % record]);
            let end = done + prices.field.width;
            if end <= record && cost < costs[end] {
                costs[end] = cost;
                lasts[end] = Some(prices.field);
            }
        }
    }
    let mut fields = Vec::new();
    let mut left = record;
    while left > 0 {
        let field = lasts[left]?;
        fields.push(field);
        left -= field.width;
    }
    fields.reverse();
    Some(Priced { way: Schema { fields, start, row }, cost: costs[record] })
}
