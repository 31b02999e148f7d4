//! Branch and bound on the linear relaxation of one constraint at a time (Alferov 2011, 5.2 and
//! 5.3).
//!
//! A node restricts each work to a subset of its options. Dropping all constraints but one leaves a
//! multiple-choice knapsack problem, whose relaxation ([`relax_constraint`]) bounds the whole plan;
//! the node takes the highest such bound. At most one work is fractional in that relaxation. The
//! children partition its options into those that use at most its fractional usage, and those that
//! use more.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::MAX_TEXTBOOK_WORKS;
use crate::model::budget::BudgetPlan;
use crate::model::number::Value;
use crate::solver::budget::completion::complete_programme;
use crate::solver::budget::envelope::{EnvelopeSolution, relax_constraint};
use crate::solver::budget::items::BudgetItem;
use crate::solver::budget::model::{BudgetConstraint, Model, get_capacity};
use crate::solver::budget::subproblem::Subproblem;
use crate::solver::budget::{NodeAnnotation, SolutionOrigin, open_top_node};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, Problem, Search, SearchContext, SearchSettings,
};

/// The maximum number of items that one node's relaxations examine. Above it, some constraints are
/// skipped.
const MAX_ITEMS_PER_NODE: usize = 1_000_000;

/// The options to which a node restricts one work.
#[derive(Clone, Debug)]
pub struct OptionRestriction {
    pub work: usize,
    pub options: Arc<[usize]>,
}

impl OptionRestriction {
    pub fn apply_to(&self, model: &Model, active: &mut FixedBitSet) {
        for item in model.work_items[self.work].clone() {
            if !self.options.contains(&model.items.get(item).choice.option) {
                active.remove(item);
            }
        }
    }
}

/// The source of a node's bound.
#[derive(Clone, Copy, Debug)]
pub struct BoundBasis {
    /// The bound or, if `is_attained`, the value of the node's programme.
    pub bound: Value,
    /// The one constraint that the relaxation enforces, and its fractional work.
    pub constraint: BudgetConstraint,
    pub fractional_work: Option<usize>,
    /// Whether unaffordable options were removed first.
    pub is_tightened: bool,
    /// Whether a programme has this value, so that the node needs no children.
    pub is_attained: bool,
}

/// Creates a search that starts at the root, or at a new child of `parent`.
pub fn create_search(
    model: &Arc<Model>,
    parent: Option<NodeId>,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    let mut constraints = model.rows.clone();
    constraints.extend(model.get_pooled_constraint().filter(|_| !model.plan.carry_over));
    constraints.reverse();
    constraints.truncate((MAX_ITEMS_PER_NODE / model.items.len()).max(1));
    let is_textbook_size = model.work_items.len() <= MAX_TEXTBOOK_WORKS;
    let branching = OptionBranching { model: model.clone(), constraints, is_textbook_size };
    let root = branching.evaluate_node(model.create_full_item_set(), None, None);
    let (bound, basis) = root.as_ref().map(|root| (root.basis.bound, root.basis)).unzip();
    let node = open_top_node(
        context,
        parent,
        bound,
        NodeAnnotation::LinearRelaxation { restriction: None, basis },
    );
    Box::new(BranchAndBound::new(branching, (node, bound, root), settings, context))
}

struct OptionBranching {
    model: Arc<Model>,
    constraints: Vec<BudgetConstraint>,
    /// If set, bounds are not rounded up and relaxations are not rounded to programmes, as in the
    /// thesis.
    is_textbook_size: bool,
}

struct Node {
    active: FixedBitSet,
    basis: BoundBasis,
    /// Each work's item in the relaxation, and the usage of the fractional work.
    items: Vec<usize>,
    fractional_usage: Value,
}

impl OptionBranching {
    /// Bounds the node with the `active` items, or returns `None` if it is infeasible. Computes the
    /// inexpensive bound first, and tightens it only if it is below `incumbent`.
    fn evaluate_node(
        &self,
        mut active: FixedBitSet,
        parent_bound: Option<Value>,
        incumbent: Option<Value>,
    ) -> Option<Node> {
        let model = &*self.model;
        let (mut constraint, mut envelope) = self.find_tightest_relaxation(&active)?;
        let mut is_tightened = false;
        if incumbent.is_none_or(|incumbent| envelope.fine_bound < incumbent) {
            let previous_count = active.count_ones(..);
            Subproblem::new(model, &mut active)?;
            is_tightened = active.count_ones(..) < previous_count;
        }
        if is_tightened {
            (constraint, envelope) = self.find_tightest_relaxation(&active)?;
        }
        let EnvelopeSolution { items, fractional_work, slack, bound, fine_bound, .. } = envelope;
        let attained_value = model
            .plan
            .evaluate_decision(&complete_programme(model, &items))
            .filter(|&value| value <= bound);
        let fractional_usage = fractional_work
            .map_or(Value::ZERO, |work| model.items.get(items[work]).get_usage(constraint) + slack);
        let node_bound = if self.is_textbook_size { fine_bound } else { bound };
        let bound = attained_value.unwrap_or(
            parent_bound.map_or(node_bound, |parent_bound| parent_bound.max(node_bound)),
        );
        let basis = BoundBasis {
            bound,
            constraint,
            fractional_work,
            is_tightened,
            is_attained: attained_value.is_some(),
        };
        Some(Node { active, basis, items, fractional_usage })
    }

