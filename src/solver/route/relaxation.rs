//! Bounds from easier plans, each solved by a search that the plan itself is too much for.
//!
//! Every schedule of the plan gives one of the easier plan that is no worse. So a bound on that
//! holds for the plan, and if it has no schedule, neither has the plan.

use std::sync::Arc;

use itertools::Itertools;

use super::general::{self, BeamSearch, Instance};
use super::lateness::{self, BackwardSearch, Reduction};
use super::model::{Model, NEVER};
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::model::works::PrecedenceGraph;
use crate::solver::search::{NodeId, PortfolioMember, PortfolioRound, RoundStatus, SearchContext};

// Tuning.
/// [`FewerRules`] retires after this many rounds, to leave the time to searches on the plan itself.
const MOST_ROUNDS: u64 = 200;
/// [`UrgentWorks`] starts with this many, and takes this percentage of them next.
const FEWEST_URGENT: usize = 20;
const URGENT_GROWTH: usize = 120;

/// The backward search, on the plan [without the rules](super::assumptions::Assumptions::relax)
/// that it cannot keep.
pub struct FewerRules {
    search: BackwardSearch,
    /// The relaxed plan's.
    journal: SearchContext<RoutePlan>,
}

impl FewerRules {
    /// `None` if the backward search takes no relaxation of the plan.
    pub fn new(model: &Model, memory: usize) -> Option<Self> {
        let plan = Arc::new(lateness::ASSUMES.relax(model)?);
        let reduction = Reduction::new(&Arc::new(Model::new(&plan, &[])))?;
        let mut journal = SearchContext::new(plan, 0);
        Some(Self { search: BackwardSearch::new(reduction, memory, &mut journal), journal })
    }
}

impl PortfolioMember<RoutePlan> for FewerRules {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        let own_round = PortfolioRound { operation_budget: lateness::ROUND_EFFORT, ..round };
        let turn = self.search.run_round(own_round, &mut self.journal);
        journal.import_relaxation(&self.journal.get_statistics(), Value::ZERO);
        if turn != RoundStatus::Finished && round.index < MOST_ROUNDS {
            return turn;
        }
        if let Some(bound) = self.journal.get_statistics().bound {
            journal.annotate_result(general::NodeAnnotation::RelaxationBound(bound).into());
        }
        RoundStatus::Finished
    }
}

/// Beam search on ever more of the works that are due first, with all their rules. The worst
/// lateness is nearly always settled among those. It assumes that skipping a work delays no other.
pub struct UrgentWorks {
    plan: Arc<RoutePlan>,
    /// The plan's dated works, by due date.
    by_due: Vec<usize>,
    /// How many of them the next part has.
    count: usize,
    memory: usize,
    part: Option<Part>,
}

struct Part {
    search: BeamSearch,
    journal: SearchContext<RoutePlan>,
}

impl UrgentWorks {
    pub fn new(instance: &Instance, memory: usize) -> Option<Self> {
        let model = &instance.model;
        if model.objective != Objective::MaxLateness || !instance.metric {
            return None;
        }
        let dated = (0..model.works.len()).filter(|&work| model.due[work] != NEVER);
        let by_due = dated.sorted_by_key(|&work| model.due[work]).map(|work| model.works[work]);
        let (plan, by_due) = (model.plan.clone(), by_due.collect());
        Some(Self { plan, by_due, count: FEWEST_URGENT, memory, part: None })
    }

    /// The next part, which starts from the incumbent's order of its works.
    fn next_part(&mut self, journal: &SearchContext<RoutePlan>) -> Option<Part> {
        let next_count = (self.count * URGENT_GROWTH).div_ceil(100);
        if next_count > self.by_due.len() {
            return None;
        }
        let (plan, kept) = only(&self.plan, &self.by_due[..self.count])?;
        self.count = next_count;
        let plan = Arc::new(plan);
        let instance = Arc::new(Instance::new(&Arc::new(Model::new(&plan, &[]))));
        let mut own = SearchContext::new(plan, 0);
        if let Some(tours) = journal.get_incumbent() {
            let order = tours.iter().flatten().filter_map(|work| kept.binary_search(work).ok());
            own.submit_candidate(vec![order.collect()].into(), NodeId::UNRECORDED);
        }
        Some(Part { search: BeamSearch::new(instance, self.memory), journal: own })
    }
}

impl PortfolioMember<RoutePlan> for UrgentWorks {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        if self.part.is_none() {
            self.part = self.next_part(journal);
        }
        let Some(part) = &mut self.part else { return RoundStatus::Finished };
        let turn = part.search.run_round(round, &mut part.journal);
        journal.import_relaxation(&part.journal.get_statistics(), Value::ZERO);
        let best = part.journal.get_incumbent_value();
        if part.journal.is_proved() || (best.is_some() && best <= journal.get_statistics().bound) {
            self.part = None;
        } else if turn == RoundStatus::Finished {
            // More works would not fit in memory either.
            return RoundStatus::Finished;
        }
        RoundStatus::Completed
    }
}

/// The plan with only these pending works and the links among them, and the index that each of its
/// works has in `plan`. Lags are dropped.
pub fn only(plan: &RoutePlan, works: &[usize]) -> Option<(RoutePlan, Vec<usize>)> {
    let done = (0..plan.works.len()).filter(|&work| plan.works[work].done.is_some());
    let kept = done.chain(works.iter().copied()).sorted().dedup().collect_vec();
    let before = |&work: &usize| {
        plan.precedences.predecessors[work]
            .iter()
            .filter_map(|other| kept.binary_search(other).ok())
            .collect()
    };
    let part = RoutePlan {
        works: kept.iter().map(|&work| plan.works[work].clone()).collect(),
        precedences: PrecedenceGraph::new(kept.iter().map(before).collect()).ok()?,
        ..plan.clone()
    };
    Some((part, kept))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::route::general::tests::{all_orders, generate_instances};

    /// Asserts that the member's bound holds, and says whether it is the optimum.
    fn is_tight(
        mut member: impl PortfolioMember<RoutePlan>,
        instance: &Instance,
        text: &str,
    ) -> bool {
        let model = &instance.model;
        let mut journal = SearchContext::new(model.plan.clone(), 0);
        let round = PortfolioRound {
            operation_budget: 100_000,
            index: 1,
            stall_count: 0,
            is_primary_finished: false,
        };
        while member.run_round(round, &mut journal) != RoundStatus::Finished {}
        let Some(best) = all_orders(instance).into_iter().next() else { return false };
        let (bound, optimum) = (journal.get_statistics().bound, Some(model.value(best.value)));
        assert!(bound <= optimum && !journal.is_proved(), "{text}");
        bound == optimum
    }

    #[test]
    fn the_plan_without_releases_bounds_the_plan() {
        let mut tight = 0;
        for (text, instance) in generate_instances(40, |seed| 3 + seed % 4) {
            if let Some(member) = FewerRules::new(&instance.model, 1 << 22) {
                let is_tight = is_tight(member, &instance, &text);
                tight += usize::from(is_tight && instance.model.has_releases());
            }
        }
        assert!(tight > 20, "only {tight} bounds were tight");
    }

    #[test]
    fn the_urgent_works_bound_the_plan() {
        let mut tight = 0;
        for (text, instance) in generate_instances(40, |seed| 4 + seed % 3) {
            if let Some(member) = UrgentWorks::new(&instance, 1 << 22) {
                tight +=
                    usize::from(is_tight(UrgentWorks { count: 1, ..member }, &instance, &text));
            }
        }
        assert!(tight > 20, "only {tight} bounds were tight");
    }
}
