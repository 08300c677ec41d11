//! Coding the sorted bytes in *slices*, each with a model and a range coder of its own.
//!
//! Each digit waits on the one before, so a thread takes up to four slices in step to keep busy.

use super::alphabet::{Alphabet, Leaf, Meaning, RUN, RUN_LENGTHS};
use super::model::{self, Context, Model, Pace, ROUND, Site};
use super::range::{Decoder, Encoder, Word};
use super::repeats::common_prefix;
use super::vector::{self, Sixteen, Vector, Work};
use crate::cpu::engine::Engine;
use crate::cpu::pool;
use crate::error::Flaw;

/// The sizes of about `count` slices that take about as many digits each.
pub fn cut(bytes: &[u8], count: usize) -> Vec<usize> {
    const PIECE: usize = 4096;
    let changes =
        |piece: &[u8]| piece.iter().zip(&piece[1..]).map(|(a, b)| u16::from(a != b)).sum::<u16>();
    // Each change of byte is followed by up to three repeats and a run, as far as there is room.
    let costs: Vec<usize> = bytes
        .chunks(PIECE)
        .map(|piece| usize::from(changes(piece)))
        .map(|changes| 1 + 5 * changes * PIECE / (PIECE + 4 * changes))
        .collect();
    let (share, mut spent) = (costs.iter().sum::<usize>().div_ceil(count), 0);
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
) -> Vec<Vec<Word>> {
    let slices = sizes.iter().filter_map(|&size| bytes.split_off(..size));
    let mut writers: Vec<Writer<'_>> =
        slices.map(|bytes| Writer { bytes, done: 0, encoder: Encoder::new() }).collect();
    code(&mut writers, alphabet, engine);
    writers.into_iter().map(|writer| writer.encoder.finish()).collect()
}

/// Fills each slice from its words.
pub fn decode(
    slices: Vec<(&mut [u8], &[Word])>,
    alphabet: &Alphabet,
    engine: Engine,
) -> Result<(), Flaw> {
    let reader =
        |(bytes, words)| Reader { bytes, done: 0, decoder: Decoder::new(words), stray: false };
    let mut readers: Vec<Reader<'_>> = slices.into_iter().map(reader).collect();
    code(&mut readers, alphabet, engine);
    readers.iter().try_for_each(|reader| match () {
        () if reader.stray => Err(Flaw::UnusedDigit),
        () if reader.done > reader.bytes.len() => Err(Flaw::RunPastEnd),
        () => reader.decoder.finish(),
    })
}

/// One direction of one slice.
trait Side: Send {
    fn is_done(&self) -> bool;

    /// Codes a digit.
    fn code<V: Vector>(&mut self, starts: &Sixteen, site: &Site<'_>, context: Context) -> usize;

    /// Moves past the bytes of its leaf, which all equal `byte`.
    fn pass(&mut self, leaf: &Leaf, byte: u8);
}

struct Writer<'a> {
    bytes: &'a [u8],
    done: usize,
    encoder: Encoder,
}

impl Side for Writer<'_> {
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.done >= self.bytes.len()
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, starts: &Sixteen, site: &Site<'_>, context: Context) -> usize {
        let digit = if context.tree as usize == RUN {
            let rest = &self.bytes[self.done..];
            let left = common_prefix(
                &rest[..rest.len().min(RUN_LENGTHS[15].into())],
                &self.bytes[self.done - 1..],
            );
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

struct Reader<'a> {
    bytes: &'a mut [u8],
    done: usize,
    decoder: Decoder<'a>,
    /// Whether a digit had no meaning.
    stray: bool,
}

impl Side for Reader<'_> {
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.done >= self.bytes.len()
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, starts: &Sixteen, _: &Site<'_>, _: Context) -> usize {
        self.decoder.decode::<V>(starts)
    }

    #[inline(always)]
    fn pass(&mut self, leaf: &Leaf, byte: u8) {
        let count = usize::from(leaf.count);
        let rest = &mut self.bytes[self.done..];
        match rest.first_chunk_mut::<16>() {
            // Writing more than is due spares a branch on the count.
            Some(room) if count <= 16 => *room = [byte; 16],
            _ if leaf.meaning == Meaning::Nothing => {
                (self.stray, self.done) = (true, self.bytes.len())
            }
            _ => {
                let fitting = count.min(rest.len());
                rest[..fitting].fill(byte);
            }
        }
        self.done += count;
    }
}

