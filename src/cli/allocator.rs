//! Running out of memory as an ordinary failure: one line, and exit status 1.
#![allow(unsafe_code, reason = "stable Rust has no other hook on a failed allocation")]

use std::alloc::{GlobalAlloc, Layout, System};

use super::{cleanup, messages};

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        cleanup::give_up(&["arith: out of memory", messages::remedy_for_memory(), "\n"]);
    }
    block
}

// SAFETY: every call goes to `System` as it came, and `checked` does not unwind.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones that `System` needs.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
