//! A set of works that is cheap to copy and to hash, for route enumeration.

use super::cuts::members;

const WORD: usize = u128::BITS as usize;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct WorkSet([u128; 2]);

impl WorkSet {
    pub const CAPACITY: usize = 2 * WORD;

    pub fn of(works: impl IntoIterator<Item = usize>) -> Self {
        works.into_iter().fold(Self::default(), Self::with)
    }

    pub fn with(mut self, work: usize) -> Self {
        self.0[work / WORD] |= 1 << (work % WORD);
        self
    }

    pub fn has(self, work: usize) -> bool {
        self.0[work / WORD] >> (work % WORD) & 1 == 1
    }

    pub fn union(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    pub fn without(self, other: Self) -> Self {
        Self([self.0[0] & !other.0[0], self.0[1] & !other.0[1]])
    }

    pub fn is_disjoint(self, other: Self) -> bool {
        self.without(other) == self
    }

    pub fn works(self) -> impl Iterator<Item = usize> {
        members(self.0[0]).chain(members(self.0[1]).map(|work| WORD + work))
    }
}
