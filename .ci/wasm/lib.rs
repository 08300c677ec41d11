//! The library behind three exports, for `check.mjs`. Each call works on one buffer, in place.

use std::cell::RefCell;

use arith::{Format, Options};

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Gives the buffer `len` bytes, and returns where it is.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
pub extern "C" fn buffer(len: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(len, 0);
        buffer.as_mut_ptr()
    })
}

/// Compresses the buffer to the classic (0), framed (1), sorted (2) or numeric (3) format.
// SAFETY: as above.
#[unsafe(no_mangle)]
pub extern "C" fn compress(format: usize) -> isize {
    let formats = [Format::Classic, Format::Framed, Format::Sorted, Format::Numeric];
    let options = Options::new().format(formats[format]);
    replace(|input, output| options.compress(input, output).is_ok())
}

/// Expands the buffer.
// SAFETY: as above.
#[unsafe(no_mangle)]
pub extern "C" fn expand() -> isize {
    replace(|input, output| arith::expand(input, output).is_ok())
}

/// Returns the new length, or -1 after an error.
fn replace(work: impl FnOnce(&[u8], &mut Vec<u8>) -> bool) -> isize {
    let input = BUFFER.take();
    BUFFER.with_borrow_mut(|output| if work(&input, output) { output.len() as isize } else { -1 })
}
