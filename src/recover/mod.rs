//! Getting data back from damaged input, in two passes.
//!
//! The first finds the runs of blocks that are left (`scan.rs`), drops those that are only the
//! contents of a stored block (`nesting.rs`), and works out how long the gaps are (`plan.rs`). The
//! second decodes, checks and writes (`write.rs`).

pub mod loss;
mod nesting;
mod plan;
mod run;
mod scan;
mod source;
mod write;

use std::io::{Read, Seek, Write};

use loss::{Loss, Recovery};
use source::Source;

use crate::cpu::engine::Engine;
use crate::error::Error;

/// Writes `limit` bytes at most.
pub fn recover(
    input: impl Read + Seek,
    output: impl Write,
    report: impl FnMut(Loss),
    limit: u64,
    engine: Engine,
) -> Result<Recovery, Error> {
    let mut source = Source::new(input, engine)?;
    let runs = nesting::outermost(scan::runs(&mut source)?, source.len);
    let parts = plan::parts(&runs, source.padding);
    write::write(&parts, &mut source, output, report, limit)
}
