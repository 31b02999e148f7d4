//! A search paired with its context, and the limits that stop it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::{
    PauseCondition, Problem, Search, SearchContext, SearchFailure, SearchSettings, StepStatus,
};

/// The conditions that stop an unfinished search.
#[derive(Clone, Debug, Default)]
pub struct SearchLimits {
    pub deadline: Option<Instant>,
    pub max_nodes: Option<u64>,
    /// Set by another thread or a signal handler to stop immediately.
    pub interrupt: Arc<AtomicBool>,
    /// The first failure among the searches of a trade-off curve, including discarded points.
    pub first_failure: Arc<OnceLock<SearchFailure>>,
}

impl SearchLimits {
    pub fn to_goal(&self) -> PauseCondition {
        self.max_nodes.map_or(PauseCondition::End, PauseCondition::Nodes)
    }

    pub fn is_expired(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Returns the limits for the first of `run_count` runs that share the remaining time equally.
    pub fn split_time(&self, run_count: usize) -> Self {
        let (now, run_count) =
            (Instant::now(), u32::try_from(run_count.max(1)).unwrap_or(u32::MAX));
        let deadline =
            self.deadline.map(|end| now + end.saturating_duration_since(now) / run_count);
        Self { deadline, ..self.clone() }
    }
}

pub struct SearchRun<P: Problem> {
    search: Box<dyn Search<P>>,
    pub context: SearchContext<P>,
}

impl<P: Problem> SearchRun<P> {
    /// Creates a search at its root, which records at most `recording_budget` nodes and steps.
    pub fn new(plan: &Arc<P>, settings: &SearchSettings, recording_budget: usize) -> Self {
        let mut context = SearchContext::new(plan.clone(), recording_budget);
        let search = P::create_search(plan, settings, &mut context);
        context.end_step(false);
        Self { search, context }
    }

    pub fn run_step(&mut self) -> StepStatus {
        if self.context.get_statistics().is_finished {
            return StepStatus::Finished;
        }
        self.context.begin_step();
        let progress = self.search.run_step(&mut self.context);
        self.context.end_step(progress == StepStatus::Finished);
        progress
    }
}
