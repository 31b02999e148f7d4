//! The annotations of search nodes and results, from which the report builds explanations.

use super::StartTimes;
use super::classic::PriorityRule;
use crate::model::number::Value;

#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The critical path is longer than the deadline.
    DeadlineInfeasible,

    /// The root of the classic method.
    ClassicRoot,
    Rule(PriorityRule),
    /// One pass of a rule over all works.
    Pass {
        allowance: usize,
    },
    WorkScheduled(Placement),
    /// Prunes a pass that ends after the deadline.
    Overrun {
        end: usize,
    },
    /// A row of the table that compares the rules.
    RuleCompleted(RuleResult),

    /// The root of the fast method, with the bound that needs no search.
    RootBound(Value),
    /// Local search found a cheaper schedule. `starts` is empty for a large plan.
    LocalSearchSolution {
        starts: StartTimes,
    },
    /// A bound from the multipliers on the periods. `by_work` is true if they are per work.
    LagrangianBound {
        by_work: bool,
        bound: Value,
    },
    /// A beam search pass that keeps at most `width` partial schedules per period.
    BeamPass {
        width: usize,
    },
    /// A partial schedule that starts `works` in `period`, with its accumulated `surcharge`.
    WorksStarted {
        period: usize,
        works: Vec<usize>,
        surcharge: Value,
    },
    /// Prunes a partial schedule that is dominated by one with this `surcharge` and no later
    /// finishes.
    Dominated {
        surcharge: Value,
    },
    /// Prunes a partial schedule whose bound rose to `bound` after precedence propagation delayed
    /// its unstarted works.
    PrunedByPropagation {
        bound: Value,
    },
    /// Prunes a partial schedule that is not among the `width` with the lowest bounds.
    OutsideBeam {
        width: usize,
    },

    Proved(ProofKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub work: usize,
    pub ready: usize,
    /// The first start within the norms; `None` if the work alone exceeds a norm.
    pub first_fit: Option<usize>,
    pub start: usize,
    /// The allowance that remains after this placement.
    pub allowance: usize,
}

/// The final result of one priority rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleResult {
    pub rule: PriorityRule,
    pub pass_count: usize,
    pub allowance: usize,
    pub end: usize,
    pub cost: Value,
}

/// The bound that proves optimality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProofKind {
    EnergyBound,
    LagrangianBound,
    BeamSearch,
}
