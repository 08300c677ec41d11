//! Getting data back from damaged input. `docs/recovery.md` gives the rules.
//!
//! Each step uses one kind of evidence:
//!
//! 1. `scan.rs` finds what looks like a frame, and tests each block against its digest.
//! 2. `chain.rs` tests the checks of the headers, which prove the order and the places of frames.
//! 3. `repeats.rs` drops what is there twice.
//! 4. `nesting.rs` drops what is proven to be the contents of a stored block.
//! 5. `plan.rs` lays out the rest, and marks each seam that nothing proves. `total.rs` measures gaps.
//! 6. `write.rs` decodes and writes.

mod chain;
mod find;
pub mod loss;
mod nesting;
mod plan;
mod repeats;
mod scan;
mod source;
mod total;
mod write;

use std::io::{Read, Seek, Write};

use loss::{Loss, Recovery};
use scan::Scan;
use source::Source;

use crate::cpu::engine::Engine;
use crate::error::Error;

/// The scan decodes too, so it stops at this many times the limit. Repeats may be among what it finds.
const SCANNED_PER_BYTE_OF_LIMIT: u64 = 4;

/// Writes `limit` bytes at most.
pub fn recover(
    input: impl Read + Seek,
    output: impl Write,
    report: impl FnMut(Loss),
    limit: u64,
    engine: Engine,
) -> Result<Recovery, Error> {
    let mut source = Source::new(input, engine)?;
    let most = limit.saturating_mul(SCANNED_PER_BYTE_OF_LIMIT);
    let (finds, is_complete) = Scan::new(&mut source).up_to(most)?;
    let runs = chain::runs(finds, source.padding..=source.len);
    let (runs, may_hide_a_stream) = repeats::once_each(runs);
    let runs = nesting::outermost(runs, source.padding..=source.len);
    let parts = plan::parts(runs, may_hide_a_stream, source.padding..=source.len);
    let recovery = write::write(&parts, &mut source, output, report, limit)?;
    if is_complete { Ok(recovery) } else { Err(Error::TooLarge { limit }) }
}

/// Whether there is a whole block or classic stream with any data. It stops at the first.
pub fn holds_any_data(input: impl Read + Seek, engine: Engine) -> Result<bool, Error> {
    let (finds, _) = Scan::new(&mut Source::new(input, engine)?).up_to(0)?;
    Ok(finds.iter().any(|find| find.is_whole && find.size > 0))
}
