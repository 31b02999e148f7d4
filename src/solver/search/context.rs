//! The context in which a search records its incumbent, its bound and, optionally, its tree.

use std::sync::Arc;

use super::display::convert_event;
use super::tree::{NodeId, StepRecord, TreeEvent};
use super::{
    Problem, Refutation, SearchFailure, SearchOutcome, SearchStatistics, Status, Strategy,
};
use crate::model::number::Value;

/// The result of submitting a decision to a [`SearchContext`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SubmitResult {
    /// The decision is the new incumbent.
    Improved,
    NotImproved,
    /// The decision violates a constraint of the plan.
    Rejected,
}

const REJECTED_MESSAGE: &str = "a method offered a schedule that the evaluator rejects";

/// The incumbent and the proved bound of one search, and its pending tree events.
pub struct SearchContext<P: Problem> {
    plan: Arc<P>,
    outcome: SearchOutcome<P>,
    /// Whether [`Self::mark_proved`] has been called.
    is_exhausted: bool,
    /// How many more nodes and steps may be recorded.
    recording_budget: usize,
    recorded_node_count: u32,
    events: Vec<TreeEvent<P::Annotation>>,
    /// The step being recorded, unless `recording_budget` was 0 when it began.
    current_step: Option<StepRecord>,
}

impl<P: Problem> SearchContext<P> {
    /// Creates an empty context. If `recording_budget` is 0, nodes are counted but not recorded.
    pub fn new(plan: Arc<P>, recording_budget: usize) -> Self {
        let current_step = (recording_budget > 0).then(StepRecord::default);
        let outcome = SearchOutcome::default();
        Self {
            plan,
            outcome,
            is_exhausted: false,
            recording_budget,
            recorded_node_count: 1,
            events: Vec::new(),
            current_step,
        }
    }

    /// Returns whether nodes are being recorded. A search may then take smaller steps, but must
    /// reach the same result.
    pub fn is_recording(&self) -> bool {
        self.recording_budget > 0
    }

    /// Records the `bound` and `annotation` of the root, which always exists and is not counted as
    /// a node.
    pub fn annotate_root(
        &mut self,
        bound: Option<Value>,
        annotation: impl FnOnce() -> P::Annotation,
    ) {
        self.record_event(NodeId::ROOT, || TreeEvent::Root { bound, annotation: annotation() });
    }

    /// Adds a child of `parent`. Its `bound`, if any, must hold for every schedule in its subtree.
    pub fn open_node(
        &mut self,
        parent: NodeId,
        bound: Option<Value>,
        annotation: impl FnOnce() -> P::Annotation,
    ) -> NodeId {
        self.outcome.statistics.node_count += 1;
        if !self.is_recording() || parent == NodeId::UNRECORDED {
            return NodeId::UNRECORDED;
        }
        self.record_event(parent, || TreeEvent::Opened { parent, bound, annotation: annotation() });
        self.recording_budget -= 1;
        self.recorded_node_count += 1;
        NodeId(self.recorded_node_count - 1)
    }

    /// Counts nodes that are never recorded, such as those of a parallel batch.
    pub fn count_nodes(&mut self, node_count: u64) {
        self.outcome.statistics.node_count += node_count;
    }

    /// Marks `node` as expanded by the current step.
    pub fn expand_node(&mut self, node: NodeId) {
        self.record_event(node, || TreeEvent::Expanded(node));
        if let Some(step) = &mut self.current_step
            && node != NodeId::UNRECORDED
        {
            step.expanded.get_or_insert(node);
        }
    }

    /// Marks `node` as pruned for `reason`. A node whose bound is no better than the incumbent
    /// needs no call.
    pub fn prune_node(&mut self, node: NodeId, reason: impl FnOnce() -> P::Annotation) {
        self.record_event(node, || TreeEvent::Pruned(node, reason()));
    }

    /// Records the `node` that the next step will expand.
    pub fn set_next_node(&mut self, node: NodeId) {
        if let Some(step) = &mut self.current_step {
            step.next = node.filter_recorded();
            step.strategy = None;
        }
    }

    /// Like [`Self::set_next_node`], for a search in which the user may override `strategy` and
    /// select any other open node.
    pub fn set_next_node_by_strategy(&mut self, node: NodeId, strategy: Strategy) {
        if let Some(step) = &mut self.current_step {
            step.next = node.filter_recorded();
            step.strategy = Some(strategy);
        }
    }

    /// Submits a `decision` that the method knows to be feasible, and keeps it if it improves on
    /// the incumbent. `node` is its tree node, or [`NodeId::UNRECORDED`].
    ///
    /// # Panics
    ///
    /// If the evaluator rejects `decision`. The method then disagrees with the evaluator about the
    /// constraints, so its proofs cannot be trusted. The [`Worker`](super::Worker) reports a
    /// [`SearchFailure`](super::SearchFailure) at the caller's source location.
    #[track_caller]
    pub fn submit_solution(&mut self, decision: P::Decision, node: NodeId) -> SubmitResult {
        let result = self.submit_candidate(decision, node);
        assert!(result != SubmitResult::Rejected, "{REJECTED_MESSAGE}");
        result
    }

