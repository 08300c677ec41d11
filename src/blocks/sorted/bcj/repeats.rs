//! Telling machine code by its content: only in machine code do targets repeat more often than
//! distances.

const BITS: u32 = 10;

/// Counts how often the operands so far have repeated, in both forms.
pub struct Repeats {
    seen: [[u32; 1 << BITS]; 2],
    counts: [isize; 2],
}

impl Repeats {
    pub fn new() -> Self {
        Self { seen: [[0; 1 << BITS]; 2], counts: [0; 2] }
    }

    /// Takes note of an operand that holds `distance`, at `place`.
    pub fn add(&mut self, distance: u32, place: u32) {
        for (form, number) in [distance, distance.wrapping_add(place)].into_iter().enumerate() {
            let slot = (number.wrapping_mul(0x9e37_79b1) >> (32 - BITS)) as usize;
            let last = std::mem::replace(&mut self.seen[form][slot], number);
            self.counts[form] += isize::from(last == number);
        }
    }

    /// How many more repeats there are as targets.
    pub fn gain(&self) -> isize {
        self.counts[1] - self.counts[0]
    }
}

/// Whether `gain` in `len` bytes is more than chance.
pub fn is_enough(gain: isize, len: usize) -> bool {
    gain > 8 + (len / 8192) as isize
}
