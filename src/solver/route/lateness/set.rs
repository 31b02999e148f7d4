//! Sets of jobs as plain words, so that millions of them can share one allocation.

use std::ops::Range;

pub fn full(size: usize) -> Vec<u64> {
    (0..size.div_ceil(64)).map(|word| below(size - word * 64)).collect()
}

pub fn contains(set: &[u64], job: usize) -> bool {
    set[job / 64] >> (job % 64) & 1 == 1
}

pub fn remove(set: &mut [u64], job: usize) {
    set[job / 64] &= !(1 << (job % 64));
}

pub fn is_subset(part: &[u64], whole: &[u64]) -> bool {
    part.iter().zip(whole).all(|(part, whole)| part & !whole == 0)
}

pub fn members(set: &[u64]) -> impl DoubleEndedIterator<Item = usize> {
    set.iter().enumerate().flat_map(|(word, &bits)| Ones { bits, offset: word * 64 })
}

pub fn members_in(set: &[u64], range: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
    ones(|word| set[word], range)
}

/// The jobs of `range` that are in just one of the two sets.
pub fn differences(
    a: &[u64],
    b: &[u64],
    range: Range<usize>,
) -> impl DoubleEndedIterator<Item = usize> {
    ones(|word| a[word] ^ b[word], range)
}

fn ones(
    bits_of: impl Fn(usize) -> u64,
    Range { start, end }: Range<usize>,
) -> impl DoubleEndedIterator<Item = usize> {
    (start / 64..end.div_ceil(64)).flat_map(move |word| {
        let offset = word * 64;
        let mask = below(end - offset) & !below(start.saturating_sub(offset));
        Ones { bits: bits_of(word) & mask, offset }
    })
}

fn below(bit: usize) -> u64 {
    if bit >= 64 { u64::MAX } else { (1 << bit) - 1 }
}

struct Ones {
    bits: u64,
    offset: usize,
}

impl Iterator for Ones {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let bit = self.bits.trailing_zeros() as usize;
        self.bits &= self.bits.checked_sub(1)?;
        Some(self.offset + bit)
    }
}

impl DoubleEndedIterator for Ones {
    fn next_back(&mut self) -> Option<usize> {
        let bit = self.bits.checked_ilog2()?;
        self.bits ^= 1 << bit;
        Some(self.offset + bit as usize)
    }
}
