//! The operations on plain arrays. This is their definition.

use std::hint::black_box;

use super::{Sixteen, Vector};

impl Sixteen {
    #[inline(always)]
    fn with(mut self, other: Self, operation: impl Fn(i16, i16) -> i16) -> Self {
        for (element, other) in self.0.iter_mut().zip(other.0) {
            *element = operation(*element, other);
        }
        self
    }

    #[inline(always)]
    fn unsigned(self, other: Self, operation: impl Fn(u32, u32) -> u32) -> Self {
        self.with(other, |a, b| operation((a as u16).into(), (b as u16).into()) as i16)
    }
}

/// Defines the operations, each inlined so that the compiler can use the vectors that it has.
macro_rules! operations {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {
        $(#[inline(always)] fn $name($($parameters)*) -> $result $body)*
    };
}

impl Vector for Sixteen {
    /// Without AVX2, one slice already fills the registers of x86-64.
    const INTERLEAVES: bool = cfg!(not(target_arch = "x86_64"));

    operations! {
        // Seeing constants, the compiler would simplify each element by itself and give up on
        // vectors.
        fn load(elements: &Sixteen) -> Self { *black_box(elements) }
        fn store(self) -> Sixteen { self }
        fn all(value: i16) -> Self { Self([value; 16]) }
        fn add(self, other: Self) -> Self { self.with(other, i16::wrapping_add) }
        fn subtract(self, other: Self) -> Self { self.with(other, i16::wrapping_sub) }
        fn add_within(self, other: Self) -> Self { self.with(other, i16::saturating_add) }
        fn times(self, other: Self) -> Self {
            self.with(other, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16)
        }
        fn signed_as(self, other: Self) -> Self {
            self.with(other, i16::wrapping_mul)
        }
        fn magnitude(self) -> Self { self.with(self, |a, _| a.wrapping_abs()) }
        fn positive(self) -> Self { self.with(self, |a, _| -i16::from(a > 0)) }
        fn and(self, other: Self) -> Self { self.with(other, |a, b| a & b) }
        fn xor(self, other: Self) -> Self { self.with(other, |a, b| a ^ b) }
        fn scale(self, other: Self) -> Self { self.unsigned(other, |a, b| (a * b) >> 16) }
        fn double(self) -> Self { self.unsigned(self, |a, b| (a + b).min(0xffff)) }
        fn halve(self) -> Self { self.unsigned(self, |a, _| a / 2) }
        fn average(self, other: Self) -> Self { self.unsigned(other, |a, b| (a + b + 1) >> 1) }
        fn spread(self, from: &Sixteen) -> Self {
            let mut spread = self;
            for (n, element) in spread.0.iter_mut().enumerate() {
                *element = self.0[n / 8 * 8 + from.0[n] as usize];
            }
            // Hidden, since the compiler would also leave vectors on seeing that elements repeat.
            black_box(spread)
        }
        fn count_up_to(self, limit: u16) -> usize {
            self.0.iter().map(|&a| u16::from(a as u16 <= limit)).sum::<u16>().into()
        }
    }
}
