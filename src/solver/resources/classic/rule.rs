//! The eight priority rules: the orders in which the published heuristic schedules the works.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use itertools::iproduct;

use crate::model::resources::ResourcesPlan;
use crate::solver::network::{compute_ranks, sort_by_priority};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PriorityRule {
    pub primary_key: PrimaryKey,
    pub tie_breaker: TieBreaker,
}

/// The primary sort key, ascending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimaryKey {
    /// The number of works in the longest chain of predecessors.
    Rank,
    EarliestStart,
}

/// The secondary sort key, descending. Remaining ties are broken by file order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TieBreaker {
    FileOrder,
    /// The use per period, summed over all resources.
    Demand,
    Duration,
    /// The total duration of the work and all its transitive successors.
    SuccessorDuration,
}

impl PriorityRule {
    pub fn iter_all() -> impl Iterator<Item = Self> {
        let tie_breaker = [
            TieBreaker::FileOrder,
            TieBreaker::Demand,
            TieBreaker::Duration,
            TieBreaker::SuccessorDuration,
        ];
        iproduct!([PrimaryKey::Rank, PrimaryKey::EarliestStart], tie_breaker)
            .map(|(primary_key, tie_breaker)| Self { primary_key, tie_breaker })
    }

    /// Returns the works in priority order. A zero-duration work ties with its successors, so only
    /// ready works are compared.
    pub fn sort_works(self, plan: &ResourcesPlan) -> Vec<usize> {
        let (network, works) = (&plan.precedences, plan.works.iter());
        let primary_keys = match self.primary_key {
            PrimaryKey::Rank => compute_ranks(network),
            PrimaryKey::EarliestStart => plan.compute_times().earliest_starts,
        };
        let secondary_keys: Vec<i128> = match self.tie_breaker {
            TieBreaker::FileOrder => vec![0; works.len()],
            TieBreaker::Demand => works
                .map(|w| w.uses.iter().map(|&(_, amount)| i128::from(amount.to_micros())).sum())
                .collect(),
            TieBreaker::Duration => works.map(|work| work.duration as i128).collect(),
            TieBreaker::SuccessorDuration => compute_successor_durations(plan),
        };
        sort_by_priority(network, |work| (primary_keys[work], Reverse(secondary_keys[work])))
    }
}

/// Returns, for each work, the total duration of the work and all its transitive successors.
fn compute_successor_durations(plan: &ResourcesPlan) -> Vec<i128> {
    let work_count = plan.works.len();
    let (mut sets, mut totals) = (vec![FixedBitSet::new(); work_count], vec![0; work_count]);
    for &work in plan.precedences.topological_order.iter().rev() {
        // Starting from the largest successor total leaves few durations to add individually.
        let successors = &plan.precedences.successors[work];
        let max_successor = successors.iter().copied().max_by_key(|&successor| totals[successor]);
        let mut set = FixedBitSet::with_capacity(work_count);
        set.insert(work);
        for &successor in successors {
            set.union_with(&sets[successor]);
        }
        let duration = |index: usize| plan.works[index].duration as i128;
        totals[work] = max_successor.map_or(duration(work), |successor| {
            totals[successor] + set.difference(&sets[successor]).map(duration).sum::<i128>()
        });
        sets[work] = set;
    }
    totals
}
