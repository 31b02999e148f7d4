//! Type-erased interfaces to each plan kind's solver and report, so that the TUI and the CLI do not
//! depend on the kind.

#[cfg(test)]
mod agreed_tests;
mod generic;
mod progress;
#[cfg(test)]
pub mod testing;

use std::sync::Arc;

use generic::TypedSession;
pub use progress::ProgressEditor;

use crate::io::Document;
use crate::model::Plan;
use crate::model::number::Value;
use crate::model::scheme::Scheme;
use crate::report::crew_sheet::CrewSheet;
use crate::report::curve::TradeoffCurve;
use crate::report::figure::FigureSet;
use crate::report::tree::TreeExplainer;
use crate::report::{ManualOrderError, ObjectiveFormat, Report, SolverDefect, WorkStart};
use crate::solver::search::{
    PauseCondition, SearchLimits, SearchSettings, SearchStatistics, WorkerControl,
};

/// Creates a session for `document`. `default_title` is used if the plan has no title.
pub fn create_session(document: &Document, default_title: &str) -> Arc<dyn Session> {
    let (title, kind) =
        (document.get_title().unwrap_or_else(|| default_title.into()), document.get_schema().kind);
    match document.get_plan() {
        Plan::Route(plan) => TypedSession::new_shared(plan, title, kind),
        Plan::Recovery(plan) => TypedSession::new_shared(plan, title, kind),
        Plan::Resources(plan) => TypedSession::new_shared(plan, title, kind),
        Plan::Budget(plan) => TypedSession::new_shared(plan, title, kind),
        Plan::Camps(plan) => TypedSession::new_shared(plan, title, kind),
        Plan::Fleet(plan) => TypedSession::new_shared(plan, title, kind),
    }
}

/// A plan of any kind, ready to be solved.
pub trait Session: Send + Sync {
    fn get_title(&self) -> &str;
    fn get_objective_format(&self) -> ObjectiveFormat;
    fn is_small(&self) -> bool;
    fn has_curve(&self) -> bool;
    fn get_scheme(&self) -> Option<&Scheme>;
    fn get_flag_label(&self) -> &'static str;
    /// Starts a search on `threads` background threads, or on all cores if 0. It records up to
    /// `trace_capacity` nodes and steps.
    fn start_search(
        &self,
        settings: SearchSettings,
        threads: usize,
        trace_capacity: usize,
        goal: PauseCondition,
    ) -> Box<dyn SearchJob>;
    /// Evaluates the manual `orders`, one per crew. The error is the constraint that they violate.
    fn evaluate_orders(
        &self,
        orders: &[Vec<String>],
    ) -> Result<Arc<dyn SolveResult>, ManualOrderError>;
    /// Computes the trade-off curve within `limits`, if the plan kind has one.
    fn compute_front(
        &self,
        settings: &SearchSettings,
        threads: usize,
        limits: &SearchLimits,
    ) -> Option<ParetoFront>;
    fn format_lp_file(&self) -> Result<String, String>;
    /// Returns empty crew sheets, for validating a request before the search.
    fn create_blank_crew_sheets(&self) -> Vec<CrewSheet>;
    /// Returns a result with no schedule, as before any search.
    fn create_unsolved_result(&self) -> Arc<dyn SolveResult>;
    /// Describes the number of candidate solutions.
    fn describe_search_space(&self) -> Option<String>;
}

impl dyn Session {
    /// Searches until completion or one of `limits`, calling `on_progress` periodically.
    pub fn run_search(
        &self,
        settings: SearchSettings,
        threads: usize,
        limits: &SearchLimits,
        on_progress: impl FnMut(SearchStatistics),
    ) -> Arc<dyn SolveResult> {
        let job = self.start_search(settings, threads, 0, limits.to_goal());
        job.get_control().wait_within_limits(limits, on_progress);
        job.get_result()
    }
}

/// A handle to a running search. Dropping it cancels the search.
pub trait SearchJob: Send {
    fn get_control(&self) -> &WorkerControl;
    /// Returns the agreed schedule if it is complete and valid, and otherwise the incumbent.
    fn get_result(&self) -> Arc<dyn SolveResult>;
    /// Calls `visit` with the recorded tree. The search blocks at the end of its current step until
    /// this returns.
    fn inspect_tree(&self, visit: &mut dyn FnMut(&dyn TreeExplainer));
}

impl dyn SearchJob {
    pub fn with_tree<T: Default>(&self, visit: impl FnOnce(&dyn TreeExplainer) -> T) -> T {
        let (mut visit, mut result) = (Some(visit), T::default());
        self.inspect_tree(&mut |branches| {
            result = visit.take().map(|visit| visit(branches)).unwrap_or_default()
        });
        result
    }
}

/// The result of a search or an evaluation, with or without a schedule.
pub trait SolveResult: Send + Sync {
    fn get_statistics(&self) -> SearchStatistics;
    fn get_defect(&self) -> Option<SolverDefect>;
    /// Returns this result with its claims withdrawn and the defect recorded, if a valid schedule
    /// of `value` from outside the search refutes them.
    fn refute_with(&self, value: Value) -> Option<Arc<dyn SolveResult>>;
    /// Returns the search's best schedule, if this is the agreed schedule and that one is better.
    fn get_replanned(&self) -> Option<Arc<dyn SolveResult>>;
    fn build_report(&self) -> Report;
    fn build_figures(&self) -> FigureSet;
    fn explain_work(&self, work: usize) -> String;
    /// Returns the derivation of the times of `work`, or of the objective value if it is `None`.
    fn explain_derivation(&self, work: Option<usize>) -> Vec<String>;
    fn build_crew_sheets(&self) -> Vec<CrewSheet>;
    /// Returns the ids of each crew's works; empty for a plan kind that has no order.
    fn list_orders(&self) -> Vec<Vec<String>>;
    fn list_starts(&self) -> Vec<WorkStart>;
}

/// A trade-off curve with the results behind it.
pub struct ParetoFront {
    pub curve: TradeoffCurve,
    /// One result for each point of `curve`.
    pub results: Vec<Arc<dyn SolveResult>>,
}
