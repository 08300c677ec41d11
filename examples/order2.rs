//! Compresses a file under a model of its own, which predicts each bit from the two bytes before.
//!
//! ```sh
//! cargo run --release --example order2 -- compress <book.txt >book.o2
//! cargo run --release --example order2 -- expand <book.o2 >book.txt
//! ```

use std::io::{self, BufRead, BufWriter, Write};

use arith::coder::{RangeDecoder, RangeEncoder};

/// Before each byte, a bit says whether the data ends. This is the chance of that, out of 65,536.
const CHANCE_OF_THE_END: u16 = 1;
/// A chance moves by one part in 2^RATE towards each bit that it sees.
const RATE: u32 = 4;

struct Order2 {
    /// The chance of a 1, for each two bytes and each start of the next byte.
    chances: Vec<u16>,
    history: u16,
}

impl Order2 {
    fn new() -> Self {
        Self { chances: vec![1 << 15; 1 << 24], history: 0 }
    }

    /// Takes one byte from its top bit down. `code` gets each bit's place and chance, and returns
    /// the bit. Both directions run this one function, so their models cannot differ.
    fn byte(&mut self, mut code: impl FnMut(u8, u16) -> io::Result<bool>) -> io::Result<u8> {
        // The bits so far, behind a leading 1.
        let mut node = 1;
        for place in (0..8).rev() {
            let chance = &mut self.chances[usize::from(self.history) << 8 | node];
            let bit = code(place, *chance)?;
            *chance = if bit { *chance + (!*chance >> RATE) } else { *chance - (*chance >> RATE) };
            node = 2 * node + usize::from(bit);
        }
        let byte = node as u8;
        self.history = self.history << 8 | u16::from(byte);
        Ok(byte)
    }
}

fn compress(input: impl BufRead, output: impl Write) -> io::Result<()> {
    let mut model = Order2::new();
    let mut encoder = RangeEncoder::new(output);
    for byte in input.bytes() {
        let byte = byte?;
        encoder.encode_bit(false, CHANCE_OF_THE_END)?;
        model.byte(|place, chance| {
            let bit = byte >> place & 1 == 1;
            encoder.encode_bit(bit, chance).map(|()| bit)
        })?;
    }
    encoder.encode_bit(true, CHANCE_OF_THE_END)?;
    encoder.finish().map(drop)
}

fn expand(input: impl BufRead, mut output: impl Write) -> io::Result<()> {
    let mut model = Order2::new();
    let mut decoder = RangeDecoder::new(input)?;
    while !decoder.decode_bit(CHANCE_OF_THE_END)? {
        output.write_all(&[model.byte(|_, chance| decoder.decode_bit(chance))?])?;
    }
    decoder.finish()?;
    output.flush()
}

fn main() -> anyhow::Result<()> {
    let input = io::stdin().lock();
    let output = BufWriter::new(io::stdout().lock());
    match std::env::args().nth(1).as_deref() {
        Some("compress") => Ok(compress(input, output)?),
        Some("expand") => Ok(expand(input, output)?),
        _ => anyhow::bail!("usage: order2 compress|expand <IN >OUT"),
    }
}
