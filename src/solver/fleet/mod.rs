//! The solver for fleet plans: finds the flow of machines through the works that minimizes the
//! makespan or the lateness penalty.
//!
//! This is project scheduling with malleable works and transfer times: a work's duration decreases
//! with more units, and units take time to move. A decision is a resource flow, the "double
//! network" of Alferov (2011, 2.1). Times are floats, and are compared to six decimals.

mod anneal;
pub mod bound;
mod branching;
mod front;
pub mod partial;
pub mod rules;
mod search;
pub mod shares;
pub mod staffing;
#[cfg(test)]
pub mod tests;
pub mod timetable;
mod travel;

use std::sync::Arc;

use bound::LowerBound;
use partial::Placement;
use rules::StaffingRule;
use timetable::Timetable;

use super::search::{
    FrontPoint, NodeId, Problem, Search, SearchContext, SearchLimits, SearchSettings, StepStatus,
};
use crate::model::fleet::{FleetPlan, MachineMove, Objective, StartRule, Work};
use crate::model::limits;
use crate::model::number::{MICROS, Time, Value};

/// A solution. The moves out of a work receive its units in list order, earliest arrival first.
pub type Flow = Vec<MachineMove>;

/// Describes a search node or result.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    Root,
    /// The plan specifies the flow.
    GivenFlow,
    /// A scheduled work and its units, with the bound on all flows that extend this partial flow.
    WorkScheduled(Arc<Placement>, Option<LowerBound>),
    /// The root of branch and bound.
    RootBound(LowerBound),
    /// The children that exceeded the operation budget of one step.
    DeferredChildren,
    RuleSolution(StaffingRule, Value),
    AnnealingSolution(Value),
    /// The multipliers `prices` on the pools of `class` give the lower bound `time`.
    LagrangianBound {
        class: usize,
        prices: Vec<f64>,
        time: f64,
    },
    /// A bisection step: to finish at `time`, `class` needs the fraction `load` of its capacity.
    BisectionStep {
        class: usize,
        time: f64,
        load: f64,
    },
    /// Prunes a bisection step. `is_overloaded` is true if its `load` exceeds 1.
    BisectionResult {
        is_overloaded: bool,
    },
    /// An allocation of divisible units, with its makespan.
    AllocationFound(Value),
    /// No unit can reach this work.
    UnreachableWork(usize),
    /// Some flows are not searched, for this reason.
    IncompleteSearch(IncompleteReason),
    NoFlow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IncompleteReason {
    /// A detour may be faster than a direct leg, so routing a unit through a work may be optimal.
    Detours,
    /// Units are divisible, and the equations for divisible units do not apply.
    FractionalUnits,
    /// There are too many works to branch on.
    TooManyWorks,
}

impl Problem for FleetPlan {
    type Decision = Flow;
    type Annotation = NodeAnnotation;

    fn evaluate_decision(&self, flow: &Flow) -> Option<Value> {
        let timetable = Timetable::new(self, flow, self.staffing)?;
        let is_allowed = self.given_moves.is_empty() || *flow == self.given_moves;
        let finishes = timetable
            .iter_completed_works()
            .map(|(work, execution)| (work, execution.interval.finish));
        (is_allowed && timetable.compute_makespan()? <= limits::MAX_END_TIME.to_f64())
            .then(|| compute_objective(self, finishes))
    }

    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        journal: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        journal.annotate_root(None, || {
            if plan.given_moves.is_empty() {
                NodeAnnotation::Root
            } else {
                NodeAnnotation::GivenFlow
            }
        });
        journal.set_next_node(NodeId::ROOT);
        let mut search: Box<dyn Search<Self>> = if !plan.given_moves.is_empty() {
            Box::new(create_replay_search(plan.clone()))
        } else if plan.staffing == StartRule::Shares {
            Box::new(shares::AllocationSearch::new(plan))
        } else {
            Box::new(search::FlowSearch::new(plan, settings))
        };
        let unreachable_work =
            if plan.given_moves.is_empty() { travel::find_unreachable_work(plan) } else { None };
        Box::new(move |journal: &mut SearchContext<Self>| {
            if let Some(work) = unreachable_work {
                journal.annotate_result(NodeAnnotation::UnreachableWork(work));
                journal.mark_proved();
                return StepStatus::Finished;
            }
            let progress = search.run_step(journal);
            if progress == StepStatus::Finished && journal.get_incumbent_value().is_none() {
                journal.annotate_result(NodeAnnotation::NoFlow);
            }
            progress
        })
    }

    fn compute_front(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> Option<Vec<FrontPoint<Self>>> {
        Some(front::compute_points(plan, settings, limits))
    }
}

/// Returns the objective value for the `(work, finish)` pairs in `finishes`. It never decreases
/// when a finish increases or a work is added. The bounds and dominance rules depend on that.
pub fn compute_objective(plan: &FleetPlan, finishes: impl Iterator<Item = (usize, f64)>) -> Value {
    match plan.objective {
        Objective::Makespan => round_time(finishes.map(|(_, finish)| finish).fold(0.0, f64::max)),
        Objective::Penalty => {
            let penalty =
                |work: &Work, finish| work.penalty.multiply_exact(compute_lateness(work, finish));
            finishes.map(|(work, finish)| penalty(&plan.works[work], finish)).sum()
        }
    }
}

/// Returns `finish` minus the `due` of `work`, to six decimals, or 0 if the work is not late.
pub fn compute_lateness(work: &Work, finish: f64) -> Time {
    let finish =
        round_time(finish.min(limits::MAX_END_TIME.to_f64())).to_picos() / i128::from(MICROS);
    work.due.map_or(Time::ZERO, |due| Time::ZERO.max(Time::from_micros(finish as i64) - due))
}

/// Rounds `time` to six decimals. The offset keeps a float's last bit from deciding a tie such as
/// 1/128.
pub fn round_time(time: f64) -> Value {
    Value::from_f64(time + 1e-10)
}

/// Creates a search that replays the given flow, one work per step. That is the plan's only flow,
/// so it is optimal.
fn create_replay_search(plan: Arc<FleetPlan>) -> impl Search<FleetPlan> {
    let timetable = Timetable::new(&plan, &plan.given_moves, plan.staffing).unwrap_or_default();
    let (mut placements, mut node) =
        (timetable.list_placements(&plan.given_moves).into_iter(), NodeId::ROOT);
    let mut finishes = Vec::new();
    move |journal: &mut SearchContext<FleetPlan>| {
        journal.expand_node(node);
        if let Some(placement) = placements.next() {
            finishes.push((placement.work, placement.finish));
            let partial_objective = compute_objective(&plan, finishes.iter().copied());
            node = journal.open_node(node, Some(partial_objective), || {
                NodeAnnotation::WorkScheduled(Arc::new(placement), None)
            });
        }
        if placements.len() > 0 {
            journal.set_next_node(node);
            return StepStatus::Running;
        }
        // The evaluator rejects the flow if it ends after `limits::MAX_END_TIME`.
        journal.submit_candidate(plan.given_moves.clone(), node);
        journal.annotate_result(NodeAnnotation::GivenFlow);
        journal.mark_proved();
        StepStatus::Finished
    }
}
