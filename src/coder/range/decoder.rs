//! The range decoder.

use std::fmt;
use std::io::{self, BufRead};

use super::row::Row;
use super::rules::{Divider, Trail, cut_of_bit, part_of_a_one};
use super::step::{RangeCut, RangeDecoderState, WORD_BITS};
use crate::coder::{Error, Model, Share};

/// Decodes one message of a [`RangeEncoder`](super::RangeEncoder). It reads exactly the bytes of
/// that message, so other data may follow.
///
/// **Trust the symbols only once [`finish`](Self::finish) has passed.** A cut, a flipped bit or
/// another model fails there or sooner, all but about once in 2^32 times. A message does not hold
/// its length, so code the length first, or an end symbol last.
///
/// # Errors
///
/// An error of the reader comes back as it was, and the rest of the message is then lost. A cut
/// message gives `UnexpectedEof`, other damage `InvalidData`, and a model that cannot be used
/// `InvalidInput`. Those wrap an [`Error`] or a [`RowError`](super::RowError).
pub struct RangeDecoder<R> {
    state: RangeDecoderState,
    divider: Divider,
    trail: Trail,
    /// Calls that are not inlined get only this box, so all other fields can stay in registers.
    inlet: Box<Inlet<R>>,
}

struct Inlet<R> {
    reader: R,
    has_failed: bool,
    row: Row,
}

#[expect(clippy::missing_errors_doc, reason = "the type lists them once")]
impl<R: BufRead> RangeDecoder<R> {
    /// Reads the first eight bytes of a message.
    #[inline]
    pub fn new(reader: R) -> io::Result<Self> {
        let mut inlet = Box::new(Inlet { reader, has_failed: false, row: Row::default() });
        let state = RangeDecoderState::start(u64::from_be_bytes(inlet.read()?));
        if state.code >= state.range {
            return Err(Error::NoOwner { target: state.code }.into());
        }
        Ok(Self { state, divider: Divider::NEW, trail: Trail::default(), inlet })
    }

    /// Decodes one symbol, and then updates the model.
    #[inline(always)]
    pub fn decode<M: Model + ?Sized>(&mut self, model: &mut M) -> io::Result<M::Symbol> {
        let target = self.target(model.total())?;
        let symbol = model.find(target).ok_or(Error::NoOwner { target })?;
        self.remove(model.share(&symbol).ok_or(Error::WrongShare)?)?;
        model.update(&symbol);
        Ok(symbol)
    }

    /// Where the next symbol lies, on a scale from 0 to below `total`. Find the share that holds
    /// this target, and [`remove`](Self::remove) it.
    #[inline(always)]
    pub fn target(&mut self, total: u64) -> io::Result<u64> {
        let target = self.state.code / self.divider.step(self.state.range, total)?;
        if target < total { Ok(target) } else { Err(Error::NoOwner { target }.into()) }
    }

    /// Moves past the share that holds the target.
    #[inline(always)]
    pub fn remove(&mut self, share: Share) -> io::Result<()> {
        let cut = self.divider.cut(self.state.range, share)?;
        if self.state.code.wrapping_sub(cut.offset) >= cut.width {
            return Err(Error::WrongShare.into());
        }
        self.narrow(cut)
    }

    /// Decodes one bit. `chance` is that of a 1, out of 65,536.
    #[inline(always)]
    pub fn decode_bit(&mut self, chance: u16) -> io::Result<bool> {
        let RangeDecoderState { code, range } = self.state;
        let one = part_of_a_one(range, chance);
        let bit = code < one;
        self.narrow(cut_of_bit(range, one, bit)).map(|()| bit)
    }

    /// Decodes an index under the very floats that
    /// [`encode_index`](super::RangeEncoder::encode_index) was given.
    #[inline]
    pub fn decode_index(&mut self, probabilities: &[f32]) -> io::Result<usize> {
        let total = self.inlet.row.weigh(probabilities)?;
        let target = self.target(total)?;
        let (index, share) = self.inlet.row.find(probabilities, target);
        self.remove(share).map(|()| index)
    }

    /// Checks the ending, and gives the reader back, just behind the message.
    #[inline]
    pub fn finish(self) -> io::Result<R> {
        self.inlet.check()?;
        let is_right = self.state.code == self.trail.ending(self.state.range);
        if is_right { Ok(self.inlet.reader) } else { Err(Error::BadEnding.into()) }
    }

    #[inline(always)]
    fn narrow(&mut self, cut: RangeCut) -> io::Result<()> {
        self.trail.add(cut);
        self.state.narrow(cut);
        if self.state.is_word_due() {
            // From the narrowest range any further symbol needs a word, and so fails too.
            let stuck = RangeDecoderState { code: 0, range: 1 << WORD_BITS };
            let word = self.inlet.read().inspect_err(|_| self.state = stuck)?;
            self.state.shift(u32::from_be_bytes(word));
        }
        Ok(())
    }
}

impl<R: BufRead> Inlet<R> {
    #[inline(always)]
    fn check(&self) -> io::Result<()> {
        let failure = || io::Error::other("an earlier read of this message failed");
        if self.has_failed { Err(failure()) } else { Ok(()) }
    }

    #[inline(always)]
    fn read<const LEN: usize>(&mut self) -> io::Result<[u8; LEN]> {
        self.check()?;
        let mut bytes = [0; LEN];
        self.reader.read_exact(&mut bytes).map(|()| bytes).map_err(|error| self.fail(error))
    }

    /// The standard library's own error for an early end carries nothing, and is put in our words.
    #[cold]
    fn fail(&mut self, error: io::Error) -> io::Error {
        self.has_failed = true;
        let has_ended = error.kind() == io::ErrorKind::UnexpectedEof && error.get_ref().is_none();
        if has_ended { Error::Truncated.into() } else { error }
    }
}

impl<R> fmt::Debug for RangeDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RangeDecoder").finish_non_exhaustive()
    }
}
