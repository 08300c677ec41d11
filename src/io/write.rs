//! Flushing a writer.

use std::io::{self, Write};

/// Flushes, and like [`Write::write_all`] tries again when it is interrupted.
pub fn flush(output: &mut impl Write) -> io::Result<()> {
    loop {
        match output.flush() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
