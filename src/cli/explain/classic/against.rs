//! `--against`: the first difference between another coder's file and the right one.

use std::collections::VecDeque;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail};
use arith::Error;
use arith::internals::{
    Checkpoint, HeaderByte, LabelledHeader, REGISTER_BITS, Weights, label_header,
};

use super::header;
use super::original::{KEPT, Original};
use super::steps::{self, Stepper, TraceStep};
use super::theirs::TheirBits;
use crate::cli::explain::odds::bounds;
use crate::cli::explain::symbol::Symbol;
use crate::cli::files::compare::DIFFERENT;
use crate::cli::messages;
use crate::cli::table::TextTable;

/// How many steps are shown, and how many bits of each.
const STEPS_SHOWN: usize = 6;
const BITS_SHOWN: usize = 32;
/// So many bits before a difference nearly always hold the steps that are shown.
const RUN_UP: u64 = 256;

pub struct Verdict {
    pub is_the_same: bool,
    pub text: String,
}

/// `name` is what the text calls their file.
pub fn compare(original: &mut Original<'_>, mut theirs: impl Read, name: &str) -> Result<Verdict> {
    let mut head = Vec::new();
    let read = theirs.by_ref().take(KEPT as u64).read_to_end(&mut head);
    read.with_context(|| format!("{name}: cannot read"))?;
    let header = label_header(&head);
    let offset = header.as_ref().map_or(0, |header| header.meanings.len());
    let reader = BufReader::with_capacity(128 << 10, head[offset..].chain(theirs));
    let mut bits = TheirBits { name, reader, next: 8 * offset as u64 };

    let right_weights = original.header.weights.clone();
    let mut text = if let Some(difference) = in_the_header(original, &head) {
        format!("{name} {difference}\n{}", judge_their_bits(original, header, &mut bits)?)
    } else if let Some(difference) = in_the_bits(original, &right_weights, &mut bits)? {
        format!("{name} {difference}")
    } else {
        let text = format!("{name} is right: all {} bytes are the same.\n", bits.next / 8);
        return Ok(Verdict { is_the_same: true, text });
    };
    if has_reversed_bytes(&original.file()?.head, original.header_bytes.len(), &head) {
        text += "\nIts bytes are filled from the least significant bit. Fill each from the most \
                 significant bit.\n--trace cannot show this mistake, since the bits themselves are right.\n";
    }
    Ok(Verdict { is_the_same: false, text })
}

/// Whether their code starts like the right one with each byte's bits in reverse order. Only the
/// start is compared, since a second mistake may follow.
fn has_reversed_bytes(right_head: &[u8], start: usize, their_head: &[u8]) -> bool {
    const CONVINCING: usize = 8;
    const SPARE_BYTES: usize = 2;
    let end = (right_head.len() - SPARE_BYTES).min(start + CONVINCING);
    let right = &right_head[start..end];
    their_head.get(start..end).is_some_and(|theirs| {
        theirs != right && theirs.iter().map(|byte| byte.reverse_bits()).eq(right.iter().copied())
    })
}

fn in_the_header(original: &Original<'_>, their_head: &[u8]) -> Option<String> {
    let right = &original.header_bytes;
    let offset = (0..right.len()).find(|&offset| their_head.get(offset) != right.get(offset))?;
    let meaning = original.header.meanings[offset];
    let found = their_head.get(offset).map_or("ends".to_owned(), |byte| format!("has {byte}"));
    let rule = match meaning {
        HeaderByte::Weight { byte, .. } => header::derive(byte, &original.counts),
        _ => "A run starts and ends at a byte that occurs, and bridges one or two that do not.\n"
            .to_owned(),
    };
    let right = format!("{} is right ({})", right[offset], header::in_words(meaning));
    Some(format!("differs at offset {offset}, in the header: it {found} where {right}.\n\n{rule}"))
}

/// For a file whose header is not the right one.
fn judge_their_bits(
    original: &mut Original<'_>,
    theirs: Option<LabelledHeader>,
    bits: &mut TheirBits<'_, impl Read>,
) -> Result<String> {
    let Some(theirs) = theirs else {
        return Ok("Its header is not valid, so its bits cannot be checked.\n".to_owned());
    };
    let lacks_weight = |&byte: &usize| original.counts[byte] > 0 && theirs.weights.0[byte] == 0;
    if let Some(byte) = (0..256).find(lacks_weight) {
        let symbol = Symbol::of_byte(byte as u8);
        return Ok(format!("Its header gives {symbol} no weight, so no bits can code the data.\n"));
    }
    let header = match theirs.weights == original.header.weights {
        true => "Its header is valid, and has the right weights in other runs",
        false => "Its header is valid, but has other weights",
    };
    Ok(match in_the_bits(original, &theirs.weights, bits)? {
        None => format!("{header}. Its bits are right for those weights.\n"),
        Some(fault) => format!("{header}. Its bits are wrong for those weights too: it {fault}"),
    })
}

