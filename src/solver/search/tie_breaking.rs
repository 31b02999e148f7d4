//! Schedules tie-breaking: after a search, and also during it, in case a limit stops it early.

use super::{Problem, Search, SearchContext, StepStatus};

/// The phase of the search when the tie-breaker is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchPhase {
    /// The search has run `step_count` steps, the last `stall_count` of them without a change in
    /// the incumbent's value.
    Searching {
        step_count: u64,
        stall_count: u64,
    },
    Finished,
}

/// Wraps `search` so that `break_ties` is called after each step that did not merely pause for
/// recording.
///
/// Once `search` finishes with a schedule, `break_ties` runs in separate steps until it finishes
/// too. A time limit that interrupts one of those steps therefore leaves the proof intact.
pub fn with_tie_breaking<P: Problem>(
    mut search: Box<dyn Search<P>>,
    mut break_ties: impl FnMut(SearchPhase, &mut SearchContext<P>) -> StepStatus + Send + 'static,
) -> Box<dyn Search<P>> {
    let (mut step_count, mut stall_count, mut incumbent, mut is_finished) = (0, 0, None, false);
    Box::new(move |context: &mut SearchContext<P>| {
        if is_finished {
            return break_ties(SearchPhase::Finished, context);
        }
        is_finished = search.run_step(context) == StepStatus::Finished;
        if is_finished && context.get_incumbent_value().is_none() {
            return StepStatus::Finished;
        }
        if !is_finished && !search.is_paused() {
            step_count += 1;
            stall_count =
                if context.get_incumbent_value() == incumbent { stall_count + 1 } else { 0 };
            incumbent = context.get_incumbent_value();
            break_ties(SearchPhase::Searching { step_count, stall_count }, context);
        }
        StepStatus::Running
    })
}
