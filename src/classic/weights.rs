//! The model: counts scaled to one byte each, and the intervals that follow from them.

use super::format::END;
use crate::cpu::histogram::Counts;

/// Above these sums ARITH.C halves or quarters the weights.
const HALVE_ABOVE: u64 = 16383;
const QUARTER_ABOVE: u64 = 32511;

/// The weight of each byte value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights(pub [u8; 256]);

impl Weights {
    /// Scales `counts` as ARITH.C does, except that a byte that occurs never drops to weight 0,
    /// where ARITH.C would write a file that cannot be expanded.
    pub fn scale(counts: &Counts) -> Self {
        let divide = |count: u64, divisor: u64| (count / divisor).max(count.min(1));
        let largest = counts.iter().copied().fold(0, u64::max);
        let weights = counts.map(|count| divide(count, largest / 256 + 1));
        let divisor = match 1 + weights.iter().sum::<u64>() {
            sum if sum > QUARTER_ABOVE => 4,
            sum if sum > HALVE_ABOVE => 2,
            _ => 1,
        };
        Self(weights.map(|weight| divide(weight, divisor) as u8))
    }

    /// Symbol `s` owns `starts[s]..starts[s + 1]`. The last entry is the total.
    pub fn starts(&self) -> [u32; END + 2] {
        let mut starts = [0; END + 2];
        for (symbol, &weight) in self.0.iter().chain(&[1]).enumerate() {
            starts[symbol + 1] = starts[symbol] + u32::from(weight);
        }
        starts
    }

    /// Whether two coders can be expected to fall into the same state. The time that takes goes
    /// roughly as one over the square of the number of symbols: digits never meet, and text does.
    pub fn are_varied(&self) -> bool {
        self.symbols() >= 32
    }

    /// The bits that a byte takes, on average, if the data follows the weights. It only steers.
    pub fn entropy(&self) -> f64 {
        let total = f64::from(self.total());
        let shares =
            self.0.iter().filter(|&&weight| weight > 0).map(|&weight| f64::from(weight) / total);
        shares.map(|share| -share * share.log2()).sum()
    }

    /// How many bytes have weight.
    pub fn symbols(&self) -> usize {
        self.0.iter().filter(|&&weight| weight > 0).count()
    }

    /// The sum of all weights, the end symbol's included.
    pub fn total(&self) -> u32 {
        self.starts()[END + 1]
    }
}
