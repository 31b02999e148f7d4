//! The result of a search: its status, counters and incumbent.

use std::sync::Arc;

use super::{Problem, Refutation, SearchFailure};
use crate::model::number::Value;

/// What is known about a plan's optimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is a schedule, and it is proved that none is better.
    Optimal,
    /// There is a schedule, but a better one may exist.
    Feasible,
    /// It is proved that no schedule exists.
    Infeasible,
    /// No schedule was found, and none was ruled out.
    #[default]
    Unknown,
}

impl Status {
    pub(crate) fn is_proved(self) -> bool {
        matches!(self, Self::Optimal | Self::Infeasible)
    }

    /// The word used in JSON output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unknown => "unknown",
        }
    }
}

/// The status and counters of a search, independent of the plan kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SearchStatistics {
    pub status: Status,
    /// The incumbent's objective value.
    pub value: Option<Value>,
    /// A proved lower bound on the objective value.
    pub bound: Option<Value>,
    pub node_count: u64,
    pub step_count: u64,
    /// The step that found the first schedule.
    pub first_solution_step: u64,
    /// The step that first reached the incumbent's value.
    pub last_improvement_step: u64,
    /// Incremented whenever the incumbent or the result annotations change.
    pub revision: u64,
    pub is_finished: bool,
    /// The first refuted claim. Once it is set, `bound` stays `None` and `status` unproved.
    pub refutation: Option<Refutation>,
}

pub struct SearchOutcome<P: Problem> {
    pub statistics: SearchStatistics,
    pub decision: Option<Arc<P::Decision>>,
    /// Annotations of the result, such as the cause of infeasibility or the basis of a proof.
    pub annotations: Arc<Vec<P::Annotation>>,
    /// The first failure of the search.
    pub failure: Option<SearchFailure>,
}

impl<P: Problem> Clone for SearchOutcome<P> {
    fn clone(&self) -> Self {
        let Self { statistics, decision, annotations, failure } = self;
        Self {
            statistics: *statistics,
            decision: decision.clone(),
            annotations: annotations.clone(),
            failure: failure.clone(),
        }
    }
}

impl<P: Problem> Default for SearchOutcome<P> {
    fn default() -> Self {
        Self {
            statistics: SearchStatistics::default(),
            decision: None,
            annotations: Arc::default(),
            failure: None,
        }
    }
}

impl<P: Problem> SearchOutcome<P> {
    /// Wraps a `decision` made outside a search, with its value in plan units and no optimality
    /// claim. Returns `None` if the evaluator rejects it.
    pub fn from_decision(plan: &P, decision: P::Decision) -> Option<Self> {
        let value = Some(plan.to_display_value(plan.evaluate_decision(&decision)?));
        let statistics =
            SearchStatistics { status: Status::Feasible, value, ..SearchStatistics::default() };
        Some(Self { statistics, decision: Some(Arc::new(decision)), ..Self::default() })
    }

    /// Returns this outcome with the decision of `other`, which may be worse. The bound is kept
    /// unless that decision refutes it, and the status is optimal only if it meets the bound.
    pub fn replace_incumbent(&self, other: &Self) -> Self {
        let mut outcome = Self { decision: other.decision.clone(), ..self.clone() };
        let value = other.statistics.value;
        if let Some(refutation) = value.and_then(|value| self.statistics.find_refutation(value)) {
            outcome.record_failure(SearchFailure::Refuted(refutation));
        }
        let status =
            if outcome.statistics.bound == value { Status::Optimal } else { Status::Feasible };
        outcome.statistics = SearchStatistics { status, value, ..outcome.statistics };
        outcome
    }

    /// Records `failure` unless there is an earlier one, and withdraws the bound, the proof and the
    /// annotations, which may cite them. Keeps the incumbent.
    pub fn record_failure(&mut self, failure: SearchFailure) {
        if let SearchFailure::Refuted(refutation) = failure {
            self.statistics.refutation.get_or_insert(refutation);
        }
        self.statistics.withdraw_claims();
        self.annotations = Arc::default();
        self.failure.get_or_insert(failure);
    }
}
