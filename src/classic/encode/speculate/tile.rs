//! The work that a kernel takes in one call.

use crate::classic::encode::sum::{SLACK, TERM_STEPS, Tail};
use crate::classic::interval::Interval;

pub const LANES: usize = 16;
/// The bytes that each lane codes in one call.
pub const TILE: usize = 256;
pub const TERMS: usize = TILE / TERM_STEPS;
/// The room that a lane needs beyond its tail for one call.
pub const REACH: usize = 2 * TILE + SLACK;

/// Each lane's input for one call.
pub type EncoderTile<'a> = [&'a [u8; TILE]; LANES];

/// Each lane's state. All their sums lie in one buffer.
#[derive(Default)]
pub struct LaneStates {
    pub intervals: [Interval; LANES],
    pub tails: [Tail; LANES],
}

/// The byte shuffle that turns two tails around, to the order in which they are written.
#[cfg(target_arch = "x86_64")]
pub const BIG_ENDIAN: [u8; 16] = [7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8];

/// What one term leaves for vector code to write: each lane's tail, the tail's place, and a mask of
/// the tails that a carry has left.
#[cfg(target_arch = "x86_64")]
#[repr(C, align(64))]
pub struct TermRow {
    pub places: [u32; LANES],
    pub tails: [[u8; 8]; LANES],
    pub carried: u32,
}

#[cfg(target_arch = "x86_64")]
impl TermRow {
    /// A lane's tail and its bit of the mask are those numbered `slot(lane)`.
    #[inline(always)]
    pub fn write(&self, sums: &mut [u8], slot: fn(usize) -> usize) {
        // Through memory: a load is cheaper than an extraction.
        let Self { places, tails, carried } = std::hint::black_box(self);
        let last = sums.len().checked_sub(8).expect("each lane has room");
        for lane in 0..LANES {
            let place = places[lane] as usize;
            assert!(place <= last);
            sums[place..place + 8].copy_from_slice(&tails[slot(lane)]);
        }
        if *carried != 0 {
            std::hint::cold_path();
            for lane in (0..LANES).filter(|&lane| carried >> slot(lane) & 1 == 1) {
                crate::classic::encode::sum::increment(&mut sums[..places[lane] as usize]);
            }
        }
    }
}

/// For vector code: asks for one cache line of the next tile, a different one for each `row`.
#[inline(always)]
#[cfg(target_arch = "x86_64")]
pub fn prefetch(tile: &EncoderTile<'_>, row: usize) {
    crate::cpu::simd::prefetch(tile[row % LANES].as_ptr().wrapping_add(TILE + 64 * (row / LANES)));
}
