//! Branch and bound on the period of each work, with the [`knapsacks`](super::knapsacks) of Alferov
//! (2011, 5.11) as the bound.
//!
//! One child assigns a work to its earliest remaining period, and the other forbids that period. A
//! node is a leaf if the programme from its knapsacks is feasible and attains the bound.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::knapsacks::{Packing, PeriodRelaxation, find_item_index};
use crate::model::budget::BudgetPlan;
use crate::model::number::Value;
use crate::solver::budget::model::Model;
use crate::solver::budget::programme::Programme;
use crate::solver::budget::subproblem::Subproblem;
use crate::solver::budget::{BranchDecision, NodeAnnotation, SolutionOrigin};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, Problem, Search, SearchContext, SearchSettings,
};

pub fn create_search(
    model: &Arc<Model>,
    relaxation: PeriodRelaxation,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    let branching = PeriodBranching { model: model.clone(), relaxation };
    let root = branching.evaluate_node(model.create_full_item_set());
    let bound = root.as_ref().map(|root| root.packing.compute_bound());
    context.annotate_root(bound, || create_annotation(None, root.as_ref()));
    Box::new(BranchAndBound::new(branching, (NodeId::ROOT, bound, root), settings, context))
}

struct PeriodBranching {
    model: Arc<Model>,
    relaxation: PeriodRelaxation,
}

struct Node {
    active: FixedBitSet,
    packing: Arc<Packing>,
    /// The works that still have several periods.
    open_works: Vec<usize>,
    /// A programme that attains the bound.
    optimal_programme: Option<Programme>,
}

fn create_annotation(choice: Option<BranchDecision>, node: Option<&Node>) -> NodeAnnotation {
    let is_attained = node.is_some_and(|node| node.optimal_programme.is_some());
    NodeAnnotation::KnapsackRelaxation {
        choice,
        packing: node.map(|node| node.packing.clone()),
        is_attained,
    }
}

impl PeriodBranching {
    /// Bounds a node. Returns `None` if no programme uses only `active` items.
    fn evaluate_node(&self, mut active: FixedBitSet) -> Option<Node> {
        let model = &*self.model;
        let subproblem = Subproblem::new(model, &mut active)?;
        let open_works =
            subproblem.iter_open_works().map(|items| model.items.get(items[0]).work).collect_vec();
        let packing = self.relaxation.solve_knapsacks(model, &active)?;
        let find_item = |work| find_item_index(model, work, packing.find_period(model, work));
        let programme =
            model.build_programme(&(0..model.work_items.len()).map(find_item).collect_vec());
        let is_attained = model
            .plan
            .evaluate_decision(&programme)
            .is_some_and(|value| value <= packing.compute_bound());
        assert!(is_attained || !open_works.is_empty(), "with all decided, the bound is exact");
        Some(Node {
            active,
            packing: packing.into(),
            open_works,
            optimal_programme: is_attained.then_some(programme),
        })
    }
}

impl Branching<BudgetPlan> for PeriodBranching {
    /// `None` for an infeasible root.
    type State = Option<Node>;

    fn create_children(
        &mut self,
        node: &Option<Node>,
        _: Option<Value>,
    ) -> Vec<ChildNode<BudgetPlan, Option<Node>>> {
        let (model, Some(node)) = (&*self.model, node) else { return Vec::new() };
        if let Some(decision) = node.optimal_programme.clone() {
            let annotation =
                NodeAnnotation::Solution(SolutionOrigin::Knapsacks, decision.clone().into());
            return vec![ChildNode::Solution { annotation, decision }];
        }
        let Some(work) = node.packing.select_branching_work(model, &node.open_works) else {
            return Vec::new();
        };
        let work_items = model.work_items[work].clone().filter(|&item| node.active[item]);
        let Some(earliest) = work_items.clone().min_by_key(|&item| model.items.get(item).period)
        else {
            return Vec::new();
        };
        let mut children = Vec::new();
        for is_selected in [true, false] {
            let mut active = node.active.clone();
            for item in work_items.clone().filter(|&item| (item == earliest) != is_selected) {
                active.remove(item);
            }
            let (child, option) =
                (self.evaluate_node(active), model.items.get(earliest).choice.option);
            let annotation = create_annotation(
                Some(BranchDecision { work, option, is_selected }),
                child.as_ref(),
            );
            children.push(match child {
                None => ChildNode::Pruned { annotation, reason: NodeAnnotation::Infeasible },
                Some(Node { optimal_programme: Some(decision), .. }) => {
                    ChildNode::Solution { annotation, decision }
                }
                Some(child) => ChildNode::Open {
                    annotation,
                    bound: Some(child.packing.compute_bound()),
                    state: Some(child),
                },
            });
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        64 * self.model.items.len()
    }
}
