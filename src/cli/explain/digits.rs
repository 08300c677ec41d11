//! Fractions from 0 to 1 as decimals.

use num_rational::BigRational;
use num_traits::{One, Zero};

/// Follows a decimal that has been cut short.
pub const CUT: &str = "...";

/// The decimal places that tell apart the ends of an interval of this width, and a few more.
pub fn places_for(width: &BigRational) -> usize {
    width.recip().to_integer().to_string().len() + 3
}

/// All of `number` if its decimal ends. Otherwise its first `places`, and the mark of a cut.
pub fn decimal(number: &BigRational, places: usize) -> String {
    // It ends if the denominator divides a power of ten, and then the bits of that are enough.
    let most = number.denom().bits() as usize;
    cut(
        number,
        if (number.numer() * ten_to(most).numer() % number.denom()).is_zero() {
            most
        } else {
            places
        },
    )
}

/// At most `places` of `number`, with the mark of a cut if there are more.
pub fn cut(number: &BigRational, places: usize) -> String {
    if number.is_zero() || number.is_one() {
        return number.to_string();
    }
    let scaled = number.numer() * ten_to(places).numer();
    let digits = format!("0.{:0>places$}", (&scaled / number.denom()).to_string());
    if (scaled % number.denom()).is_zero() {
        digits.trim_end_matches('0').to_owned()
    } else {
        digits + CUT
    }
}

/// `text`, if it is nothing but digits.
pub fn only(text: &str) -> Option<&str> {
    (!text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit())).then_some(text)
}

/// The digits of `0.45` or `.45`.
pub fn after_point(text: &str) -> Option<&str> {
    only(text.strip_prefix('0').unwrap_or(text).strip_prefix('.')?)
}

/// Reads a number from 0 to below 1, such as `0.45` or `4/9`.
pub fn parse(text: &str) -> Option<BigRational> {
    let number: BigRational = match after_point(text) {
        Some(digits) => digits.parse::<BigRational>().ok()? / ten_to(digits.len()),
        None => text.split('/').all(|part| only(part).is_some()).then(|| text.parse().ok())??,
    };
    (number < BigRational::one()).then_some(number)
}

fn ten_to(power: usize) -> BigRational {
    BigRational::from_integer(10.into()).pow(power as i32)
}

pub fn fraction(count: u64, total: u64) -> BigRational {
    BigRational::new(count.into(), total.into())
}
