//! The report of `recover`.

use arith::Loss;

use super::messages;

/// A line for each loss in `file`. `is_written` tells whether there is an output to speak of.
pub fn report(losses: &[Loss], file: &str, is_written: bool) {
    let mut has_moved = false;
    for &loss in losses {
        let line = match loss {
            Loss::Zeroed { offset, length } if !has_moved && !is_written => {
                format!("lost {length} bytes at offset {offset} of the original")
            }
            Loss::Zeroed { length, .. } if !is_written => format!("lost about {length} bytes"),
            Loss::Zeroed { offset, length } if has_moved => format!(
                "put {length} zeros at offset {offset} of the output, as an estimate of a loss"
            ),
            _ => loss.to_string(),
        };
        has_moved |= loss.moves_data();
        messages::warn(&format!("{file}: {line}"));
    }
}

/// What to say of an output that has losses, or may have.
pub fn verdict(rescued: u64, zeroed: u64) -> String {
    if zeroed == 0 {
        return format!("may be incomplete, with {rescued} bytes rescued");
    }
    format!(
        "incomplete, with {rescued} bytes rescued and {zeroed} zeroed; \
         if it is a tar file, use tar -i, or tar takes the zeros for its end"
    )
}
