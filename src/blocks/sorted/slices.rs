//! Coding the sorted bytes in *slices*, each with a model and a range coder of its own.
//!
//! Each digit waits on the one before, so a thread takes up to four slices in step to keep busy.

use super::alphabet::{Alphabet, Leaf, Meaning, RUN, RUN_LENGTHS};
use super::lzp::common_prefix;
use super::model::{Context, MixingModel, Pace, ROUND, Site, Votes, squash, starts};
use super::range::{DigitDecoder, DigitEncoder, Word32};
use super::vector::{self, Sixteen, Vector, VectorWork};
use crate::cpu::engine::Engine;
use crate::cpu::pool;
use crate::error::Flaw;

/// The sizes of about `count` slices that take about as many digits each.
pub fn cut(bytes: &[u8], count: usize) -> Vec<usize> {
    const PIECE: usize = 4096;
    let changes =
        |piece: &[u8]| piece.iter().zip(&piece[1..]).map(|(a, b)| u16::from(a != b)).sum::<u16>();
    // Each change of byte is followed by up to three repeats and a run, as far as there is room.
    let cost = |changes: usize| 1 + 5 * changes * PIECE / (PIECE + 4 * changes);
    let costs = Vec::from_iter(bytes.chunks(PIECE).map(|piece| cost(changes(piece).into())));
    let share = costs.iter().sum::<usize>().div_ceil(count);
    let mut spent = 0;
    let mut sizes = vec![0; count];
    for (piece, cost) in bytes.chunks(PIECE).zip(costs) {
        sizes[spent / share] += piece.len();
        spent += cost;
    }
    sizes.retain(|&size| size > 0);
    sizes
}

/// Codes `bytes` in slices of the given sizes.
pub fn encode(
    mut bytes: &[u8],
    sizes: &[usize],
    alphabet: &Alphabet,
    engine: Engine,
) -> Vec<Vec<Word32>> {
    let slices = sizes.iter().filter_map(|&size| bytes.split_off(..size));
    let writer = |bytes| SliceWriter { bytes, done: 0, encoder: DigitEncoder::new() };
    let mut writers = Vec::from_iter(slices.map(writer));
    code(&mut writers, alphabet, engine);
    writers.into_iter().map(|writer| writer.encoder.finish()).collect()
}

/// The place for a slice's bytes, and its words.
pub struct CodedSlice<'a> {
    pub bytes: &'a mut [u8],
    pub words: &'a [Word32],
}

/// Fills each slice from its words. A slice stops at its first flaw, and the flaw of the earliest
/// slice is reported.
pub fn decode(
    slices: Vec<CodedSlice<'_>>,
    alphabet: &Alphabet,
    engine: Engine,
) -> Result<(), Flaw> {
    let reader = |CodedSlice { bytes, words }| {
        Ok(SliceReader { bytes, done: 0, decoder: DigitDecoder::new(words)?, flaw: None })
    };
    let mut readers = slices.into_iter().map(reader).collect::<Result<Vec<_>, _>>()?;
    code(&mut readers, alphabet, engine);
    readers.iter().try_for_each(|reader| reader.flaw.map_or_else(|| reader.decoder.finish(), Err))
}

/// One direction of one slice.
trait Side: Send {
    fn is_done(&self) -> bool;

    /// Codes a digit.
    fn code<V: Vector>(&mut self, starts: &Sixteen, site: &Site<'_>, context: Context) -> usize;

    /// Moves past the bytes of its leaf, which all equal `byte`.
    fn pass(&mut self, leaf: &Leaf, byte: u8);
}

struct SliceWriter<'a> {
    bytes: &'a [u8],
    done: usize,
    encoder: DigitEncoder,
}

impl Side for SliceWriter<'_> {
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.done >= self.bytes.len()
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, starts: &Sixteen, site: &Site<'_>, context: Context) -> usize {
        let digit = if context.tree as usize == RUN {
            let rest = &self.bytes[self.done..];
            let longest = &rest[..rest.len().min(RUN_LENGTHS[15].into())];
            let left = common_prefix(longest, &self.bytes[self.done - 1..]);
            RUN_LENGTHS.iter().filter(|&&length| usize::from(length) <= left).count() - 1
        } else {
            site.digit_of(self.bytes[self.done])
        };
        self.encoder.encode(starts, digit);
        digit
    }

    #[inline(always)]
    fn pass(&mut self, leaf: &Leaf, _: u8) {
        self.done += usize::from(leaf.count);
    }
}

struct SliceReader<'a> {
    bytes: &'a mut [u8],
    done: usize,
    decoder: DigitDecoder<'a>,
    flaw: Option<Flaw>,
}

impl SliceReader<'_> {
    /// Ends the slice.
    #[inline(always)]
    fn fail(&mut self, flaw: Flaw) {
        std::hint::cold_path();
        self.flaw.get_or_insert(flaw);
        self.done = self.bytes.len();
    }
}

