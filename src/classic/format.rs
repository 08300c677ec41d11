//! The constants of the format, by the names that `docs/classic-format.md` uses.

/// The width of the coder's registers.
pub const REGISTER_BITS: u32 = 16;
/// A quarter of the registers' span.
pub const QUARTER: u32 = 1 << (REGISTER_BITS - 2);
/// The largest total for which every symbol keeps a share of the narrowest interval.
pub const MAX_TOTAL: u32 = QUARTER;
/// The symbol that ends a stream. It lies above the bytes, with weight 1.
pub const END: usize = 256;
/// The zero bits that follow the finish, so that a decoder can fill its register.
pub const SPARE_BITS: u32 = 16;
/// A run of one of these may follow the last stream. Tapes pad with `00`, XMODEM and CP/M with
/// `1a`.
pub const PADDING: [u8; 2] = [0x00, 0x1a];
/// No stream opens with this many equal padding bytes: four `00` are a header without weights,
/// which `40` must follow, and a fourth `1a` starts a run that is out of order.
pub const SURELY_PADDING: usize = 5;
