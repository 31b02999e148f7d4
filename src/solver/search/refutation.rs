//! Detects a schedule that contradicts a bound or a proof, which is always a solver defect.

use super::{SearchStatistics, Status};
use crate::model::number::Value;

/// A statement that a search recorded as proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// No schedule has a lower value.
    Bound(Value),
    /// The incumbent, which has this value, is optimal.
    Optimal(Value),
    Infeasible,
}

/// A false `claim`, and the `value` of the valid schedule that contradicts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refutation {
    pub claim: Claim,
    pub value: Value,
    /// Whether both values belong to a subproblem, whose objective may differ from the plan's.
    pub is_nested: bool,
}

impl SearchStatistics {
    /// Returns the refutation if a valid schedule of `value` contradicts `status` or `bound`.
    pub fn find_refutation(&self, value: Value) -> Option<Refutation> {
        let claim = match (self.status, self.bound.filter(|&bound| value < bound)) {
            (Status::Infeasible, _) => Claim::Infeasible,
            (Status::Optimal, bound) => Claim::Optimal(bound?),
            (_, bound) => Claim::Bound(bound?),
        };
        Some(Refutation { claim, value, is_nested: false })
    }

    /// Clears `bound`, and resets `status` to what `value` alone shows.
    pub(super) fn withdraw_claims(&mut self) {
        self.status = if self.value.is_some() { Status::Feasible } else { Status::Unknown };
        self.bound = None;
        self.revision += 1;
    }
}
