//! Whether bytes at an unknown place look like a frame, before any checksum is tested.

use super::frame::{CHECKED_LEN, Chain, Frame, HEADER_LEN, Header, Kind};
use super::order0::segment;
use super::{numeric, sorted};
use crate::error::Flaw;

/// A header, and as much of a payload as is looked at.
pub type Glimpse = [u8; HEADER_LEN + 512];

/// No stream holds this much, so an end record with such a total is none.
const MAX_TOTAL: u64 = 1 << 48;

/// Looks as far as the first fields of the payload, which is quick, and rules out most noise.
#[inline]
pub fn looks_like_a_frame(bytes: &Glimpse) -> bool {
    let (header, payload) = bytes.split_first_chunk().expect("a header is shorter");
    let Ok(frame) = Frame::parse(header) else { return false };
    let prefix = &payload[..frame.length.min(payload.len())];
    let checked = match frame.kind {
        Kind::End => return looks_like_an_end(header),
        Kind::Stored | Kind::Run => Ok(()),
        Kind::Coded => segment::read(prefix, [frame.size]).map(drop),
        Kind::Numeric => numeric::check_fields(prefix, frame.size),
        Kind::Sorted => sorted::check_fields(prefix, frame.size),
    };
    matches!(checked, Ok(()) | Err(Flaw::TablesCut | Flaw::FieldsCut))
}

/// Whether `header` looks like an end record, and not like mere zeros.
pub fn looks_like_an_end(header: &Header) -> bool {
    match Frame::parse(header) {
        _ if header[CHECKED_LEN..] == [0; 4] => false,
        // Only an empty stream has this total, so its check is known.
        Ok(Frame { kind: Kind::End, digest: 0, .. }) => Chain::default().accepts(header),
        Ok(Frame { kind: Kind::End, digest: total, .. }) => total < MAX_TOTAL,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_before_noise_are_no_end_record() {
        let mut header = [0; HEADER_LEN];
        header[17] = 0x5a;
        assert!(!looks_like_an_end(&header));
        for total in [0, 9] {
            let record = Chain::default().write(Frame::end(total));
            assert!(looks_like_an_end(&record));
        }
    }
}
