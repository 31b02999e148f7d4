//! The linear relaxation of the multiple-choice knapsack problem: one constraint, and each work may
//! take a convex combination of two options.
//!
//! Sinha and Zoltners (1979), "The multiple-choice knapsack problem". Only the items on a work's
//! lower convex envelope matter. Taking the envelope segments of all works by decreasing efficiency
//! solves the relaxation, and leaves at most one work fractional.

use itertools::Itertools;

use super::model::{BudgetConstraint, Model};
use crate::model::number::{Value, to_f64_micros};

/// A move of one work to the next item on its envelope.
#[derive(Clone, Copy, Debug)]
pub struct EnvelopeStep {
    pub item: usize,
    pub usage: Value,
    /// The efficiency: the decrease in value per unit of usage.
    pub rate: f64,
}

/// Returns each work's minimum-usage active item, and the upgrades from those items by decreasing
/// efficiency. Returns `None` if a work has no active item.
pub fn list_upgrades(
    model: &Model,
    constraint: BudgetConstraint,
    is_active: impl Fn(usize) -> bool,
) -> Option<(Vec<usize>, Vec<EnvelopeStep>)> {
    let get_point =
        |item: usize| (model.items.get(item).get_usage(constraint), model.items.get(item).value);
    let (mut initial_items, mut upgrades) = (Vec::new(), Vec::<EnvelopeStep>::new());
    for items in &model.work_items {
        // The periods of a treatment repeat its one or two points, so skip duplicates before
        // sorting.
        let mut recent_points = [None; 2];
        let is_new = |&item: &usize| {
            let current = Some(get_point(item));
            let is_new = !recent_points.contains(&current);
            recent_points = [recent_points[1], current];
            is_new
        };
        let distinct = items.clone().filter(|&item| is_active(item)).filter(is_new);
        let mut sorted = distinct.sorted_by_key(|&item| get_point(item));
        let (first, start) = (sorted.next()?, upgrades.len());
        initial_items.push(first);
        for item in sorted {
            let (usage_after, value_after) = get_point(item);
            // Removes the vertices that this item puts above the envelope, as in Graham's scan.
            loop {
                let last = upgrades[start..].last();
                let (usage_before, value_before) = get_point(last.map_or(first, |last| last.item));
                if value_after >= value_before {
                    break;
                }
                let usage = usage_after - usage_before;
                let rate = to_f64_micros(value_before - value_after) / to_f64_micros(usage);
                if last.is_none_or(|last| last.rate >= rate) {
                    upgrades.push(EnvelopeStep { item, usage, rate });
                    break;
                }
                upgrades.pop();
            }
        }
    }
    // The sort is stable, so each work's upgrades stay in their order.
    upgrades.sort_by(|a, b| b.rate.total_cmp(&a.rate));
    Some((initial_items, upgrades))
}

pub struct EnvelopeSolution {
    /// Each work's item, with the fractional work rounded down.
    pub items: Vec<usize>,
    /// The fractional work, or `None` if all upgrades fit.
    pub fractional_work: Option<usize>,
    /// The dual: the decrease in value per additional unit of capacity.
    pub rate: f64,
    /// The capacity that `items` leave unused.
    pub slack: Value,
    /// `bound` is rounded up to the objective granularity, and `fine_bound` only to the next
    /// millionth.
    pub bound: Value,
    pub fine_bound: Value,
}

/// Solves the relaxation. Returns `None` if no selection of active items fits in `capacity`.
///
/// The bound is Lagrangian: add `rate` times its usage to each item's value, and subtract `rate`
/// times `capacity`. This never increases a feasible programme's value, so each work's cheapest
/// item gives a bound. It holds for any non-negative `rate`, and so does not depend on the
/// floating-point order of the upgrades. A variable cost is a convex combination of its two
/// endpoints, and is also covered.
pub fn relax_constraint(
    model: &Model,
    constraint: BudgetConstraint,
    capacity: Value,
    is_active: impl Fn(usize) -> bool,
) -> Option<EnvelopeSolution> {
    let (mut items, upgrades) = list_upgrades(model, constraint, &is_active)?;
    let mut slack =
        capacity - items.iter().map(|&item| model.items.get(item).get_usage(constraint)).sum();
    if slack < Value::ZERO {
        return None;
    }
    let (mut fractional_work, mut rate) = (None, 0.0);
    for upgrade in upgrades {
        let work = model.items.get(upgrade.item).work;
        if upgrade.usage > slack {
            (fractional_work, rate) = (Some(work), upgrade.rate);
            break;
        }
        (items[work], slack) = (upgrade.item, slack - upgrade.usage);
    }
    let (mut bound, mut magnitude) =
        (-rate * to_f64_micros(capacity), rate * to_f64_micros(capacity).abs());
    for item_range in &model.work_items {
        let terms =
            item_range.clone().filter(|&item| is_active(item)).map(|item| model.items.get(item));
        let terms =
            terms.map(|item| (item.floats.value, rate * to_f64_micros(item.get_usage(constraint))));
        let (value, penalty) = terms
            .min_by(|(a, penalty_a), (b, penalty_b)| (a + penalty_a).total_cmp(&(b + penalty_b)))?;
        bound += value + penalty;
        magnitude += value.abs() + penalty.abs();
    }
    let (bound, fine_bound) = (
        model.compute_safe_bound(bound, model.compute_max_error(magnitude)),
        model.compute_high_precision_bound(bound, model.compute_max_error(magnitude)),
    );
    Some(EnvelopeSolution { items, fractional_work, rate, slack, bound, fine_bound })
}
