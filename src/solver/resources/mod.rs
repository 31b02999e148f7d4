//! The solver for resources plans: finds start times that minimize the cost of use above the norms.
//!
//! This is resource leveling with the total overload cost as the objective: a project with
//! precedences and a deadline, in which a resource's limit is soft and each unit above it has a
//! price.

mod annotation;
pub mod classic;
mod fast;
mod front;
pub mod profile;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

pub use annotation::{NodeAnnotation, Placement, ProofKind, RuleResult};

use super::network::{self, CriticalPathTimes};
use super::search::{
    FrontPoint, Method, Problem, Search, SearchContext, SearchLimits, SearchSettings,
    create_finished_search,
};
use crate::model::number::Value;
use crate::model::resources::ResourcesPlan;

/// The period in which each work starts.
pub type StartTimes = Vec<usize>;

impl ResourcesPlan {
    pub fn compute_times(&self) -> CriticalPathTimes<usize> {
        CriticalPathTimes::new(&self.precedences, self.works.iter().map(|work| work.duration))
    }

    /// Returns the cost of all works without surcharges, which is a lower bound for every schedule.
    pub fn compute_base_cost(&self) -> Value {
        (0..self.works.len()).map(|work| self.compute_work_base_cost(work)).sum()
    }

    pub fn compute_work_base_cost(&self, work: usize) -> Value {
        let work = &self.works[work];
        let costs =
            work.uses.iter().map(|&(r, amount)| amount.multiply_exact(self.resources[r].price));
        Value::from_picos(costs.sum::<Value>().to_picos() * work.duration as i128)
    }

    /// Returns the period at which all predecessors of `work` have finished and their lags elapsed.
    pub fn compute_ready_time(&self, starts: &[usize], work: usize) -> usize {
        network::compute_ready_time(&self.precedences, work, |predecessor| {
            starts[predecessor] + self.works[predecessor].duration
        })
    }

    /// Returns the finish time of the last work.
    pub fn compute_makespan(&self, starts: &[usize]) -> usize {
        starts
            .iter()
            .zip(&*self.works)
            .map(|(start, work)| start + work.duration)
            .max()
            .unwrap_or(0)
    }
}

impl Problem for ResourcesPlan {
    type Decision = StartTimes;
    type Annotation = NodeAnnotation;

    fn evaluate_decision(&self, starts: &StartTimes) -> Option<Value> {
        let is_feasible = starts.len() == self.works.len()
            && self.compute_makespan(starts) <= self.deadline
            && (0..starts.len()).all(|work| starts[work] >= self.compute_ready_time(starts, work));
        is_feasible.then(|| {
            self.compute_base_cost() + self.compute_surcharge(starts.iter().copied().enumerate())
        })
    }

    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        journal: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        if plan.compute_times().makespan > plan.deadline {
            journal.annotate_root(None, || NodeAnnotation::DeadlineInfeasible);
            journal.annotate_result(NodeAnnotation::DeadlineInfeasible);
            journal.mark_proved();
            return create_finished_search();
        }
        match settings.method {
            Method::Classic => Box::new(classic::ClassicSearch::new(plan, journal)),
            Method::Fast => fast::create_search(plan, settings, journal),
        }
    }

    fn compute_front(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> Option<Vec<FrontPoint<Self>>> {
        Some(front::compute_points(plan, settings, limits))
    }
}
