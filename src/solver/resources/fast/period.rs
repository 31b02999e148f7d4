//! One period's subproblem in the Lagrangian decomposition, solved by depth-first branch and bound:
//! finds the set of works that maximizes their multipliers minus their combined surcharge.
//!
//! A work that runs in this period in every schedule is always selected, and two works on a common
//! precedence path are never both selected. The solution must be exact, or the bound is invalid.

use std::ops::Range;

use super::model::{Cost, Model};
use super::multipliers::Multipliers;

/// A bit set of work indices.
pub type WorkSet = u128;

pub fn iter_members(mut set: WorkSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if set == 0 {
            return None;
        }
        let work = set.trailing_zeros() as usize;
        set &= set - 1;
        Some(work)
    })
}

/// Returns the surcharge that `uses` add to a period whose use minus the norms is `balance`.
pub fn compute_added_surcharge(uses: &[(usize, Cost)], balance: &[Cost]) -> Cost {
    uses.iter().map(|&(resource, amount)| (balance[resource] + amount).max(0).min(amount)).sum()
}

/// Adds `uses` to `balance` if `sign` is 1, or subtracts them if it is -1.
pub fn update_balance(uses: &[(usize, Cost)], balance: &mut [Cost], sign: Cost) {
    for &(resource, amount) in uses {
        balance[resource] += sign * amount;
    }
}

#[derive(Clone, Copy, Default)]
pub struct Selection {
    pub works: WorkSet,
    /// The sum of their multipliers minus their surcharge.
    pub profit: Cost,
}

#[derive(Clone, Copy)]
struct Candidate {
    work: usize,
    multiplier: Cost,
    /// `multiplier` minus the surcharge that the work adds.
    gain: Cost,
}

/// Requires that the works fit in a [`WorkSet`].
#[derive(Default)]
pub struct PeriodSubproblem {
    /// The number of candidates evaluated since [`Self::reset_budget`], and its limit.
    pub evaluation_count: usize,
    evaluation_budget: usize,
    /// For each work, its transitive predecessors and successors, which cannot run concurrently.
    conflicts: Vec<WorkSet>,
    /// Each period's previous solution, whose works are tried first.
    warm_starts: Vec<WorkSet>,
    balance: Vec<Cost>,
    /// A stack of lists: the remaining candidates at each depth.
    candidates: Vec<Candidate>,
    best: Selection,
}

impl PeriodSubproblem {
    pub fn new(model: &Model) -> Self {
        assert!(model.get_work_count() <= WorkSet::BITS as usize);
        let mut ancestors: Vec<WorkSet> = vec![0; model.get_work_count()];
        for &work in &model.network.topological_order {
            for &predecessor in &model.network.predecessors[work] {
                ancestors[work] |= ancestors[predecessor] | 1 << predecessor;
            }
        }
        let mut conflicts = ancestors.clone();
        for (work, ancestors) in ancestors.into_iter().enumerate() {
            for ancestor in iter_members(ancestors) {
                conflicts[ancestor] |= 1 << work;
            }
        }
        Self { conflicts, warm_starts: vec![0; model.deadline + 1], ..Self::default() }
    }

    /// Allows `candidates` evaluations in total for the following periods.
    pub fn reset_budget(&mut self, candidates: usize) {
        (self.evaluation_count, self.evaluation_budget) = (0, candidates);
    }

    /// Returns the optimal selection for `period`, or `None` once the budget is exceeded.
    pub fn solve_period(
        &mut self,
        model: &Model,
        multipliers: &Multipliers,
        period: usize,
    ) -> Option<Selection> {
        self.balance.clear();
        self.balance.extend(model.norms.iter().map(|norm| -norm));
        self.candidates.clear();
        let mut compulsory = Selection::default();
        for (work, uses) in model.uses.iter().enumerate() {
            let (earliest, latest) = (model.earliest[work], model.latest[work]);
            let (duration, multiplier) =
                (model.duration[work], multipliers.get_work_multiplier(work, period));
            if (latest..earliest + duration).contains(&period) {
                compulsory.works |= 1 << work;
                compulsory.profit += multiplier - compute_added_surcharge(uses, &self.balance);
                update_balance(uses, &mut self.balance, 1);
            } else if multiplier > 0 && (earliest..latest + duration).contains(&period) {
                self.candidates.push(Candidate { work, multiplier, gain: 0 });
            }
        }
        let warm_start = self.warm_starts[period];
        self.candidates.sort_unstable_by_key(|c| (warm_start >> c.work & 1 == 0, -c.multiplier));
        self.evaluation_count += model.get_work_count();
        self.best = compulsory;
        self.extend_selection(model, compulsory, 0..self.candidates.len(), 0);
        self.warm_starts[period] = self.best.works;
        (self.evaluation_count <= self.evaluation_budget).then_some(self.best)
    }

    /// Extends `selection` with the candidates in `remaining` that are not in `excluded`. A work's
    /// added surcharge never decreases as use grows, so a work with no gain now never has one, and
    /// the sum of the gains is an upper bound.
    fn extend_selection(
        &mut self,
        model: &Model,
        selection: Selection,
        remaining: Range<usize>,
        excluded: WorkSet,
    ) {
        if selection.profit > self.best.profit {
            self.best = selection;
        }
        self.evaluation_count += remaining.len() + 2;
        let (first, mut upper_bound) = (self.candidates.len(), selection.profit);
        for index in remaining {
            let Candidate { work, multiplier, .. } = self.candidates[index];
            if excluded >> work & 1 == 0 {
                let gain = multiplier - compute_added_surcharge(&model.uses[work], &self.balance);
                if gain > 0 {
                    self.candidates.push(Candidate { work, multiplier, gain });
                    upper_bound += gain;
                }
            }
        }
        let end = self.candidates.len();
        for index in first..end {
            if upper_bound <= self.best.profit || self.evaluation_count > self.evaluation_budget {
                break;
            }
            let Candidate { work, gain, .. } = self.candidates[index];
            let extended =
                Selection { works: selection.works | 1 << work, profit: selection.profit + gain };
            update_balance(&model.uses[work], &mut self.balance, 1);
            self.extend_selection(model, extended, index + 1..end, self.conflicts[work]);
            update_balance(&model.uses[work], &mut self.balance, -1);
            upper_bound -= gain;
        }
        self.candidates.truncate(first);
    }
}
