//! The plain twin: `docs/range-coder.md`, line by line, with no code from the library.

use super::Call;

struct Registers {
    range: u128,
    trail: u64,
}

impl Registers {
    const START: Self = Self { range: (1 << 64) - 1, trail: 0 };

    /// The offset and the width of `symbol`.
    fn cut(&self, call: &Call, symbol: usize) -> [u128; 2] {
        let counts = match call {
            Call::Bit(chance) => {
                let one = self.range / (1 << 16) * u128::from(*chance).max(1);
                return if symbol == 1 { [0, one] } else { [one, self.range - one] };
            }
            Call::Shares(counts) => Vec::from_iter(counts.iter().map(|&count| u128::from(count))),
            Call::Table(counts) => scaled(counts),
            Call::Row(row) => {
                let scale = f64::from(if row.len() <= 4096 { 1 << 24 } else { 1 << 26 });
                Vec::from_iter(row.iter().map(|&p| (f64::from(p) * scale).floor() as u128 + 1))
            }
        };
        let total: u128 = counts.iter().sum();
        let step = self.range * ((1 << 64) / total).min((1 << 64) - 1) / (1 << 64);
        [step * counts[..symbol].iter().sum::<u128>(), step * counts[symbol]]
    }

    /// Returns whether four more bytes are due.
    fn narrow(&mut self, [offset, width]: [u128; 2]) -> bool {
        self.trail = self.trail.rotate_left(23).wrapping_add(offset as u64);
        self.range = if width < 1 << 32 { width << 32 } else { width };
        width < 1 << 32
    }

    fn ending(&self) -> u128 {
        let mixed = self.trail.wrapping_add(self.range as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.range * u128::from(mixed) / (1 << 64)
    }
}

fn scaled(counts: &[u64]) -> Vec<u128> {
    let sum: u128 = counts.iter().map(|&count| u128::from(count)).sum();
    let mut divisor = 1;
    while sum > 1 << 30 && sum / divisor >= 1 << 26 {
        divisor *= 2;
    }
    counts.iter().map(|&count| (u128::from(count) / divisor).max((count > 0).into())).collect()
}

fn add(number: &mut [u8], mut amount: u128) {
    let mut bytes = number.iter_mut().rev();
    while amount > 0 {
        let byte = bytes.next().expect("no carry passes the first byte");
        amount += u128::from(*byte);
        *byte = amount as u8;
        amount >>= 8;
    }
}

pub fn encode(calls: &[&Call], symbols: &[usize]) -> Vec<u8> {
    let mut registers = Registers::START;
    let mut number = vec![0; 8];
    for (call, &symbol) in calls.iter().zip(symbols) {
        let cut @ [offset, _] = registers.cut(call, symbol);
        add(&mut number, offset);
        if registers.narrow(cut) {
            number.extend([0; 4]);
        }
    }
    add(&mut number, registers.ending());
    number
}

/// The symbols up to the first error, and whether the message was whole.
pub fn decode(calls: &[&Call], mut message: &[u8]) -> (Vec<usize>, bool) {
    let mut symbols = Vec::new();
    let mut read = |code: u128, len: usize| {
        Some(
            message.split_off(..len)?.iter().fold(code, |code, &byte| code << 8 | u128::from(byte)),
        )
    };
    let mut run = || {
        let mut registers = Registers::START;
        let mut code = read(0, 8).filter(|&code| code < registers.range)?;
        for call in calls {
            let cuts = (0..call.symbols()).map(|symbol| registers.cut(call, symbol));
            let (symbol, cut @ [offset, _]) = cuts
                .enumerate()
                .find(|(_, [offset, width])| (*offset..offset + width).contains(&code))?;
            code -= offset;
            if registers.narrow(cut) {
                code = read(code, 4)?;
            }
            symbols.push(symbol);
        }
        Some(code == registers.ending())
    };
    let is_whole = run() == Some(true);
    (symbols, is_whole)
}
