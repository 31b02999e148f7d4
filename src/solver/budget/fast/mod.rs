//! The fast methods for budget plans.
//!
//! With one constraint the plan is a multiple-choice knapsack problem, which [`core`] solves by
//! dynamic programming. With several constraints or variable costs, or if the table exceeds the
//! memory limit, [`tree`] runs branch and bound with the bound from [`linear`] or [`knapsacks`].

mod core;
mod knapsacks;
mod linear;
mod master;
mod repair;
#[cfg(test)]
mod tests;
pub mod tree;

use std::sync::Arc;

use self::core::CoreDp;
use super::model::Model;
use super::programme::Programme;
use super::{NodeAnnotation, SolutionOrigin};
use crate::model::budget::BudgetPlan;
use crate::solver::search::{NodeId, Search, SearchContext, SearchSettings, StepStatus};

pub fn create_search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    let core = model
        .find_single_constraint()
        .and_then(|constraint| CoreDp::new(model, constraint, settings, context));
    let Some(mut core) = core else { return tree::create_search(model, None, settings, context) };
    let (model, settings) = (model.clone(), settings.clone());
    let mut fallback: Option<Box<dyn Search<BudgetPlan>>> = None;
    Box::new(move |context: &mut SearchContext<BudgetPlan>| {
        if let Some(tree) = &mut fallback {
            return tree.run_step(context);
        }
        let progress = core.run_step(context);
        if progress == StepStatus::Running || context.is_proved() {
            return progress;
        }
        core.release_memory();
        context.annotate_result(NodeAnnotation::TablesTooLarge);
        fallback = Some(tree::create_search(&model, Some(NodeId::ROOT), &settings, context));
        StepStatus::Running
    })
}

/// Submits a `programme` that may violate a constraint that its relaxation omitted.
fn submit_programme(
    programme: Programme,
    origin: SolutionOrigin,
    parent: NodeId,
    context: &mut SearchContext<BudgetPlan>,
) {
    context.submit_child_candidate(parent, programme, |accepted| {
        NodeAnnotation::Solution(origin, accepted.clone().into())
    });
}