    /// Like [`Self::submit_solution`], for a heuristic `decision` that may be infeasible. No proof
    /// may depend on its feasibility.
    pub fn submit_candidate(&mut self, decision: P::Decision, node: NodeId) -> SubmitResult {
        let Some(value) = self.plan.evaluate_decision(&decision) else {
            return SubmitResult::Rejected;
        };
        self.record_solution(decision, value, node)
    }

    /// Like [`Self::submit_solution`], for a `decision` that has no node yet. Opens a child of
    /// `parent` for it only if it improves on the incumbent.
    #[track_caller]
    pub fn submit_child_solution(
        &mut self,
        parent: NodeId,
        decision: P::Decision,
        annotation: impl FnOnce(&P::Decision) -> P::Annotation,
    ) -> SubmitResult {
        let result = self.submit_child_candidate(parent, decision, annotation);
        assert!(result != SubmitResult::Rejected, "{REJECTED_MESSAGE}");
        result
    }

    /// Like [`Self::submit_child_solution`], for a heuristic `decision` that may be infeasible.
    pub fn submit_child_candidate(
        &mut self,
        parent: NodeId,
        decision: P::Decision,
        annotation: impl FnOnce(&P::Decision) -> P::Annotation,
    ) -> SubmitResult {
        let Some(value) = self.plan.evaluate_decision(&decision) else {
            return SubmitResult::Rejected;
        };
        if !self.is_improved_by(value) {
            return SubmitResult::NotImproved;
        }
        let node = self.open_node(parent, None, || annotation(&decision));
        self.record_solution(decision, value, node)
    }

    /// Makes `decision` the incumbent if it is feasible and no worse, and returns whether it did.
    /// Used for tie-breaking.
    pub fn submit_if_no_worse(&mut self, decision: P::Decision) -> bool {
        let Some(value) = self.plan.evaluate_decision(&decision) else { return false };
        let is_accepted = self.get_incumbent_value().is_none_or(|incumbent| value <= incumbent);
        if is_accepted {
            self.set_incumbent(Arc::new(decision), value);
        }
        is_accepted
    }

    /// Returns whether a decision of `value` would improve on the incumbent.
    pub fn is_improved_by(&self, value: Value) -> bool {
        self.get_incumbent_value().is_none_or(|incumbent| value < incumbent)
    }

    /// Records a proof that no schedule has a value below the minimum of `bound` and the
    /// incumbent's value. A `bound` above the incumbent therefore proves it optimal. Ignored after
    /// a refutation.
    pub fn raise_bound(&mut self, bound: Value) {
        if !self.is_refuted() {
            self.outcome.statistics.bound = self.outcome.statistics.bound.max(Some(bound));
        }
    }

    /// Records a proof that no schedule has a value below `bound`, whatever the incumbent is.
    /// Unlike in [`Self::raise_bound`], an incumbent below `bound` refutes it.
    pub fn raise_unconditional_bound(&mut self, bound: Value) {
        self.import_claims(&SearchStatistics { bound: Some(bound), ..SearchStatistics::default() });
    }

    /// Imports the bound, infeasibility proof or refutation of a search on a relaxation of the
    /// plan, whose values are higher by `offset`.
    pub fn import_relaxation(&mut self, relaxed: &SearchStatistics, offset: Value) {
        self.import_nested_refutation(relaxed);
        match (relaxed.status, relaxed.bound) {
            (Status::Infeasible, _) => self.import_claims(relaxed),
            (_, Some(bound)) => self.raise_unconditional_bound(bound - offset),
            (_, None) => {}
        }
    }

    /// Withdraws this context's claims if a claim of the subproblem's search was refuted.
    pub fn import_nested_refutation(&mut self, nested: &SearchStatistics) {
        if let Some(refutation) = nested.refutation {
            self.record_refutation(Refutation { is_nested: true, ..refutation });
        }
    }

    /// Records a proof that the incumbent is optimal or, if there is none, that the plan is
    /// infeasible. Ignored after a refutation.
    pub fn mark_proved(&mut self) {
        self.is_exhausted = !self.is_refuted();
    }

    /// Adds `annotation` to the outcome. Ignored after a refutation, because it may cite a bound or
    /// a proof.
    pub fn annotate_result(&mut self, annotation: P::Annotation) {
        if self.is_refuted() {
            return;
        }
        Arc::make_mut(&mut self.outcome.annotations).push(annotation);
        self.outcome.statistics.revision += 1;
    }

    pub fn get_incumbent_value(&self) -> Option<Value> {
        self.outcome.statistics.value
    }

    pub fn get_incumbent(&self) -> Option<&P::Decision> {
        self.outcome.decision.as_deref()
    }

    /// Returns whether the incumbent is proved optimal, or the plan infeasible.
    pub fn is_proved(&self) -> bool {
        self.get_statistics().status.is_proved()
    }

