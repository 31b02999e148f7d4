//! The incremental search engine. A [`Search`] advances one step per call; `solve`, `trace` and the
//! TUI are all loops over those steps.
//!
//! Every search minimises. A plan kind that maximises negates its objective value.

mod branch_and_bound;
mod context;
mod curve;
mod display;
mod failure;
mod frontier;
mod outcome;
mod persistent_list;
mod portfolio;
mod refutation;
#[cfg(test)]
mod refutation_tests;
mod run;
mod strategy;
#[cfg(test)]
mod strategy_tests;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tie_breaking;
mod tree;
mod worker;

use std::sync::Arc;

pub use branch_and_bound::{BranchAndBound, Branching, ChildNode};
pub use context::{SearchContext, SubmitResult};
pub use curve::{FrontPoint, check_point, solve_point};
pub use failure::SearchFailure;
pub use outcome::{SearchOutcome, SearchStatistics, Status};
pub use persistent_list::PersistentList;
pub use portfolio::{
    AuxiliaryMember, Portfolio, PortfolioMember, PortfolioRound, RoundBudget, RoundStatus,
};
pub use refutation::{Claim, Refutation};
pub use run::{SearchLimits, SearchRun};
pub use strategy::{NodeChoice, Strategy};
pub use tie_breaking::{SearchPhase, with_tie_breaking};
pub use tree::{NodeId, NodeState, SearchTree, TreeAnnotations};
pub use worker::{PauseCondition, SearchSnapshot, Worker, WorkerControl, create_thread_pool};

use crate::model::number::Value;

/// The solver's interface to a plan kind.
pub trait Problem: Send + Sync + Sized + 'static {
    /// A solution: an order of works, start times or selected options.
    type Decision: Clone + Send + Sync;
    /// Data about a node, a pruning reason or a result, from which explanations are built on
    /// demand.
    type Annotation: Clone + Send + Sync;

    /// Unless this is `true`, a refutation panics in tests, so that no property test can miss one.
    #[cfg(test)]
    const ALLOWS_REFUTATION: bool = false;

    /// Returns the objective value of `decision`, or `None` if it violates a constraint. This is
    /// the plan kind's only evaluator.
    fn evaluate_decision(&self, decision: &Self::Decision) -> Option<Value>;

    /// Converts a value or a bound to plan units. A [`Worker`] publishes only converted values.
    fn to_display_value(&self, value: Value) -> Value {
        value
    }

    /// Creates a search at its root node, which it may annotate with
    /// [`SearchContext::annotate_root`].
    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        context: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>>;

    /// Returns the points of the trade-off curve by increasing `x`, or `None` if the plan kind has
    /// no curve. Divides `limits` among the points, and abandons any that do not finish in time.
    fn compute_front(
        _plan: &Arc<Self>,
        _settings: &SearchSettings,
        _limits: &SearchLimits,
    ) -> Option<Vec<FrontPoint<Self>>> {
        None
    }
}

/// A solution method that runs incrementally.
pub trait Search<P: Problem>: Send {
    /// Performs a bounded amount of computation, and records the results in `context`.
    ///
    /// A step never reads the clock, and its result does not depend on the thread count, so a run
    /// that ends by proof or by node limit is reproducible.
    fn run_step(&mut self, context: &mut SearchContext<P>) -> StepStatus;

    /// Returns whether the latest step yielded early, only because nodes are being recorded.
    fn is_paused(&self) -> bool {
        false
    }
}

/// Lets a closure act as a search.
impl<P: Problem, F: FnMut(&mut SearchContext<P>) -> StepStatus + Send> Search<P> for F {
    fn run_step(&mut self, context: &mut SearchContext<P>) -> StepStatus {
        self(context)
    }
}

/// Creates a search whose first step returns [`StepStatus::Finished`].
pub fn create_finished_search<P: Problem>() -> Box<dyn Search<P>> {
    Box::new(|_: &mut SearchContext<P>| StepStatus::Finished)
}

/// Wraps `search` so that it submits the result of `heuristic` once the node count exceeds
/// `node_threshold`, which teaching examples never reach. Best-first search finds its first
/// schedule late, so a time limit could otherwise leave no incumbent.
pub fn with_fallback<P: Problem>(
    mut search: impl Search<P> + 'static,
    node_threshold: u64,
    heuristic: impl FnOnce() -> P::Decision + Send + 'static,
) -> Box<dyn Search<P>> {
    let mut heuristic = Some(heuristic);
    Box::new(move |context: &mut SearchContext<P>| {
        let progress = search.run_step(context);
        if context.get_statistics().node_count > node_threshold
            && let Some(heuristic) = heuristic.take()
        {
            context.submit_candidate(heuristic(), NodeId::UNRECORDED);
        }
        progress
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepStatus {
    Running,
    /// The search has no steps left. This is a proof only if [`SearchContext::mark_proved`] was
    /// called.
    Finished,
}

/// The search method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// The strongest available method for the plan
    #[default]
    Fast,
    /// The published method, as it is taught
    Classic,
}

impl Method {
    /// `fast` or `classic`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Classic => "classic",
        }
    }
}

#[derive(Clone, Debug)]
pub struct SearchSettings {
    pub method: Method,
    /// The maximum bytes for nodes, labels and tables, including unused vector capacity.
    pub memory_limit: usize,
    /// The work ids of each crew in the schedule before an edit. That schedule wins ties.
    pub previous_routes: Vec<Vec<String>>,
    pub strategy: Strategy,
    pub node_choices: Vec<NodeChoice>,
}

impl SearchSettings {
    pub fn new(method: Method) -> Self {
        Self {
            method,
            memory_limit: 600 << 20,
            previous_routes: Vec::new(),
            strategy: Strategy::Best,
            node_choices: Vec::new(),
        }
    }
}