fn code<S: Side>(sides: &mut [S], alphabet: &Alphabet, engine: Engine) {
    let together = sides.len().div_ceil(engine.threads);
    pool::share(engine.threads, sides.chunks_mut(together), |sides| {
        vector::run(engine.avx2, Together { sides, alphabet })
    });
}

/// The slices of one thread.
struct Together<'a, S> {
    sides: &'a mut [S],
    alphabet: &'a Alphabet,
}

impl<S: Side> Work for Together<'_, S> {
    #[inline(always)]
    fn run<One: Vector, Two: Vector, Most: Vector>(self) {
        for sides in self.sides.chunks_mut(Most::SLICES) {
            let fresh = |side| Slice {
                side,
                model: Model::new(self.alphabet),
                context: Context::default(),
            };
            let (mut slices, mut round): (Vec<_>, _) = (sides.iter_mut().map(fresh).collect(), 0);
            while !slices.is_empty() {
                let (fours, rest) = slices.as_chunks_mut::<4>();
                let (twos, rest) = rest.as_chunks_mut::<2>();
                for four in fours.iter_mut().filter(|_| Most::SLICES == 4) {
                    code_round::<Most, One, _, 4>(four, round);
                }
                for two in twos {
                    code_round::<Two, One, _, 2>(two, round);
                }
                for one in rest {
                    code_round::<One, One, _, 1>(std::array::from_mut(one), round);
                }
                slices.retain(|slice| !slice.side.is_done());
                round += 1;
            }
        }
    }
}

struct Slice<'a, S> {
    side: &'a mut S,
    model: Box<Model>,
    context: Context,
}

/// Codes a round of digits in each slice: in step until one ends, and then each by itself.
#[inline(always)]
fn code_round<V: Vector, One: Vector, S: Side, const N: usize>(
    slices: &mut [Slice<'_, S>; N],
    round: usize,
) {
    let left = in_step::<V, S, N>(slices, ROUND, round);
    for slice in slices.iter_mut().filter(|_| N > 1) {
        in_step::<One, S, 1>(std::array::from_mut(slice), left, round);
    }
}

/// Codes up to `left` digits in each slice, until one ends. Returns how many are left.
#[inline(always)]
fn in_step<V: Vector, S: Side, const N: usize>(
    slices: &mut [Slice<'_, S>; N],
    mut left: usize,
    round: usize,
) -> usize {
    let pace = Pace::<V>::in_round(round);
    let mut contexts: [Context; N] = std::array::from_fn(|n| slices[n].context);
    let mut parts = slices.each_mut().map(|slice| (&mut *slice.side, &mut *slice.model));
    while left > 0 && parts.iter().all(|(side, _)| !side.is_done()) {
        let mut both = parts.each_mut().map(|(side, model)| (&mut **side, Some(&mut **model)));
        let mut sites: [Site<'_>; N] = std::array::from_fn(
            #[inline(always)]
            |n| both[n].1.take().expect("each is taken once").site(contexts[n]),
        );
        let prediction = model::predict::<V>(&sites);
        let (mut starts, mut digits) = ([Sixteen([0; 16]); N], [0; N]);
        prediction.starts.store(|n, elements| starts[n] = elements);
        // Written out, since the compiler would keep the loop and everything in memory.
        macro_rules! for_each_slice {
    ($($n:literal)*) => {$(
        if let Some(context) = contexts.get_mut($n) {
            let (side, site) = (&mut both[$n % N].0, &sites[$n % N]);
            digits[$n % N] = side.code::<V>(&starts[$n % N], site, *context);
            let leaf = site.leaf(digits[$n % N]);
            context.advance(leaf);
            side.pass(leaf, context.last);
        }
    )*};
}
        for_each_slice!(0 1 2 3);
        model::learn(&mut sites, prediction, digits, pace);
        left -= 1;
    }
    slices.iter_mut().zip(contexts).for_each(|(slice, context)| slice.context = context);
    left
}
