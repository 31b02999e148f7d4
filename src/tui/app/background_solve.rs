//! The background search for the best schedule, and the result that the panes display.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use crate::model::number::Value;
use crate::report::Report;
use crate::report::figure::FigureSet;
use crate::session::{SearchJob, Session, SolveResult};
use crate::solver::search::{Method, PauseCondition, SearchSettings, SearchStatistics};

/// The search pauses after this long, so that an unattended TUI uses no CPU.
pub const SEARCH_TIMEOUT: Duration = Duration::from_secs(10);
/// The memory limit of each TUI search. With the recorded tree, the total stays under 300 MB.
pub const SEARCH_MEMORY_BYTES: usize = 90 << 20;
/// How long a key handler waits for a search, so that a fast result appears in the same frame.
pub const SYNC_WAIT_TIMEOUT: Duration = Duration::from_millis(15);

/// A solve result, with the report and figures cached for rendering.
pub struct DisplayedResult {
    pub result: Arc<dyn SolveResult>,
    pub report: Report,
    pub figures: FigureSet,
    pub flagged: FxHashSet<usize>,
}

impl DisplayedResult {
    pub fn new(result: Arc<dyn SolveResult>) -> Self {
        let (report, figures) = (result.build_report(), result.build_figures());
        Self {
            flagged: report.details.flagged_works.iter().copied().collect(),
            result,
            report,
            figures,
        }
    }

    pub fn list_sentences(&self) -> impl Iterator<Item = &String> {
        self.report.details.sentences.iter().chain(&self.report.remarks)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolverPhase {
    Searching,
    Paused,
    Finished,
    Failed,
}

pub struct BackgroundSolver {
    pub displayed: DisplayedResult,
    pub phase: SolverPhase,
    job: Box<dyn SearchJob>,
    pause_deadline: Instant,
    /// The earliest time to rebuild `displayed`. Rebuilding a large report delays input handling,
    /// so it is throttled instead of done for every improvement.
    next_refresh: Instant,
    /// The minimum value among the user's manual orders. Every result is checked against it.
    min_manual_value: Option<Value>,
    /// The search statistics when `displayed` was built, before that check.
    displayed_statistics: SearchStatistics,
    /// Whether `displayed` is the search's incumbent instead of a worse agreed schedule.
    pub is_replanning: bool,
}

impl BackgroundSolver {
    /// Starts the search. `previous_orders` holds each crew's order before the latest edit.
    pub fn start_search(session: &dyn Session, previous_orders: Vec<Vec<String>>) -> Self {
        let settings = SearchSettings {
            memory_limit: SEARCH_MEMORY_BYTES,
            previous_routes: previous_orders,
            ..SearchSettings::new(Method::Fast)
        };
        let job = session.start_search(settings, 0, 0, PauseCondition::End);
        job.get_control().wait_for_goal(SYNC_WAIT_TIMEOUT);
        let displayed_statistics = job.get_control().get_statistics();
        let (displayed, now) = (DisplayedResult::new(job.get_result()), Instant::now());
        let mut solver = Self {
            displayed_statistics,
            is_replanning: false,
            displayed,
            phase: SolverPhase::Searching,
            job,
            pause_deadline: now + SEARCH_TIMEOUT,
            next_refresh: now,
            min_manual_value: None,
        };
        solver.poll_search(now);
        solver
    }

    pub fn get_statistics(&self) -> SearchStatistics {
        self.displayed.report.statistics
    }

    /// Returns the statistics of the best known schedule, which may be better than the agreed one.
    pub fn get_best_statistics(&self) -> SearchStatistics {
        self.displayed
            .result
            .get_replanned()
            .map_or(self.get_statistics(), |replanned| replanned.get_statistics())
    }

    pub fn can_replan(&self) -> bool {
        self.displayed.report.agreement.is_some_and(|agreement| agreement.replan.is_some())
    }

    pub fn set_replanning(&mut self, is_replanning: bool) {
        if std::mem::replace(&mut self.is_replanning, is_replanning) != is_replanning {
            self.update_result();
        }
    }

    /// Withdraws the search's claims, now or when they are made, if a manual order of `value`
    /// refutes them.
    pub fn check_manual_value(&mut self, value: Option<Value>) {
        self.min_manual_value = self.min_manual_value.into_iter().chain(value).min();
        if let Some(refuted) = value.and_then(|value| self.displayed.result.refute_with(value)) {
            self.displayed = DisplayedResult::new(refuted);
        }
    }

    fn update_result(&mut self) {
        self.displayed_statistics = self.job.get_control().get_statistics();
        let result = self.job.get_result();
        let result = result.get_replanned().filter(|_| self.is_replanning).unwrap_or(result);
        let refuted = self.min_manual_value.and_then(|value| result.refute_with(value));
        self.displayed = DisplayedResult::new(refuted.unwrap_or(result));
    }

    /// Extends `pause_deadline`, and resumes the search if it is paused.
    pub fn resume_search(&mut self) {
        self.pause_deadline = self.pause_deadline.max(Instant::now()) + 6 * SEARCH_TIMEOUT;
        self.job.get_control().set_goal(PauseCondition::End);
    }

    /// Pauses the search until the next `poll_search`.
    pub fn pause_search(&self) {
        self.job.get_control().set_goal(PauseCondition::Step(0));
    }

    pub fn poll_search(&mut self, now: Instant) -> bool {
        let (control, old) = (self.job.get_control(), self.displayed_statistics);
        let new = control.get_statistics();
        let phase = match () {
            () if control.has_failed() => SolverPhase::Failed,
            () if new.is_finished => SolverPhase::Finished,
            () if now >= self.pause_deadline => SolverPhase::Paused,
            () => SolverPhase::Searching,
        };
        control.set_goal(if phase == SolverPhase::Paused {
            PauseCondition::Step(0)
        } else {
            PauseCondition::End
        });
        let has_changed =
            (new.revision, new.bound, new.status) != (old.revision, old.bound, old.status);
        let should_refresh =
            has_changed && (now >= self.next_refresh || phase != SolverPhase::Searching);
        if should_refresh {
            let start_time = Instant::now();
            self.update_result();
            self.next_refresh = start_time + 20 * start_time.elapsed();
        }
        std::mem::replace(&mut self.phase, phase) != phase || should_refresh
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::testing::{FALSE_OPTIMUM_MESSAGE, create_faulty_session};
    use crate::solver::search::{SearchLimits, Status};

    #[test]
    fn manual_order_refutes_optimum() {
        let mut solver =
            BackgroundSolver::start_search(&*create_faulty_session(&[Some(8), None]), Vec::new());
        solver.job.get_control().wait_within_limits(&SearchLimits::default(), drop);
        solver.poll_search(Instant::now());
        assert_eq!(solver.get_statistics().status, Status::Optimal);
        solver.check_manual_value(Some(Value::from_integer(6)));
        assert_eq!(solver.get_statistics().status, Status::Feasible);
        assert!(!solver.poll_search(Instant::now()));
        solver.update_result();
        assert_eq!(solver.displayed.report.remarks, [FALSE_OPTIMUM_MESSAGE]);
    }
}
