//! `--against`: the first difference between another coder's file and the right one.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read};

use anyhow::{Context, Result};
use arith::internals::{HeaderByte, REGISTER_BITS, Weights};

use super::header::{self, LabelledHeader};
use super::original::{KEPT, Original};
use super::steps::{self, Stepper, TraceStep};
use super::weights;
use crate::cli::explain::odds::bounds;
use crate::cli::explain::symbol::Symbol;
use crate::cli::table::TextTable;

/// How many steps are shown, and how many bits of each.
const STEPS_SHOWN: usize = 6;
const BITS_SHOWN: usize = 32;

pub struct Verdict {
    pub is_the_same: bool,
    pub text: String,
}

/// `name` is what the text calls their file.
pub fn compare(original: &mut Original, mut theirs: impl Read, name: &str) -> Result<Verdict> {
    let cannot_read = || format!("{name}: cannot read");
    let mut head = Vec::new();
    theirs.by_ref().take(KEPT as u64).read_to_end(&mut head).with_context(cannot_read)?;
    let header = LabelledHeader::of(&head);
    let offset = header.as_ref().map_or(0, LabelledHeader::len);
    let bytes = BufReader::new(head[offset..].chain(theirs)).bytes();
    let bits = TheirBits { bytes, next: 8 * offset as u64, byte: 0 };

    let right_weights = original.header.weights.clone();
    let mut text = if let Some(difference) = in_the_header(original, &head) {
        let of_the_bits = judge_their_bits(original, header, bits).with_context(cannot_read)?;
        format!("{name} {difference}\n{of_the_bits}")
    } else if let Some(difference) =
        in_the_bits(original, &right_weights, bits).with_context(cannot_read)?
    {
        format!("{name} {difference}")
    } else {
        let text = format!("{name} is right: all {} bytes are the same.\n", original.file.len);
        return Ok(Verdict { is_the_same: true, text });
    };
    if has_reversed_bytes(original, &head) {
        text += "\nIts bytes are filled from the least significant bit. Fill each from the most \
                 significant bit.\n--trace cannot show this mistake, since the bits themselves are right.\n";
    }
    Ok(Verdict { is_the_same: false, text })
}

/// Whether their code starts like the right one with each byte's bits in reverse order. Only the
/// start is compared, since a second mistake may follow.
fn has_reversed_bytes(original: &Original, their_head: &[u8]) -> bool {
    const CONVINCING: usize = 8;
    const SPARE_BYTES: usize = 2;
    let start = original.header.len();
    let end = (original.file.head.len() - SPARE_BYTES).min(start + CONVINCING);
    let right = &original.file.head[start..end];
    their_head.get(start..end).is_some_and(|theirs| {
        theirs != right && theirs.iter().map(|byte| byte.reverse_bits()).eq(right.iter().copied())
    })
}

fn in_the_header(original: &Original, their_head: &[u8]) -> Option<String> {
    let right = &original.file.head[..original.header.len()];
    let offset = (0..right.len()).find(|&offset| their_head.get(offset) != right.get(offset))?;
    let meaning = original.header.meanings[offset];
    let found = their_head.get(offset).map_or("ends".to_owned(), |byte| format!("has {byte}"));
    let rule = match meaning {
        HeaderByte::Weight { byte, .. } => weights::derive(byte, &original.counts),
        _ => "A run starts and ends at a byte that occurs, and bridges one or two that do not.\n"
            .to_owned(),
    };
    Some(format!(
        "differs at offset {offset}, in the header: it {found} where {} is right ({}).\n\n{rule}",
        right[offset],
        header::in_words(meaning)
    ))
}

/// For a file whose header is not the right one.
fn judge_their_bits(
    original: &mut Original,
    theirs: Option<LabelledHeader>,
    bits: TheirBits<impl Read>,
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
        Some(difference) => {
            format!("{header}. Its bits are wrong for those weights too: it {difference}")
        }
    })
}

