//! Completes one option per work to a programme: sets the variable costs, and spends the remaining
//! budget.
//!
//! With the options fixed, the amounts form a continuous knapsack problem with nested constraints,
//! which the greedy algorithm solves. [`is_exact`] determines whether the constraints are nested.

use std::cmp::Ordering;

use itertools::Itertools;

use super::items::BudgetItem;
use super::model::Model;
use super::programme::{OptionChoice, Programme};
use crate::model::budget::{BudgetMetric, BudgetPlan, Treatment};
use crate::model::number::{MICROS, Money, Value, to_f64_micros};

/// Returns whether [`complete_programme`] finds the optimal amounts for fixed options.
///
/// Period budgets, with or without `carry_over`, and a ceiling on total cost are nested constraints
/// on spending. Under them it is optimal to fund the most efficient option first, which is also the
/// cheapest way to reach a target. This fails if two measures other than cost compete.
pub fn is_exact(plan: &BudgetPlan) -> bool {
    plan.side_constraint.is_none_or(|ceiling| {
        [plan.objective, ceiling.measure].contains(&BudgetMetric::Cost)
            || plan
                .iter_treatments()
                .all(|option| compute_marginal_gain(plan, option, ceiling.measure) == 0.0)
    })
}

/// Returns the programme with the options of `items`. It may still violate a constraint.
pub fn complete_programme(model: &Model, items: &[usize]) -> Programme {
    let mut programme = model.build_programme(items);
    if model.has_variable_costs {
        optimise_amounts(model, &mut programme);
    }
    if model.plan.objective == BudgetMetric::Loss {
        reduce_danger(model, &mut programme);
    }
    programme
}

/// Returns the decrease in `measure` per additional unit of money spent on `option`.
fn compute_marginal_gain(plan: &BudgetPlan, option: &Treatment, measure: BudgetMetric) -> f64 {
    option.up_to.map_or(0.0, |max_terms| {
        let [from, to] = [option.min_funding.cost, max_terms.cost]
            .map(|amount| plan.compute_score(measure, &option.interpolate_totals(amount)));
        to_f64_micros(from - to) / (max_terms.cost - option.min_funding.cost).to_micros() as f64
    })
}

/// The goal for which a variable cost is increased.
#[derive(Clone, Copy, PartialEq)]
enum FundingGoal {
    /// To satisfy the ceiling with the minimum increase.
    MeetCeiling,
    /// To lower the objective, as far as the ceiling allows.
    Improve,
}

/// Resets every variable cost to its minimum, and then increases them in order of decreasing
/// efficiency.
fn optimise_amounts(model: &Model, programme: &mut Programme) {
    let plan = &*model.plan;
    for (work, choice) in plan.works.iter().zip(programme.iter_mut()) {
        choice.amount = work.get_treatment(choice.option).min_funding.cost;
    }
    let mut slacks = model.compute_slacks(programme);
    if let Some(ceiling) = plan.side_constraint {
        for (work, [gain, _]) in sort_by_gain(plan, programme, [ceiling.measure, plan.objective]) {
            if gain > 0.0 {
                increase_amount(
                    model,
                    work,
                    &mut programme[work],
                    &mut slacks,
                    FundingGoal::MeetCeiling,
                );
            }
        }
    }
    let tie_break =
        if plan.objective == BudgetMetric::Loss { BudgetMetric::Danger } else { plan.objective };
    for (work, gains) in sort_by_gain(plan, programme, [plan.objective, tie_break]) {
        if gains > [0.0; 2] {
            increase_amount(model, work, &mut programme[work], &mut slacks, FundingGoal::Improve);
        }
    }
}

/// Returns the works with their marginal gains in both `measures`, in decreasing lexicographic
/// order.
fn sort_by_gain(
    plan: &BudgetPlan,
    programme: &Programme,
    measures: [BudgetMetric; 2],
) -> Vec<(usize, [f64; 2])> {
    let options =
        plan.works.iter().zip(programme).map(|(work, choice)| work.get_treatment(choice.option));
    let gains =
        options.map(|option| measures.map(|measure| compute_marginal_gain(plan, option, measure)));
    let compare_descending = |(_, a): &(usize, [f64; 2]), (_, b): &(usize, [f64; 2])| {
        b.partial_cmp(a).unwrap_or(Ordering::Equal)
    };
    gains.enumerate().sorted_by(compare_descending).collect()
}

