//! The coder of the definition: intervals of exact fractions.

use anyhow::{Context, Result};
use arith::coder::Share;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::digits::{self, CUT, decimal, fraction};
use super::example::Example;
use super::work::{Size, Teacher, Worksheet};
use crate::cli::table::TextTable;

/// From `low` up to `low + width`, without that upper end.
#[derive(Clone)]
pub struct ExactInterval {
    pub low: BigRational,
    pub width: BigRational,
}

impl ExactInterval {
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
        // The last bit must be worth no more than the width. Two bits beyond that one are always
        // enough.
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
pub fn encode(example: &Example) -> Vec<ExactInterval> {
    let mut intervals = vec![ExactInterval { low: BigRational::zero(), width: BigRational::one() }];
    for (index, &share) in example.shares.iter().enumerate() {
        intervals.push(intervals[index].narrowed(share));
    }
    intervals
}

pub struct Exact;

impl Teacher for Exact {
    fn encode(&self, example: &Example) -> Result<Worksheet> {
        let intervals = encode(example);
        let mut steps = TextTable::with_heading(&["symbol", "low", "high"]);
        let labels =
            std::iter::once(String::new()).chain(example.message.iter().map(ToString::to_string));
        for (label, interval) in labels.zip(&intervals) {
            let [low, high] = interval.ends();
            steps.row(&[&label, &low, &high]);
        }

        let last = &intervals[example.message.len()];
        let [low, high] = last.ends();
        let bits = last.bits();
        let code = last.low.to_string();
        let mut result = TextTable::default();
        result.row(&[&"interval", &format!("[{low}, {high})")]);
        result
            .row(&[&"low end", &if low.ends_with(CUT) { format!("{low} = {code}") } else { low }]);
        result.row(&[&"in binary", &if bits.is_empty() { "no bits at all" } else { &bits }]);
        let title = "Encoding, with exact intervals".to_owned();
        Ok(Worksheet { title, steps, result, code, size: Size::Bits(bits.len()) })
    }

    fn decode(&self, code: &str, example: &mut Example, length: usize) -> Result<TextTable> {
        let number =
            code.strip_prefix("0b").map_or_else(|| digits::parse(code), digits::parse_binary);
        let mut number = number.filter(|number| *number < BigRational::one()).context(
            "the code must be a number below 1, such as 0.45, 4/9 or, in binary as this coder prints it, \
             0b0111; only for the bits of a register coder, add --coder nelson, witten or bodden",
        )?;
        let mut numbers = Vec::new();
        while example.wants_more(length) {
            let scaled = &number * fraction(example.model().total(), 1);
            let target = scaled.to_integer().to_u64().context("the number is below 1")?;
            let (_, Share { low, high, .. }) = example.push_owner(target)?;
            let next = (scaled - fraction(low, 1)) / fraction(high - low, 1);
            numbers.push(std::mem::replace(&mut number, next));
        }

        // Each number gets the places that the rest of the message depends on.
        let intervals = encode(example);
        let mut steps = TextTable::with_heading(&["number", "symbol"]);
        for ((number, symbol), interval) in numbers.iter().zip(&example.message).zip(&intervals) {
            let rest = &intervals[numbers.len()].width / &interval.width;
            steps.row(&[&decimal(number, digits::places_for(&rest)), symbol]);
        }
        Ok(steps)
    }
}
