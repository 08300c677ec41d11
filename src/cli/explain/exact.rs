//! The coder of the definition: intervals of exact fractions.

use anyhow::{Context, Result};
use arith::coder::Share;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::digits::{self, CUT, decimal, fraction};
use super::lesson::Lesson;
use super::work::Work;
use crate::cli::table::Table;

/// From `low` up to `low + width`, which it does not include.
#[derive(Clone)]
pub struct Interval {
    pub low: BigRational,
    pub width: BigRational,
}

impl Interval {
    pub fn high(&self) -> BigRational {
        &self.low + &self.width
    }

    fn narrowed(&self, Share { low, high, total }: Share) -> Self {
        Self {
            low: &self.low + &self.width * fraction(low, total),
            width: &self.width * fraction(high - low, total),
        }
    }

    fn ends(&self) -> [String; 2] {
        let places = digits::places_for(&self.width);
        [decimal(&self.low, places), decimal(&self.high(), places)]
    }

    /// The fewest bits that stay inside the interval whatever follows them.
    fn bits(&self) -> String {
        // No fewer can do than make a step as small as the width, and two more always do.
        let mut count = self.width.recip().to_integer().bits() as usize - 1;
        loop {
            let scale = fraction(2, 1).pow(count as i32);
            let first = (&self.low * &scale).ceil();
            if &first + BigRational::one() <= self.high() * &scale {
                return (first + scale).to_integer().to_str_radix(2).split_off(1);
            }
            count += 1;
        }
    }
}

/// The interval before the first symbol, and after each.
pub fn encode(lesson: &Lesson) -> Vec<Interval> {
    let mut intervals = vec![Interval { low: BigRational::zero(), width: BigRational::one() }];
    for (index, &share) in lesson.shares.iter().enumerate() {
        intervals.push(intervals[index].narrowed(share));
    }
    intervals
}

pub fn work(lesson: &Lesson) -> Result<Work> {
    let intervals = encode(lesson);
    let mut encoding = Table::with_heading(&["symbol", "low", "high"]);
    let labels =
        std::iter::once(String::new()).chain(lesson.message.iter().map(ToString::to_string));
    for (label, interval) in labels.zip(&intervals) {
        let [low, high] = interval.ends();
        encoding.row(&[&label, &low, &high]);
    }

    let last = &intervals[lesson.message.len()];
    let ([low, high], bits) = (last.ends(), last.bits());
    let mut result = Table::default();
    result.row(&[&"interval", &format!("[{low}, {high})")]);
    result.row(&[
        &"low end",
        &if low.ends_with(CUT) { format!("{low} = {}", last.low) } else { low },
    ]);
    result.row(&[&"in binary", &if bits.is_empty() { "no bits at all" } else { &bits }]);

    let mut decoding = Table::with_heading(&["number", "symbol"]);
    let (mut number, mut decoded) = (last.low.clone(), Vec::new());
    for interval in &intervals[..lesson.message.len()] {
        let target = (&number * fraction(lesson.total(), 1))
            .to_integer()
            .to_u64()
            .context("the number is below 1")?;
        let (symbol, Share { low, high, total }) = lesson.owner(target)?;
        decoding.row(&[
            &decimal(&number, digits::places_for(&(&last.width / &interval.width))),
            &symbol,
        ]);
        number = (number - fraction(low, total)) / fraction(high - low, total);
        decoded.push(symbol);
    }
    let title = "Encoding, with exact intervals".to_owned();
    Ok(Work { title, encoding, result, bits: format!("{} bits", bits.len()), decoding, decoded })
}
