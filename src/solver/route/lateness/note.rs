//! The facts from which each node and cut is explained. Works are numbered as in the plan.

use super::label::PruningMode;
use crate::model::number::Time;
use crate::solver::route::Tours;

/// The data that the maximum lateness solver records about a node.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The root, with the maximum lateness that any work has even if it comes first.
    Root(Time),
    /// A complete order that was not built by a pass.
    CompleteOrder(OrderSource, Tours),
    /// The forward search has completed the proof.
    ProvedForward,
    Pass(Box<PassParameters>),
    Suffix(Box<SuffixNode>),
    Pruned(Box<PruneReason>),
}

/// The heuristic or search that produced an order.
#[derive(Clone, Copy, Debug)]
pub enum OrderSource {
    DateSort,
    Sweeps,
    /// The forward search, which builds orders from their start.
    ForwardSearch,
}

/// The parameters of one pass of the backward search.
#[derive(Clone, Copy, Debug)]
pub struct PassParameters {
    pub scope: PassScope,
    pub pruning: PruningMode,
    /// The maximum lateness that an order may have, or `None` if any feasible order is accepted.
    pub target: Option<Time>,
    /// Whether there are deadlines. If so, a suffix only meets or misses `target`, and has no
    /// bound.
    pub has_deadlines: bool,
}

/// The works that a pass orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassScope {
    All,
    /// Only this many of the most urgent works. Their optimum is a lower bound for the plan.
    MostUrgent(usize),
    /// This many works at the start of the incumbent, whose remaining order is fixed.
    IncumbentPrefix(usize),
}

/// A node that prepends `work` to its parent's suffix.
#[derive(Clone, Copy, Debug)]
pub struct SuffixNode {
    pub work: usize,
    /// The number of works that remain to be scheduled before `work`.
    pub remaining_count: usize,
    /// The crew's start time, the minimum travel time to `work`, and the total duration of the
    /// works up to and including it.
    pub ready_time: Time,
    pub travel: Time,
    pub total_duration: Time,
    /// The latest finish that meets the target, or `None` if nothing constrains it yet.
    pub latest_finish: Option<Time>,
    pub binding_constraint: FinishConstraint,
}

/// The constraint that determines a work's latest finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FinishConstraint {
    Due,
    Deadline,
    /// The works that follow it in the suffix.
    LaterWorks,
}

impl SuffixNode {
    pub fn compute_earliest_finish(&self) -> Time {
        self.ready_time + self.travel + self.total_duration
    }
}

#[derive(Clone, Debug)]
pub enum PruneReason {
    /// The node's earliest finish is after its latest finish.
    NegativeSlack,
    /// `work` could follow the node's work at no cost, with `remaining_slack` if anything
    /// constrains it.
    BypassedWork {
        work: usize,
        remaining_slack: Option<Time>,
    },
    Dominated(DominatingSuffix),
    /// This many suffixes of the same length had more slack.
    OutsideBeam(usize),
    /// The pass has already found an order with at least as much slack.
    BoundedByIncumbent,
    /// An order of only the most urgent works, which is not a schedule of the plan.
    RelaxedSolution,
    /// The labels of this pass no longer fit in memory.
    OutOfMemory,
}

/// A suffix that dominates another.
#[derive(Clone, Debug)]
pub struct DominatingSuffix {
    /// The first few works of the suffix, which has `length` works in total.
    pub works: Vec<usize>,
    pub length: usize,
    pub remaining_count: usize,
    pub dominance_kind: DominanceKind,
    /// How much more time it has for travel or, if the dominance is approximate, how much more
    /// slack.
    pub time_margin: Time,
}

/// How the unscheduled works of a dominating suffix compare with those of the dominated one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DominanceKind {
    Subset,
    /// Accumulated inwards from a far end of the road, their work is never greater.
    CumulativeWork,
    /// They are only approximately as easy to schedule.
    Approximate,
}
