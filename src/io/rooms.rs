//! Many small buffers on few huge pages.
//!
//! Rooms that came from the heap would cost a fault for every 4 KiB. On an AMD Zen 5 that makes a
//! classic file of 10 MB take a fifth longer to expand.
#![allow(unsafe_code, reason = "no safe type lets threads own the parts of one mapping")]

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

use super::buffer::{Buffer, HUGE_PAGE};

/// A buffer that owns a part of some memory, and keeps the whole alive.
pub struct Room {
    bytes: NonNull<[u8]>,
    _whole: Arc<Buffer>,
}

// SAFETY: a room alone can reach its bytes, as a `Box<[u8]>` can.
unsafe impl Send for Room {}
// SAFETY: as above.
unsafe impl Sync for Room {}

impl Room {
    /// A room with memory of its own.
    pub fn alone(len: usize) -> Self {
        Self::split(Buffer::new(len), len).remove(0)
    }

    /// As many rooms of `len` bytes as fit one huge page.
    pub fn several(len: usize) -> Vec<Self> {
        Self::split(Buffer::new(HUGE_PAGE), len)
    }

    fn split(whole: Buffer, len: usize) -> Vec<Self> {
        let mut whole = Arc::new(whole);
        let parts = Arc::get_mut(&mut whole).expect("it is new").chunks_exact_mut(len);
        let parts = Vec::from_iter(parts.map(NonNull::from));
        parts.into_iter().map(|bytes| Self { bytes, _whole: Arc::clone(&whole) }).collect()
    }
}

impl Deref for Room {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the parts do not overlap, and the whole is alive but never used again as such.
        unsafe { self.bytes.as_ref() }
    }
}

impl DerefMut for Room {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above.
        unsafe { self.bytes.as_mut() }
    }
}

#[cfg(test)]
#[test]
fn rooms_are_apart_and_outlive_each_other() {
    let mut rooms = Room::several(700_000);
    rooms.iter_mut().zip(1..).for_each(|(room, byte)| room.fill(byte));
    let last = rooms.pop().unwrap();
    assert!(rooms.len() == 1 && rooms[0][..] == [1; 700_000]);
    drop(rooms);
    assert!(last[..] == [2; 700_000] && Room::alone(9)[..] == [0; 9]);
}
