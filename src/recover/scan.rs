//! Trying every offset for a frame, and every block against its digest.
//!
//! A whole block is stepped over. All else is searched, a damaged payload too. What merely looks
//! like a header is noted as well, since the chain may later vouch for such a header.

use std::collections::VecDeque;

use super::find::{Find, FindState, HEADER, OPENING, What};
use super::source::Source;
use crate::blocks::{Chain, Frame, Glimpse, Kind, MAX_SORTED, PREAMBLE, looks_like_a_frame};
use crate::error::Result;

/// The most offsets that are searched at a time.
const WINDOW: usize = 64 << 10;

/// If the last few bytes of a block are dropped, the start of the next header can stand in for them
/// by chance. So the search goes on from this far before the end of a whole block.
const MAX_OVERLAP: u64 = 3;

/// A false header of 19 bytes can ask for megabytes of decoding. So the bytes that are read and
/// decoded in vain may reach this allowance, plus this many for each byte that the scan has passed.
const ALLOWANCE: i64 = 4 * MAX_SORTED as i64;
const WORK_PER_BYTE: i64 = 16;

/// Small integers look like an end record at every word. So between two finds that have passed a
/// checksum, only so many lookalikes are kept from each end. A true header that fails the chain is
/// next to a lost one, or behind a payload, and so is seldom in the middle of such a crowd.
const LOOKALIKES_FROM_EACH_END: usize = 512;

pub struct Scan<'a, 'input> {
    source: &'a mut Source<'input>,
    finds: Vec<Find>,
    /// The lookalikes since the last find that has passed a checksum.
    first_lookalikes: Vec<Find>,
    last_lookalikes: VecDeque<Find>,
    /// The chain after the last header that has passed its check.
    chain: Chain,
    /// The bytes of data in the whole finds.
    size: u64,
    /// Where the last find that was whole or due ends. The next frame is *due* there.
    due: u64,
    /// The bytes spent on damaged blocks, less the bytes spent on whole blocks. Blocks that another
    /// header follows have the second account, which the commoner false headers cannot drain.
    wasted: [i64; 2],
}

impl<'a, 'input> Scan<'a, 'input> {
    /// A scan of an input that seems to start with the `leading` classic streams.
    pub fn beside(leading: &[Find], source: &'a mut Source<'input>) -> Self {
        let size = leading.iter().map(|stream| stream.size).sum();
        let due = leading.last().map_or(0, |stream| stream.offsets.end);
        Self {
            source,
            finds: Vec::new(),
            first_lookalikes: Vec::new(),
            last_lookalikes: VecDeque::new(),
            chain: Chain::default(),
            size,
            due,
            wasted: [0; 2],
        }
    }

    /// The finds, in the order of the input. Past `most` bytes of data, the scan gives up and marks
    /// the source as abridged.
    pub fn up_to(mut self, most: u64) -> Result<Vec<Find>> {
        let mut offset = 0;
        while offset < self.source.ending.padding {
            if self.size > most {
                self.source.is_abridged = true;
                self.source.ending.padding = offset;
                break;
            }
            offset = self.search(offset)?;
        }
        self.keep_the_lookalikes();
        Ok(self.finds)
    }

    fn note(&mut self, find: Find) {
        let chains = [self.chain, Chain::default()];
        let passed = chains.into_iter().find(|chain| chain.accepts(&find.header));
        self.chain = passed.map_or(self.chain, |chain| chain.after(&find.header));
        if passed.is_some() || find.is_whole() {
            self.keep_the_lookalikes();
            self.finds.push(find);
        } else if self.first_lookalikes.len() < LOOKALIKES_FROM_EACH_END {
            self.first_lookalikes.push(find);
        } else {
            if self.last_lookalikes.len() == LOOKALIKES_FROM_EACH_END {
                self.last_lookalikes.pop_front();
            }
            self.last_lookalikes.push_back(find);
        }
    }

    fn keep_the_lookalikes(&mut self) {
        self.finds.append(&mut self.first_lookalikes);
        self.finds.extend(self.last_lookalikes.drain(..));
    }

    /// Searches from `start` to the end of the next whole block. Returns where to go on.
    fn search(&mut self, mut start: u64) -> Result<u64> {
        let end = self.source.ending.padding;
        let mut window = Vec::new();
        // The window starts small, since the next whole block may be near.
        let mut count = 8;
        while start < end {
            window.resize(count + size_of::<Glimpse>(), 0);
            self.source.read(start, &mut window)?;
            for (offset, bytes) in (start..end).take(count).zip(window.array_windows()) {
                if let Some(block_end) = self.look_at(offset, bytes)? {
                    return Ok(block_end - MAX_OVERLAP);
                }
            }
            start += count as u64;
            count = WINDOW.min(2 * count);
        }
        Ok(start)
    }

    /// Notes what may stand at `offset`. For a whole block, returns the block's end.
    #[inline]
    fn look_at(&mut self, offset: u64, bytes: &Glimpse) -> Result<Option<u64>> {
        if bytes.starts_with(&PREAMBLE) {
            self.note(Find::new(What::Preamble, FindState::Loose, offset..offset + OPENING));
            if offset >= self.due {
                self.due = offset + OPENING;
            }
            return Ok(None);
        }
        let is_due = offset == self.due;
        if !is_due && !looks_like_a_frame(bytes) || offset + HEADER > self.source.ending.len {
            return Ok(None);
        }
        let header = *bytes.first_chunk().expect("a header is shorter");
        let Some(frame) = Frame::parse(&header).ok().filter(|frame| frame.kind != Kind::End) else {
            let record = Find::new(What::End, FindState::Lookalike, offset..offset + HEADER);
            self.note(Find { header, ..record });
            return Ok(None);
        };
        let end = offset + frame.len();
        let is_whole = self.matches_digest(offset, frame)?;
        let state = if is_whole { FindState::Loose } else { FindState::Lookalike };
        let block = Find::new(What::Block(frame.kind), state, offset..end);
        self.note(Find { size: frame.size as u64, header, ..block });
        if is_whole || is_due {
            self.due = end;
        }
        if is_whole {
            self.size += frame.size as u64;
        }
        Ok(is_whole.then_some(end))
    }

    /// Whether the block at `offset` is whole. Once too much work is wasted, a block counts as
    /// damaged without a test.
    fn matches_digest(&mut self, offset: u64, frame: Frame) -> Result<bool> {
        let end = offset + frame.len();
        if end > self.source.ending.len {
            return Ok(false);
        } else if offset == self.due {
            // Blocks that are due do not overlap, so the work on them is linear anyway.
            return Ok(self.source.unpack(offset, frame)?.is_none());
        }
        let mut next: Glimpse = [0; _];
        self.source.read(end, &mut next)?;
        let wasted = &mut self.wasted[usize::from(looks_like_a_frame(&next))];
        if *wasted > ALLOWANCE + WORK_PER_BYTE * offset as i64 {
            return Ok(false);
        }
        let is_whole = self.source.unpack(offset, frame)?.is_none();
        let work = (frame.size + frame.length) as i64;
        *wasted += if is_whole { -work } else { work };
        Ok(is_whole)
    }
}
