//! A search failure, in the form that the writers and the TUI report.

use super::{ObjectiveFormat, formatting};
use crate::model::number::Value;
use crate::solver::search::{Claim, Refutation, SearchFailure};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SolverDefect {
    /// `bound`, `optimal` or `infeasible`; `None` if the search aborted without a refutation.
    pub claim: Option<&'static str>,
    /// The refuted bound or optimum, with the objective's sign.
    pub claimed_value: Option<Value>,
    /// The value of the schedule that refutes `claim`, with the objective's sign.
    pub found_value: Option<Value>,
    pub message: String,
}

impl SolverDefect {
    pub fn new(failure: &SearchFailure, objective_format: &ObjectiveFormat) -> Self {
        let &SearchFailure::Refuted(Refutation { claim, value, is_nested }) = failure else {
            let message = match failure {
                SearchFailure::ThreadSpawn(_) => formatting::format_sentence(&failure.to_string()),
                _ => format!("Solver defect: the search aborted: {failure}. {WITHDRAWAL_NOTICE}"),
            };
            return Self { claim: None, claimed_value: None, found_value: None, message };
        };
        let (name, claimed_value, description) = match claim {
            Claim::Bound(bound) => ("bound", Some(bound), "the claimed bound"),
            Claim::Optimal(optimum) => ("optimal", Some(optimum), "the claimed optimum"),
            Claim::Infeasible => ("infeasible", None, "the claim of infeasibility"),
        };
        let (claimed_value, found_value) = (
            claimed_value.map(|value| objective_format.to_display_value(value)),
            objective_format.to_display_value(value),
        );
        let operand = claimed_value.map(|value| format!(" {value}")).unwrap_or_default();
        let scope = if is_nested { " in a subproblem" } else { "" };
        let message = format!(
            "Solver defect: a schedule of value {found_value} refutes {description}{operand}{scope}. {WITHDRAWAL_NOTICE}"
        );
        Self { claim: Some(name), claimed_value, found_value: Some(found_value), message }
    }
}

const WITHDRAWAL_NOTICE: &str = "Bounds and proofs are withdrawn.";
