//! Dropping the frames that a stretch of the input has brought in a second time.

use std::collections::HashMap;

use super::find::{Run, What};
use crate::framed::frame::Header;

/// Drops each run that only repeats earlier frames, and has no room before it to be a stream of its own.
///
/// Also returns whether such a run came with junk or damage. Then the same bytes could be what is left of
/// a second stream that starts alike.
pub fn once_each(runs: Vec<Run>) -> (Vec<Run>, bool) {
    let (mut kept, mut is_ambiguous) = (Vec::<Run>::new(), false);
    // The last run that has each header, and the index in it.
    let mut seen = HashMap::<Header, (usize, usize)>::new();
    for run in runs {
        let first = run.first();
        let lacks_room = first.position.is_some_and(|place| !first.has_room_for_its_start(place));
        let twins: Option<Vec<_>> = run.0.iter().map(|find| seen.get(&find.header)).collect();
        let Some(twins) = twins.filter(|_| lacks_room) else {
            let frames = run.0.iter().enumerate();
            let frames = frames.filter(|(_, find)| find.is_block() || find.what == What::End);
            seen.extend(frames.map(|(index, find)| (find.header, (kept.len(), index))));
            kept.push(run);
            continue;
        };
        is_ambiguous |= first.junk_before > 0;
        for (find, &(run, index)) in run.0.iter().zip(twins) {
            let twin = &mut kept[run].0[index];
            is_ambiguous |= !find.is_whole || !twin.is_whole;
            twin.repeat = twin.repeat.or(find.is_whole.then_some(find.offsets.start));
        }
    }
    (kept, is_ambiguous)
}
