//! Two vectors as one. While a slice waits on its last operation, the other has work to do.

use super::definition::{Sixteen, Vector};

#[derive(Clone, Copy)]
pub struct Pair<V>(V, V);

macro_rules! on_both {
    ($($name:ident($($other:ident)?)),*) => {$(
        #[inline(always)]
        fn $name(self $(, $other: Self)?) -> Self {
            Self(self.0.$name($($other.0)?), self.1.$name($($other.1)?))
        }
    )*};
}

impl<V: Vector> Vector for Pair<V> {
    const SLICES: usize = 2 * V::SLICES;

    on_both!(add(other), subtract(other), add_within(other), times(other), signed_as(other));
    on_both!(and(other), xor(other), scale(other), average(other));
    on_both!(magnitude(), positive(), double(), halve());

    #[inline(always)]
    fn load<'a>(of_slice: impl Fn(usize) -> &'a Sixteen) -> Self {
        Self(V::load(&of_slice), V::load(|slice| of_slice(V::SLICES + slice)))
    }

    #[inline(always)]
    fn store(self, mut for_slice: impl FnMut(usize, Sixteen)) {
        self.0.store(&mut for_slice);
        self.1.store(|slice, elements| for_slice(V::SLICES + slice, elements));
    }

    #[inline(always)]
    fn all(value: i16) -> Self {
        Self(V::all(value), V::all(value))
    }

    #[inline(always)]
    fn spread(self, from: &Sixteen) -> Self {
        Self(self.0.spread(from), self.1.spread(from))
    }

    #[inline(always)]
    fn count_up_to(elements: &Sixteen, limit: u16) -> usize {
        V::count_up_to(elements, limit)
    }
}
