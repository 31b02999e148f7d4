//! The facts about each node of a search for several crews. Works are indices into the plan.

use std::sync::Arc;

use super::FoldStep;
use super::instance::InfeasibilityCause;
use crate::model::number::{Time, Value};
use crate::solver::route::timetable::ConstraintViolation;
use crate::solver::route::{NodeAnnotation as RouteAnnotation, Tours};

/// The algorithm that solves a plan with several crews.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Fast,
    /// Minimum flow for fixed starts.
    MinimumFlow,
    /// Series-parallel folding for fixed starts.
    Folding,
    /// Subset sums, for two crews on a radial scheme.
    SubsetSum,
    /// Pairs the longest block (a work with its travel out and back) with the shortest.
    Pairing,
    /// Bottleneck matching.
    Matching,
    /// Radial assignment.
    RadialAssignment,
    /// Branching on insertion positions, for plans that no published method covers.
    Insertion,
}

/// The data that a search for several crews records about a node, or about the search as a whole.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The root, with its lower bound and the reason that no better value is feasible.
    Root { method: Algorithm, lower_bound: Option<(Value, Option<InfeasibilityCause>)> },
    /// The subtree searches for a schedule with at most this value, or for any schedule if `None`.
    FeasibilityTest(Option<Value>),
    /// The subtree is the search with this many crews.
    CrewCount(usize),
    /// `work` is inserted at `position` in the current order of `crew`.
    Inserted { work: usize, crew: usize, position: usize },
    /// `work` is appended to the order of `crew`, which is at the base again at `return_time`.
    /// `bounds` has the geometric bound, and that bound strengthened by multipliers.
    Assigned { work: usize, crew: usize, return_time: Time, bounds: Option<(Value, Value)> },
    /// A schedule that ruin and recreate found.
    Improved(Arc<Tours>),
    /// The subset sums after adding `work`: `load_count` loads of at most `half_total` are
    /// reachable, and the greatest is `max_load`.
    SubsetSumStep { work: usize, block: Time, load_count: usize, max_load: Time, half_total: Time },
    /// A partition of the works between two crews, which have these `loads`.
    Partitioned { tours: Arc<Tours>, loads: [Time; 2] },
    /// One crew's works, each with the length of its block.
    Paired(Vec<(usize, Time)>),
    /// The result of matching the works in pairs within `limit`: the pairs, or an unmatched work.
    Matched { limit: Option<Value>, result: Result<Arc<Tours>, Option<usize>> },
    /// `work` takes as many crews as possible from the earlier works `from`, and `new_crews` more,
    /// which makes `total`. If `rerouted`, earlier works exchanged crews to supply it.
    Supplied { work: usize, from: Vec<usize>, rerouted: bool, new_crews: usize, total: usize },
    /// A step in folding the network of fixed starts.
    Folded(FoldStep),
    /// The paths of the minimum flow.
    FlowPaths(Arc<Tours>),
    /// About the whole search: no crew can do two of these works.
    IncompatibleWorks(Vec<usize>),
    /// About the whole search: `works` need `crews` more crews than all the works that could supply
    /// them have.
    CrewShortfall { works: Vec<usize>, crews: usize },
    /// About the whole search: for a better value, or with only `reduced_crew_count` crews, `works`
    /// would need more time than the crews have.
    OverloadedSubset { works: Vec<usize>, reduced_crew_count: Option<usize> },
    /// About the whole search: no schedule would be better even if these were the only works.
    CriticalSubset(Vec<usize>),
    /// Pruned: this work has no feasible insertion position.
    NoFeasiblePosition(usize),
    /// Pruned: the penalty is at least this value.
    PenaltyTooHigh(Value),
    /// Pruned: the unscheduled works cannot all meet their dates. `uses_multipliers` says whether
    /// the proof needs the multipliers.
    Overloaded { uses_multipliers: bool },
    /// Pruned: this schedule violates a constraint.
    Violation(ConstraintViolation),
}

impl From<NodeAnnotation> for RouteAnnotation {
    fn from(note: NodeAnnotation) -> Self {
        Self::Crews(note)
    }
}
