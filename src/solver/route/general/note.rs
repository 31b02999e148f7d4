//! What the search records about its nodes. Works are indices into the plan.

use std::sync::Arc;

use crate::model::number::{Time, Value};
use crate::solver::route::NodeAnnotation as RouteAnnotation;

/// The data that the general single-crew solver records about a node, or about the whole search.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The root, with its bound, or `None` if no order is feasible.
    Root(Option<(Value, BoundRule, PenaltyTerms)>),
    /// A complete order from the local search.
    Improved(Arc<[usize]>),
    /// A beam search pass that keeps at most `width` prefixes of each length.
    BeamPass { width: usize },
    /// `work` is appended and ends at `finish`. The objective value of the prefix is `cost`.
    Appended {
        work: usize,
        finish: Time,
        cost: Value,
        bound: Value,
        basis: BoundRule,
        penalty_terms: PenaltyTerms,
    },
    /// A work that was appended, and pruned before a bound was computed.
    Attempted(usize),
    /// The work that completes the order.
    FinalWork(usize),
    /// Pruned: the order violates a hard constraint.
    Infeasible(Infeasibility<Time>),
    /// Pruned: the bound shows that every completion needs a closed leg or misses a deadline.
    NoFeasibleCompletion,
    /// Pruned: the crew would drive past this work, which is ready to start.
    BypassedWork(usize),
    /// Pruned: the crew could do this work while it waits.
    FitsInIdleTime(usize),
    /// Pruned: `dominating_prefix` has the same works and the same last work. It ends at `finish`
    /// and has `cost`, which for maximum lateness is its bound.
    Dominated { dominating_prefix: Arc<[usize]>, finish: Time, cost: Value },
    /// Pruned: the pass had `width` more promising prefixes.
    OutsideBeam { width: usize },
    /// About the whole search: the widest pass that fits in memory did not prove optimality.
    MemoryLimitReached { width: usize },
    /// About the whole search: this bound holds even without `release`.
    RelaxationBound(Value),
}

impl From<NodeAnnotation> for RouteAnnotation {
    fn from(note: NodeAnnotation) -> Self {
        Self::General(note)
    }
}

/// The penalty that each unscheduled work adds to a bound. It is empty unless the bound is a sum of
/// a few such terms.
pub type PenaltyTerms = Box<[(usize, Value)]>;

/// The rule that determines a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundRule {
    /// The value of the scheduled works alone.
    ScheduledWorks,
    /// The bound of the parent node, or of the whole plan.
    Inherited,
    /// The unscheduled works that are due no later than this one, each with its cheapest incoming
    /// leg.
    EarliestDueDate(usize),
    /// The unscheduled works that are due no later than this one, and the interval of the line that
    /// they span.
    LineSpan(usize),
    /// This unscheduled work, if the crew drove directly to it.
    Direct(usize),
    /// The unscheduled works that are released no earlier than this one.
    Release(usize),
    /// All unscheduled works, each with its cheapest incoming leg.
    CheapestIncomingLegs,
    /// A spanning tree of the unscheduled works.
    SpanningTree,
    /// Each unscheduled work, evaluated as if it came next.
    IndependentWorks,
    /// The unscheduled works sorted by time per unit of penalty, each with its cheapest incoming
    /// leg.
    WeightedShortestTime,
    /// The cheapest walk through the time-indexed graph of works.
    TimeIndexedWalk,
}

impl BoundRule {
    /// The same with its work renumbered.
    pub fn map(self, number: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::EarliestDueDate(work) => Self::EarliestDueDate(number(work)),
            Self::LineSpan(work) => Self::LineSpan(number(work)),
            Self::Direct(work) => Self::Direct(number(work)),
            Self::Release(work) => Self::Release(number(work)),
            other => other,
        }
    }
}

/// A hard constraint that `work` cannot meet. `finish` is its earliest possible finish.
#[derive(Clone, Copy, Debug)]
pub struct Infeasibility<T> {
    pub work: usize,
    pub finish: T,
    pub cause: InfeasibilityCause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InfeasibilityCause {
    /// The leg to the work is closed.
    ClosedLeg,
    /// The work is last, and the leg from it to the base is closed.
    ClosedReturnLeg,
    /// The work has just been appended, and misses its deadline.
    MissedDeadline,
    /// The work is unscheduled, and no path leads to it any more.
    Unreachable,
    /// The work is unscheduled, and misses its deadline even by the shortest path.
    UnreachableInTime,
    /// The unscheduled works with deadlines no later than this work's cannot all finish in time.
    Overload,
}
