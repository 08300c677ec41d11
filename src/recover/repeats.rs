//! Dropping the frames that a stretch of the input has brought in a second time.

use std::collections::HashMap;

use super::find::{FindState, Fragment, What};
use crate::blocks::Header;

#[derive(Default)]
pub struct Deduplicated {
    pub fragments: Vec<Fragment>,
    /// Whether a repeat came with junk or damage. Then the same bytes could be what is left of a
    /// second stream that starts alike.
    pub may_hide_a_stream: bool,
}

/// Where a frame stands among the fragments that are kept.
#[derive(Clone, Copy)]
struct Address {
    fragment: usize,
    index: usize,
}

/// Drops each fragment that only repeats earlier frames, and has no room to be a stream of its own.
pub fn once_each(fragments: Vec<Fragment>) -> Deduplicated {
    let mut kept = Deduplicated::default();
    let mut seen = HashMap::<Header, Address>::new();
    for fragment in fragments {
        let first = fragment.first();
        let lacks_room = first.position().is_some_and(|it| !first.has_room_for_its_start(it));
        if lacks_room && fragment.finds().iter().all(|find| seen.contains_key(&find.header)) {
            kept.may_hide_a_stream |= first.junk_before > 0;
            for repeat in fragment.finds() {
                let Address { fragment, index } = seen[&repeat.header];
                let earlier = &mut kept.fragments[fragment].0[index];
                kept.may_hide_a_stream |= !repeat.is_whole() || !earlier.is_whole();
                if let FindState::Damaged(position) = earlier.state
                    && repeat.is_whole()
                {
                    earlier.state = FindState::Mended { position, repeat: repeat.offsets.start };
                }
            }
            continue;
        }
        for (index, find) in fragment.finds().iter().enumerate() {
            if matches!(find.what, What::Block(_) | What::End) {
                seen.insert(find.header, Address { fragment: kept.fragments.len(), index });
            }
        }
        kept.fragments.push(fragment);
    }
    kept
}
