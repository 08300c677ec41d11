//! What a worker does with a span.

use std::cmp::Reverse;
use std::sync::atomic::Ordering;

use super::convoy::Convoy;
use super::seek::Seekers;
use super::span::Span;
use crate::cpu::pool::Job;
use crate::io::tape::Pages;

pub struct SpanJob {
    pub span: Span,
    /// `None` if the scout has listed the anchors.
    pub seekers: Option<Seekers>,
}

impl Job for Box<SpanJob> {
    fn is_brief(&self) -> bool {
        false
    }

    /// Leaves the shortcuts with the first in the input last.
    fn execute(&mut self) {
        let SpanJob { span, seekers } = &mut **self;
        // The longest legs go first, so that the lanes finish together.
        let mut waiting = std::mem::take(&mut span.waiting);
        waiting.sort_by_cached_key(|anchor| span.limit_after(anchor.bit) - anchor.bit);
        let mut convoy = Convoy::new(span);
        let mut goes_on = true;
        while goes_on && !convoy.span.shared.is_stopped.load(Ordering::Relaxed) {
            while convoy.legs.len() < convoy.span.speeds.lanes()
                && let Some(anchor) = waiting.pop()
            {
                convoy.start_at(anchor);
            }
            goes_on = match seekers {
                Some(seekers) => seekers.advance(&mut convoy),
                None => convoy.advance(std::iter::empty()).is_some(),
            };
        }
        span.shortcuts.sort_unstable_by_key(|shortcut| Reverse(shortcut.start.bit));
        span.pages = Pages::default();
    }
}
