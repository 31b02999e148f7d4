//! The fast method for camps plans: [`improve`] finds sitings by local search, and [`tree`] proves
//! optimality by branch and bound. Each step of any stage begins with one local search step.

mod ascent;
mod held_karp;
mod improve;
mod location;
mod table;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use improve::IteratedLocalSearch;
use table::CostTable;

use super::NodeAnnotation;
use super::grouping::GroupingHeuristic;
use super::siting::SiteSelection;
use crate::model::camps::CampsPlan;
use crate::model::number::Value;
use crate::model::scheme::Topology;
use crate::solver::search::{
    NodeId, Problem, Search, SearchContext, SearchSettings, Status, StepStatus,
};

// Tuning parameters. Both limit the duration of a step.
/// The number of works precomputed in one step. Each may need a shortest-path search.
const PRECOMPUTED_WORKS_PER_STEP: usize = 32;
/// The number of works or stops that the published heuristic processes in one step.
const HEURISTIC_ITEMS_PER_STEP: usize = 128;

pub struct FastSearch {
    plan: Arc<CampsPlan>,
    settings: SearchSettings,
    stage: SearchStage,
    local_search: Option<IteratedLocalSearch>,
}

enum SearchStage {
    /// Computes the round trips from the base. Holds the number of works processed.
    Precompute(usize),
    /// Runs the published heuristic, as a baseline for the result.
    Baseline(GroupingHeuristic),
    /// Waits for local search to reach its first local optimum.
    FirstDescent,
    TreeSearch(Box<dyn Search<CampsPlan>>),
    /// Continues with local search only.
    LocalSearchOnly,
}

impl FastSearch {
    pub fn new(plan: &Arc<CampsPlan>, settings: &SearchSettings) -> Self {
        Self {
            plan: plan.clone(),
            settings: settings.clone(),
            stage: SearchStage::Precompute(0),
            local_search: None,
        }
    }

    /// Returns the works that the base cannot serve.
    fn list_unreachable_works(&self) -> Arc<[usize]> {
        (0..self.plan.works.len())
            .filter(|&work| self.plan.get_daily_cost(None, work).is_none())
            .collect()
    }

    /// Submits the siting without camps, and a trivial bound: each day of a work costs at least
    /// the minimum of a camp's upkeep and the daily cost from any base.
    fn submit_initial_solution(&self, journal: &mut SearchContext<CampsPlan>) {
        let plan = &*self.plan;
        // On a road network, a work that is reachable via camps is also reachable without them.
        if matches!(plan.scheme.topology, Topology::Roads(_))
            && !self.list_unreachable_works().is_empty()
        {
            return journal.mark_proved();
        }
        let compute_min_cost = |work: usize| {
            let bases = (plan.works.len()..plan.count_sites()).map(Some).chain([None]);
            let trips = bases.filter_map(|base| plan.get_daily_cost(base, work));
            trips.fold(plan.upkeep, Ord::min).multiply_exact(plan.works[work].duration)
        };
        journal.raise_bound((0..plan.works.len()).map(compute_min_cost).sum::<Value>());
        submit_siting(plan, SiteSelection::from_tour(plan, Vec::new()), journal);
    }

    fn run_stage(&mut self, journal: &mut SearchContext<CampsPlan>) -> StepStatus {
        let (plan, work_count) = (self.plan.clone(), self.plan.works.len());
        if let Some(improved_siting) =
            self.local_search.as_mut().and_then(|local_search| local_search.run_step(&plan))
        {
            submit_siting(&plan, improved_siting, journal);
        }
        let local_search = self.local_search.as_ref();
        match &mut self.stage {
            SearchStage::Precompute(processed_count) => {
                // A road network caches the shortest paths that it computes.
                for work in (*processed_count..work_count).take(PRECOMPUTED_WORKS_PER_STEP) {
                    _ = plan.get_round_trip_cost(None, work);
                }
                *processed_count += PRECOMPUTED_WORKS_PER_STEP;
                if *processed_count >= work_count {
                    self.submit_initial_solution(journal);
                    self.stage = SearchStage::Baseline(GroupingHeuristic::new(&plan));
                    self.local_search = Some(IteratedLocalSearch::new(&plan));
                }
            }
            SearchStage::Baseline(grouping) => {
                for _ in 0..HEURISTIC_ITEMS_PER_STEP {
                    grouping.process_next_item(&plan);
                }
                if grouping.is_done() {
                    journal.annotate_result(plan.evaluate_decision(&grouping.siting).map_or(
                        NodeAnnotation::HeuristicInfeasible,
                        NodeAnnotation::HeuristicCost,
                    ));
                    submit_siting(&plan, grouping.siting.clone(), journal);
                    self.stage = SearchStage::FirstDescent;
                }
            }
            SearchStage::FirstDescent | SearchStage::LocalSearchOnly if journal.is_proved() => {
                return StepStatus::Finished;
            }
            SearchStage::FirstDescent
                if local_search
                    .is_some_and(|local_search| !local_search.has_reached_local_optimum()) => {}
            SearchStage::FirstDescent => match CostTable::new(&plan) {
                Some(table) => {
                    self.stage =
                        SearchStage::TreeSearch(tree::create_search(table, &self.settings, journal))
                }
                None => {
                    journal.annotate_result(NodeAnnotation::TooLarge);
                    self.stage = SearchStage::LocalSearchOnly;
                }
            },
            SearchStage::TreeSearch(tree) => return tree.run_step(journal),
            SearchStage::LocalSearchOnly
                if local_search.is_none_or(IteratedLocalSearch::has_stalled) =>
            {
                return StepStatus::Finished;
            }
            SearchStage::LocalSearchOnly => {}
        }
        if !matches!(self.stage, SearchStage::TreeSearch(_)) {
            journal.expand_node(NodeId::ROOT);
            journal.set_next_node(NodeId::ROOT);
        }
        StepStatus::Running
    }
}

impl Search<CampsPlan> for FastSearch {
    fn run_step(&mut self, journal: &mut SearchContext<CampsPlan>) -> StepStatus {
        let progress = self.run_stage(journal);
        if journal.get_statistics().status == Status::Infeasible {
            journal
                .annotate_result(NodeAnnotation::UnreachableWorks(self.list_unreachable_works()));
            return StepStatus::Finished;
        }
        progress
    }
}

/// Submits `siting` as a child of the root, if it is feasible and improves on the incumbent.
fn submit_siting(plan: &CampsPlan, siting: SiteSelection, journal: &mut SearchContext<CampsPlan>) {
    if plan.evaluate_decision(&siting).is_some_and(|value| journal.is_improved_by(value)) {
        let annotate =
            |siting: &SiteSelection| NodeAnnotation::CompleteSiting(None, siting.clone().into());
        journal.submit_child_solution(NodeId::ROOT, siting.with_best_direction(plan), annotate);
    }
}
