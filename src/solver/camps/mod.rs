//! The solver for camps plans: chooses the camps, the works that each serves, and the tour.
//!
//! This is uncapacitated facility location with a tour through the open facilities: the ring star
//! problem of Labbé, Laporte, Rodríguez Martín and Salazar González (2004), with setup costs.

mod fast;
pub mod grouping;
pub mod siting;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tour;

use std::sync::Arc;

use grouping::{GroupingDecision, GroupingHeuristic};
use siting::SiteSelection;

use super::search::{
    Method, NodeId, Problem, Search, SearchContext, SearchSettings, StepStatus, SubmitResult,
};
use crate::model::camps::{CampsPlan, Stop};
use crate::model::number::Value;

/// Describes a search node or result. Works are indices into the plan's works, and camps are
/// indices into its sites.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The root of a search.
    Root(Method),
    /// A decision of the published heuristic.
    HeuristicDecision(GroupingDecision),
    /// A branch-and-bound node. `camps` are fixed open, and `undecided` more sites may open. Its
    /// bound is `tour_bound`, for the tour through `camps`, plus `service_bound` for other costs.
    Bounded {
        choice: BranchDecision,
        service_bound: Value,
        tour_bound: Value,
        camps: Arc<[usize]>,
        undecided: usize,
    },
    /// A complete siting, from a leaf of the tree or, if the decision is `None`, from local search.
    CompleteSiting(Option<BranchDecision>, Arc<SiteSelection>),
    /// The node is pruned: every siting with its decisions needs a closed leg.
    ClosedLeg,
    /// The cost of the published heuristic's siting.
    HeuristicCost(Value),
    /// The published heuristic's siting needs a closed leg.
    HeuristicInfeasible,
    /// The plan is infeasible because of some of these works, which the base cannot serve.
    UnreachableWorks(Arc<[usize]>),
    /// The plan has too many locations for branch and bound.
    TooLarge,
}

/// The branching decision that creates a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchDecision {
    Root,
    /// Whether the crew stops at this site.
    Camp(usize, bool),
    /// Whether the tour goes from the stop directly to this camp.
    Leg(Stop, usize, bool),
}

impl Problem for CampsPlan {
    type Decision = SiteSelection;
    type Annotation = NodeAnnotation;

    fn evaluate_decision(&self, siting: &SiteSelection) -> Option<Value> {
        siting.compute_costs(self).map(|costs| costs.compute_total())
    }

    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        journal: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        journal.annotate_root(None, || NodeAnnotation::Root(settings.method));
        journal.set_next_node(NodeId::ROOT);
        match settings.method {
            Method::Fast => Box::new(fast::FastSearch::new(plan, settings)),
            Method::Classic => create_classic_search(plan.clone()),
        }
    }
}

/// Creates a search that runs the published heuristic, one decision per step.
fn create_classic_search(plan: Arc<CampsPlan>) -> Box<dyn Search<CampsPlan>> {
    let (mut grouping, mut node) = (GroupingHeuristic::new(&plan), NodeId::ROOT);
    Box::new(move |journal: &mut SearchContext<CampsPlan>| {
        journal.expand_node(node);
        if let Some(decision) = grouping.make_next_decision(&plan) {
            node = journal.open_node(node, None, || NodeAnnotation::HeuristicDecision(decision));
            journal.set_next_node(node);
            return StepStatus::Running;
        }
        let siting = grouping.siting.clone();
        node = journal.open_node(node, None, || {
            NodeAnnotation::CompleteSiting(Some(BranchDecision::Root), siting.clone().into())
        });
        if journal.submit_candidate(siting, node) == SubmitResult::Rejected {
            journal.prune_node(node, || NodeAnnotation::ClosedLeg);
            journal.annotate_result(NodeAnnotation::HeuristicInfeasible);
        }
        StepStatus::Finished
    })
}
