//! The points of a trade-off curve, and a helper that solves them sequentially.

use std::sync::Arc;

use super::{
    NodeId, PauseCondition, Problem, SearchFailure, SearchLimits, SearchOutcome, SearchRun,
    SearchSettings, Worker,
};
use crate::model::number::Value;

/// A variant of the plan, and its result.
pub struct FrontPoint<P: Problem> {
    /// The varied parameter: the crew count, the deadline or the total cost.
    pub x: Value,
    pub plan: Arc<P>,
    pub outcome: SearchOutcome<P>,
}

/// Solves `plan` as the first of `run_count` runs that share the remaining time, starting from
/// `initial_decision`. The first step may exceed that share, but the call never waits past
/// `limits`.
pub fn solve_point<P: Problem>(
    plan: &Arc<P>,
    initial_decision: Option<Arc<P::Decision>>,
    settings: &SearchSettings,
    limits: &SearchLimits,
    run_count: usize,
) -> SearchOutcome<P> {
    let (worker_plan, settings) = (plan.clone(), settings.clone());
    let fallback = initial_decision.clone();
    let run = move || {
        let mut run = SearchRun::new(&worker_plan, &settings, 0);
        if let Some(decision) = initial_decision {
            run.context.submit_candidate(Arc::unwrap_or_clone(decision), NodeId::UNRECORDED);
        }
        run
    };
    let worker = Worker::spawn_search(run, rayon::current_num_threads(), limits.to_goal());
    if !worker.control.wait_within_limits(&limits.split_time(run_count), drop) {
        worker.control.set_goal(PauseCondition::Step(1));
        worker.control.wait_within_limits(limits, drop);
    }
    let outcome = worker.lock_snapshot().outcome.clone();
    if let Some(failure) = &outcome.failure {
        record_failure::<P>(failure.clone(), limits);
    }
    match fallback {
        Some(initial_decision) if outcome.decision.is_none() => {
            SearchOutcome::from_decision(&**plan, Arc::unwrap_or_clone(initial_decision))
                .unwrap_or(outcome)
        }
        _ => outcome,
    }
}

/// Checks the claims of `point` against the incumbent of `stricter`, whose constraints must imply
/// those of `point`. A refutation is recorded in `limits.first_failure`.
pub fn check_point<P: Problem>(
    point: &SearchOutcome<P>,
    stricter: &SearchOutcome<P>,
    limits: &SearchLimits,
) {
    let value = stricter.statistics.value;
    if let Some(refutation) = value.and_then(|value| point.statistics.find_refutation(value)) {
        record_failure::<P>(SearchFailure::Refuted(refutation), limits);
    }
}

fn record_failure<P: Problem>(failure: SearchFailure, limits: &SearchLimits) {
    #[cfg(test)]
    assert!(P::ALLOWS_REFUTATION, "{failure}");
    limits.first_failure.get_or_init(|| failure);
}
