//! Which way a BCJ filter runs.

#[derive(Clone, Copy)]
pub enum Direction {
    ToTargets,
    ToDistances,
}

impl Direction {
    /// What becomes of `number` in an instruction at `place`.
    pub fn shift(self, number: u32, place: usize) -> u32 {
        match self {
            Self::ToTargets => number.wrapping_add(place as u32),
            Self::ToDistances => number.wrapping_sub(place as u32),
        }
    }
}
