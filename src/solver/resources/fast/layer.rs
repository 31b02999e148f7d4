//! The label store of the beam search: the partial schedules of one period, and dominance between
//! them.
//!
//! The rule is the cutset dominance of Demeulemeester and Herroelen (1992), "A branch-and-bound
//! procedure for the multiple resource-constrained project scheduling problem", with the
//! accumulated surcharge as an additional criterion. [`DominanceSet`] gives the proof.

use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::model::Cost;
use super::multipliers::INFINITE_COST;
use super::period::{WorkSet, iter_members};
use crate::solver::search::NodeId;

/// The period in which a work finishes, or [`NOT_STARTED`].
pub type FinishTime = u16;
pub const NOT_STARTED: FinishTime = FinishTime::MAX;

/// The number of most recently retained partial schedules that a new one is compared with.
const MAX_COMPARISONS: usize = 128;

/// A schedule in which all starts before some period are decided.
#[derive(Clone, Copy)]
pub struct PartialSchedule {
    /// The surcharge of the periods so far.
    pub surcharge: Cost,
    pub bound: Cost,
    pub node: NodeId,
    /// Its row index in the layer's `finishes`.
    row: u32,
}

/// Holds the `width` partial schedules with the lowest bounds, and some that were added earlier.
#[derive(Default)]
pub struct BeamLayer {
    /// The partial schedules, grouped by their set of started works.
    pub groups: Vec<Vec<PartialSchedule>>,
    group_indices: FxHashMap<WorkSet, usize>,
    finishes: Vec<FinishTime>,
    /// The `width` lowest bounds so far.
    lowest_bounds: BinaryHeap<Cost>,
    row_count: usize,
    work_count: usize,
    width: usize,
}

impl BeamLayer {
    /// A layer holds at most `CAPACITY_FACTOR * width` partial schedules.
    const CAPACITY_FACTOR: usize = 3;

    pub fn new(work_count: usize, width: usize) -> Self {
        Self { work_count, width, ..Self::default() }
    }

    /// Returns the maximum bytes per unit of width, assuming that each vector's capacity is twice
    /// its length.
    pub fn estimate_bytes_per_width(work_count: usize) -> usize {
        Self::CAPACITY_FACTOR
            * 2
            * (work_count * size_of::<FinishTime>() + 4 * size_of::<PartialSchedule>())
    }

    /// Returns the value that a new partial schedule's bound must be below.
    pub fn get_admission_threshold(&self) -> Cost {
        if self.row_count >= Self::CAPACITY_FACTOR * self.width {
            -INFINITE_COST
        } else {
            self.get_beam_cutoff()
        }
    }

    /// Returns the highest bound within the beam, or `INFINITE_COST` if the beam is not full.
    pub fn get_beam_cutoff(&self) -> Cost {
        match self.lowest_bounds.peek() {
            Some(&max_bound) if self.row_count >= self.width => max_bound,
            _ => INFINITE_COST,
        }
    }

    pub fn add_schedule(
        &mut self,
        started: WorkSet,
        finishes: &[FinishTime],
        surcharge: Cost,
        bound: Cost,
        node: NodeId,
    ) {
        let group = *self.group_indices.entry(started).or_insert(self.groups.len());
        if group == self.groups.len() {
            self.groups.push(Vec::new());
        }
        self.groups[group].push(PartialSchedule {
            surcharge,
            bound,
            node,
            row: self.row_count as u32,
        });
        self.finishes.extend_from_slice(finishes);
        self.row_count += 1;
        self.lowest_bounds.push(bound);
        if self.row_count > self.width {
            self.lowest_bounds.pop();
        }
    }

    pub fn get_finishes(&self, partial: &PartialSchedule) -> &[FinishTime] {
        &self.finishes[partial.row as usize * self.work_count..][..self.work_count]
    }

    /// Removes and returns a group, sorted so that the schedules that may dominate others are last.
    pub fn take_group(&mut self, now: FinishTime) -> Option<Vec<PartialSchedule>> {
        let mut group = self.groups.pop()?;
        group.sort_by_cached_key(|partial| {
            let ends = self.get_finishes(partial).iter().map(|&finish| u32::from(finish.max(now)));
            std::cmp::Reverse((partial.surcharge, ends.sum::<u32>()))
        });
        Some(group)
    }
}

/// The non-dominated partial schedules of one group so far.
///
/// Of two schedules with the same started works, one dominates if its surcharge is no higher and
/// none of its running works finishes later. Every completion of the other also completes it: no
/// work is ready later, and no period has more use.
#[derive(Default)]
pub struct DominanceSet {
    /// Each with its running works.
    retained: Vec<(WorkSet, PartialSchedule)>,
    /// Indices into `retained` by a hash of the running works and their finishes, so that an equal
    /// state is found even beyond `MAX_COMPARISONS`.
    index_by_hash: FxHashMap<u64, usize>,
}

impl DominanceSet {
    pub fn clear(&mut self) {
        self.retained.clear();
        self.index_by_hash = FxHashMap::default();
    }

    /// Inserts `partial`, or returns as the error the surcharge of a schedule that dominates it.
    /// Schedules must be inserted in ascending order of `surcharge`.
    pub fn try_insert(
        &mut self,
        layer: &BeamLayer,
        partial: PartialSchedule,
        now: FinishTime,
    ) -> Result<(), Cost> {
        assert!(self.retained.last().is_none_or(|(_, last)| last.surcharge <= partial.surcharge));
        let finishes = layer.get_finishes(&partial);
        let (mut running, mut hash): (WorkSet, u64) = (0, 0);
        for (work, &finish) in finishes.iter().enumerate() {
            if finish > now && finish != NOT_STARTED {
                running |= 1 << work;
                hash = FxBuildHasher.hash_one((hash, work, finish));
            }
        }
        let dominates = |(works, candidate): &&(WorkSet, PartialSchedule)| {
            let is_no_later = |work: usize| layer.get_finishes(candidate)[work] <= finishes[work];
            works & !running == 0 && iter_members(*works).all(is_no_later)
        };
        let hash_match = self.index_by_hash.get(&hash).map(|&index| &self.retained[index]);
        if let Some((_, candidate)) = hash_match
            .into_iter()
            .chain(self.retained.iter().rev().take(MAX_COMPARISONS))
            .find(dominates)
        {
            return Err(candidate.surcharge);
        }
        self.index_by_hash.insert(hash, self.retained.len());
        self.retained.push((running, partial));
        Ok(())
    }
}
