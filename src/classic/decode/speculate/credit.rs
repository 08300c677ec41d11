//! What the spans of one stream share: how much noise they may still decode, and whether to stop.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};

/// Anchors can save up credit for this many more.
const MOST_SAVED: i64 = 5;

/// In symbols of noise. Seeking spends it and each anchor earns some, so it lasts while seeking pays.
#[derive(Default)]
pub struct Credit {
    balance: AtomicI64,
    is_stopped: AtomicBool,
}

impl Credit {
    pub fn balance(&self) -> i64 {
        self.balance.load(Relaxed)
    }

    pub fn add(&self, symbols: i64) {
        self.balance.fetch_add(symbols, Relaxed);
    }

    /// Takes note of an anchor that was `worth` so much noise.
    pub fn earn(&self, worth: i64) {
        self.add(worth.min(MOST_SAVED * worth - self.balance()).max(0));
    }

    /// Takes away all that was earned, and `loss` on top.
    pub fn forfeit(&self, loss: i64) {
        self.add(-self.balance().max(0) - loss);
    }

    /// Tells running spans to hand in what they have.
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }
}
