//! Explains why a plan is infeasible.

use itertools::Itertools;

use super::NodeAnnotation;
use super::model::{BudgetConstraint, Model, get_capacity};
use crate::model::number::{Money, Value};

/// Finds a constraint that is violated even if every work takes its minimum-usage option.
pub fn find_shortfall(model: &Model) -> Option<NodeAnnotation> {
    model.rows.iter().copied().chain(model.get_pooled_constraint()).find_map(|constraint| {
        // Budget usage is never negative, so the scan can stop at the first item with zero usage.
        let may_decrease =
            |&usage: &Value| constraint == BudgetConstraint::Ceiling || usage > Value::ZERO;
        let get_min_usage = |items: &std::ops::Range<usize>| {
            let usage =
                model.items.iter_range(items.clone()).map(|item| item.get_usage(constraint));
            usage.take_while_inclusive(may_decrease).min().unwrap_or_default()
        };
        let min_usages: Vec<Value> = model.work_items.iter().map(get_min_usage).collect();
        let (required, available) =
            (min_usages.iter().copied().sum(), get_capacity(&model.plan, constraint));
        let works = (0..min_usages.len()).filter(|&work| min_usages[work] != Value::ZERO);
        (required > available).then(|| NodeAnnotation::Shortfall {
            constraint,
            required,
            available,
            works: works.collect(),
        })
    })
}

/// Returns the explanation for infeasibility that only a search could prove.
pub fn explain_conflict(model: &Model) -> NodeAnnotation {
    let works = model.plan.works.iter().enumerate();
    let mandatory_works = works.filter(|(_, work)| {
        work.treatments.iter().all(|treatment| treatment.min_funding.cost > Money::ZERO)
    });
    NodeAnnotation::ConflictingWorks(mandatory_works.map(|(index, _)| index).collect())
}
