//! Lagrangian branch and bound, for several constraints or variable costs.
//!
//! A node holds the set of active items. It is bounded by [`KnapsackBound`] where that applies and
//! by the [`linear`] relaxation otherwise, starting from its parent's multipliers. Reduced-cost
//! fixing removes more items, and the relaxation is rounded to a programme. One child selects an
//! option and the other excludes it, so together they cover all the node's programmes. Once every
//! work's option is fixed, [`complete_programme`] sets the variable costs.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::knapsacks::KnapsackBound;
use super::linear::{self, Duals};
use super::repair::repair_solution;
use crate::model::budget::BudgetPlan;
use crate::model::number::Value;
use crate::solver::budget::completion::complete_programme;
use crate::solver::budget::model::Model;
use crate::solver::budget::programme::Programme;
use crate::solver::budget::subproblem::{RelaxationResult, Subproblem};
use crate::solver::budget::{BranchDecision, NodeAnnotation, SolutionOrigin, open_top_node};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, Problem, Search, SearchContext, SearchSettings,
    StepStatus,
};

// Tuning.
/// Subgradient rounds of the knapsack bound at the root, and at each node below it.
const ROOT_ROUNDS: usize = 300;
const NODE_ROUNDS: usize = 25;

/// Creates a search that starts at the root, or at a new child of `parent`.
pub fn create_search(
    model: &Arc<Model>,
    parent: Option<NodeId>,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    let (mut branching, mut root) = OptionBranching::new(model);
    let NodeEvaluation { open_works, programmes } =
        branching.evaluate_node(&mut root, ROOT_ROUNDS, context.get_incumbent_value());
    let (open_work_count, bound) = (open_works.unwrap_or(0), root.bound);
    let node =
        open_top_node(context, parent, bound, branching.create_annotation(None, open_work_count));
    for programme in programmes {
        super::submit_programme(programme, SolutionOrigin::Rounded, node, context);
    }
    if open_work_count == 0 {
        return Box::new(|context: &mut SearchContext<BudgetPlan>| {
            context.mark_proved();
            StepStatus::Finished
        });
    }
    Box::new(BranchAndBound::new(branching, (node, bound, root), settings, context))
}

#[derive(Clone)]
struct Node {
    /// The items that may still be selected.
    active: FixedBitSet,
    /// One for each row or, with the knapsack bound, for each work.
    multipliers: Vec<f64>,
    bound: Option<Value>,
    /// The item whose option the children branch on.
    branching_item: usize,
}

/// The result of evaluating a node. The default represents an infeasible node.
#[derive(Default)]
struct NodeEvaluation {
    /// The number of works that still have several options.
    open_works: Option<usize>,
    /// Candidate programmes, which may violate a constraint.
    programmes: Vec<Programme>,
}

struct OptionBranching {
    model: Arc<Model>,
    /// The root's duals, which guide the repair heuristic.
    duals: Duals,
    knapsacks: Option<KnapsackBound>,
    /// Greater than the value of every programme: the cutoff while there is no incumbent.
    default_cutoff: Value,
}

impl OptionBranching {
    /// Returns the branching rule and the root node, with multipliers from the linear relaxation.
    fn new(model: &Arc<Model>) -> (Self, Node) {
        let get_max_value = |item_range: &std::ops::Range<usize>| {
            item_range.clone().map(|item| model.items.get(item).value).max()
        };
        let default_cutoff = model.work_items.iter().filter_map(get_max_value).sum::<Value>()
            + model.granularity
            + model.granularity;
        let mut active = model.create_full_item_set();
        let mut multipliers = vec![0.0; model.rows.len()];
        if let Some(subproblem) = Subproblem::new(model, &mut active) {
            linear::compute_bound(model, &subproblem, &mut multipliers, default_cutoff);
        }
        let (duals, knapsacks) = (Duals::new(model, &multipliers), KnapsackBound::new(model));
        if knapsacks.is_some() {
            let cheapest = model
                .work_items
                .iter()
                .map(|item_range| duals.find_cheapest_item(model, item_range.clone()));
            multipliers = cheapest.map(|(penalised_value, _)| penalised_value).collect();
        }
        let root = Node { active, multipliers, bound: None, branching_item: 0 };
        (Self { model: model.clone(), duals, knapsacks, default_cutoff }, root)
    }

    fn create_annotation(
        &self,
        choice: Option<BranchDecision>,
        open_work_count: usize,
    ) -> NodeAnnotation {
        NodeAnnotation::LagrangianRelaxation {
            choice,
            open_work_count,
            uses_knapsack_bound: self.knapsacks.is_some(),
        }
    }

