//! Whether speculation is likely to pay.

use std::sync::Arc;

use super::lanes::Kernel;
use crate::classic::weights::Weights;
use crate::cpu::simd::Simd;

/// A shorter input is over before the lanes would meet.
const WORTH_TRYING: u64 = 16 << 10;
/// From here on, the lanes of most data are long enough to meet.
const WORTH_TRUSTING: u64 = 128 << 10;

pub struct Policy {
    kernel: Option<Arc<Kernel>>,
    is_paying: bool,
}

impl Policy {
    pub fn new(weights: &Weights, len: u64, simd: Simd) -> Self {
        let kernel = (len >= WORTH_TRYING).then(|| Arc::new(Kernel::new(weights, simd)));
        Self { kernel, is_paying: len >= WORTH_TRUSTING && weights.are_varied() }
    }

    /// `None` if nothing is worth guessing.
    pub fn kernel(&self) -> Option<Arc<Kernel>> {
        self.kernel.clone()
    }

    pub fn is_paying(&self) -> bool {
        self.is_paying
    }

    /// Takes note of how many lanes of the last chunk the true encoder took over.
    pub fn learn(&mut self, spliced: usize) {
        self.is_paying = spliced > 0;
    }
}
