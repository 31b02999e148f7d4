//! The published methods (Alferov 2011, chapter 5), and the selection of a method for a plan.
//!
//! A budget plan selects one option for each work; an item is an option in a specific period.
//! Danger is one of the metrics that a plan can minimise.

pub mod branching;
pub mod greedy;
pub mod knapsacks;
mod merging;
mod periods;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use itertools::Itertools;

use super::envelope::list_upgrades;
use super::model::{BudgetConstraint, Model};
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::solver::search::{Search, SearchContext, SearchSettings};

/// The maximum work count for Alferov's branch trees, which are meant for teaching. They have no
/// incumbent until they finish, and their knapsacks enumerate every sum, so a larger plan uses the
/// general methods.
const MAX_TEXTBOOK_WORKS: usize = 12;

pub fn create_search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    context: &mut SearchContext<BudgetPlan>,
) -> Box<dyn Search<BudgetPlan>> {
    let is_textbook_size = model.work_items.len() <= MAX_TEXTBOOK_WORKS;
    if is_textbook_size && let Some(relaxation) = knapsacks::PeriodRelaxation::from_model(model) {
        return periods::create_search(model, relaxation, settings, context);
    }
    match model.find_single_constraint() {
        Some(constraint) if greedy::supports_model(model, constraint) => {
            greedy::create_search(model, constraint, settings, context)
        }
        Some(constraint) if !(is_textbook_size && has_concave_danger(model, constraint)) => {
            Box::new(merging::MergeSearch::new(model, constraint, None, settings, context))
        }
        _ => branching::create_search(model, None, settings, context),
    }
}

/// Returns whether the objective is danger, some work has options between its cheapest and its
/// best, and all such options lie above the line between those two (Alferov 2011, 5.2). The convex
/// envelope of each work then has at most one step, which is what is tested.
fn has_concave_danger(model: &Model, constraint: BudgetConstraint) -> bool {
    let (_, upgrades) = list_upgrades(model, constraint, |_| true).unwrap_or_default();
    let mut works = upgrades.iter().map(|upgrade| model.items.get(upgrade.item).work);
    model.plan.objective == BudgetMetric::Danger
        && model.work_items.iter().any(|items| items.len() > 2)
        && works.all_unique()
}
