//! The pieces that a move rearranges.

/// Consecutive positions of the order, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub first: usize,
    pub last: usize,
    pub reversed: bool,
}

impl Block {
    #[inline]
    pub fn new(first: usize, last: usize) -> Self {
        Self { first, last, reversed: false }
    }

    #[inline]
    pub fn reversed(self) -> Self {
        Self { reversed: true, ..self }
    }

    /// Its positions in the order of their visits.
    #[inline]
    pub fn positions(self) -> impl Iterator<Item = usize> {
        let mirror = self.first + self.last;
        (self.first..self.last + 1).map(move |at| if self.reversed { mirror - at } else { at })
    }
}
