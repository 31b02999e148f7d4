//! The dynamic ng-route relaxation (Baldacci, Mingozzi and Roberti 2011): walks cannot go in small
//! cycles.
//!
//! Each work has an ng-set of a few others that it remembers. A walk may not return to a work while
//! all the works since have remembered it. A real order returns to no work, so any ng-sets keep the
//! bound valid; they grow where the cheapest walks are seen to cycle.

use itertools::Itertools;

// Tuning.
/// The most works that one may remember.
const MOST_REMEMBERED: usize = 8;

#[derive(Debug)]
pub struct NgSets {
    /// For each work, the works that it remembers.
    remembered: Vec<Vec<usize>>,
}

impl NgSets {
    pub fn new(size: usize) -> Self {
        Self { remembered: vec![Vec::new(); size] }
    }

    /// A state of a work says which of the works that it remembers are done, one bit for each.
    pub fn states(&self, work: usize) -> usize {
        1 << self.remembered[work].len()
    }

    #[inline]
    pub fn state(&self, work: usize, is_done: impl Fn(usize) -> bool) -> usize {
        let remembered = self.remembered[work].iter().rev();
        remembered.fold(0, |state, &other| state << 1 | usize::from(is_done(other)))
    }

    /// The state of `to` after `from` in `state`, unless `from` remembers that `to` is done.
    #[inline]
    pub fn after(&self, from: usize, state: usize, to: usize) -> Option<usize> {
        let is_done = |work| {
            let bit = self.remembered[from].iter().position(|&other| other == work);
            work == from || bit.is_some_and(|bit| state >> bit & 1 == 1)
        };
        (!is_done(to)).then(|| self.state(to, is_done))
    }

    /// Makes the works inside each cycle remember the work that was repeated, as far as each then
    /// remembers at `most` so many, and all have no more states than there is `room` for. Says
    /// whether the ng-sets grew.
    pub fn forbid<'a>(
        &mut self,
        cycles: impl Iterator<Item = &'a [usize]>,
        most: usize,
        room: usize,
    ) -> bool {
        let (most, before) = (most.min(MOST_REMEMBERED), self.total());
        let mut states = before;
        for cycle in cycles.filter(|cycle| cycle.len() <= most) {
            let (forgetful, more) = (self.forgetful(cycle), self.states_to_forbid(cycle));
            let has_space = |&work: &usize| self.remembered[work].len() < most;
            if states + more <= room && forgetful.iter().all(has_space) {
                for work in forgetful {
                    self.remembered[work].push(cycle[0]);
                }
                states += more;
            }
        }
        states > before
    }

    /// How many more states it takes to forbid a cycle.
    pub fn states_to_forbid(&self, cycle: &[usize]) -> usize {
        self.forgetful(cycle).into_iter().map(|work| self.states(work)).sum()
    }

    pub fn total(&self) -> usize {
        (0..self.remembered.len()).map(|work| self.states(work)).sum()
    }

    fn forgetful(&self, cycle: &[usize]) -> Vec<usize> {
        let inside = cycle[1..].iter().copied().sorted_unstable().dedup();
        inside.filter(|&work| !self.remembered[work].contains(&cycle[0])).collect()
    }
}

/// Each short stretch of a walk from a work up to just before its next visit.
pub fn cycles(walk: &[usize]) -> impl Iterator<Item = &[usize]> {
    (0..walk.len()).filter_map(|start| {
        let length = 1 + walk[start + 1..]
            .iter()
            .take(MOST_REMEMBERED)
            .position(|&work| work == walk[start])?;
        Some(&walk[start..start + length])
    })
}
