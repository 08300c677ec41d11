//! Proposing the size of a record and the length of a row, by autocorrelation: each is a distance
//! at which the data is most like itself.

use std::collections::BTreeSet;

use crate::blocks::choose::dictionary::Distinct;
use crate::blocks::choose::judge::Judge;
use crate::blocks::choose::probe::cluster_starts;
use crate::blocks::choose::tuning::*;
use crate::blocks::columns::{ColumnView, MAX_RECORD, signed};
use crate::io::bits::word_at;

/// The bytes that are compared at one place.
pub const COMPARED: usize = 256;

pub fn is_plain(record: usize) -> bool {
    PLAIN_SIZES.contains(&record)
}

/// What some bytes say of the size of their records.
pub struct Clues {
    /// The best period that is plain, and the best period that is not.
    pub plain: Option<usize>,
    pub table: Option<usize>,
    /// A period that is too long for a record.
    pub row: Option<usize>,
    /// A period of narrow words, which a longer record would keep from their neighbours.
    narrow: Option<usize>,
    /// The size by [`by_repeats`].
    repeating: Option<usize>,
    /// Whether bytes come again at any distance, as the phrases of a text or of x86 code do.
    pub has_phrases: bool,
    pub is_text: bool,
}

impl Clues {
    pub fn of(bytes: &[u8], judge: &Judge) -> Self {
        let repeating = by_repeats(bytes, judge);
        let has_phrases = repeating == Some(1);
        let part = if has_phrases { PERIOD_PART_IN_PHRASES } else { PERIOD_PART };
        let periods =
            periods(bytes, 1, LONGEST_PERIOD.min(bytes.len() / FEWEST_PERIODS), part, judge);
        let first =
            |is_wanted: &dyn Fn(usize) -> bool| periods.iter().copied().find(|&it| is_wanted(it));
        // The best period of a table may be a multiple that is too long for a record.
        let longest = first(&|size| !is_plain(size)).unwrap_or(1);
        Self {
            plain: first(&is_plain),
            table: first(&|it| !is_plain(it) && it <= MAX_RECORD && longest.is_multiple_of(it)),
            row: Some(longest).filter(|&size| size > MAX_RECORD),
            narrow: first(&|size| size < 4),
            repeating: repeating.filter(|_| !has_phrases),
            has_phrases,
            is_text: is_text(bytes),
        }
    }

    /// The sizes whose fields are to be sought, in order, with the size of any `table` that has
    /// shown.
    pub fn sizes_with(&self, table: Option<usize>) -> BTreeSet<usize> {
        let sizes = [self.narrow, self.plain, self.repeating, table];
        let mut sizes = BTreeSet::from_iter(sizes.into_iter().flatten());
        if sizes.is_empty() && !self.has_phrases {
            // Nothing speaks against words, and most widths divide 8.
            sizes.insert(8);
        }
        sizes
    }

    /// Whether records of this size are plausible. Among phrases, a plausible size must be a
    /// period.
    pub fn allow(&self, record: usize) -> bool {
        record == 1 || !self.has_phrases || [self.plain, self.table].contains(&Some(record))
    }
}

/// Whether `bytes` still point to records of this size. This check is far quicker than gathering
/// all clues.
pub fn confirm(record: usize, bytes: &[u8], judge: &Judge) -> bool {
    let longest = record.max(PLAIN_SIZES[PLAIN_SIZES.len() - 1]);
    let is_the_best_period =
        periods(bytes, 1, longest, PERIOD_PART, judge).first() == Some(&record);
    is_the_best_period || record > 1 && by_repeats(bytes, judge) == Some(record)
}

