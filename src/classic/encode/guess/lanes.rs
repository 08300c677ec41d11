//! Sixteen encoders in step, a tile at a time: the portable form, and the choice of form.

use super::tile::{LANES, TERMS, Tile};
use crate::classic::encode::sum::{Sum, TERM_STEPS, Term};
use crate::classic::format::END;
use crate::classic::interval::{Bounds, Interval};
use crate::classic::weights::Weights;
use crate::cpu::simd::Avx2;

pub struct Kernel {
    pub bounds: [Bounds; END + 1],
    #[cfg(target_arch = "x86_64")]
    vector: Option<super::avx2::Kernel>,
}

impl Kernel {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn new(weights: &Weights, avx2: Option<Avx2>) -> Self {
        Self {
            bounds: Bounds::table(weights),
            #[cfg(target_arch = "x86_64")]
            vector: avx2.map(|proof| super::avx2::Kernel::new(weights, proof)),
        }
    }

    /// Codes the tile's bytes into `sums`. Returns `false` if one of them has no weight.
    pub fn encode(
        &self,
        intervals: &mut [Interval; LANES],
        tile: &Tile<'_>,
        sums: &mut [Sum; LANES],
    ) -> bool {
        #[cfg(target_arch = "x86_64")]
        if let Some(vector) = &self.vector {
            return vector.encode(intervals, tile, sums);
        }
        self.interleave(intervals, tile, sums);
        intervals.iter().all(|interval| interval.range > 0)
    }

    /// One encoder waits on its own last step most of the time. A few together fill the gaps.
    fn interleave(
        &self,
        intervals: &mut [Interval; LANES],
        tile: &Tile<'_>,
        sums: &mut [Sum; LANES],
    ) {
        const WAYS: usize = 2;
        let mut terms = [[Term::default(); WAYS]; TERMS];
        for first in (0..LANES).step_by(WAYS) {
            let mut local: [Interval; WAYS] = std::array::from_fn(|way| intervals[first + way]);
            for (row, terms) in terms.iter_mut().enumerate() {
                *terms = [Term::default(); WAYS];
                for step in 0..TERM_STEPS {
                    for (way, interval) in local.iter_mut().enumerate() {
                        let byte = tile[first + way][row * TERM_STEPS + step];
                        terms[way] = terms[way].then(interval.step(self.bounds[usize::from(byte)]));
                    }
                }
            }
            for way in 0..WAYS {
                intervals[first + way] = local[way];
                sums[first + way].extend(terms.iter().map(|row| row[way]));
            }
        }
    }
}
