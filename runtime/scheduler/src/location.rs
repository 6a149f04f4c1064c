//! Positions in the source.

use orcc_heap::Word;

/// A small integer that indexes the program's table of positions.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Location(pub Word);

impl Location {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.count() as usize
    }
}
