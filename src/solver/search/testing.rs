//! Test helpers and assertions that apply to any search.

use std::sync::Arc;

use super::{
    FrontPoint, Method, NodeId, Problem, Search, SearchContext, SearchLimits, SearchOutcome,
    SearchRun, SearchSettings, SearchTree, Status, StepStatus, TreeAnnotations, solve_point,
};
use crate::model::number::Value;

/// Runs a search to completion, recording up to `recording_budget` nodes and steps. Asserts that no
/// step's bound or proof contradicts `optimum`, the true optimal value (`None` for an infeasible
/// plan).
pub fn run_checked_search<P: Problem>(
    plan: &Arc<P>,
    settings: &SearchSettings,
    recording_budget: usize,
    optimum: Option<Value>,
) -> (SearchOutcome<P>, SearchTree, TreeAnnotations<P::Annotation>) {
    let mut run = SearchRun::new(plan, settings, recording_budget);
    let (mut tree, mut annotations) = (SearchTree::default(), TreeAnnotations::default());
    loop {
        let progress = run.run_step();
        for event in run.context.take_events() {
            tree.apply_event(&mut annotations, event);
        }
        let statistics = run.context.get_statistics();
        assert_eq!(statistics.refutation, None);
        assert!(
            statistics.value.is_none_or(|value| optimum.is_some_and(|expected| value >= expected)),
            "beats {optimum:?}: {statistics:?}"
        );
        assert!(
            optimum.is_none() || statistics.bound <= optimum,
            "bound over {optimum:?}: {statistics:?}"
        );
        assert!(optimum.is_none() || statistics.status != Status::Infeasible, "{optimum:?} exists");
        if progress == StepStatus::Finished {
            return (run.context.get_outcome(), tree, annotations);
        }
    }
}

/// Asserts that the search proves `optimum`, both with and without recording.
pub fn assert_proves<P: Problem>(plan: &Arc<P>, settings: &SearchSettings, optimum: Option<Value>) {
    let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
    for recording_budget in [0, 10_000] {
        let statistics = run_checked_search(plan, settings, recording_budget, optimum).0.statistics;
        assert_eq!(
            (statistics.status, statistics.value),
            (status, optimum),
            "room {recording_budget}"
        );
    }
}

impl SearchLimits {
    pub fn from_max_nodes(max_nodes: u64) -> Self {
        Self { max_nodes: Some(max_nodes), ..Self::default() }
    }
}

impl<P: Problem> SearchRun<P> {
    /// Runs on the calling thread until the search finishes or reaches `limits.max_nodes`.
    pub fn run_until(&mut self, limits: &SearchLimits) -> SearchOutcome<P> {
        let max_nodes = limits.max_nodes.unwrap_or(u64::MAX);
        while self.run_step() == StepStatus::Running
            && self.context.get_statistics().node_count < max_nodes
        {}
        self.context.get_outcome()
    }
}

pub fn solve_plan<P: Problem>(plan: &Arc<P>, method: Method) -> SearchOutcome<P> {
    SearchRun::new(plan, &SearchSettings::new(method), 0).run_until(&SearchLimits::default())
}

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Submit(i64),
    RaiseBound(i64),
    Prove,
    Panic,
}

impl Action {
    pub fn apply_to(self, context: &mut SearchContext<ScriptedProblem>) {
        match self {
            Self::Submit(value) => _ = context.submit_solution(value, NodeId::UNRECORDED),
            Self::RaiseBound(bound) => context.raise_bound(Value::from_integer(bound)),
            Self::Prove => context.mark_proved(),
            Self::Panic => panic!("scripted panic"),
        }
    }
}

/// A problem whose search applies one action per step, sound or not. A decision is its own value.
pub struct ScriptedProblem(pub Vec<Action>);

impl Problem for ScriptedProblem {
    type Decision = i64;
    type Annotation = ();

    const ALLOWS_REFUTATION: bool = true;

    fn evaluate_decision(&self, &value: &i64) -> Option<Value> {
        Some(Value::from_integer(value))
    }

    fn create_search(
        plan: &Arc<Self>,
        _: &SearchSettings,
        _: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        let mut actions = plan.0.clone().into_iter();
        Box::new(move |context: &mut SearchContext<Self>| {
            let Some(action) = actions.next() else { return StepStatus::Finished };
            action.apply_to(context);
            StepStatus::Running
        })
    }

    /// Runs the script as a discarded point, and returns one soundly proved point.
    fn compute_front(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> Option<Vec<FrontPoint<Self>>> {
        solve_point(plan, None, settings, limits, 1);
        let plan = Arc::new(Self(vec![Action::Submit(2), Action::Prove]));
        let outcome = solve_point(&plan, None, settings, limits, 1);
        Some(vec![FrontPoint { x: Value::ZERO, plan, outcome }])
    }
}
