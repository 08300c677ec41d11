//! Words of each width, as the unsigned integers that hold them.

use bytemuck::Pod;

/// The bytes that a word may have.
pub const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];
/// The flag in a field that gives a width.
const BIG_ENDIAN: u8 = 0x80;

/// The byte that gives the width of words and their byte order.
pub fn width_field(width: usize, big_endian: bool) -> u8 {
    width as u8 | if big_endian { BIG_ENDIAN } else { 0 }
}

/// The inverse of [`width_field`]. The width is not checked.
pub fn width_and_order(field: u8) -> (usize, bool) {
    (usize::from(field & !BIG_ENDIAN), field & BIG_ENDIAN != 0)
}

/// The highest word of `width` bytes.
#[inline]
pub fn all_ones(width: usize) -> u64 {
    u64::MAX >> (64 - 8 * width)
}

/// Sums are worked out in 64 bits and then cut. The compiler narrows them to the width.
pub trait Word: Pod + PartialEq {
    const WIDTH: usize;
    const BITS: u32 = 8 * Self::WIDTH as u32;

    /// The low bits of `number`.
    fn cut(number: u64) -> Self;
    fn get(self) -> u64;
    /// From the start of `bytes`.
    fn read(bytes: &[u8], big_endian: bool) -> Self;
    fn write(self, bytes: &mut [u8], big_endian: bool);

    #[inline(always)]
    fn turned_left(self) -> Self {
        Self::cut(self.get() << 1 | self.get() >> (Self::BITS - 1))
    }

    #[inline(always)]
    fn turned_right(self) -> Self {
        Self::cut(self.get() >> 1 | self.get() << (Self::BITS - 1))
    }
}

macro_rules! word {
    ($($name:ident($integer:ty) = $width:literal;)*) => {$(
        #[derive(Clone, Copy, PartialEq, Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        pub struct $name($integer);

        impl Word for $name {
            const WIDTH: usize = $width;

            #[inline(always)]
            fn cut(number: u64) -> Self {
                Self((number & u64::MAX >> (64 - Self::BITS)) as $integer)
            }

            #[inline(always)]
            fn get(self) -> u64 {
                self.0.into()
            }

            #[inline(always)]
            fn read(bytes: &[u8], big_endian: bool) -> Self {
                let mut whole = [0; size_of::<$integer>()];
                whole[..$width].copy_from_slice(&bytes[..$width]);
                Self(match big_endian {
                    true => <$integer>::from_be_bytes(whole) >> (<$integer>::BITS - Self::BITS),
                    false => <$integer>::from_le_bytes(whole),
                })
            }

            #[inline(always)]
            fn write(self, bytes: &mut [u8], big_endian: bool) {
                let whole = match big_endian {
                    true => (self.0 << (<$integer>::BITS - Self::BITS)).to_be_bytes(),
                    false => self.0.to_le_bytes(),
                };
                bytes[..$width].copy_from_slice(&whole[..$width]);
            }
        }
    )*};
}

word! {
    Bits8(u8) = 1;
    Bits16(u16) = 2;
    Bits24(u32) = 3;
    Bits32(u32) = 4;
    Bits64(u64) = 8;
}

/// Calls a function that is generic over [`Word`] with the word of `width` bytes.
macro_rules! with_width {
    ($width:expr, $function:ident($($argument:expr),*)) => {{
        use $crate::blocks::columns::{Bits8, Bits16, Bits24, Bits32, Bits64};
        match $width {
            1 => $function::<Bits8>($($argument),*),
            2 => $function::<Bits16>($($argument),*),
            3 => $function::<Bits24>($($argument),*),
            4 => $function::<Bits32>($($argument),*),
            _ => $function::<Bits64>($($argument),*),
        }
    }};
}
pub(crate) use with_width;
