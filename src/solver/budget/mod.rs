//! Solves budget plans: selects one option for each work, within each period's budget.
//!
//! With one period this is the multiple-choice knapsack problem. With several it is a generalised
//! assignment problem in which a work may have several options in a period.

pub mod classic;
mod completion;
mod envelope;
mod fast;
mod front;
mod infeasibility;
mod initial;
mod items;
mod lexicographic;
mod model;
mod pareto_lists;
pub mod programme;
pub mod relaxation_terms;
mod subproblem;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use classic::branching::{BoundBasis, OptionRestriction};
use classic::greedy::UpgradeStep;
use classic::knapsacks::Packing;
pub use model::BudgetConstraint;
use model::Model;
use programme::Programme;

use super::search::{
    FrontPoint, Method, NodeId, Problem, Search, SearchContext, SearchLimits, SearchSettings,
    Status, StepStatus,
};
use crate::model::budget::BudgetPlan;
use crate::model::number::Value;

/// The model's entry for an item (8), plus the arrays of one bound computation: active items (8),
/// primal values (8) and repair candidates (16). It is deducted from
/// [`SearchSettings::memory_limit`].
const BYTES_PER_ITEM: usize = 40;

/// Works and options are indices into the plan. Values are scores, which are minimised.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The works `first..=last`, whose table has not been built yet.
    Group { first: usize, last: usize },
    /// The table of those works: its `size`, and its first `cells` as (usage, objective value).
    Table { first: usize, last: usize, size: usize, cells: Arc<[(Value, Value)]> },
    /// A pruning reason: a table kept `kept_count` of `candidate_count` combinations.
    Filtered { candidate_count: usize, kept_count: usize },
    /// A node of the classic tree that branches on options. The root has no `restriction`, and an
    /// infeasible node has no `basis`.
    LinearRelaxation { restriction: Option<OptionRestriction>, basis: Option<BoundBasis> },
    /// A node of the classic tree that branches on periods.
    KnapsackRelaxation {
        choice: Option<BranchDecision>,
        packing: Option<Arc<Packing>>,
        is_attained: bool,
    },
    /// The root of the greedy cost-effect rule, which can spend `capacity`.
    CostEffect { capacity: Value },
    /// One step of the cost-effect rule.
    GreedyStep(UpgradeStep),
    /// The root of the single-constraint search. `rate` is the constraint's dual: the objective
    /// gain per additional unit.
    Envelope { rate: f64 },
    /// `work` has joined the core, and `kept_count` of `candidate_count` states can still improve
    /// on the incumbent.
    CoreExpanded { work: usize, candidate_count: usize, kept_count: usize },
    /// A node of the fast tree. The root has no `choice`. `open_work_count` works still have
    /// several options.
    LagrangianRelaxation {
        choice: Option<BranchDecision>,
        open_work_count: usize,
        uses_knapsack_bound: bool,
    },
    /// A complete programme.
    Solution(SolutionOrigin, Arc<Programme>),
    /// A pruning reason: the branching decisions leave no feasible programme.
    Infeasible,
    /// Even with their minimum-usage options, `works` require more of `constraint` than is
    /// available.
    Shortfall {
        constraint: BudgetConstraint,
        required: Value,
        available: Value,
        works: Arc<[usize]>,
    },
    /// These works have no zero-cost option, and no combination of their options is feasible.
    ConflictingWorks(Arc<[usize]>),
    /// The tables exceeded their size limit, so the search fell back to branch and bound.
    TablesTooLarge,
    /// Among programmes of minimum loss, danger was reduced from `from` to `to`.
    DangerReduced { from: Value, to: Value, is_proved: bool },
    /// Marks a point of a trade-off curve whose returned points are only a sample.
    Sampled,
}

/// A branching decision: `work` takes `option` if `is_selected`, and otherwise excludes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BranchDecision {
    pub work: usize,
    pub option: usize,
    pub is_selected: bool,
}

/// The procedure that produced a complete programme.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolutionOrigin {
    Table,
    Rounded,
    /// Every work was fixed, or the relaxation needed no rounding.
    Leaf,
    CostEffect,
    /// The per-period knapsack solutions were consistent.
    Knapsacks,
}

impl Problem for BudgetPlan {
    type Decision = Programme;
    type Annotation = NodeAnnotation;

    fn evaluate_decision(&self, programme: &Programme) -> Option<Value> {
        programme::evaluate_programme(self, programme)
    }

    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        context: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        let model = Arc::new(Model::new(plan));
        if let Some(reason) = infeasibility::find_shortfall(&model) {
            return Box::new(move |context: &mut SearchContext<Self>| {
                context.annotate_result(reason.clone());
                context.mark_proved();
                StepStatus::Finished
            });
        }
        let node_memory = settings.memory_limit.saturating_sub(BYTES_PER_ITEM * model.items.len());
        let settings = SearchSettings {
            memory_limit: node_memory.max(settings.memory_limit / 4),
            ..settings.clone()
        };
        let mut primary_search = Some(match settings.method {
            _ if initial::supports_model(&model) => start_large_search(&model, &settings, context),
            Method::Fast => fast::create_search(&model, &settings, context),
            Method::Classic => classic::create_search(&model, &settings, context),
        });
        let mut danger_search = None;
        Box::new(move |context: &mut SearchContext<Self>| {
            if let Some(search) = &mut primary_search {
                if search.run_step(context) == StepStatus::Running {
                    return StepStatus::Running;
                }
                primary_search = None;
                if context.get_statistics().status == Status::Infeasible {
                    context.annotate_result(infeasibility::explain_conflict(&model));
                }
                danger_search = lexicographic::DangerSearch::new(&model.plan, &settings, context);
            }
            match &mut danger_search {
                Some(search) => search.run_step(context),
                None => StepStatus::Finished,
            }
        })
    }

    fn compute_front(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> Option<Vec<FrontPoint<Self>>> {
        Some(front::compute_points(plan, settings, limits))
    }
}

/// Records an initial programme, and defers the method's expensive root to the first step.
fn start_large_search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    initial::initialize_root(model, context);
    let (model, settings) = (model.clone(), settings.clone());
    let mut search: Option<Box<dyn Search<BudgetPlan>>> = None;
    Box::new(move |context: &mut SearchContext<BudgetPlan>| {
        if context.is_proved() {
            return StepStatus::Finished;
        } else if let Some(search) = &mut search {
            return search.run_step(context);
        }
        context.expand_node(NodeId::ROOT);
        let start_tree = match settings.method {
            Method::Fast => fast::tree::create_search,
            Method::Classic => classic::branching::create_search,
        };
        search = Some(start_tree(&model, Some(NodeId::ROOT), &settings, context));
        StepStatus::Running
    })
}

/// Returns a method's top node: the root, or a new child of `parent` if the method is a fallback.
fn open_top_node(
    context: &mut SearchContext<BudgetPlan>,
    parent: Option<NodeId>,
    bound: Option<Value>,
    annotation: NodeAnnotation,
) -> NodeId {
    match parent {
        Some(parent) => context.open_node(parent, bound, || annotation),
        None => {
            context.annotate_root(bound, || annotation);
            NodeId::ROOT
        }
    }
}
