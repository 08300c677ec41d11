//! A *section*: the part of a numeric block that has one layout.

use std::ops::Range;

use super::layout::Layout;
use super::mapping::Mapped;

pub const MAX_SECTIONS: usize = 16;

pub struct Section {
    pub layout: Layout,
    /// The places of the section's records. The few bytes between two sections are stored as they
    /// are.
    pub places: Range<usize>,
    /// The encoder's result for each mapping of the layout.
    pub mapped: Vec<Mapped>,
}

impl Section {
    pub fn count(&self) -> usize {
        self.places.len() / self.layout.shape.record
    }
}
