//! The linear relaxation of a plan with several constraints, computed as a Lagrangian bound on
//! them.
//!
//! Add each item's usage times the row multipliers to its value, and subtract the capacities times
//! the same multipliers. This never increases a feasible programme's value, so each work's cheapest
//! item gives a bound, for any non-negative multipliers. A variable cost is a convex combination of
//! its two endpoints, and is also covered.
//!
//! The best multipliers are the duals of the [`RestrictedMaster`], found by column generation. They
//! are smoothed as in Wentges (1997), "Weighted Dantzig-Wolfe decomposition for linear
//! mixed-integer programming".

use fixedbitset::FixedBitSet;
use itertools::izip;

use super::master::{Column, RestrictedMaster};
use crate::model::number::{Value, to_f64_micros};
use crate::solver::budget::items::BudgetItem;
use crate::solver::budget::model::Model;
use crate::solver::budget::subproblem::{RelaxationResult, Subproblem};

// Tuning.
/// The maximum number of items that one bound examines. It determines the round count, clamped by
/// the next two constants.
const MAX_ITEMS_PER_BOUND: usize = 10_000_000;
const MIN_ROUNDS: usize = 10;
const MAX_ROUNDS_PER_ROW: usize = 40;
/// A relative constraint violation of this size is penalised as much as the whole range of
/// objective values.
const VIOLATION_TOLERANCE: f64 = 1e-4;
/// The weight of the best multipliers so far against the master's duals, which oscillate.
const SMOOTHING: f64 = 0.5;

/// The row multipliers, aggregated as penalties on an item's value.
pub struct Duals {
    /// The penalty per unit of money spent in each period.
    by_period: Vec<f64>,
    /// The penalty per unit of the measure that the ceiling limits.
    ceiling: f64,
}

impl Duals {
    pub fn new(model: &Model, multipliers: &[f64]) -> Self {
        assert!(multipliers.iter().all(|&multiplier| multiplier >= 0.0));
        let sum_multipliers = |period| multipliers[model.get_budget_rows(period)].iter().sum();
        Self {
            by_period: (0..model.plan.period_count).map(sum_multipliers).collect(),
            ceiling: multipliers.get(model.get_ceiling_row()).copied().unwrap_or(0.0),
        }
    }

    pub fn compute_penalised_value(&self, item: &BudgetItem) -> f64 {
        item.floats.value
            + self.by_period[item.period] * item.floats.cost
            + self.ceiling * item.floats.ceiling_usage
    }

    /// Returns the sum of the absolute terms of [`Self::compute_penalised_value`], which bounds its
    /// rounding error.
    fn compute_magnitude(&self, item: &BudgetItem) -> f64 {
        item.floats.value.abs()
            + self.by_period[item.period] * item.floats.cost
            + self.ceiling * item.floats.ceiling_usage.abs()
    }

    /// Returns the minimum penalised value among `items`, and the first item that attains it.
    pub fn find_cheapest_item(
        &self,
        model: &Model,
        items: impl IntoIterator<Item = usize>,
    ) -> (f64, usize) {
        let (mut min_value, mut cheapest) = (f64::INFINITY, 0);
        for item in items {
            let penalised_value = self.compute_penalised_value(&model.items.get(item));
            if penalised_value < min_value {
                (min_value, cheapest) = (penalised_value, item);
            }
        }
        (min_value, cheapest)
    }
}

/// The Lagrangian function evaluated at one set of multipliers.
struct PricingResult {
    bound: f64,
    /// The maximum rounding error of `bound`.
    error: f64,
    /// The solution for the open works, before scaling.
    column: Column,
}

fn solve_pricing_problem(
    model: &Model,
    subproblem: &Subproblem,
    slack: &[f64],
    multipliers: &[f64],
) -> PricingResult {
    let duals = Duals::new(model, multipliers);
    let mut excess: Vec<f64> = slack.iter().map(|slack| -slack).collect();
    let (mut items, mut value) = (Vec::with_capacity(subproblem.count_open_works()), 0.0);
    let mut magnitude = to_f64_micros(subproblem.value).abs();
    for work_items in subproblem.iter_open_works() {
        let (_, cheapest) = duals.find_cheapest_item(model, work_items.iter().copied());
        let item = model.items.get(cheapest);
        for row_excess in &mut excess[model.get_budget_rows(item.period)] {
            *row_excess += item.floats.cost;
        }
        if let Some(row_excess) = excess.get_mut(model.get_ceiling_row()) {
            *row_excess += item.floats.ceiling_usage;
        }
        value += item.floats.value;
        magnitude += duals.compute_magnitude(&item);
        items.push(cheapest);
    }
    magnitude += multipliers
        .iter()
        .zip(slack)
        .map(|(multiplier, slack)| multiplier * slack.abs())
        .sum::<f64>();
    let penalty: f64 =
        multipliers.iter().zip(&excess).map(|(multiplier, excess)| multiplier * excess).sum();
    PricingResult {
        bound: to_f64_micros(subproblem.value) + value + penalty,
        error: model.compute_max_error(magnitude),
        column: Column { value, excess, items },
    }
}

