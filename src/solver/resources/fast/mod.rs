//! The fast method for resources plans: a [`Portfolio`] in which the [`Prover`] raises the bound
//! while [`Annealing`] lowers the cost, on separate threads.
//!
//! Both use the integer costs of the [`Model`]. If those were rounded, the search ends when the
//! model is solved, which may leave a small gap for the plan.

mod anneal;
mod beam;
mod dual;
mod expansion;
mod layer;
mod model;
mod moves;
mod multipliers;
mod period;
mod prover;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use anneal::Annealing;
use model::{Cost, Model};
use prover::IteratedBeamSearch;

use super::{NodeAnnotation, StartTimes};
use crate::model::number::Value;
use crate::model::resources::ResourcesPlan;
use crate::solver::search::{
    AuxiliaryMember, NodeId, Portfolio, PortfolioMember, PortfolioRound, RoundBudget, RoundStatus,
    Search, SearchContext, SearchSettings,
};

// Tuning parameters.
/// The operation budgets of the portfolio's rounds. One operation takes a few nanoseconds.
const OPERATION_BUDGETS: RoundBudget = RoundBudget { initial: 10_000, max: 2_000_000 };
/// The maximum number of works for which the search tree stores local search schedules.
const MAX_RECORDED_WORKS: usize = 500;

pub fn create_search(
    plan: &ResourcesPlan,
    settings: &SearchSettings,
    journal: &mut SearchContext<ResourcesPlan>,
) -> Box<dyn Search<ResourcesPlan>> {
    let model = Arc::new(Model::new(plan));
    // Local search holds two balance arrays during a restart.
    let balance_bytes = 2 * model.norms.len() * (model.deadline + 1) * size_of::<Cost>();
    let prover =
        IteratedBeamSearch::new(&model, settings.memory_limit.saturating_sub(balance_bytes));
    let root_bound = model.to_value(prover.bound);
    journal.annotate_root(Some(root_bound), || NodeAnnotation::RootBound(root_bound));
    journal.raise_bound(root_bound);
    journal.submit_solution(plan.compute_times().earliest_starts, NodeId::UNRECORDED);
    journal.set_next_node(NodeId::ROOT);

    let annealing_member = AnnealingMember {
        annealing: Annealing::new(&model),
        model: model.clone(),
        last_seen_value: None,
    };
    let annotate = |starts: &StartTimes| NodeAnnotation::LocalSearchSolution {
        starts: if starts.len() <= MAX_RECORDED_WORKS { starts.clone() } else { Vec::new() },
    };
    let prover_member = ProverMember {
        model,
        prover,
        incumbent: Cost::MAX,
        last_seen_value: None,
        operation_count: 0,
    };
    let helpers = [AuxiliaryMember::new(annealing_member, annotate)];
    Box::new(Portfolio::new(OPERATION_BUDGETS, Some(Box::new(prover_member)), helpers, journal))
}

struct ProverMember {
    model: Arc<Model>,
    prover: IteratedBeamSearch,
    /// The incumbent's model cost, and its objective value when last read from the
    /// [`SearchContext`].
    incumbent: Cost,
    last_seen_value: Option<Value>,
    /// The number of operations done in this round.
    operation_count: u64,
}

impl PortfolioMember<ResourcesPlan> for ProverMember {
    /// Pauses after each new node if the search is observed.
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<ResourcesPlan>,
    ) -> RoundStatus {
        let Self { model, prover, .. } = self;
        if self.last_seen_value != journal.get_incumbent_value()
            && let Some(starts) = journal.get_incumbent()
        {
            self.incumbent = self.incumbent.min(model.compute_cost(starts));
            self.last_seen_value = journal.get_incumbent_value();
        }
        let initial_node_count = journal.get_statistics().node_count;
        while self.operation_count < round.operation_budget {
            let Some(operations) = prover.run_step(model, self.incumbent, journal) else { break };
            self.operation_count += operations as u64;
            if journal.is_recording() && journal.get_statistics().node_count > initial_node_count {
                return RoundStatus::Paused;
            }
        }
        self.operation_count = 0;
        if let Some((starts, node)) = prover.solution.take() {
            self.incumbent = model.compute_cost(&starts);
            journal.submit_solution(starts, node);
        }
        journal.raise_bound(model.to_value(prover.bound.min(self.incumbent)));
        if prover.bound < self.incumbent {
            return RoundStatus::Completed;
        }
        if journal.is_proved() {
            journal.annotate_result(NodeAnnotation::Proved(prover.proof));
        }
        RoundStatus::Finished
    }
}

struct AnnealingMember {
    model: Arc<Model>,
    annealing: Annealing,
    /// The incumbent's value after the last round. It differs from the current value if another
    /// member has found a schedule.
    last_seen_value: Option<Value>,
}

impl PortfolioMember<ResourcesPlan> for AnnealingMember {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<ResourcesPlan>,
    ) -> RoundStatus {
        let Self { model, annealing, .. } = self;
        if round.is_primary_finished {
            return RoundStatus::Finished;
        }
        if self.last_seen_value != journal.get_incumbent_value()
            && let Some(starts) = journal.get_incumbent()
        {
            annealing.import_incumbent(model, starts);
        }
        let bound = journal.get_statistics().bound.map_or(0, |bound| model.to_cost(bound));
        let move_count = annealing.run_moves(model, round.operation_budget as usize, bound);
        journal.count_nodes(move_count.div_ceil(model.get_work_count()) as u64);
        if journal.is_improved_by(model.to_value(annealing.best_cost)) {
            journal.submit_solution(annealing.get_best_starts(model), NodeId::UNRECORDED);
        }
        self.last_seen_value = journal.get_incumbent_value();
        RoundStatus::Completed
    }
}
