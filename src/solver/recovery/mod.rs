//! The solver for recovery plans: the deadline version of the discrete time-cost trade-off problem.
//! It selects one mode per work to minimize the cost subject to the deadline.

pub mod classic;
pub mod fast;
mod front;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

use super::network::{CriticalPathTimes, compute_ready_time};
use super::search::{
    FrontPoint, Method, Problem, Search, SearchContext, SearchLimits, SearchSettings,
    create_finished_search,
};
use crate::model::number::{Time, Value, compute_common_step};
use crate::model::recovery::{RecoveryPlan, SpeedUp, Work};

/// A solution: for each work, one of its alternatives.
pub type ModeSelection = Vec<SpeedUp>;

#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The deadline is missed even with the maximum savings.
    DeadlineInfeasible,
    Classic(classic::ClassicAnnotation),
    Fast(fast::FastAnnotation),
}

impl Problem for RecoveryPlan {
    type Decision = ModeSelection;
    type Annotation = NodeAnnotation;

    fn evaluate_decision(&self, choice: &ModeSelection) -> Option<Value> {
        let is_alternative =
            |(work, speed_up): (&Work, &SpeedUp)| work.iter_alternatives().any(|a| a == *speed_up);
        let is_valid = choice.len() == self.works.len()
            && self.works.iter().zip(choice).all(is_alternative)
            && self.compute_times(choice).makespan <= self.deadline;
        is_valid.then(|| compute_cost(choice))
    }

    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        journal: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        if plan.compute_fastest_times().makespan > plan.deadline {
            journal.annotate_root(None, || NodeAnnotation::DeadlineInfeasible);
            journal.annotate_result(NodeAnnotation::DeadlineInfeasible);
            journal.mark_proved();
            return create_finished_search();
        }
        match settings.method {
            Method::Classic => classic::create_search(plan, settings, journal),
            Method::Fast => Box::new(fast::FastSearch::new(plan, settings, journal)),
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

pub fn compute_cost(choice: &[SpeedUp]) -> Value {
    choice.iter().map(|speed_up| Value::from(speed_up.cost)).sum()
}

impl RecoveryPlan {
    /// Returns the schedule times for `choice`, with every work at its earliest start.
    pub fn compute_times(&self, choice: &[SpeedUp]) -> CriticalPathTimes<Time> {
        let works = self.works.iter().zip(choice);
        CriticalPathTimes::new(
            &self.precedences,
            works.map(|(work, speed_up)| work.get_delayed_duration() - speed_up.save),
        )
    }

    /// Returns the schedule times with no speed-ups.
    pub fn compute_delayed_times(&self) -> CriticalPathTimes<Time> {
        CriticalPathTimes::new(&self.precedences, self.works.iter().map(Work::get_delayed_duration))
    }

    /// Returns the schedule times with the maximum saving for every work.
    pub fn compute_fastest_times(&self) -> CriticalPathTimes<Time> {
        let min_duration = |work: &Work| work.get_delayed_duration() - work.get_max_saving();
        CriticalPathTimes::new(&self.precedences, self.works.iter().map(min_duration))
    }

    /// Returns the selection with no speed-ups.
    pub fn create_empty_selection(&self) -> ModeSelection {
        vec![SpeedUp::default(); self.works.len()]
    }

    /// Selects the maximum saving for every work, then removes the savings that the deadline does
    /// not need. An infeasible deadline is treated as the earliest feasible one.
    pub fn build_greedy_selection(&self) -> ModeSelection {
        let fastest = |work: &Work| work.iter_alternatives().max_by_key(|speed_up| speed_up.save);
        self.remove_unneeded_savings(self.works.iter().filter_map(fastest).collect())
    }

    /// Returns a common divisor of every start and finish time, in millionths.
    fn compute_time_step(&self) -> i64 {
        let times = self.works.iter().flat_map(|work| {
            work.speed_ups.iter().map(|speed_up| speed_up.save).chain([work.get_delayed_duration()])
        });
        let lags = self.precedences.lags.iter().flatten().map(|lag| lag.duration);
        compute_common_step(times.chain(lags).map(Time::to_micros))
    }

    /// Removes from `choice`, work by work, every saving that the deadline does not need, even one
    /// of zero cost.
    fn remove_unneeded_savings(&self, mut choice: ModeSelection) -> ModeSelection {
        let times = self.compute_times(&choice);
        let slack = Time::ZERO.max(self.deadline - times.makespan);
        let mut finish = vec![Time::ZERO; choice.len()];
        for &index in &self.precedences.topological_order {
            let work = &self.works[index];
            let normal_finish =
                compute_ready_time(&self.precedences, index, |predecessor| finish[predecessor])
                    + work.get_delayed_duration();
            let latest_finish = times.latest_starts[index] + times.durations[index] + slack;
            let sufficient = work
                .iter_alternatives()
                .filter(|speed_up| normal_finish - speed_up.save <= latest_finish);
            choice[index] = sufficient
                .min_by_key(|speed_up| (speed_up.cost, speed_up.save))
                .unwrap_or(choice[index]);
            finish[index] = normal_finish - choice[index].save;
        }
        choice
    }
}
