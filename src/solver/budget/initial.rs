//! An initial programme and bound for a large multi-period plan, computed before either method
//! starts.
//!
//! Both methods round a relaxation at their root. On millions of items that takes seconds, and
//! rarely satisfies each period's budget. This heuristic solves the relaxation of one aggregate
//! constraint, and then assigns the selected treatments to periods by worst fit.

use itertools::Itertools;

use super::classic::branching::BoundBasis;
use super::completion::complete_programme;
use super::envelope::{EnvelopeSolution, relax_constraint};
use super::model::{BudgetConstraint, Model, get_capacity};
use super::{NodeAnnotation, SolutionOrigin};
use crate::model::budget::BudgetPlan;
use crate::model::number::{Money, Value, to_f64_micros};
use crate::solver::search::{NodeId, SearchContext};

/// The item count above which a multi-period plan gets an initial programme.
const LARGE_ITEM_COUNT: usize = 250_000;

pub fn supports_model(model: &Model) -> bool {
    model.items.len() > LARGE_ITEM_COUNT && model.get_pooled_constraint().is_some()
}

/// Annotates the root, records its bound, and submits the initial programme.
pub fn initialize_root(model: &Model, context: &mut SearchContext<BudgetPlan>) {
    let constraints = model
        .get_pooled_constraint()
        .into_iter()
        .chain(model.plan.side_constraint.map(|_| BudgetConstraint::Ceiling));
    let solve_relaxation = |constraint| {
        Some((
            constraint,
            relax_constraint(model, constraint, get_capacity(&model.plan, constraint), |_| true)?,
        ))
    };
    let tightest =
        constraints.filter_map(solve_relaxation).max_by_key(|(_, envelope)| envelope.fine_bound);
    let Some((constraint, envelope)) = tightest else { return };
    let EnvelopeSolution { bound, fractional_work, .. } = envelope;
    let basis = Some(BoundBasis {
        bound,
        constraint,
        fractional_work,
        is_tightened: false,
        is_attained: false,
    });
    context.annotate_root(Some(bound), || NodeAnnotation::LinearRelaxation {
        restriction: None,
        basis,
    });
    context.raise_bound(bound);
    context.set_next_node(NodeId::ROOT);
    if let Some(items) = assign_periods(model, constraint, &envelope) {
        let annotate_solution = |programme: &Vec<_>| {
            NodeAnnotation::Solution(SolutionOrigin::Rounded, programme.clone().into())
        };
        context.submit_child_candidate(
            NodeId::ROOT,
            complete_programme(model, &items),
            annotate_solution,
        );
    }
}

/// Assigns each work the affordable item of minimum reduced cost among those that use no more of
/// `constraint` than its item in `envelope`. Returns `None` if some work has no such item.
fn assign_periods(
    model: &Model,
    constraint: BudgetConstraint,
    envelope: &EnvelopeSolution,
) -> Option<Vec<usize>> {
    // Works that must be funded go first, and the rest by decreasing cost.
    let get_priority = |&work: &usize| {
        let treatments = &model.plan.works[work].treatments;
        let is_optional =
            treatments.iter().any(|treatment| treatment.min_funding.cost == Money::ZERO);
        (is_optional, std::cmp::Reverse(model.items.get(envelope.items[work]).choice.amount))
    };
    let (mut items, mut slacks) = (envelope.items.clone(), model.capacities.clone());
    for work in (0..items.len()).sorted_by_cached_key(get_priority) {
        let spendable = model.compute_spendable(&slacks);
        let max_usage = model.items.get(items[work]).get_usage(constraint);
        let candidates = model.work_items[work].clone().filter_map(|index| {
            let item = model.items.get(index);
            let slack = spendable[item.period]? - item.choice.amount.into();
            let is_allowed = slack >= Value::ZERO && item.get_usage(constraint) <= max_usage;
            is_allowed.then(|| {
                (
                    item.floats.value + envelope.rate * to_f64_micros(item.get_usage(constraint)),
                    slack,
                    index,
                )
            })
        });
        (_, _, items[work]) = candidates.min_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))?;
        model.consume_capacity(&mut slacks, &model.items.get(items[work]));
    }
    Some(items)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::solver::budget::testing::{CostKind, find_optimum, generate_plan};

    #[test]
    fn brackets_optimum() {
        let mut programme_count = 0;
        for seed in 0..300 {
            let plan = generate_plan(seed, 5, CostKind::Integer);
            let mut context = SearchContext::new(Arc::clone(&plan), 0);
            initialize_root(&Model::new(&plan), &mut context);
            let (statistics, expected) = (context.get_statistics(), find_optimum(&plan));
            assert!(expected.is_none() || statistics.bound <= expected, "seed {seed}");
            programme_count += usize::from(statistics.value.is_some());
        }
        assert!(programme_count > 50, "only {programme_count} programmes");
    }
}