/// Numbers seldom go for long without a byte that no text has.
fn is_text(bytes: &[u8]) -> bool {
    let mut sample =
        cluster_starts(bytes.len(), TEXT_CLUSTERS).flat_map(|at| &bytes[at..][..CLUSTER]);
    sample.all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// The largest size that divides most distances at which four bytes come again, if enough do.
///
/// Identifiers look like noise, but an identifier comes again only a whole number of records later.
/// A phrase of a text comes again anywhere, which gives 1.
fn by_repeats(bytes: &[u8], judge: &Judge) -> Option<usize> {
    let starts = cluster_starts(bytes.len().saturating_sub(8), REPEAT_CLUSTERS);
    let places = starts.flat_map(|start| start..start + CLUSTER);
    let four_at = |place: usize| word_at(bytes, place) >> 32;
    // A run comes again at any distance.
    let places = Vec::from_iter(places.filter(|&at| !four_at(at).is_multiple_of(0x0101_0101)));
    judge.work.add(WORK_TO_HASH * places.len());
    let distinct = Distinct::of(&Vec::from_iter(places.iter().map(|&place| four_at(place))))?;
    let mut lasts = vec![None; distinct.entries.len()];
    let since_the_last = |(&place, &entry): (&usize, &u32)| {
        Some((place - lasts[entry as usize].replace(place)?) as u32)
    };
    let mut distances =
        Vec::from_iter(places.iter().zip(&distinct.places).filter_map(since_the_last));
    // A longer repeat counts once.
    distances.dedup();
    let some = Vec::from_iter(distances.iter().step_by(distances.len() / MOST_REPEATS + 1));
    let divides_most = |&size: &usize| {
        let mut others = some.iter().filter(|distance| !distance.is_multiple_of(size as u32));
        others.nth(some.len() / CHANCE_REPEATS_PART).is_none()
    };
    // A size that is too long for a record is a row, whose own divisors mean nothing.
    let size = (1..=2 * MAX_RECORD).rfind(divides_most)?;
    (some.len() >= FEWEST_REPEATS && size <= MAX_RECORD).then_some(size)
}

/// Likely lengths of a row.
///
/// In a grid, the words rise and fall where the words of the row above do, whatever their level. So
/// each word gives two bytes: the signs of its first and of its second difference.
pub fn of_rows(column: ColumnView<'_>, judge: &Judge) -> Option<usize> {
    let longest = LONGEST_ROW.min(column.count / FEWEST_ROWS);
    let len = column.count.min(longest + ROW_WINDOW);
    // The window ends where the most words change, and not in the blank margin of a picture.
    let mut words = vec![0; len.min(LIVELY_WORDS)];
    let changes = |&end: &usize| {
        column.read(end - words.len(), &mut words);
        words.array_windows().filter(|[last, word]| last != word).count()
    };
    let ends = (1..=PERIOD_PLACES).map(|place| len + (column.count - len) * place / PERIOD_PLACES);
    let end = ends.max_by_key(changes).unwrap_or(len);
    words.resize(len, 0);
    column.read(end - len, &mut words);

    let sign = |difference: u64| signed(difference, column.shape.width).signum() as u8;
    let signs_of = |&[second, left, word]: &[u64; 3]| {
        let slope = word.wrapping_sub(left);
        let bend = slope.wrapping_sub(left.wrapping_sub(second));
        [slope, bend].map(|difference| sign(difference).wrapping_mul(UNRELATED / 2))
    };
    let signs = Vec::from_iter(words.array_windows().map(signs_of)).into_flattened();
    periods(&signs, 2, longest, PERIOD_PART, judge).first().copied()
}

/// The periods of `bytes`, in units of `unit` bytes and up to `longest` units, the best first. Each
/// period beats its divisors by this `part`.
fn periods(bytes: &[u8], unit: usize, longest: usize, part: i32, judge: &Judge) -> Vec<usize> {
    let reach = unit * (longest + 1);
    let Some(room) = bytes.len().checked_sub(reach + COMPARED) else { return Vec::new() };
    let mut places: [usize; PERIOD_PLACES] =
        std::array::from_fn(|place| reach + room * (place + 1) / PERIOD_PLACES);
    let unlike = |places: &[usize], distance: usize| -> i32 {
        judge.work.add(places.len() * COMPARED / COMPARED_PER_WORK);
        judge.simd.vectorize(
            #[inline(always)]
            || {
                let mut sum = 0;
                for &place in places {
                    sum += unlikeness(&bytes[place..], &bytes[place - unit * distance..]);
                }
                sum
            },
        )
    };
    places.sort_by_cached_key(|&place| -unlike(&[place], 1).min(unlike(&[place], longest)));
    let liveliest = &places[..(ROUGH_COMPARISONS / longest.max(1)).clamp(2, PERIOD_PLACES)];
    let rough = Vec::from_iter((0..=longest + 1).map(|distance| unlike(liveliest, distance)));

    // Smooth data is like itself at any short distance, so only a dip counts.
    let is_a_dip = |&at: &usize| rough[at] < rough[at - 1].min(rough[at + 1]);
    let mut dips = Vec::from_iter((2..=longest).filter(is_a_dip));
    if dips.len() > PERIOD_FINALISTS {
        dips.select_nth_unstable_by_key(PERIOD_FINALISTS, |&distance| (rough[distance], distance));
        dips.truncate(PERIOD_FINALISTS);
    }
    // Multiples of a period do about as well, and by chance a multiple does best.
    let divisors = |&dip: &usize| {
        let small = (1..=dip.isqrt()).filter(move |&divisor| dip.is_multiple_of(divisor));
        small.flat_map(move |divisor| [divisor, dip / divisor])
    };
    let plain = PLAIN_SIZES[1..].iter().copied().filter(|&size| size <= longest);
    let finalists = BTreeSet::from_iter(dips.iter().flat_map(divisors).chain(plain));
    let closely = |distance: usize| {
        let [nearer, score, further] =
            [distance - 1, distance, distance + 1].map(|it| unlike(&places, it));
        (score < nearer.min(further)).then_some(Dip { score, distance, rim: nearer.max(further) })
    };
    let dips = Vec::from_iter(finalists.into_iter().filter_map(closely));

    let stands_out = |dip: &&Dip| {
        let divides = |other: &&Dip| {
            other.distance < dip.distance && dip.distance.is_multiple_of(other.distance)
        };
        let to_beat =
            dips.iter().filter(divides).map(|divisor| divisor.score).fold(dip.rim, i32::min);
        // The variance of a score is about eight times the score.
        dip.score + 4 * dip.score.isqrt() + dip.score / part < to_beat
    };
    let mut periods = Vec::from_iter(dips.iter().filter(stands_out));
    periods.sort_by_key(|dip| dip.score);
    periods.into_iter().map(|dip| dip.distance).collect()
}

/// A distance at which bytes are less unlike than at the two neighbouring distances.
struct Dip {
    distance: usize,
    /// The unlikeness at the distance, and the higher unlikeness of its two neighbours.
    score: i32,
    rim: i32,
}

/// The sum of the distances between the first [`COMPARED`] bytes of `one` and of `other`.
#[inline(always)]
pub fn unlikeness(one: &[u8], other: &[u8]) -> i32 {
    // Each of 32 lanes adds up eight distances, which fit a byte.
    let mut sums = [0u8; 32];
    for (ones, others) in one[..COMPARED].chunks_exact(32).zip(other[..COMPARED].chunks_exact(32)) {
        for lane in 0..32 {
            // The shorter way round, since a byte of 255 is next to one of 0.
            let distance = ones[lane].wrapping_sub(others[lane]);
            sums[lane] += distance.min(distance.wrapping_neg()).min(UNRELATED);
        }
    }
    sums.into_iter().map(i32::from).sum()
}
