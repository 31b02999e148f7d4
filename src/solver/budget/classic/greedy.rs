//! The greedy cost-effect rule: takes the upgrades along each work's convex envelope by decreasing
//! efficiency, until the budget is exhausted (Alferov 2011, 5.2 and 5.4).
//!
//! It is exact if every upgrade costs one unit, which is the thesis's convex case, or if the budget
//! is exhausted before any upgrade is skipped. In both cases it attains the linear relaxation's
//! bound, which proves optimality. Otherwise it is a heuristic, and dichotomic programming follows.

use std::sync::Arc;

use super::merging::MergeSearch;
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::model::number::Value;
use crate::solver::budget::envelope::{EnvelopeStep, list_upgrades, relax_constraint};
use crate::solver::budget::model::{BudgetConstraint, Model, compute_granularity, get_capacity};
use crate::solver::budget::programme::OptionChoice;
use crate::solver::budget::{NodeAnnotation, SolutionOrigin};
use crate::solver::search::{NodeId, Search, SearchContext, SearchSettings, StepStatus};

/// An upgrade that the rule has considered.
#[derive(Clone, Copy, Debug)]
pub struct UpgradeStep {
    pub work: usize,
    /// The work's choice after the upgrade, the additional usage, and the decrease in value.
    pub choice: OptionChoice,
    pub usage: Value,
    pub saving: Value,
    /// The remaining budget before the upgrade.
    pub remaining: Value,
}

impl UpgradeStep {
    /// `items` holds each work's item before `upgrade`.
    pub fn new(model: &Model, items: &[usize], upgrade: EnvelopeStep, remaining: Value) -> Self {
        let new_item = model.items.get(upgrade.item);
        let saving = model.items.get(items[new_item.work]).value - new_item.value;
        Self {
            work: new_item.work,
            choice: new_item.choice,
            usage: upgrade.usage,
            saving,
            remaining,
        }
    }

    pub fn is_affordable(&self) -> bool {
        self.usage <= self.remaining
    }
}

/// Returns whether the thesis uses this rule: for a blend objective, or if every upgrade costs one
/// unit.
pub fn supports_model(model: &Model, constraint: BudgetConstraint) -> bool {
    let unit = compute_granularity(&model.plan, BudgetMetric::Cost);
    let (_, upgrades) = list_upgrades(model, constraint, |_| true).unwrap_or_default();
    constraint != BudgetConstraint::Ceiling
        && (model.plan.objective == BudgetMetric::Blend
            || upgrades.iter().all(|upgrade| upgrade.usage == unit))
}

pub fn create_search(
    model: &Arc<Model>,
    constraint: BudgetConstraint,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    let capacity = compute_effective_budget(&model.plan, constraint);
    let bound =
        relax_constraint(model, constraint, capacity, |_| true).map(|envelope| envelope.fine_bound);
    context.annotate_root(bound, || NodeAnnotation::CostEffect { capacity });
    context.set_next_node(NodeId::ROOT);
    let (items, upgrades) = list_upgrades(model, constraint, |_| true).unwrap_or_default();
    let remaining =
        capacity - items.iter().map(|&item| model.items.get(item).get_usage(constraint)).sum();
    Box::new(GreedySearch {
        model: model.clone(),
        constraint,
        settings: settings.clone(),
        upgrades: upgrades.into_iter(),
        is_skipped: vec![false; items.len()],
        items,
        remaining,
        node: NodeId::ROOT,
        fallback: None,
    })
}

/// Returns the budget, rounded down to a multiple of the cost granularity.
fn compute_effective_budget(plan: &BudgetPlan, constraint: BudgetConstraint) -> Value {
    let unit = compute_granularity(plan, BudgetMetric::Cost).to_picos();
    Value::from_picos(get_capacity(plan, constraint).to_picos() / unit * unit)
}

struct GreedySearch {
    model: Arc<Model>,
    constraint: BudgetConstraint,
    settings: SearchSettings,
    /// The remaining upgrades, by decreasing efficiency.
    upgrades: std::vec::IntoIter<EnvelopeStep>,
    /// For each work: its current item, and whether one of its upgrades did not fit.
    items: Vec<usize>,
    is_skipped: Vec<bool>,
    remaining: Value,
    node: NodeId,
    fallback: Option<MergeSearch>,
}

impl GreedySearch {
    fn take_next_step(&mut self) -> Option<UpgradeStep> {
        if self.remaining == Value::ZERO {
            return None;
        }
        let items = &self.model.items;
        let upgrade = self.upgrades.find(|next| !self.is_skipped[items.get(next.item).work])?;
        let upgrade_step = UpgradeStep::new(&self.model, &self.items, upgrade, self.remaining);
        if upgrade_step.is_affordable() {
            (self.items[upgrade_step.work], self.remaining) =
                (upgrade.item, self.remaining - upgrade.usage);
        } else {
            self.is_skipped[upgrade_step.work] = true;
        }
        Some(upgrade_step)
    }
}

impl Search<BudgetPlan> for GreedySearch {
    fn run_step(&mut self, context: &mut SearchContext<BudgetPlan>) -> StepStatus {
        if let Some(fallback) = &mut self.fallback {
            return fallback.run_step(context);
        }
        context.expand_node(self.node);
        if let Some(upgrade_step) = self.take_next_step() {
            self.node =
                context.open_node(self.node, None, || NodeAnnotation::GreedyStep(upgrade_step));
            context.set_next_node(self.node);
            return StepStatus::Running;
        }
        let Self { model, constraint, settings, .. } = &*self;
        let programme = model.build_programme(&self.items);
        let annotation =
            || NodeAnnotation::Solution(SolutionOrigin::CostEffect, programme.clone().into());
        let node = context.open_node(self.node, None, annotation);
        context.submit_solution(programme, node);
        if let Some(envelope) = relax_constraint(
            model,
            *constraint,
            compute_effective_budget(&model.plan, *constraint),
            |_| true,
        ) {
            context.raise_bound(envelope.bound);
        }
        if context.is_proved() {
            return StepStatus::Finished;
        }
        self.fallback =
            Some(MergeSearch::new(model, *constraint, Some(NodeId::ROOT), settings, context));
        StepStatus::Running
    }
}
