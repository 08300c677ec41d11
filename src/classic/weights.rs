//! The model: counts scaled to one byte each, and the intervals that follow from them.

use super::format::END;

/// The weight of each byte value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights(pub [u8; 256]);

impl Weights {
    /// Symbol `s` owns `starts[s]..starts[s + 1]`. The last entry is the total.
    pub fn starts(&self) -> [u32; END + 2] {
        let mut starts = [0; END + 2];
        for (symbol, &weight) in self.0.iter().chain(&[1]).enumerate() {
            starts[symbol + 1] = starts[symbol] + u32::from(weight);
        }
        starts
    }

    /// Whether two coders can be expected to fall into the same state. The time until two coders
    /// meet falls roughly with the square of the number of symbols. Coders meet on text, and never
    /// on digits.
    pub fn are_varied(&self) -> bool {
        self.symbols() >= 32
    }

    /// The bits that a byte takes, on average, if the data follows the weights. No byte depends on
    /// this figure.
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
