//! The coder's own parser, model, constants and passes, so that `arith explain` cannot differ from
//! the coder.
#![allow(clippy::missing_errors_doc, reason = "they are no part of the API")]

use std::io::Write;

pub use super::encode::Checkpoint;
use super::encode::Passes;
pub use super::format::{END, REGISTER_BITS};
pub use super::header::{HeaderByte, LabelledHeader, label_header};
pub use super::reference::Scaling;
use super::reference::{output_counts, scale_counts};
pub use super::weights::Weights;
use crate::cpu::engine::Engine;
use crate::cpu::histogram::Counts;
use crate::error::Result;
pub use crate::io::read::ReadSeek;
use crate::io::spool::TwoPass;

/// The first pass: the counts of `input`, and the header that they give.
pub fn count(input: &mut dyn ReadSeek) -> Result<(Counts, Vec<u8>)> {
    let counts = Passes::new(TwoPass::by_seeking(input)?, Engine::new(0).into()).count()?;
    Ok((counts, output_counts(&scale_counts(&counts))))
}

/// The second pass, under any `weights`: all of the stream but its header.
pub fn encode(
    input: &mut dyn ReadSeek,
    weights: &Weights,
    counts: &Counts,
    output: &mut dyn Write,
    observe: &mut dyn FnMut(Checkpoint),
) -> Result<u64> {
    Passes::new(TwoPass::by_seeking(input)?, Engine::new(0).into())
        .encode(weights, counts, output, observe)
}
