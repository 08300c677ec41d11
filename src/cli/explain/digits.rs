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

fn ten_to(power: usize) -> BigRational {
    BigRational::from_integer(10.into()).pow(power as i32)
}

pub fn fraction(count: u64, total: u64) -> BigRational {
    BigRational::new(count.into(), total.into())
}