/// Increases the amount spent on `work` as far as its option, `slacks` and `goal` allow.
fn increase_amount(
    model: &Model,
    work: usize,
    choice: &mut OptionChoice,
    slacks: &mut [Value],
    goal: FundingGoal,
) {
    let plan = &*model.plan;
    let (option, from) = (plan.works[work].get_treatment(choice.option), choice.amount);
    let rows = model.get_budget_rows(plan.works[work].get_period(choice.option));
    let max_increase = Value::from(option.get_max_funding().cost - from);
    let increase =
        slacks[rows.clone()].iter().copied().fold(max_increase, Value::min).max(Value::ZERO);
    let mut to = from + Money::from_micros((increase.to_picos() / i128::from(MICROS)) as i64);
    if let Some(ceiling) = plan.side_constraint {
        let get_ceiling_usage =
            |amount| plan.compute_score(ceiling.measure, &option.interpolate_totals(amount));
        let slack = |amount| {
            slacks[model.get_ceiling_row()] + get_ceiling_usage(from) - get_ceiling_usage(amount)
        };
        to = match goal {
            FundingGoal::MeetCeiling => {
                find_min_amount(from, to, |amount| slack(amount) >= Value::ZERO)
            }
            FundingGoal::Improve => {
                find_min_amount(from, to, |amount| slack(amount + MIN_AMOUNT) < Value::ZERO)
            }
        };
        slacks[model.get_ceiling_row()] = slack(to);
    }
    for slack in &mut slacks[rows] {
        *slack += (from - to).into();
    }
    choice.amount = to;
}

/// The smallest representable amount of money.
const MIN_AMOUNT: Money = Money::from_micros(1);

/// Returns the minimum amount in `low..high` that satisfies `predicate`, or else `high`, by binary
/// search.
fn find_min_amount(mut low: Money, mut high: Money, predicate: impl Fn(Money) -> bool) -> Money {
    while low < high {
        let middle = Money::from_micros(low.to_micros().midpoint(high.to_micros()));
        if predicate(middle) { high = middle } else { low = middle + MIN_AMOUNT }
    }
    low
}

/// Switches works to options with less danger and no more loss while the constraints allow, in
/// order of danger reduction per unit of cost.
fn reduce_danger(model: &Model, programme: &mut Programme) {
    let plan = &*model.plan;
    let get_totals = |work: usize, choice: OptionChoice| {
        plan.works[work].get_treatment(choice.option).interpolate_totals(choice.amount)
    };
    let compute_efficiency = |programme: &Programme, work: usize, choice: OptionChoice| {
        let (old, new) = (get_totals(work, programme[work]), get_totals(work, choice));
        (new.loss <= old.loss && new.danger < old.danger).then(|| {
            to_f64_micros(old.danger - new.danger) / to_f64_micros(new.cost - old.cost).max(1.0)
        })
    };
    if !plan.has_danger() {
        return;
    }
    let items = model.items.iter().enumerate();
    let candidates = items.filter_map(|(index, item)| {
        Some((compute_efficiency(programme, item.work, item.choice)?, index))
    });
    let candidates = candidates.sorted_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut slacks = model.compute_slacks(programme);
    for (_, index) in candidates {
        let item = &model.items.get(index);
        if compute_efficiency(programme, item.work, item.choice).is_none() {
            continue;
        }
        let old = programme[item.work];
        let mut new_slacks = slacks.clone();
        let ceiling_usage = plan
            .side_constraint
            .map_or(Value::ZERO, |c| plan.compute_score(c.measure, &get_totals(item.work, old)));
        let period = plan.works[item.work].get_period(old.option);
        model.release_capacity(
            &mut new_slacks,
            &BudgetItem { choice: old, period, ceiling_usage, ..*item },
        );
        model.consume_capacity(&mut new_slacks, item);
        if new_slacks.iter().all(|&slack| slack >= Value::ZERO) {
            (programme[item.work], slacks) = (item.choice, new_slacks);
        }
    }
}
