//! The search for a flow when the equations for divisible units do not apply.
//!
//! Both methods construct flows by the priority [`rules`], compute a root bound, and then run the
//! branch and bound of [`TeamBranching`] if its tree is guaranteed to contain an optimal flow. The
//! fast method also runs simulated annealing between tree steps. Without the tree, a flow is
//! proved optimal only if it attains the root bound.

use std::sync::Arc;

use super::anneal::{self, Annealing};
use super::bound::BoundCalculator;
use super::branching::{Node, TeamBranching};
use super::partial::Placement;
use super::rules::{self, ActivityList, StaffingRule};
use super::{IncompleteReason, NodeAnnotation, compute_objective};
use crate::model::fleet::{FleetPlan, StartRule};
use crate::model::number::Value;
use crate::solver::search::{
    BranchAndBound, Method, NodeId, Search, SearchContext, SearchSettings, StepStatus,
};

// Tuning parameters.
/// With more works, the fast method skips branch and bound and only anneals.
pub const MAX_TREE_WORKS: usize = 25;
/// Without a tree, the search ends after this many annealing rounds without improvement.
const STALL_LIMIT: usize = 5;
/// With a tree, each such round doubles the tree steps per annealing step, up to this many times.
const MAX_DOUBLINGS: usize = 8;

pub struct FlowSearch {
    plan: Arc<FleetPlan>,
    settings: SearchSettings,
    bounds: BoundCalculator,
    /// A stack of the rules not yet tried.
    pending_rules: Vec<StaffingRule>,
    /// The best activity list from the priority rules, and its objective value.
    initial_solution: Option<(ActivityList, f64)>,
    annealing: Option<Annealing>,
    tree: Option<BranchAndBound<FleetPlan, TeamBranching>>,
    /// The number of tree steps before the next annealing step.
    steps_until_annealing: usize,
}

impl FlowSearch {
    pub fn new(plan: &Arc<FleetPlan>, settings: &SearchSettings) -> Self {
        Self {
            plan: plan.clone(),
            settings: settings.clone(),
            bounds: BoundCalculator::new(plan),
            pending_rules: rules::list_staffing_rules(plan),
            initial_solution: None,
            annealing: None,
            tree: None,
            steps_until_annealing: 0,
        }
    }

    fn try_rule(&mut self, rule: StaffingRule, journal: &mut SearchContext<FleetPlan>) {
        let list = ActivityList::new(&self.plan, &self.bounds, rule);
        let placements = list.build_schedule(&self.plan);
        let value = placements
            .as_ref()
            .map_or(f64::INFINITY, |p| anneal::evaluate_placements(&self.plan, p));
        journal.expand_node(NodeId::ROOT);
        if let Some(placements) = placements {
            submit_flow(
                &self.plan,
                &placements,
                |value| NodeAnnotation::RuleSolution(rule, value),
                journal,
            );
        }
        if self.initial_solution.as_ref().is_none_or(|&(_, best_value)| value < best_value) {
            self.initial_solution = Some((list, value));
        }
    }

    /// Returns the reason why branch and bound cannot be used, if there is one.
    fn find_incomplete_reason(&self) -> Option<IncompleteReason> {
        if self.plan.divisible {
            Some(IncompleteReason::FractionalUnits)
        } else if !self.bounds.is_metric && self.plan.staffing != StartRule::Together {
            Some(IncompleteReason::Detours)
        } else {
            let is_large =
                self.settings.method == Method::Fast && self.plan.works.len() > MAX_TREE_WORKS;
            is_large.then_some(IncompleteReason::TooManyWorks)
        }
    }

    fn start_main_phase(&mut self, journal: &mut SearchContext<FleetPlan>) {
        let incumbent = journal.get_incumbent_value().map_or(f64::INFINITY, Value::to_f64);
        let Ok(root_bound) = self.bounds.compute_root_bound(&self.plan, incumbent) else {
            return journal.mark_proved();
        };
        let bound = root_bound.to_value();
        let node =
            journal.open_node(NodeId::ROOT, Some(bound), || NodeAnnotation::RootBound(root_bound));
        journal.raise_bound(bound);
        if journal.is_proved() {
            journal.annotate_result(NodeAnnotation::RootBound(root_bound));
        } else if let Some(reason) = self.find_incomplete_reason() {
            journal.prune_node(node, || NodeAnnotation::IncompleteSearch(reason));
            journal.annotate_result(NodeAnnotation::IncompleteSearch(reason));
        } else {
            let branching = TeamBranching { plan: self.plan.clone(), bounds: self.bounds.clone() };
            let root = (node, Some(bound), Node::new_root(bound));
            self.tree = Some(BranchAndBound::new(branching, root, &self.settings, journal));
        }
        if let Some((list, value)) = self.initial_solution.take()
            && self.settings.method == Method::Fast
        {
            self.annealing = Some(Annealing::new(list, value));
        }
    }
}

impl Search<FleetPlan> for FlowSearch {
    fn run_step(&mut self, journal: &mut SearchContext<FleetPlan>) -> StepStatus {
        if let Some(rule) = self.pending_rules.pop() {
            self.try_rule(rule, journal);
            return StepStatus::Running;
        }
        if self.initial_solution.is_some() {
            self.start_main_phase(journal);
        } else if self.steps_until_annealing == 0
            && let Some(annealing) = &mut self.annealing
        {
            let (improved, iteration_count) = annealing.run_step(&self.plan);
            journal.count_nodes(iteration_count);
            if let Some(placements) = improved {
                submit_flow(&self.plan, &placements, NodeAnnotation::AnnealingSolution, journal);
            }
            match self.tree {
                Some(_) => {
                    self.steps_until_annealing = 1 << annealing.stalled_rounds.min(MAX_DOUBLINGS)
                }
                None if annealing.stalled_rounds > STALL_LIMIT => self.annealing = None,
                None => {}
            }
        } else if let Some(tree) = &mut self.tree {
            self.steps_until_annealing = self.steps_until_annealing.saturating_sub(1);
            return tree.run_step(journal);
        }
        let is_idle = self.tree.is_none() && self.annealing.is_none();
        if is_idle || journal.is_proved() { StepStatus::Finished } else { StepStatus::Running }
    }
}

/// Submits a flow as a child of the root. The evaluator rejects it if it ends after
/// `limits::MAX_END_TIME`.
fn submit_flow(
    plan: &FleetPlan,
    placements: &[Placement],
    annotate: impl FnOnce(Value) -> NodeAnnotation,
    journal: &mut SearchContext<FleetPlan>,
) {
    let node = journal.open_node(NodeId::ROOT, None, || {
        annotate(compute_objective(plan, placements.iter().map(|p| (p.work, p.finish))))
    });
    journal.submit_candidate(rules::build_flow(placements), node);
}
