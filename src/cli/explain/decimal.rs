//! The books' teaching coder: five-digit registers that shift out decimal digits.

use anyhow::{Context, Result, ensure};
use arith::coder::Share;

use super::digits;
use super::example::Example;
use super::work::{DECODING, ENCODING, Size, Teacher, Worksheet};
use crate::cli::table::TextTable;

/// The values of the first digit and the second.
const FIRST: u64 = 10_000;
const SECOND: u64 = 1_000;
/// Between symbols the range is always above this total. The narrowest interval is from 39999 to
/// 41000.
const MAX_TOTAL: u64 = SECOND;

#[derive(Clone, Copy)]
enum Shift {
    /// The first digits agree on this digit, which leaves the registers.
    Out(u64),
    /// The registers close in on each other as in 39xxx and 40xxx. The second digits leave.
    Underflow,
}

impl Shift {
    fn apply(self, register: u64, incoming: u64) -> u64 {
        match self {
            Self::Out(_) => register % FIRST * 10 + incoming,
            Self::Underflow => register / FIRST * FIRST + register % SECOND * 10 + incoming,
        }
    }
}

struct DecimalRegisters {
    low: u64,
    high: u64,
}

impl DecimalRegisters {
    const FULL: Self = Self { low: 0, high: 10 * FIRST - 1 };

    /// `low` and `high`, as they are shown.
    fn cells(&self) -> [String; 2] {
        [self.low, self.high].map(five)
    }

    fn range(&self) -> u64 {
        self.high - self.low + 1
    }

    fn narrow(&mut self, Share { low, high, total }: Share) {
        let range = self.range();
        (self.low, self.high) =
            (self.low + range * low / total, self.low + range * high / total - 1);
    }

    fn shift(&mut self) -> Option<Shift> {
        let shift = if self.low / FIRST == self.high / FIRST {
            Shift::Out(self.low / FIRST)
        } else if self.low / SECOND + 1 == self.high / SECOND {
            Shift::Underflow
        } else {
            return None;
        };
        (self.low, self.high) = (shift.apply(self.low, 0), shift.apply(self.high, 9));
        Some(shift)
    }
}

/// The digits that underflow has put off, and what `low`'s first digit was then.
#[derive(Default)]
struct Pending {
    count: usize,
    lower: u64,
}

impl Pending {
    /// `digit`, and then 9s if `digit` is the lower of the two that were possible, or else 0s.
    fn settle(&mut self, digit: u64) -> String {
        let filler = if digit == self.lower { "9" } else { "0" };
        format!("{digit}{}", filler.repeat(std::mem::take(&mut self.count)))
    }
}

fn five(register: u64) -> String {
    format!("{register:05}")
}

fn encode(example: &Example, table: &mut TextTable) -> String {
    let mut registers = DecimalRegisters::FULL;
    let mut pending = Pending::default();
    let mut digits = String::new();
    let mut row = |symbol: &dyn ToString, step, [low, high]: [String; 2], pending, output: &str| {
        table.row(&[symbol, &step, &low, &high, &pending, &output]);
    };
    row(&"", "start", registers.cells(), 0, "");
    for (symbol, share) in example.symbols() {
        registers.narrow(share);
        row(&symbol, "narrow", registers.cells(), pending.count, "");
        while let Some(shift) = registers.shift() {
            let (name, output) = match shift {
                Shift::Out(digit) => ("shift", pending.settle(digit)),
                Shift::Underflow => {
                    pending = Pending { count: pending.count + 1, lower: registers.low / FIRST };
                    ("underflow", String::new())
                }
            };
            row(&"", name, registers.cells(), pending.count, &output);
            digits += &output;
        }
    }
    // The books stop at two digits of `low`. The decoder reads zeros past the end, so any later
    // digit that is not 0 must be written too.
    let low = five(registers.low);
    let finish =
        pending.settle(registers.low / FIRST) + &low[1..low.trim_end_matches('0').len().max(2)];
    table.row(&[&"", &"finish", &"", &"", &"", &finish]);
    digits + &finish
}

fn check(total: u64) -> Result<()> {
    ensure!(
        total <= MAX_TOTAL,
        "the counts add up to {total}, and five-digit registers can code {MAX_TOTAL} at most; use smaller counts"
    );
    Ok(())
}

pub struct Decimal;

impl Teacher for Decimal {
    fn encode(&self, example: &Example) -> Result<Worksheet> {
        check(example.largest_total())?;
        let mut steps = TextTable::with_heading(&ENCODING);
        let code = encode(example, &mut steps);
        let mut result = TextTable::default();
        result.row(&[&"digits", &code]);
        let title = "Encoding, with five-digit registers".to_owned();
        Ok(Worksheet { title, steps, result, size: Size::Digits(code.len()), code })
    }

    fn decode(&self, code: &str, example: &mut Example, length: usize) -> Result<TextTable> {
        let digits = digits::after_point(code).or(digits::only(code));
        let digits = digits
            .context("the code must be a number below 1, such as 0.45, or its digits alone")?;
        let mut input = digits.bytes().map(|digit| u64::from(digit - b'0'));
        let mut next = || input.next().unwrap_or(0);
        let mut registers = DecimalRegisters::FULL;
        let mut code = (0..5).fold(0, |code, _| 10 * code + next());
        let mut steps = TextTable::with_heading(&DECODING);
        while example.wants_more(length) {
            let total = example.model().total();
            check(total)?;
            let target = ((code - registers.low + 1) * total - 1) / registers.range();
            let (symbol, share) = example.push_owner(target)?;
            let [low, high] = registers.cells();
            steps.row(&[&low, &five(code), &high, &target, &symbol]);
            registers.narrow(share);
            while let Some(shift) = registers.shift() {
                code = shift.apply(code, next());
            }
        }
        Ok(steps)
    }
}
