//! The value of `--counts`.

use std::str::FromStr;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::digits;
use super::symbol::Symbol;

/// `SYMBOL=COUNT`, separated by commas. A symbol is written as it is shown.
#[derive(Clone, Default)]
pub struct GivenCounts {
    /// The symbols that have a share, in the order given.
    pub positive: Vec<(Symbol, u64)>,
    /// The symbols whose count is 0.
    pub impossible: Vec<Symbol>,
    /// The sum of the numbers, if each is a probability below 1 and the sum is not 1.
    pub wrong_sum: Option<String>,
}

impl FromStr for GivenCounts {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let mut symbols = Vec::new();
        let mut numbers = Vec::new();
        let mut rest = Some(list);
        while let Some(entries) = rest {
            // The first character always belongs to the symbol, so `,` and `=` need no escape.
            let sign = entries.match_indices('=').map(|(index, _)| index).find(|&index| index > 0);
            let sign = sign.ok_or("write SYMBOL=COUNT for each, such as A=9,end=1")?;
            let name = &entries[..sign];
            let mut values = entries[sign + 1..].splitn(2, ',');
            let value = values.next().unwrap_or_default().trim();
            rest = values.next();

            let unknown =
                || format!("{name:?} is not one character, end, space, tab, newline or U+XXXX");
            let symbol = Symbol::named(name).or(Symbol::named(name.trim())).ok_or_else(unknown)?;
            if symbols.contains(&symbol) {
                return Err(format!("{symbol} is given twice"));
            }
            let number = digits::parse(value.trim_start_matches('+'));
            numbers.push(number.ok_or_else(|| bad_count(symbol))?);
            symbols.push(symbol);
        }
        if !numbers.iter().any(Signed::is_positive) {
            return Err("at least one count must be above 0".to_owned());
        }
        let unit = unit_of(&numbers);
        let mut counts = Self { wrong_sum: wrong_sum(&numbers), ..Self::default() };
        for (symbol, number) in symbols.into_iter().zip(numbers) {
            match (number / &unit).to_u32().ok_or_else(|| bad_count(symbol))? {
                0 => counts.impossible.push(symbol),
                count => counts.positive.push((symbol, count.into())),
            }
        }
        Ok(counts)
    }
}

fn wrong_sum(numbers: &[BigRational]) -> Option<String> {
    const PLACES: usize = 4;
    let sum: BigRational = numbers.iter().sum();
    if sum.is_one() || numbers.iter().any(|number| *number >= BigRational::one()) {
        return None;
    }
    let places = digits::decimal(&sum.fract(), PLACES);
    Some(format!("{}{}", sum.to_integer(), places.trim_start_matches('0')))
}

fn bad_count(symbol: Symbol) -> String {
    let rule = format!("the count of {symbol} must be a whole number from 0 to {}", u32::MAX);
    format!("{rule}, or a probability that gives one, such as 0.25 or 1/4")
}

/// Whole numbers stay as they are. Otherwise the unit is the largest number that goes into all the
/// numbers, by Euclid's method: 1/4 for 0.5 and 0.25, which gives the counts 2 and 1.
fn unit_of(numbers: &[BigRational]) -> BigRational {
    if numbers.iter().all(BigRational::is_integer) {
        return BigRational::one();
    }
    let mut unit = numbers[0].clone();
    for mut number in numbers.iter().cloned() {
        while number.is_positive() {
            let remainder = &unit % &number;
            unit = std::mem::replace(&mut number, remainder);
        }
    }
    unit
}
