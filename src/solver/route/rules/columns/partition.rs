//! Set partitioning over the enumerated tours, by depth-first exact cover: it always branches on
//! the work with the fewest tours left.
//!
//! A *part* is a tour or a skipped work, and its *excess* is its reduced cost, if that is above
//! 0. A schedule costs at least the Lagrangian bound, plus the excess of each of
//! its parts, plus the multiplier of each cut that it does not fill. None of those is negative, so
//! in a better schedule they add up to less than the gap between the bound and the best.

use super::cuts::{CutSet, members};
use super::enumerate::spend;
use super::prices::Prices;
use super::work_set::WorkSet;
use crate::model::number::Value;

/// A tour, or the skipping of one work.
pub struct Part {
    pub works: WorkSet,
    /// The kind of lane and the order; `None` for a skip.
    pub tour: Option<(usize, Vec<usize>)>,
    pub cost: Value,
    pub excess: f64,
}

/// What the search reads of a part, kept small.
#[derive(Clone, Copy)]
struct Entry {
    works: WorkSet,
    excess: f64,
    part: usize,
}

pub struct Partitioning<'a> {
    parts: &'a [Part],
    prices: &'a Prices,
    /// By kind: the lanes that are left.
    lanes: Vec<usize>,
    chosen: Vec<usize>,
    /// What the excess may come to.
    gap: f64,
    effort: u64,
    /// The least cost that is known, and its parts if they were found here.
    pub least: Value,
    pub best: Option<Vec<usize>>,
}

impl<'a> Partitioning<'a> {
    /// Looks for partitions that cost less than `least`, all of which are within `gap`.
    pub fn new(
        parts: &'a [Part],
        prices: &'a Prices,
        lanes: Vec<usize>,
        least: Value,
        gap: f64,
    ) -> Self {
        Self { parts, prices, lanes, chosen: Vec::new(), gap, effort: 0, least, best: None }
    }

    /// Says whether it came to the end within `effort`, from which it spends.
    pub fn search(&mut self, effort: &mut u64) -> bool {
        let entry =
            |(part, own): (usize, &Part)| Entry { works: own.works, excess: own.excess, part };
        let mut entries: Vec<Entry> = self.parts.iter().enumerate().map(entry).collect();
        entries.sort_by(|one, other| one.excess.total_cmp(&other.excess));
        let everything = WorkSet::of(0..self.prices.works.len());
        let undecided = (0..self.prices.cuts.len()).fold(0, |cuts, cut| cuts | 1 << cut);
        self.effort = *effort;
        let is_complete = self.cover(everything, undecided, 0.0, &entries).is_some();
        *effort = self.effort;
        is_complete
    }

    /// `entries` are those within `left`, the least excess first. `None` if the effort runs out.
    fn cover(
        &mut self,
        left: WorkSet,
        undecided: CutSet,
        excess: f64,
        entries: &[Entry],
    ) -> Option<()> {
        if left == WorkSet::default() {
            self.note_partition();
            return Some(());
        }
        let mut counts = [0_u32; WorkSet::CAPACITY];
        entries.iter().for_each(|entry| entry.works.works().for_each(|work| counts[work] += 1));
        let work = left.works().min_by_key(|&work| counts[work])?;
        for taken in entries.iter().filter(|entry| entry.works.has(work)) {
            let kind = self.parts[taken.part].tour.as_ref().map(|&(kind, _)| kind);
            let (left, mut undecided, mut excess) =
                (left.without(taken.works), undecided, excess + taken.excess);
            for cut in members(undecided) {
                let (row, price) = self.prices.cuts[cut];
                let has_two =
                    |set: WorkSet| row.0.iter().filter(|&&work| set.has(work)).count() >= 2;
                let is_filled = has_two(taken.works);
                if is_filled || !has_two(left) {
                    undecided &= !(1 << cut);
                    excess += if is_filled { 0.0 } else { price };
                }
            }
            if excess > self.gap || kind.is_some_and(|kind| self.lanes[kind] == 0) {
                continue;
            }
            let affordable =
                &entries[..entries.partition_point(|entry| excess + entry.excess <= self.gap)];
            let rest: Vec<Entry> = affordable
                .iter()
                .filter(|entry| entry.works.is_disjoint(taken.works))
                .copied()
                .collect();
            spend(&mut self.effort, (50 + affordable.len() / 2 + 2 * rest.len()) as u64)?;
            if rest.iter().fold(WorkSet::default(), |works, entry| works.union(entry.works)) == left
            {
                self.chosen.push(taken.part);
                kind.inspect(|&kind| self.lanes[kind] -= 1);
                self.cover(left, undecided, excess, &rest)?;
                kind.inspect(|&kind| self.lanes[kind] += 1);
                self.chosen.pop();
            }
        }
        Some(())
    }

    fn note_partition(&mut self) {
        let cost: Value = self.chosen.iter().map(|&part| self.parts[part].cost).sum();
        if cost < self.least {
            self.gap -= self.prices.scaled(self.least - cost);
            (self.least, self.best) = (cost, Some(self.chosen.clone()));
        }
    }
}
