//! The facts about a node or a cut, from which the report builds sentences.

use std::sync::Arc;

use crate::model::number::{Time, Value};
use crate::solver::route;
use crate::solver::route::timetable::step::{Obstacle, VisitTimes};
use crate::solver::route::tours::{StartDelay, Tours};

/// The data that the solver for scheduling constraints records about a node.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    Root(Result<NodeBound, PruneReason>),
    /// A crew's next work. A complete schedule and a pruned node have no bound.
    Scheduled(Assignment, Option<NodeBound>),
    /// `work` was tried as the next work of `crew`, and is infeasible there.
    Attempted {
        crew: usize,
        work: usize,
    },
    /// `work` is the next work of `crew`, on some day from `not_before` onwards.
    Postponed {
        crew: usize,
        work: usize,
        not_before: Time,
    },
    /// All tours end here, and this many works are skipped.
    SkipRemaining(usize),
    Pruned(PruneReason),
    /// A new incumbent from the local search.
    Improved(Arc<Tours>),
    /// The relaxation without the plan's scheduling constraints has no better value.
    ProvedByRelaxation,
    /// Column generation proves that no combination of crew tours is better.
    ProvedByColumnGeneration,
}

impl From<NodeAnnotation> for route::NodeAnnotation {
    fn from(note: NodeAnnotation) -> Self {
        Self::Rules(Box::new(note))
    }
}

/// A branching decision: `work` is appended to the order of `crew`.
#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    pub crew: usize,
    pub work: usize,
    /// The time until which the work is deliberately delayed, if it is.
    pub not_before: Option<Time>,
    pub visit_times: VisitTimes,
    /// Whether the work is delayed only so that the crew's next work can share its trip.
    pub is_delayed_to_share_trip: bool,
}

impl Assignment {
    pub fn build_tours(placements: impl IntoIterator<Item = Self>) -> Tours {
        let mut tours = Tours::new();
        for Self { crew, work, not_before, .. } in placements {
            if tours.orders.len() <= crew {
                tours.orders.resize(crew + 1, Vec::new());
            }
            tours.orders[crew].push(work);
            tours.delays.extend(not_before.map(|until| StartDelay { work, not_before: until }));
        }
        tours
    }
}

#[derive(Clone, Copy, Debug)]
pub struct NodeBound {
    pub value: Value,
    pub basis: BoundRule,
}

impl NodeBound {
    pub fn raise(&mut self, value: Value, basis: BoundRule) {
        if value > self.value {
            *self = Self { value, basis };
        }
    }
}

/// The rule that determines a bound.
#[derive(Clone, Copy, Debug)]
pub enum BoundRule {
    /// The value of the works that are already scheduled.
    ScheduledWorks,
    /// The unscheduled `work` cannot end before `finish`.
    SingleWork { work: usize, finish: Time },
    /// The last of the `work_count` most urgent unscheduled works cannot end before `finish`.
    Workload { work_count: usize, finish: Time },
    /// The sum of the minimum cost of each unscheduled work and of each crew's return to its base.
    SumOfMinima,
    /// The unscheduled works need this many more day trips.
    DayTrips(i64),
}

/// Why a node contains no schedule, or none that the search needs.
#[derive(Clone, Copy, Debug)]
pub enum PruneReason {
    /// The node's work cannot be done next.
    Blocked(Obstacle),
    /// No crew can do this unscheduled work any more.
    UnschedulableWork(usize),
    /// `work_count` unscheduled works must end by `common_deadline`, and cannot all do so.
    Overloaded { work_count: usize, common_deadline: Time },
    /// This crew cannot return to its base, or does not finish by its `until`.
    Overtime(usize),
    /// The previous work was delayed to share its trip, but this work does not share it.
    UnusedDelay,
    /// Another node does the same works no later, at no greater cost.
    Dominated,
}
