//! The range encoder.

use std::fmt;
use std::hint::{cold_path, select_unpredictable};
use std::io::{self, Write};

use super::row::Row;
use super::rules::{Divider, Trail, cut_of_bit, part_of_a_one};
use super::step::{RangeCut, RangeEncoderState, carry_into};
use crate::coder::{Error, Model, Share};
use crate::io::carry::CarryWriter;

/// The words that are gathered for one write.
const WORDS: usize = 2048;

/// Codes one message to a writer, under models of your own. A [`RangeDecoder`](super::RangeDecoder)
/// must make the matching calls in the same order, with the same models.
///
/// The encoder holds a few kilobytes, and does its own buffering. End the message with
/// [`finish`](Self::finish). An encoder that is dropped leaves a cut message, or none at all.
///
/// # Errors
///
/// An error of the writer comes back as it was, and the message is then lost. A symbol that cannot
/// be coded gives `InvalidInput`, which wraps an [`Error`] or a [`RowError`](super::RowError). The
/// encoder is then as it was before the call.
pub struct RangeEncoder<W> {
    state: RangeEncoderState,
    divider: Divider,
    trail: Trail,
    /// How many words of `outlet` are filled. It is never full between calls.
    len: usize,
    /// Calls that are not inlined get only this box, so all other fields can stay in registers.
    outlet: Box<Outlet<W>>,
}

struct Outlet<W> {
    words: [u32; WORDS],
    /// Whether a carry has passed all of `words`.
    carry: bool,
    writer: CarryWriter<W>,
    has_failed: bool,
    row: Row,
}

#[expect(clippy::missing_errors_doc, reason = "the type lists them once")]
impl<W: Write> RangeEncoder<W> {
    /// Begins a message. Nothing is written yet.
    #[inline]
    pub fn new(writer: W) -> Self {
        let writer = CarryWriter::new(writer);
        let row = Row::default();
        let words = [0; WORDS];
        let outlet = Box::new(Outlet { words, carry: false, writer, has_failed: false, row });
        let state = RangeEncoderState::START;
        Self { state, divider: Divider::NEW, trail: Trail::default(), len: 0, outlet }
    }

    /// Codes `symbol`, and then updates the model.
    #[inline(always)]
    pub fn encode<M: Model + ?Sized>(
        &mut self,
        model: &mut M,
        symbol: &M::Symbol,
    ) -> io::Result<()> {
        self.encode_share(model.share(symbol).ok_or(Error::NotInAlphabet)?)?;
        model.update(symbol);
        Ok(())
    }

    /// Codes a bare share, whose total may be up to 2^32. To decode it, call
    /// [`target`](super::RangeDecoder::target) and then [`remove`](super::RangeDecoder::remove).
    #[inline(always)]
    pub fn encode_share(&mut self, share: Share) -> io::Result<()> {
        let cut = self.divider.cut(self.state.range, share)?;
        self.narrow(cut);
        // A word is due after every few symbols, at random. So it is always stored, and only
        // counted if it was due.
        let is_due = self.state.is_word_due();
        let mut shifted = self.state;
        self.outlet.words[self.len % WORDS] = shifted.shift();
        self.state.low = select_unpredictable(is_due, shifted.low, self.state.low);
        self.state.range = select_unpredictable(is_due, shifted.range, self.state.range);
        self.len += usize::from(is_due);
        self.make_room()
    }

    /// Codes one bit. `chance` is that of a 1, out of 65,536. A chance of 0 counts as 1.
    #[inline(always)]
    pub fn encode_bit(&mut self, bit: bool, chance: u16) -> io::Result<()> {
        let range = self.state.range;
        self.narrow(cut_of_bit(range, part_of_a_one(range, chance), bit));
        if !self.state.is_word_due() {
            return Ok(());
        }
        self.outlet.words[self.len % WORDS] = self.state.shift();
        self.len += 1;
        self.make_room()
    }

    /// Codes `index` under a row of probabilities, such as a softmax gives.
    ///
    /// An entry of 0 can be coded too. The row may add up to anything from 1/4 to just under 4, and
    /// is coded as if it were divided by that sum.
    ///
    /// **The decoder needs the very same floats, bit for bit.** A network can give other floats on
    /// another device, library or batch size. Decoding then fails, at
    /// [`finish`](super::RangeDecoder::finish) or sooner.
    #[inline]
    pub fn encode_index(&mut self, probabilities: &[f32], index: usize) -> io::Result<()> {
        let share = self.outlet.row.share(probabilities, index)?;
        self.encode_share(share)
    }

    /// Ends the message with eight bytes, flushes, and gives the writer back.
    #[inline]
    pub fn finish(mut self) -> io::Result<W> {
        self.narrow(RangeCut { offset: self.trail.ending(self.state.range), width: 1 });
        self.outlet.drain(self.len)?;
        self.outlet.writer.push(false, &self.state.low.to_be_bytes())?;
        self.outlet.writer.finish()?;
        Ok(self.outlet.writer.output)
    }

    #[inline(always)]
    fn narrow(&mut self, cut: RangeCut) {
        self.trail.add(cut);
        if self.state.narrow(cut) {
            cold_path();
            self.outlet.carry |= carry_into(&mut self.outlet.words[..self.len]);
        }
    }

    #[inline(always)]
    fn make_room(&mut self) -> io::Result<()> {
        if self.len < WORDS { Ok(()) } else { self.outlet.drain(std::mem::take(&mut self.len)) }
    }
}

impl<W: Write> Outlet<W> {
    /// Hands the first `len` words to the writer.
    #[cold]
    #[inline(never)]
    fn drain(&mut self, len: usize) -> io::Result<()> {
        if std::mem::replace(&mut self.has_failed, true) {
            return Err(io::Error::other("an earlier write of this message failed"));
        }
        let words = &mut self.words[..len];
        words.iter_mut().for_each(|word| *word = word.to_be());
        self.writer.push(std::mem::take(&mut self.carry), bytemuck::cast_slice(words))?;
        self.has_failed = false;
        Ok(())
    }
}

impl<W> fmt::Debug for RangeEncoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RangeEncoder").finish_non_exhaustive()
    }
}
