//! The library's binary coders, observed.

use anyhow::{Context, Result, ensure};
use arith::coder::{Coder, Decoder, Encoder, Error::Truncated, Rule};

use super::example::Example;
use super::work::{DECODING, ENCODING, Size, Teacher, Worksheet, plural};
use crate::cli::table::TextTable;

/// Wider registers would not fit 80 columns in binary.
const WIDEST_IN_BINARY: u32 = 16;

pub struct Binary {
    pub rule: Rule,
    pub width: u32,
}

impl Binary {
    /// The coder, if its registers can take `total`.
    fn coder(&self, total: u64) -> Result<Coder> {
        let coder = Coder::new(self.rule, self.width)?;
        let bits = total.next_power_of_two().ilog2() + 2;
        let remedy = if bits <= 32 { &format!("--bits {bits} or more") } else { "smaller counts" };
        let limit = format!("{}-bit registers can code {} at most", self.width, coder.max_total());
        let fits = total <= coder.max_total();
        ensure!(fits, "the counts add up to {total}, and {limit}; use {remedy}");
        Ok(coder)
    }

    fn register(&self, value: u64) -> String {
        match self.width as usize {
            width if self.width <= WIDEST_IN_BINARY => format!("{value:0width$b}"),
            width => format!("0x{value:0digits$x}", digits = width.div_ceil(4)),
        }
    }
}

impl Teacher for Binary {
    fn encode(&self, example: &Example) -> Result<Worksheet> {
        let Self { rule, width } = self;
        let mut steps = TextTable::with_heading(&ENCODING);
        steps.row(&[&"", &"start", &self.register(0), &self.register((1 << width) - 1), &0]);
        let mut encoder = Encoder::new(self.coder(example.largest_total())?);
        let mut written = 0;
        for (symbol, share) in example.symbols() {
            encoder.trace(share, |step| {
                let (label, name) = match step.zoom {
                    None => (symbol.to_string(), "narrow".to_owned()),
                    Some(zoom) => (String::new(), format!("{zoom:?}")),
                };
                let [low, high] = [step.low, step.high].map(|value| self.register(value));
                let output = step.bits.to_string().split_off(written);
                steps.row(&[&label, &name, &low, &high, &step.pending, &output]);
                written = step.bits.len();
            })?;
        }
        let code = encoder.clone().finish().to_string();
        let padded = encoder.finish_padded();
        steps.row(&[&"", &"finish", &"", &"", &"", &&code[written..]]);

        let mut result = TextTable::default();
        result.row(&[&"bits", &code]);
        if let spare @ 1.. = padded.len() - code.len() {
            result.row(&[&"then", &format!("{spare} spare zeros, for the decoder's register")]);
        }
        let title = format!("Encoding, by {rule:?}'s rule with {width}-bit registers");
        Ok(Worksheet { title, steps, result, size: Size::Bits(code.len()), code })
    }

    fn decode(&self, code: &str, example: &mut Example, length: usize) -> Result<TextTable> {
        ensure!(
            !code.is_empty() && code.bytes().all(|bit| b"01".contains(&bit)),
            "a binary coder decodes a string of 0s and 1s; for a decimal number, drop --coder, as for a fraction with 0b"
        );
        let spare = if self.rule == Rule::Nelson { self.width as usize } else { 0 };
        let bits = code.bytes().map(|bit| bit == b'1').chain(std::iter::repeat_n(false, spare));
        let mut decoder = Decoder::new(self.coder(example.model().total())?, bits)?;
        let mut steps = TextTable::with_heading(&DECODING);
        while example.wants_more(length) {
            let total = example.model().total();
            let done = plural(example.message.len(), "symbol");
            self.coder(total)?;
            let [low, code, high] = decoder.registers().map(|value| self.register(value));
            let target = decoder.target(total).ok();
            let target = target
                .with_context(|| format!("after {done}, the code lies in no symbol's share"))?;
            let (symbol, share) = example.push_owner(target)?;
            steps.row(&[&low, &code, &high, &target, &symbol]);
            let done = plural(example.message.len(), "symbol");
            let may_end = !example.wants_more(length);
            match decoder.remove(share) {
                Err(Truncated) => ensure!(may_end, "the bits run out after {done}"),
                result => result?,
            }
        }
        Ok(steps)
    }
}