    pub fn get_statistics(&self) -> SearchStatistics {
        let SearchStatistics { value, bound, .. } = self.outcome.statistics;
        let (status, bound) = match value {
            Some(_) if self.is_exhausted || bound >= value => (Status::Optimal, value),
            Some(_) => (Status::Feasible, bound),
            None if self.is_exhausted => (Status::Infeasible, None),
            None => (Status::Unknown, bound),
        };
        SearchStatistics { status, bound, ..self.outcome.statistics }
    }

    pub fn get_outcome(&self) -> SearchOutcome<P> {
        SearchOutcome { statistics: self.get_statistics(), ..self.outcome.clone() }
    }

    /// Returns the outcome in plan units.
    pub(super) fn get_display_outcome(&self) -> SearchOutcome<P> {
        self.get_outcome().convert_for_display(&self.plan)
    }

    /// Creates an empty context for the same plan that records no nodes.
    pub(super) fn create_unrecorded(&self) -> Self {
        Self::new(self.plan.clone(), 0)
    }

    /// Imports the incumbent, bound and proof of `other`, where they are better. `other` must
    /// belong to the same plan.
    pub(super) fn import_results(&mut self, other: &Self) {
        if let (Some(decision), Some(value)) =
            (&other.outcome.decision, other.get_incumbent_value())
            && self.is_improved_by(value)
        {
            self.set_incumbent(decision.clone(), value);
        }
        self.import_claims(&other.get_statistics());
    }

    /// Imports the claims of `source`, after checking them against the incumbent.
    fn import_claims(&mut self, source: &SearchStatistics) {
        if let Some(refutation) = source.refutation {
            self.record_refutation(refutation);
        }
        if let Some(incumbent) = self.get_incumbent_value() {
            self.check_claims(source, incumbent);
        }
        if let Some(bound) = source.bound {
            self.raise_bound(bound);
        }
        if source.status.is_proved() {
            self.mark_proved();
        }
    }

    /// Records a refutation if a valid schedule of `value` contradicts `claims`.
    fn check_claims(&mut self, claims: &SearchStatistics, value: Value) {
        if let Some(refutation) = claims.find_refutation(value) {
            #[cfg(test)]
            assert!(P::ALLOWS_REFUTATION, "{}", SearchFailure::Refuted(refutation));
            self.record_refutation(refutation);
        }
    }

    fn record_refutation(&mut self, refutation: Refutation) {
        if !self.is_refuted() {
            self.is_exhausted = false;
            self.outcome.record_failure(SearchFailure::Refuted(refutation));
        }
    }

    fn is_refuted(&self) -> bool {
        self.outcome.statistics.refutation.is_some()
    }

    pub(super) fn take_nodes_and_annotations(&mut self, other: &mut Self) {
        self.count_nodes(std::mem::take(&mut other.outcome.statistics.node_count));
        for annotation in Arc::make_mut(&mut other.outcome.annotations).drain(..) {
            self.annotate_result(annotation);
        }
    }

    /// Ends the current step. Initialising the root is step 0.
    pub(super) fn end_step(&mut self, is_finished: bool) {
        self.outcome.statistics.is_finished = is_finished;
        if let Some(step) = self.current_step.take() {
            self.events.push(TreeEvent::StepEnded(StepRecord {
                statistics: self.get_statistics(),
                ..step
            }));
            self.recording_budget = self.recording_budget.saturating_sub(1);
            if self.is_recording() {
                self.current_step = Some(StepRecord {
                    incumbent_node: step.incumbent_node,
                    ..StepRecord::default()
                });
            }
        }
    }

    pub(super) fn begin_step(&mut self) {
        self.outcome.statistics.step_count += 1;
    }

    /// Removes the recorded events, and returns them in plan units.
    pub(super) fn take_events(&mut self) -> Vec<TreeEvent<P::Annotation>> {
        self.events.drain(..).map(|event| convert_event(event, &*self.plan)).collect()
    }

    fn record_solution(
        &mut self,
        decision: P::Decision,
        value: Value,
        node: NodeId,
    ) -> SubmitResult {
        self.record_event(node, || TreeEvent::SolutionFound(node, value));
        if !self.is_improved_by(value) {
            return SubmitResult::NotImproved;
        }
        self.set_incumbent(Arc::new(decision), value);
        if let Some(step) = &mut self.current_step {
            step.incumbent_node = node.filter_recorded();
        }
        SubmitResult::Improved
    }

    fn set_incumbent(&mut self, decision: Arc<P::Decision>, value: Value) {
        self.check_claims(&self.get_statistics(), value);
        if self.get_incumbent_value().is_none() {
            self.outcome.statistics.first_solution_step = self.outcome.statistics.step_count;
        }
        if self.is_improved_by(value) {
            self.outcome.statistics.last_improvement_step = self.outcome.statistics.step_count;
        }
        self.outcome.decision = Some(decision);
        self.outcome.statistics.value = Some(value);
        self.outcome.statistics.revision += 1;
    }

    fn record_event(&mut self, node: NodeId, event: impl FnOnce() -> TreeEvent<P::Annotation>) {
        if self.current_step.is_some() && node != NodeId::UNRECORDED {
            self.events.push(event());
        }
    }
}