    /// Returns the constraint with the highest bound and its relaxation, or `None` if any
    /// constraint is unsatisfiable.
    fn find_tightest_relaxation(
        &self,
        active: &FixedBitSet,
    ) -> Option<(BudgetConstraint, EnvelopeSolution)> {
        let model = &*self.model;
        let solve_relaxation = |&constraint: &BudgetConstraint| {
            Some((
                constraint,
                relax_constraint(
                    model,
                    constraint,
                    get_capacity(&model.plan, constraint),
                    |item| active[item],
                )?,
            ))
        };
        let relaxations: Option<Vec<_>> = self.constraints.iter().map(solve_relaxation).collect();
        relaxations?.into_iter().max_by_key(|(_, envelope)| envelope.fine_bound)
    }

    /// Partitions one work's active options in two. Returns `None` if every work has only one
    /// option.
    fn partition_options(&self, node: &Node) -> Option<[OptionRestriction; 2]> {
        let model = &*self.model;
        // The first item of each option, which has its minimum cost.
        let iter_options = |work: usize| {
            let items = model.work_items[work].clone().filter(|&item| node.active[item]);
            items.map(|item| model.items.get(item)).dedup_by(|a, b| a.is_same_option(b))
        };
        let mut works = node.basis.fractional_work.into_iter().chain(0..model.work_items.len());
        let work = works.find(|&work| iter_options(work).count() > 1)?;
        let (mut first, mut second): (Vec<BudgetItem>, Vec<BudgetItem>) = iter_options(work)
            .partition(|item| item.get_usage(node.basis.constraint) <= node.fractional_usage);
        if node.basis.fractional_work != Some(work) || first.is_empty() || second.is_empty() {
            // The fractional usage does not separate the options, so branch on the relaxation's
            // option against the rest.
            let selected = model.items.get(node.items[work]);
            (first, second) = iter_options(work).partition(|item| item.is_same_option(&selected));
        }
        Some([first, second].map(|items| OptionRestriction {
            work,
            options: items.iter().map(|item| item.choice.option).collect(),
        }))
    }

    /// Returns the relaxation's items as a programme, if it is feasible and improves on
    /// `incumbent`, which is then updated.
    fn round_to_solution(
        &self,
        node: &Node,
        origin: SolutionOrigin,
        incumbent: &mut Option<Value>,
    ) -> Option<ChildNode<BudgetPlan, Option<Node>>> {
        let decision = complete_programme(&self.model, &node.items);
        let value = self.model.plan.evaluate_decision(&decision)?;
        if incumbent.is_some_and(|incumbent| incumbent <= value) {
            return None;
        }
        *incumbent = Some(value);
        Some(ChildNode::Solution {
            annotation: NodeAnnotation::Solution(origin, decision.clone().into()),
            decision,
        })
    }
}

impl Branching<BudgetPlan> for OptionBranching {
    /// `None` for an infeasible root.
    type State = Option<Node>;

    fn create_children(
        &mut self,
        node: &Option<Node>,
        mut incumbent: Option<Value>,
    ) -> Vec<ChildNode<BudgetPlan, Option<Node>>> {
        let Some(node) = node else { return Vec::new() };
        let restrictions = if node.basis.is_attained { None } else { self.partition_options(node) };
        let Some(restrictions) = restrictions else {
            return Vec::from_iter(self.round_to_solution(
                node,
                SolutionOrigin::Leaf,
                &mut incumbent,
            ));
        };
        let mut children = Vec::new();
        for restriction in restrictions {
            let mut active = node.active.clone();
            restriction.apply_to(&self.model, &mut active);
            let child = self.evaluate_node(active, Some(node.basis.bound), incumbent);
            let annotation = NodeAnnotation::LinearRelaxation {
                restriction: Some(restriction),
                basis: child.as_ref().map(|c| c.basis),
            };
            match child {
                None => children
                    .push(ChildNode::Pruned { annotation, reason: NodeAnnotation::Infeasible }),
                Some(child) if child.basis.is_attained => {
                    let decision = complete_programme(&self.model, &child.items);
                    incumbent = incumbent.into_iter().chain([child.basis.bound]).min();
                    children.push(ChildNode::Solution { annotation, decision });
                }
                Some(child) => {
                    if !self.is_textbook_size {
                        children.extend(self.round_to_solution(
                            &child,
                            SolutionOrigin::Rounded,
                            &mut incumbent,
                        ));
                    }
                    children.push(ChildNode::Open {
                        annotation,
                        bound: Some(child.basis.bound),
                        state: Some(child),
                    });
                }
            }
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        self.model.items.len() / 8 + self.model.work_items.len() * size_of::<usize>() + 64
    }
}