const ENDING: &str = "Sixteen spare zeros follow the finish, and then zeros to the end of the byte";

/// The fast coder finds the first byte that differs under `weights`. The textbook coder then takes
/// over from a checkpoint before that byte, to show the steps.
fn in_the_bits(
    original: &mut Original<'_>,
    weights: &Weights,
    theirs: &mut TheirBits<'_, impl Read>,
) -> Result<Option<String>> {
    let first = theirs.next;
    let mut checkpoints = Vec::new();
    match original.encode(weights, theirs, &mut |checkpoint| checkpoints.push(checkpoint)) {
        Ok(_) if theirs.peek()?.is_none() => return Ok(None),
        Ok(_) => {
            let difference = format!("differs at offset {}", theirs.next / 8);
            return Ok(Some(format!("{difference}: it goes on after the ending. {ENDING}.\n")));
        }
        Err(Error::Write(error)) if error.kind() == DIFFERENT => {}
        Err(Error::Write(error)) => bail!("{}: cannot read: {error}", theirs.name),
        Err(error) => return Err(messages::blame(error, original.name)),
    }
    let nearest = checkpoints.into_iter().rfind(|it| first + it.zooms + RUN_UP < theirs.next);
    for checkpoint in nearest.into_iter().chain([steps::START]) {
        if let Some(text) = step_to_the_difference(original, weights, checkpoint, first, theirs)? {
            return Ok(Some(text));
        }
    }
    Err(messages::blame(Error::InputChanged, original.name))
}

/// `first` is the number of their first bit of code. Gives `None` if the steps to show begin before
/// the pending bits of `checkpoint` are settled.
fn step_to_the_difference(
    original: &mut Original<'_>,
    weights: &Weights,
    checkpoint: Checkpoint,
    first: u64,
    theirs: &mut TheirBits<'_, impl Read>,
) -> Result<Option<String>> {
    let mut stepper = Stepper::new(weights, checkpoint)?;
    let mut recent = VecDeque::<TraceStep>::new();
    let mut sure_from = (checkpoint.symbols == 0).then_some(0);
    let mut settled = first;
    for byte in steps::symbols(original, checkpoint.symbols)? {
        let step = stepper.step(byte?)?;
        settled = first + stepper.zooms - step.pending;
        sure_from = sure_from.or((!step.bits.is_empty()).then_some(step.index + 1));
        recent.drain(..recent.len().saturating_sub(STEPS_SHOWN - 1));
        recent.push_back(step);
        let step = &recent[recent.len() - 1];
        let is_due = !step.bits.is_empty() && settled > theirs.next || step.byte.is_none();
        if is_due && sure_from.is_none_or(|index| index > recent[0].index) {
            return Ok(None);
        }
        let start = settled - step.bits.len() as u64;
        if let Some(difference) = theirs.expect(step.bits.iter(), start)? {
            let cause = format!("Symbol {}, {}, writes that bit.", step.index, step.symbol());
            let advice = "A wrong step can show some symbols later; --trace prints them all.";
            return Ok(Some(format!("{difference}\n{cause}\n\n{}\n{advice}\n", table(&recent))));
        }
    }
    let finish = stepper.encoder.finish();
    if let Some(difference) = theirs.expect(finish.iter(), settled)? {
        return Ok(Some(format!(
            "{difference}\nThat is in the ending. After the zooms of the end symbol, low is {}. The finish \
             adds a pending bit, and writes 0 if low is below {}, or else 1.\n\n{}",
            stepper.low,
            1 << (REGISTER_BITS - 2),
            table(&recent)
        )));
    }
    let code_end = settled + finish.len() as u64;
    let zeros = code_end..(code_end + u64::from(REGISTER_BITS)).next_multiple_of(8);
    let difference = theirs.expect(zeros.map(|_| false), code_end)?;
    Ok(difference
        .map(|it| format!("{it}\nThat is in the ending; all the code is right. {ENDING}.\n")))
}

fn table(steps: &VecDeque<TraceStep>) -> String {
    let mut table =
        TextTable::with_heading(&["index", "symbol", "share", "low", "high", "pending", "bits"]);
    for step in steps {
        let TraceStep { index, share, low, high, pending, .. } = step;
        let more = if step.bits.len() > BITS_SHOWN { "..." } else { "" };
        let bits = format!("{:.BITS_SHOWN$}{more}", step.bits);
        table.row(&[index, &step.symbol(), &bounds(*share), low, high, pending, &bits]);
    }
    let total = steps.back().map_or(0, |step| step.share.total);
    let title = format!("The right steps, with a total of {total}");
    table.titled(&(title + "; low and high are just after narrowing"))
}
