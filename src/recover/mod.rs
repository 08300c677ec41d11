//! Getting data back from damaged input. `docs/recovery.md` gives the rules, and the glossary in
//! `docs/architecture.md` the words.
//!
//! [`recover`] lists the steps. The steps take the evidence from the strongest to the weakest, in
//! the order of [`find::Rank`].

mod borders;
mod chain;
mod find;
mod gaps;
pub mod loss;
mod nesting;
mod plan;
mod repeats;
mod scan;
mod source;
#[cfg(test)]
mod tests;
mod write;

use std::io::Write;

use find::{FindState, Fragment};
use loss::{Loss, Recovery};
use scan::Scan;
use source::Source;
use write::Sink;

use crate::classic::Tuning;
use crate::error::{Error, Result};
use crate::io::read::ReadSeek;
use crate::io::spool;
use crate::stream::expander::Rules;

/// The scan decodes too, so it needs a limit. The scan may find repeats, so its limit is this many
/// times the output's limit.
const SCANNED_PER_BYTE_OF_LIMIT: u64 = 4;

pub fn recover(
    input: &mut dyn ReadSeek,
    output: &mut dyn Write,
    report: &mut dyn FnMut(Loss),
    rules: Rules,
    tuning: Tuning,
) -> Result<Recovery> {
    if input.stream_position().is_err() {
        return recover(&mut spool::copy_of(input)?, output, report, rules, tuning);
    }
    let mut source = Source::new(input, tuning)?;
    let most = rules.limit.saturating_mul(SCANNED_PER_BYTE_OF_LIMIT);
    let fragments = fragments(&mut source, most)?;
    let distinct = repeats::once_each(fragments);
    let outermost = nesting::outermost(distinct.fragments, source.ending);
    let parts = plan::parts(&outermost, distinct.may_hide_a_stream, &mut source)?;
    let recovery = Sink::new(output, report, rules).write(&parts, &mut source)?;
    if source.is_abridged { Err(Error::TooLarge { limit: rules.limit }) } else { Ok(recovery) }
}

/// Whether there is a whole block or classic stream with any data. The search stops at the first.
pub fn holds_any_data(input: &mut dyn ReadSeek, tuning: Tuning) -> Result<bool> {
    let fragments = fragments(&mut Source::new(input, tuning)?, 0)?;
    Ok(fragments.iter().flat_map(Fragment::finds).any(|find| find.is_whole() && find.size > 0))
}

/// Scans, chains and admits. The work stops once more than `most` bytes are decoded.
fn fragments(source: &mut Source<'_>, most: u64) -> Result<Vec<Fragment>> {
    let row = borders::classic_row(source, 0..source.ending.len, most)?;
    // Input that passes every check as classic streams holds no frames, except by chance.
    let is_all = row.passes_every_check && source.ending.contains(row.whole_up_to);
    let mut leading = row.finds;
    leading.retain(|stream| stream.state == FindState::Loose);
    let frames = if is_all { Vec::new() } else { Scan::beside(&leading, source).up_to(most)? };
    let finds = borders::settle_the_start(leading, frames);
    borders::admit(chain::verify(finds), source)
}