/// The divisors of the master's coefficients: the maximum absolute totals of the open works.
struct ScalingFactors {
    value: f64,
    rows: Vec<f64>,
}

impl ScalingFactors {
    fn new(model: &Model, subproblem: &Subproblem) -> Self {
        let compute_scale = |metric: fn(&BudgetItem) -> f64| {
            let find_max = |work_items: &[usize]| {
                work_items
                    .iter()
                    .map(|&item| metric(&model.items.get(item)).abs())
                    .fold(0.0, f64::max)
            };
            subproblem.iter_open_works().map(find_max).sum::<f64>().max(1.0)
        };
        let mut rows = vec![compute_scale(|item| item.floats.cost); model.plan.funds.len()];
        if model.plan.side_constraint.is_some() {
            rows.push(compute_scale(|item| item.floats.ceiling_usage));
        }
        Self { value: compute_scale(|item| item.floats.value), rows }
    }

    fn scale_column(&self, mut column: Column) -> Column {
        column.value /= self.value;
        for (excess, scale) in column.excess.iter_mut().zip(&self.rows) {
            *excess /= scale;
        }
        column
    }
}

/// Computes the bound, improving the rows' `multipliers` until it reaches `cutoff`, no column
/// improves the master, or the round limit is reached.
pub fn compute_bound(
    model: &Model,
    subproblem: &Subproblem,
    multipliers: &mut Vec<f64>,
    cutoff: Value,
) -> RelaxationResult {
    let slack: Vec<f64> = subproblem.slacks.iter().map(|&slack| to_f64_micros(slack)).collect();
    let scales = ScalingFactors::new(model, subproblem);
    let PricingResult { mut bound, mut error, column } =
        solve_pricing_problem(model, subproblem, &slack, multipliers);
    let mut master = RestrictedMaster::new(scales.scale_column(column), 1.0 / VIOLATION_TOLERANCE);
    let mut smoothing = SMOOTHING;
    let round_count = MAX_ITEMS_PER_BOUND / subproblem.items.len().max(1);
    for _ in 0..round_count.clamp(MIN_ROUNDS, MAX_ROUNDS_PER_ROW * slack.len()) {
        if model.compute_safe_bound(bound, error) >= cutoff {
            break;
        }
        let smoothed =
            izip!(master.iter_duals(), &scales.rows, &*multipliers).map(|(dual, row, best)| {
                let dual = dual * scales.value / row;
                dual + smoothing * (best - dual)
            });
        let trial: Vec<f64> = smoothed.collect();
        let pricing = solve_pricing_problem(model, subproblem, &slack, &trial);
        if pricing.bound - pricing.error > bound - error {
            (bound, error, *multipliers) = (pricing.bound, pricing.error, trial);
        }
        if master.add_column(scales.scale_column(pricing.column)) {
            smoothing = SMOOTHING;
        } else if smoothing > 0.0 {
            // Only the unsmoothed duals can show that no column improves the master.
            smoothing = 0.0;
        } else {
            break;
        }
    }
    let mut primal_values = vec![0.0; model.items.len()];
    for (weight, column) in master.iter_weighted_columns() {
        for &item in &column.items {
            primal_values[item] += weight;
        }
    }
    // Forcing an item instead of the cheapest raises the bound by the difference of their penalised
    // values.
    let duals = Duals::new(model, multipliers);
    let mut fixed_by_reduced_cost = FixedBitSet::with_capacity(model.items.len());
    for work_items in subproblem.iter_open_works() {
        let (min_value, _) = duals.find_cheapest_item(model, work_items.iter().copied());
        fixed_by_reduced_cost.extend(work_items.iter().copied().filter(|&item| {
            let item = &model.items.get(item);
            let error = error + model.compute_max_error(duals.compute_magnitude(item));
            model.compute_safe_bound(bound + duals.compute_penalised_value(item) - min_value, error)
                >= cutoff
        }));
    }
    RelaxationResult {
        bound: model.compute_safe_bound(bound, error),
        primal_values,
        fixed_by_reduced_cost,
    }
}
