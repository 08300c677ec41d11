//! Predicting a word from earlier words. The word less its prediction is the *residual*.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::mask::{self, is_set};
use super::word::Word;

/// The most words to the left that a predictor looks at.
pub const PAST: usize = 3;

/// The words that go through all the steps of the filter together, while they are in the cache.
pub const TILE: usize = 1024;

/// A strip of so many words that the mask leaves whole is undone by a quicker loop.
const STRIP: usize = 64;

/// Added to each difference. A small difference of either sign then leaves every higher byte at
/// `80`.
pub const BIAS: u64 = 0x8080_8080_8080_8080;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// The word as it is.
    None,
    /// The word turned left by one bit, which gives the exponent of a float a byte of its own.
    Rotate,
    /// For signed numbers near 0.
    Zero,
    /// Differences of order 1, 2 and 3.
    Left,
    Linear,
    Quadratic,
    /// The word above, in a grid.
    Up,
    /// The mean of the words to the left and above.
    Average,
    /// The plane through the words to the left, above, and above to the left, also called the
    /// Lorenzo predictor.
    Gradient,
}

/// Calls a function with `predictor` as a constant, so that each predictor gets a loop of its own.
macro_rules! specialized {
    ($predictor:expr, $function:ident($($argument:expr),*)) => {
        specialized!($predictor, $function($($argument),*), [None Rotate Zero Left Linear Quadratic Up Average Gradient])
    };
    ($predictor:expr, $function:ident $arguments:tt, [$($name:ident)*]) => {
        match $predictor {
            $(Predictor::$name => $function::<W, { Predictor::$name as usize }> $arguments,)*
        }
    };
}

impl Predictor {
    /// In the order of their numbers.
    pub const ALL: [Self; 9] = [
        Self::None,
        Self::Rotate,
        Self::Zero,
        Self::Left,
        Self::Linear,
        Self::Quadratic,
        Self::Up,
        Self::Average,
        Self::Gradient,
    ];

    pub fn looks_up(self) -> bool {
        matches!(self, Self::Up | Self::Average | Self::Gradient)
    }

    /// What is subtracted from a word. `past` has the three words before, and `above` has two words
    /// of the row above, each with the latest last.
    #[inline(always)]
    fn offset<W: Word>(self, past: [W; PAST], above: [W; 2]) -> u64 {
        let third = past[0].get();
        let second = past[1].get();
        let left = past[2].get();
        let corner = above[0].get();
        let up = above[1].get();
        let prediction = match self {
            Self::None | Self::Rotate => return 0,
            Self::Zero => 0,
            Self::Left => left,
            Self::Linear => left.wrapping_mul(2).wrapping_sub(second),
            Self::Quadratic => left.wrapping_sub(second).wrapping_mul(3).wrapping_add(third),
            Self::Up => up,
            Self::Average => {
                let difference = (up.wrapping_sub(left) << (64 - W::BITS)).cast_signed();
                left.wrapping_add_signed(difference >> (64 - W::BITS) >> 1)
            }
            Self::Gradient => left.wrapping_add(up).wrapping_sub(corner),
        };
        prediction.wrapping_sub(BIAS)
    }
}

/// Where a tile stands. The tile's words end a slice that also holds the words before the tile.
#[derive(Clone, Copy)]
pub struct TilePlace {
    pub row: usize,
    /// The place of the tile's first word in the column, and in the slice.
    pub first: usize,
    pub start: usize,
}

impl TilePlace {
    /// The places of these words in a slice of `len`, cut where the first row ends, each part with
    /// its predictor. No row lies above the first.
    fn parts(self, predictor: Predictor, len: usize) -> [(Predictor, Range<usize>); 2] {
        let in_first_row =
            if predictor.looks_up() { self.row.saturating_sub(self.first) } else { 0 };
        let border = len.min(self.start + in_first_row);
        [(Predictor::Left, self.start..border), (predictor, border..len)]
    }
}

/// Fills `residuals` for the words of `tile`.
#[inline(always)]
pub fn subtract<W: Word>(predictor: Predictor, tile: TilePlace, words: &[W], residuals: &mut [W]) {
    for (predictor, places) in tile.parts(predictor, words.len()) {
        let residuals = &mut residuals[places.start - tile.start..places.end - tile.start];
        let above = &words[places.start - tile.row - 1..];
        let words = &words[places.start - PAST..];
        specialized!(predictor, subtract_as(words, above, residuals));
    }
}

