//! Converts what a search publishes from the solver's units to plan units.

use super::tree::{StepRecord, TreeEvent};
use super::{Claim, Problem, Refutation, SearchFailure, SearchOutcome, SearchStatistics};

impl<P: Problem> SearchOutcome<P> {
    pub(super) fn convert_for_display(self, plan: &P) -> Self {
        let failure = self.failure.map(|failure| match failure {
            SearchFailure::Refuted(refutation) => {
                SearchFailure::Refuted(convert_refutation(refutation, plan))
            }
            other => other,
        });
        Self { statistics: convert_statistics(self.statistics, plan), failure, ..self }
    }
}

pub(super) fn convert_event<P: Problem>(
    event: TreeEvent<P::Annotation>,
    plan: &P,
) -> TreeEvent<P::Annotation> {
    let convert = |value| plan.to_display_value(value);
    match event {
        TreeEvent::Root { bound, annotation } => {
            TreeEvent::Root { bound: bound.map(convert), annotation }
        }
        TreeEvent::Opened { parent, bound, annotation } => {
            TreeEvent::Opened { parent, bound: bound.map(convert), annotation }
        }
        TreeEvent::SolutionFound(node, value) => TreeEvent::SolutionFound(node, convert(value)),
        TreeEvent::StepEnded(step) => TreeEvent::StepEnded(StepRecord {
            statistics: convert_statistics(step.statistics, plan),
            ..step
        }),
        TreeEvent::Expanded(_) | TreeEvent::Pruned(..) => event,
    }
}

fn convert_statistics(statistics: SearchStatistics, plan: &impl Problem) -> SearchStatistics {
    let convert = |value| plan.to_display_value(value);
    SearchStatistics {
        value: statistics.value.map(convert),
        bound: statistics.bound.map(convert),
        refutation: statistics.refutation.map(|refutation| convert_refutation(refutation, plan)),
        ..statistics
    }
}

fn convert_refutation(refutation: Refutation, plan: &impl Problem) -> Refutation {
    let claim = match refutation.claim {
        Claim::Bound(bound) => Claim::Bound(plan.to_display_value(bound)),
        Claim::Optimal(optimum) => Claim::Optimal(plan.to_display_value(optimum)),
        Claim::Infeasible => Claim::Infeasible,
    };
    Refutation { claim, value: plan.to_display_value(refutation.value), ..refutation }
}