/// Codes `original` under `weights`, as far as their bits agree.
fn in_the_bits(
    original: &mut Original,
    weights: &Weights,
    mut theirs: TheirBits<impl Read>,
) -> Result<Option<String>> {
    let mut stepper = Stepper::new(weights)?;
    let mut recent = VecDeque::new();
    for byte in steps::symbols(original)? {
        let step = stepper.step(byte?)?;
        let difference = theirs.expect(step.bits())?;
        if recent.len() == STEPS_SHOWN {
            recent.pop_front();
        }
        recent.push_back(step);
        if let (Some(difference), Some(step)) = (difference, recent.back()) {
            return Ok(Some(format!(
                "{difference}\nSymbol {}, {}, writes that bit.\n\n{}\n\
                 A wrong step can show some symbols later; --trace prints them all.\n",
                step.index,
                symbol_of(step),
                table(&recent)
            )));
        }
    }
    if let Some(difference) = theirs.expect(stepper.finish().bits())? {
        return Ok(Some(format!(
            "{difference}\nThat is in the ending. After the zooms of the end symbol, low is {}. The finish \
             adds a pending bit, and writes 0 if low is below {}, or else 1.\n\n{}",
            stepper.registers.low,
            stepper.registers.quarter(),
            table(&recent)
        )));
    }
    let zeros = (theirs.next + u64::from(REGISTER_BITS)).next_multiple_of(8) - theirs.next;
    let rule = "Sixteen spare zeros follow the finish, and then zeros to the end of the byte";
    if let Some(difference) = theirs.expect((0..zeros).map(|_| false))? {
        return Ok(Some(format!(
            "{difference}\nThat is in the ending; all the code is right. {rule}.\n"
        )));
    }
    let end = theirs.next / 8;
    let goes_on = theirs.read()?.is_some();
    Ok(goes_on.then(|| format!("differs at offset {end}: it goes on after the ending. {rule}.\n")))
}

fn symbol_of(step: &TraceStep) -> Symbol {
    step.byte.map_or(Symbol::End, Symbol::of_byte)
}

fn table(steps: &VecDeque<TraceStep>) -> String {
    let mut table =
        TextTable::with_heading(&["index", "symbol", "share", "low", "high", "pending", "bits"]);
    for step in steps {
        let mut bits =
            String::from_iter(step.bits().take(BITS_SHOWN).map(|bit| if bit { '1' } else { '0' }));
        if step.bits().nth(BITS_SHOWN).is_some() {
            bits += "...";
        }
        table.row(&[
            &step.index,
            &symbol_of(step),
            &bounds(step.share),
            &step.low,
            &step.high,
            &step.pending,
            &bits,
        ]);
    }
    let total = steps.back().map_or(0, |step| step.share.total);
    table.titled(&format!(
        "The right steps, with a total of {total}; low and high are just after narrowing"
    ))
}

/// The other coder's file, a bit at a time.
struct TheirBits<R> {
    bytes: io::Bytes<BufReader<R>>,
    /// The number of the next bit, from the start of the file, and the byte that held the last bit.
    next: u64,
    byte: u8,
}

impl<R: Read> TheirBits<R> {
    fn read(&mut self) -> io::Result<Option<bool>> {
        if self.next.is_multiple_of(8) {
            let Some(byte) = self.bytes.next().transpose()? else { return Ok(None) };
            self.byte = byte;
        }
        let bit = self.byte << (self.next % 8) >= 0x80;
        self.next += 1;
        Ok(Some(bit))
    }

    /// Reads as many bits as are `right`. Returns the first difference, in words.
    fn expect(&mut self, right: impl Iterator<Item = bool>) -> io::Result<Option<String>> {
        for bit in right {
            let offset = self.next / 8;
            let place = self.next % 8 + 1;
            match self.read()? {
                Some(theirs) if theirs == bit => {}
                Some(_) => {
                    let byte = self.byte;
                    let right = u8::from(bit);
                    return Ok(Some(format!(
                        "differs at offset {offset}: it has {byte:08b}, where bit {place} from the left must be {right}."
                    )));
                }
                None => {
                    return Ok(Some(format!(
                        "differs at offset {offset}: it ends there, too soon."
                    )));
                }
            }
        }
        Ok(None)
    }
}