#[inline(always)]
fn subtract_as<W: Word, const PREDICTOR: usize>(words: &[W], above: &[W], residuals: &mut [W]) {
    let predictor = Predictor::ALL[PREDICTOR];
    let count = residuals.len();
    let words = &words[..count + PAST];
    let above = &above[..count + 1];
    for at in 0..count {
        let word = words[at + PAST];
        let offset =
            predictor.offset([words[at], words[at + 1], words[at + 2]], [above[at], above[at + 1]]);
        residuals[at] = match predictor {
            Predictor::Rotate => word.turned_left(),
            _ => W::cut(word.get().wrapping_sub(offset)),
        };
    }
}

/// Turns the residuals of `tile` back into words, in place. Where `mask` has a bit set there is no
/// residual, and the word before is repeated.
#[inline(always)]
pub fn add<W: Word>(predictor: Predictor, tile: TilePlace, words: &mut [W], mask: &[u8]) {
    if predictor == Predictor::None {
        return;
    }
    // Summing takes as long for a few words as for a whole tile.
    if predictor == Predictor::Left && W::WIDTH <= 2 && words.len() - tile.start > TILE / 4 {
        // This residual repeats the word before.
        mask::set_masked(&mut words[tile.start..], W::cut(BIAS), mask);
        return sum_up(&mut words[tile.start - 1..]);
    }
    for (predictor, places) in tile.parts(predictor, words.len()) {
        specialized!(predictor, add_as(tile, words, places, mask));
    }
}

#[inline(always)]
fn add_as<W: Word, const PREDICTOR: usize>(
    tile: TilePlace,
    words: &mut [W],
    places: Range<usize>,
    mask: &[u8],
) {
    let predictor = Predictor::ALL[PREDICTOR];
    let row = tile.row;
    let mut past = [words[places.start - 3], words[places.start - 2], words[places.start - 1]];
    let mut step = |at: usize, is_masked: bool| {
        let up = |back: usize| if predictor.looks_up() { words[at - row - back] } else { past[0] };
        let above = [up(1), up(0)];
        let word = match predictor {
            Predictor::Rotate => words[at].turned_right(),
            _ => W::cut(words[at].get().wrapping_add(predictor.offset(past, above))),
        };
        words[at] = select_unpredictable(is_masked, past[2], word);
        past = [past[1], past[2], words[at]];
    };
    for first in places.clone().step_by(STRIP) {
        let strip = first..places.end.min(first + STRIP);
        let bytes = (strip.start - tile.start) / 8..(strip.end - tile.start).div_ceil(8);
        if mask.get(bytes).is_none_or(|bits| bits.iter().all(|&bits| bits == 0)) {
            for at in strip {
                step(at, false);
            }
        } else {
            for at in strip {
                step(at, is_set(mask, at - tile.start));
            }
        }
    }
}

/// Undoes [`Predictor::Left`] for a tile, which follows the first of `words`, in loops that compile
/// to vectors.
///
/// A word is the sum of the residuals so far, and so waits for the word before. But it is also the
/// word 16 places before plus the last 16 residuals, and 16 such sums can be made at once. The sum
/// of 16 residuals is four sums of four.
#[inline(always)]
fn sum_up<W: Word>(words: &mut [W]) {
    let sum = |four: [W; 4]| W::cut(four.iter().fold(0, |sum, it| it.get().wrapping_add(sum)));
    let len = words.len() - 1;
    let mut ones = [W::cut(0); TILE + 16];
    let mut fours = [W::cut(0); TILE + 16];
    let mut sums = [words[0]; TILE + 16];
    for at in 0..len {
        ones[at + 16] = W::cut(words[at + 1].get().wrapping_sub(BIAS));
    }
    for at in 16..TILE + 16 {
        fours[at] = sum([ones[at], ones[at - 1], ones[at - 2], ones[at - 3]]);
    }
    for at in 16..TILE + 16 {
        let sixteen = sum([fours[at], fours[at - 4], fours[at - 8], fours[at - 12]]);
        sums[at] = W::cut(sums[at - 16].get().wrapping_add(sixteen.get()));
    }
    words[1..].copy_from_slice(&sums[16..][..len]);
}
