//! Fractions from 0 to 1 as decimals.

use num_rational::BigRational;
use num_traits::{Num, One, Zero};

/// Follows a decimal that has been cut short.
pub const CUT: &str = "...";

/// The decimal places that tell apart the ends of an interval of this width, and a few more.
pub fn places_for(width: &BigRational) -> usize {
    width.recip().to_integer().to_string().len() + 3
}

/// All of `number` if its decimal ends. Otherwise its first `places`, and the mark of a cut.
pub fn decimal(number: &BigRational, places: usize) -> String {
    // The decimal ends if the denominator divides a power of ten, and then has no more digits than
    // the denominator has bits.
    let most = number.denom().bits() as usize;
    let ends = (number.numer() * ten_to(most).numer() % number.denom()).is_zero();
    cut(number, if ends { most } else { places })
}

/// At most `places` of `number`, with the mark of a cut if there are more.
pub fn cut(number: &BigRational, places: usize) -> String {
    if number.is_zero() || number.is_one() {
        return number.to_string();
    }
    let scaled = number.numer() * ten_to(places).numer();
    let digits = format!("0.{:0>places$}", (&scaled / number.denom()).to_string());
    let is_whole = (scaled % number.denom()).is_zero();
    if is_whole { digits.trim_end_matches('0').to_owned() } else { digits + CUT }
}

/// `text`, if it is nothing but digits.
pub fn only(text: &str) -> Option<&str> {
    (!text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit())).then_some(text)
}

/// The digits of `0.45` or `.45`.
pub fn after_point(text: &str) -> Option<&str> {
    only(text.strip_prefix('0').unwrap_or(text).strip_prefix('.')?)
}

/// Reads a number without a sign, such as `3`, `0.45`, `.45` or `4/9`.
pub fn parse(text: &str) -> Option<BigRational> {
    match text.split_once('.') {
        Some((whole, places)) => {
            let scaled: BigRational = only(&format!("{whole}{}", only(places)?))?.parse().ok()?;
            Some(scaled / ten_to(places.len()))
        }
        None if text.split('/').all(|part| only(part).is_some()) => text.parse().ok(),
        None => None,
    }
}

/// Reads the bits after the binary point: `011` is 3/8.
pub fn parse_binary(bits: &str) -> Option<BigRational> {
    let scaled = BigRational::from_str_radix(&format!("0{bits}/1{}", "0".repeat(bits.len())), 2);
    if bits.bytes().all(|bit| b"01".contains(&bit)) { scaled.ok() } else { None }
}

fn ten_to(power: usize) -> BigRational {
    BigRational::from_integer(10.into()).pow(power as i32)
}

pub fn fraction(count: u64, total: u64) -> BigRational {
    BigRational::new(count.into(), total.into())
}
