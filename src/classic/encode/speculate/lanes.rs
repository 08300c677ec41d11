//! Sixteen encoders in step, a tile at a time: the portable form, and the choice of form.

use super::tile::{EncoderTile, LANES, LaneStates, TERMS, TILE};
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2Encoder, avx512::Avx512Encoder};
use crate::classic::encode::sum::Term;
use crate::classic::interval::Interval;
use crate::classic::interval::unzoomed::{ByteBounds, Unzoomed};
use crate::classic::weights::Weights;
use crate::cpu::simd::Simd;

/// The trial for states that never meet codes at most this fraction of a chunk at each place.
const TRIAL: usize = 192;

pub struct LaneEncoder {
    bounds: ByteBounds,
    form: EncoderKernel,
    simd: Simd,
}

enum EncoderKernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Box<Avx2Encoder>),
    #[cfg(target_arch = "x86_64")]
    Avx512(Box<Avx512Encoder>),
}

impl LaneEncoder {
    pub fn new(weights: &Weights, simd: Simd) -> Self {
        let form = match simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(proof) => EncoderKernel::Avx512(Avx512Encoder::new(weights, proof).into()),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(proof) => EncoderKernel::Avx2(Avx2Encoder::new(weights, proof).into()),
            _ => EncoderKernel::Portable,
        };
        Self { bounds: ByteBounds::new(weights), form, simd }
    }

    /// Codes the tile's bytes into `sums`. Returns `false` if one of them has no weight.
    pub fn encode(&self, lanes: &mut LaneStates, tile: &EncoderTile<'_>, sums: &mut [u8]) -> bool {
        match &self.form {
            EncoderKernel::Portable => self.interleave(lanes, tile, sums),
            #[cfg(target_arch = "x86_64")]
            EncoderKernel::Avx2(kernel) => kernel.encode(lanes, tile, sums),
            #[cfg(target_arch = "x86_64")]
            EncoderKernel::Avx512(kernel) => kernel.encode(lanes, tile, sums),
        }
        lanes.intervals.iter().all(|interval| interval.range > 0)
    }

    /// Whether the lanes are vector code, which is several times as fast as one encoder.
    pub fn has_vectors(&self) -> bool {
        !matches!(self.form, EncoderKernel::Portable)
    }

    /// The states that some encoders reach. Without their sums, this takes a third fewer
    /// instructions.
    pub fn intervals_after<const N: usize>(
        &self,
        starts: [Interval; N],
        bytes: &[u8],
    ) -> [Interval; N] {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut intervals = starts.map(Unzoomed::new);
                // The loop's own instructions would compete with the chain, so it is unrolled.
                let (groups, rest) = bytes.as_chunks::<8>();
                for group in groups {
                    self.pass(&mut intervals, group);
                }
                self.pass(&mut intervals, rest);
                intervals.map(Unzoomed::zoomed)
            },
        )
    }

    #[inline(always)]
    fn pass(&self, intervals: &mut [Unzoomed], bytes: &[u8]) {
        for &byte in bytes {
            for interval in &mut *intervals {
                interval.step(&self.bounds, byte);
            }
        }
    }

    /// Whether two different states meet soon, at any of so many `places` in `bytes`.
    pub fn states_meet(&self, bytes: &[u8], places: usize) -> bool {
        bytes.chunks(bytes.len().div_ceil(places).max(1)).any(|part| {
            let mut states = [Interval::FULL, Interval { low: 12345, range: 45678 }];
            // States that have met stay together, so a look now and then is enough.
            part[..part.len().min(bytes.len() / TRIAL)].chunks(TILE).any(|tile| {
                states = self.intervals_after(states, tile);
                states[0] == states[1]
            })
        })
    }

    /// One encoder waits on its own last step most of the time. A few together fill the gaps.
    fn interleave(&self, lanes: &mut LaneStates, tile: &EncoderTile<'_>, sums: &mut [u8]) {
        const WAYS: usize = 2;
        let mut terms = [[Term::default(); WAYS]; TERMS];
        for first in (0..LANES).step_by(WAYS) {
            let mut local: [Unzoomed; WAYS] =
                std::array::from_fn(|way| Unzoomed::new(lanes.intervals[first + way]));
            for (row, terms) in terms.iter_mut().enumerate() {
                for (way, interval) in local.iter_mut().enumerate() {
                    let bytes = &tile[first + way].as_chunks().0[row];
                    terms[way] = Term::of(bytes, interval, &self.bounds);
                }
            }
            for way in 0..WAYS {
                lanes.intervals[first + way] = local[way].zoomed();
                lanes.tails[first + way].extend(sums, &terms, |row| row[way]);
            }
        }
    }
}
