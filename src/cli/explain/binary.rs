//! The library's binary coders, observed.

use anyhow::{Result, ensure};
use arith::coder::{Coder, Decoder, Encoder, Rule};

use super::lesson::Lesson;
use super::work::Work;
use crate::cli::table::Table;

pub fn work(lesson: &Lesson, rule: Rule, width: u32) -> Result<Work> {
    let (coder, total) = (Coder::new(rule, width)?, lesson.total());
    let needed = total.next_power_of_two().ilog2() + 2;
    ensure!(
        total <= coder.max_total(),
        "the counts add up to {total}, and {width}-bit registers can code {} at most; use {}",
        coder.max_total(),
        if needed <= 32 { format!("--bits {needed} or more") } else { "smaller counts".to_owned() }
    );
    let register = |value: u64| format!("{value:0width$b}", width = width as usize);

    let mut encoding = Table::with_heading(&["symbol", "step", "low", "high", "pending", "output"]);
    encoding.row(&[&"", &"start", &register(0), &register((1 << width) - 1), &0]);
    let (mut encoder, mut written) = (Encoder::new(coder), 0);
    for (symbol, share) in lesson.symbols() {
        encoder.trace(share, |step| {
            let (label, name) =
                step.zoom.map_or((symbol.to_string(), "narrow".to_owned()), |zoom| {
                    (String::new(), format!("{zoom:?}"))
                });
            let output = step.bits.to_string().split_off(written);
            encoding.row(&[
                &label,
                &name,
                &register(step.low),
                &register(step.high),
                &step.pending,
                &output,
            ]);
            written = step.bits.len();
        })?;
    }
    let (bits, padded) = (encoder.clone().finish(), encoder.finish_padded());
    encoding.row(&[&"", &"finish", &"", &"", &"", &bits.to_string().split_off(written)]);

    let mut result = Table::default();
    result.row(&[&"bits", &bits]);
    if padded.len() > bits.len() {
        result.row(&[
            &"then",
            &format!("{} spare zeros, for the decoder's register", padded.len() - bits.len()),
        ]);
    }

    let mut decoding = Table::with_heading(&["low", "code", "high", "target", "symbol"]);
    let (mut decoder, mut decoded) = (Decoder::new(coder, padded.iter())?, Vec::new());
    for _ in &lesson.message {
        let ([low, code, high], target) =
            (decoder.registers().map(register), decoder.target(total)?);
        let (symbol, share) = lesson.owner(target)?;
        decoding.row(&[&low, &code, &high, &target, &symbol]);
        decoder.remove(share)?;
        decoded.push(symbol);
    }
    let title = format!("Encoding, by {rule:?}'s rule with {width}-bit registers");
    Ok(Work { title, encoding, result, bits: format!("{} bits", bits.len()), decoding, decoded })
}