impl Side for SliceReader<'_> {
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.done >= self.bytes.len()
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, starts: &Sixteen, _: &Site<'_>, _: Context) -> usize {
        match self.decoder.decode::<V>(starts) {
            Ok(digit) => digit,
            Err(flaw) => {
                self.fail(flaw);
                0
            }
        }
    }

    #[inline(always)]
    fn pass(&mut self, leaf: &Leaf, byte: u8) {
        let count = usize::from(leaf.count);
        let rest = &mut self.bytes[self.done..];
        let room = rest.len();
        match rest.first_chunk_mut::<16>() {
            // Writing more than is due spares a branch on the count.
            Some(sixteen) if count <= 16 => *sixteen = [byte; 16],
            _ if leaf.meaning == Meaning::Nothing => return self.fail(Flaw::UnusedDigit),
            _ if count > room => return self.fail(Flaw::RunPastEnd),
            _ => fill(&mut rest[..count], byte),
        }
        self.done += count;
    }
}

/// If this function were inlined, the compiler would merge the fill with the store of sixteen bytes
/// in `pass`, and call `memset` for every digit.
#[inline(never)]
fn fill(run: &mut [u8], byte: u8) {
    run.fill(byte);
}

fn code<S: Side>(sides: &mut [S], alphabet: &Alphabet, engine: Engine) {
    let together = sides.len().div_ceil(engine.threads.for_jobs(sides.len()));
    let work = |sides| vector::execute(engine.simd, Together { sides, alphabet });
    pool::share(engine.threads, sides.chunks_mut(together), work);
}

/// The slices of one thread.
struct Together<'a, S> {
    sides: &'a mut [S],
    alphabet: &'a Alphabet,
}

impl<S: Side> VectorWork for Together<'_, S> {
    #[inline(always)]
    fn execute<V: Vector>(self) {
        for sides in self.sides.chunks_mut(if V::INTERLEAVES { 4 } else { 1 }) {
            let fresh = |side| Slice {
                side,
                model: MixingModel::new(self.alphabet),
                context: Context::default(),
                starts: Sixteen([0; 16]),
            };
            let mut slices = Vec::from_iter(sides.iter_mut().map(fresh));
            let mut round = 0;
            while !slices.is_empty() {
                let pace = Pace::<V>::in_round(round);
                let mut left = ROUND;
                while left > 0 && !slices.is_empty() {
                    // With the number of slices known, the compiler keeps each slice's state in
                    // registers.
                    left = match &mut slices[..] {
                        [a, b, c, d] if V::INTERLEAVES => in_step([a, b, c, d], left, pace),
                        [a, b, c] if V::INTERLEAVES => in_step([a, b, c], left, pace),
                        [a, b] if V::INTERLEAVES => in_step([a, b], left, pace),
                        slices => in_step([&mut slices[0]], left, pace),
                    };
                    slices.retain(|slice| !slice.side.is_done());
                }
                round += 1;
            }
        }
    }
}

struct Slice<'a, S> {
    side: &'a mut S,
    model: Box<MixingModel>,
    context: Context,
    /// The starts of the current digit. They are stored a stage before they are looked up, which is
    /// quicker.
    starts: Sixteen,
}

/// Codes up to `left` digits in each slice, until one ends. Returns how many are left.
#[inline(always)]
fn in_step<V: Vector, S: Side, const N: usize>(
    mut slices: [&mut Slice<'_, S>; N],
    mut left: usize,
    pace: Pace<V>,
) -> usize {
    while left > 0 && slices.iter().all(|slice| !slice.side.is_done()) {
        // Each stage is done for all slices before the next. The stages are written out, since the
        // compiler would keep the loops.
        let mut each = slices.iter_mut();
        macro_rules! stages {
            ($($turn:ident)*) => {
                $(let mut $turn = Turn::<V, S>::vote(each.next());)*
                $(if let Some(turn) = &mut $turn { turn.right = squash(turn.votes.sum) })*
                $(if let Some(turn) = &mut $turn { *turn.starts = starts(turn.right).store() })*
                $(if let Some(turn) = &mut $turn { turn.code() })*
                $(if let Some(turn) = $turn { turn.site.learn(turn.votes, turn.right, turn.digit, pace) })*
            };
        }
        stages!(first second third fourth);
        left -= 1;
    }
    left
}

/// One digit of one slice.
struct Turn<'a, V, S> {
    side: &'a mut S,
    context: &'a mut Context,
    site: Site<'a>,
    votes: Votes<V>,
    /// The later stages fill in the last three fields.
    right: V,
    starts: &'a mut Sixteen,
    digit: usize,
}

impl<'a, V: Vector, S: Side> Turn<'a, V, S> {
    #[inline(always)]
    fn vote(slice: Option<&'a mut &mut Slice<'_, S>>) -> Option<Self> {
        let Slice { side, model, context, starts } = slice?;
        let site = model.site(*context);
        let votes = site.vote();
        Some(Self { side, context, site, votes, right: V::all(0), starts, digit: 0 })
    }

    #[inline(always)]
    fn code(&mut self) {
        self.digit = self.side.code::<V>(self.starts, &self.site, *self.context);
        let leaf = self.site.leaf(self.digit);
        self.context.advance(leaf);
        self.side.pass(leaf, self.context.last);
    }
}