    /// Bounds `node`, applies reduced-cost fixing, and selects its branching item.
    fn evaluate_node(
        &mut self,
        node: &mut Node,
        max_rounds: usize,
        incumbent: Option<Value>,
    ) -> NodeEvaluation {
        let (model, cutoff) = (&*self.model, incumbent.unwrap_or(self.default_cutoff));
        let Some(subproblem) = Subproblem::new(model, &mut node.active) else {
            return NodeEvaluation::default();
        };
        let multipliers = &mut node.multipliers;
        let RelaxationResult { bound, primal_values, fixed_by_reduced_cost } =
            match &mut self.knapsacks {
                Some(knapsacks) => {
                    knapsacks.compute_bound(model, &subproblem, multipliers, max_rounds, cutoff)
                }
                None => linear::compute_bound(model, &subproblem, multipliers, cutoff),
            };
        node.bound = node.bound.max(Some(bound.min(self.default_cutoff)));
        if bound >= self.default_cutoff {
            return NodeEvaluation::default();
        } else if bound >= cutoff {
            return NodeEvaluation {
                open_works: Some(subproblem.count_open_works()),
                programmes: Vec::new(),
            };
        }
        deactivate_items(model, &mut node.active, &fixed_by_reduced_cost);
        let Some((mut items, open_work_count)) = round_relaxation(model, node, &primal_values)
        else {
            return NodeEvaluation::default();
        };
        let mut programmes = Vec::new();
        if open_work_count == 0 || model.has_variable_costs {
            programmes.push(complete_programme(model, &items));
        }
        if open_work_count > 0 && repair_solution(model, &self.duals, &node.active, &mut items) {
            programmes.push(complete_programme(model, &items));
        }
        NodeEvaluation { open_works: Some(open_work_count), programmes }
    }
}

/// Removes `items` from `active`. An endpoint of a variable-cost option is removed only together
/// with the other, because intermediate amounts need both.
fn deactivate_items(model: &Model, active: &mut FixedBitSet, items: &FixedBitSet) {
    for index in items.ones() {
        let item = model.items.get(index);
        let treatment = model.get_treatment(&item);
        let other_endpoint = match treatment.up_to {
            None => index,
            Some(_) if item.choice.amount == treatment.min_funding.cost => index + 1,
            Some(_) => index - 1,
        };
        if items[other_endpoint] {
            active.remove(index);
        }
    }
}

/// Returns each work's item with the highest primal value, and the number of works with several
/// options. Sets `node.branching_item` to the one with the highest cost-weighted fractionality.
/// Returns `None` if a work has no active item.
fn round_relaxation(
    model: &Model,
    node: &mut Node,
    primal_values: &[f64],
) -> Option<(Vec<usize>, usize)> {
    let (mut items, mut open_work_count, mut max_score) = (Vec::new(), 0, f64::MIN);
    for item_range in &model.work_items {
        let iter_active = || item_range.clone().filter(|&item| node.active[item]);
        let top_item =
            iter_active().max_by(|&a, &b| primal_values[a].total_cmp(&primal_values[b]))?;
        items.push(top_item);
        let is_top_option =
            |item: usize| model.items.get(item).is_same_option(&model.items.get(top_item));
        if iter_active().all(is_top_option) {
            continue;
        }
        open_work_count += 1;
        let option_value: f64 =
            iter_active().filter(|&item| is_top_option(item)).map(|item| primal_values[item]).sum();
        let max_cost =
            iter_active().map(|item| model.items.get(item).floats.cost).fold(1.0, f64::max);
        if (1.0 - option_value) * max_cost > max_score {
            (max_score, node.branching_item) = ((1.0 - option_value) * max_cost, top_item);
        }
    }
    Some((items, open_work_count))
}

impl Branching<BudgetPlan> for OptionBranching {
    type State = Node;

    fn create_children(
        &mut self,
        parent: &Node,
        mut incumbent: Option<Value>,
    ) -> Vec<ChildNode<BudgetPlan, Node>> {
        let model = self.model.clone();
        let branching_item = model.items.get(parent.branching_item);
        let (work, option) = (branching_item.work, branching_item.choice.option);
        let mut children = Vec::new();
        for is_selected in [true, false] {
            let mut state = parent.clone();
            for item in model.work_items[work].clone() {
                if model.items.get(item).is_same_option(&branching_item) != is_selected {
                    state.active.remove(item);
                }
            }
            let NodeEvaluation { open_works, programmes } =
                self.evaluate_node(&mut state, NODE_ROUNDS, incumbent);
            let (open_work_count, previous_incumbent) = (open_works.unwrap_or(0), incumbent);
            for decision in programmes {
                if let Some(value) = model.plan.evaluate_decision(&decision)
                    && incumbent.is_none_or(|incumbent| value < incumbent)
                {
                    incumbent = Some(value);
                    let origin = if open_work_count == 0 {
                        SolutionOrigin::Leaf
                    } else {
                        SolutionOrigin::Rounded
                    };
                    let annotation = NodeAnnotation::Solution(origin, decision.clone().into());
                    children.push(ChildNode::Solution { annotation, decision });
                }
            }
            let annotation = self.create_annotation(
                Some(BranchDecision { work, option, is_selected }),
                open_work_count,
            );
            if open_work_count > 0 {
                children.push(ChildNode::Open { annotation, bound: state.bound, state });
            } else if incumbent == previous_incumbent {
                children.push(ChildNode::Pruned { annotation, reason: NodeAnnotation::Infeasible });
            }
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        let model = &self.model;
        let multipliers =
            if self.knapsacks.is_some() { model.work_items.len() } else { model.rows.len() };
        model.items.len() / 8 + multipliers * size_of::<f64>() + 64
    }
}
