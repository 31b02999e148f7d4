//! Lagrangian relaxation of "each work is done exactly once", which leaves a knapsack for each
//! period.
//!
//! This is the bound for the generalised assignment problem of Fisher, Jaikumar and Van Wassenhove
//! (1986), "A multiplier adjustment method for the generalized assignment problem", with
//! subgradient steps on the multipliers. Each selection of a work earns that work's multiplier. The
//! periods then select their works independently, by dynamic programming over expenditure. A
//! feasible programme earns each multiplier exactly once, so cancelling their sum gives a bound for
//! any multipliers. At the optimal multipliers it is at least as strong as the linear relaxation.
//!
//! It requires budgets that are small multiples of the cost granularity, no variable costs and no
//! ceiling. With `carry_over` the periods form one table, in which expenditure accumulates.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::model::budget::BudgetMetric;
use crate::model::number::{Value, to_f64_micros};
use crate::solver::budget::model::{Model, compute_granularity};
use crate::solver::budget::subproblem::{RelaxationResult, Subproblem};
use crate::solver::math::subgradient::Subgradient;

// Tuning.
/// The maximum total number of cells in the tables of all periods.
const MAX_CELLS: usize = 1_000_000;
/// The maximum relative distance of a subgradient step's target above the best bound so far.
const TARGET_MARGIN: f64 = 0.002;

#[derive(Clone, Copy)]
struct KnapsackItem {
    item_index: usize,
    work: usize,
    period: usize,
    /// In multiples of `KnapsackBound::cost_unit`.
    cost: usize,
    /// The work's multiplier minus the item's value.
    profit: f64,
}

/// One work's items in one period, of which a knapsack takes at most one.
struct ItemGroup<'a> {
    items: &'a [KnapsackItem],
    /// The maximum cumulative expenditure after this group.
    capacity: usize,
    /// Whether this group ends a period whose unspent budget does not carry over.
    resets_budget: bool,
}

impl ItemGroup<'_> {
    /// Returns the part of `expenditure` that counts against the next group.
    fn get_carried_expenditure(&self, expenditure: usize) -> usize {
        if self.resets_budget { 0 } else { expenditure }
    }
}

pub struct KnapsackBound {
    /// Every cost is a multiple of this.
    cost_unit: Value,
    /// One row per group: for each prior expenditure, the maximum profit of that group and all
    /// later groups.
    table: Vec<f64>,
}

impl KnapsackBound {
    /// Returns `None` if the bound does not apply to `model`, or its table would exceed
    /// `MAX_CELLS`.
    pub fn new(model: &Model) -> Option<Self> {
        if model.has_variable_costs || model.plan.side_constraint.is_some() {
            return None;
        }
        let cost_unit = compute_granularity(&model.plan, BudgetMetric::Cost);
        let max_width = model.capacities.iter().max()?.to_picos() / cost_unit.to_picos() + 1;
        let is_within_limit = max_width <= (MAX_CELLS / model.items.len()) as i128;
        is_within_limit.then(|| Self { cost_unit, table: Vec::new() })
    }

    /// Computes the bound, improving the works' `multipliers` for up to `max_rounds` rounds or
    /// until the bound reaches `cutoff`.
    pub fn compute_bound(
        &mut self,
        model: &Model,
        subproblem: &Subproblem,
        multipliers: &mut Vec<f64>,
        max_rounds: usize,
        cutoff: Value,
    ) -> RelaxationResult {
        let (mut items, capacities) =
            (self.list_items(model, subproblem), self.compute_capacities(model, subproblem));
        let works = subproblem
            .iter_open_works()
            .map(|work_items| model.items.get(work_items[0]).work)
            .collect_vec();
        // Sets the profits. Returns the bound at zero total profit, and the bound's rounding error.
        let update_profits = |items: &mut [KnapsackItem], multipliers: &[f64]| {
            let mut magnitude = 0.0;
            for item in items {
                item.profit =
                    multipliers[item.work] - model.items.get(item.item_index).floats.value;
                magnitude += item.profit.abs() + multipliers[item.work].abs();
            }
            let fixed_value = to_f64_micros(subproblem.value);
            let base_value = fixed_value + works.iter().map(|&work| multipliers[work]).sum::<f64>();
            (
                base_value,
                model.compute_max_error(magnitude + fixed_value.abs()) * capacities.len() as f64,
            )
        };

        let mut method = Subgradient::new(std::mem::take(multipliers), max_rounds);
        let mut subgradient = vec![0.0; model.work_items.len()];
        let mut primal_values = vec![0.0; model.items.len()];
        for round in 0..max_rounds {
            let (base_value, error) = update_profits(&mut items, &method.trial_multipliers);
            let profitable_items =
                items.iter().filter(|item| item.profit > 0.0).copied().collect_vec();
            let groups = build_groups(model, &profitable_items, &capacities);
            let bound = base_value - self.fill_table(&groups);
            method.record_bound(bound);

            let selected = self.reconstruct_solution(&groups);
            for &work in &works {
                subgradient[work] = 1.0;
            }
            for item in &selected {
                subgradient[item.work] -= 1.0;
            }
            // The primal values are a weighted mean of the rounds' solutions, favouring later ones.
            let is_feasible = works.iter().all(|&work| subgradient[work] == 0.0);
            let weight = if is_feasible { 1.0 } else { 2.0 / (round + 2) as f64 };
            for &item_index in &subproblem.items {
                primal_values[item_index] *= 1.0 - weight;
            }
            for item in &selected {
                primal_values[item.item_index] += weight;
            }
            if is_feasible || model.compute_safe_bound(bound, error) >= cutoff {
                break;
            }
            let target = method.best_bound
                + TARGET_MARGIN * method.best_bound.abs()
                + to_f64_micros(model.granularity);
            method.run_step(&subgradient, target.min(to_f64_micros(cutoff)));
        }
        *multipliers = method.best_multipliers;

        let (base_value, error) = update_profits(&mut items, multipliers);
        let groups = build_groups(model, &items, &capacities);
        let bound = model.compute_safe_bound(base_value - self.fill_table(&groups), error);
        let mut fixed_by_reduced_cost = FixedBitSet::with_capacity(model.items.len());
        for (item_index, forced_profit) in self.compute_forced_profits(&groups) {
            if model.compute_safe_bound(base_value - forced_profit, error) >= cutoff {
                fixed_by_reduced_cost.insert(item_index);
            }
        }
        RelaxationResult { bound, primal_values, fixed_by_reduced_cost }
    }

    fn count_cost_units(&self, amount: Value) -> usize {
        (amount.to_picos() / self.cost_unit.to_picos()) as usize
    }

    /// Returns the items of the open works, sorted by period.
    fn list_items(&self, model: &Model, subproblem: &Subproblem) -> Vec<KnapsackItem> {
        let item = |&item_index: &usize| {
            let model_item = model.items.get(item_index);
            let cost = self.count_cost_units(model_item.choice.amount.into());
            KnapsackItem {
                item_index,
                work: model_item.work,
                period: model_item.period,
                cost,
                profit: 0.0,
            }
        };
        subproblem.items.iter().map(item).sorted_by_key(|item| item.period).collect()
    }

    /// Returns the maximum cumulative expenditure at the end of each period, in cost units.
    fn compute_capacities(&self, model: &Model, subproblem: &Subproblem) -> Vec<usize> {
        let get_min_slack = |period| subproblem.slacks[model.get_budget_rows(period)].iter().min();
        let capacity =
            |period| get_min_slack(period).map_or(0, |&capacity| self.count_cost_units(capacity));
        (0..model.plan.period_count).map(capacity).collect()
    }

    /// Fills the table backwards from the last group, and returns the maximum profit.
    fn fill_table(&mut self, groups: &[ItemGroup<'_>]) -> f64 {
        // Unlike `f64::max`, this compiles to one vector instruction.
        let max_of = |a: f64, b: f64| if b > a { b } else { a };
        let width = compute_table_width(groups);
        self.table.resize(self.table.len().max((groups.len() + 1) * width), 0.0);
        self.table[groups.len() * width..][..width].fill(0.0);
        for (index, group) in groups.iter().enumerate().rev() {
            let (row, next_row) = self.table[index * width..].split_at_mut(width);
            let (row, next_row) = (&mut row[..=group.capacity], &next_row[..=group.capacity]);
            let feasible_items = group.items.iter().filter(|item| item.cost <= group.capacity);
            if group.resets_budget {
                row.fill(next_row[0]);
                for item in feasible_items {
                    for cell in &mut row[..=group.capacity - item.cost] {
                        *cell = max_of(*cell, next_row[0] + item.profit);
                    }
                }
            } else {
                row.copy_from_slice(next_row);
                for item in feasible_items {
                    for (cell, later_profit) in row.iter_mut().zip(&next_row[item.cost..]) {
                        *cell = max_of(*cell, later_profit + item.profit);
                    }
                }
            }
        }
        self.table[0]
    }

    /// Returns each group with the table row of the groups after it.
    fn iter_successor_rows<'a>(
        &'a self,
        groups: &'a [ItemGroup<'a>],
    ) -> impl Iterator<Item = (&'a ItemGroup<'a>, &'a [f64])> {
        groups.iter().zip(self.table.chunks(compute_table_width(groups)).skip(1))
    }

    /// Returns the items of the table's optimal solution.
    fn reconstruct_solution(&self, groups: &[ItemGroup<'_>]) -> Vec<KnapsackItem> {
        let (mut selected, mut expenditure) = (Vec::new(), 0);
        for (group, next_row) in self.iter_successor_rows(groups) {
            let get_later_profit =
                |expenditure: usize| next_row[group.get_carried_expenditure(expenditure)];
            let feasible_items =
                group.items.iter().filter(|item| expenditure + item.cost <= group.capacity);
            let profits = feasible_items
                .map(|item| (item.profit + get_later_profit(expenditure + item.cost), item));
            if let Some((profit, item)) = profits.max_by(|(a, _), (b, _)| a.total_cmp(b))
                && profit > get_later_profit(expenditure)
            {
                expenditure += item.cost;
                selected.push(*item);
            }
            expenditure = group.get_carried_expenditure(expenditure);
        }
        selected
    }

    /// Returns each item's index with the maximum profit if that item is forced. Combines a forward
    /// pass with the table's backward pass.
    fn compute_forced_profits(&self, groups: &[ItemGroup<'_>]) -> Vec<(usize, f64)> {
        // The maximum profit of the earlier groups, for each limit on their expenditure.
        let mut prefix_profits = vec![0.0_f64];
        let mut forced_profits = Vec::new();
        for (group, next_row) in self.iter_successor_rows(groups) {
            prefix_profits.resize(group.capacity + 1, prefix_profits[prefix_profits.len() - 1]);
            let mut next_prefix_profits = prefix_profits.clone();
            for item in group.items {
                let mut max_profit = f64::MIN;
                for (expenditure, prefix_profit) in
                    (item.cost..=group.capacity).zip(&prefix_profits)
                {
                    max_profit = max_profit
                        .max(prefix_profit + next_row[group.get_carried_expenditure(expenditure)]);
                    next_prefix_profits[expenditure] =
                        next_prefix_profits[expenditure].max(prefix_profit + item.profit);
                }
                forced_profits.push((item.item_index, max_profit + item.profit));
            }
            prefix_profits = if group.resets_budget {
                vec![next_prefix_profits[group.capacity]]
            } else {
                next_prefix_profits
            };
        }
        forced_profits
    }
}

fn compute_table_width(groups: &[ItemGroup<'_>]) -> usize {
    groups.iter().map(|group| group.capacity).max().unwrap_or(0) + 1
}

fn build_groups<'a>(
    model: &Model,
    items: &'a [KnapsackItem],
    capacity: &[usize],
) -> Vec<ItemGroup<'a>> {
    let mut groups = Vec::new();
    for period in items.chunk_by(|a, b| a.period == b.period) {
        let capacity = capacity[period[0].period];
        for items in period.chunk_by(|a, b| a.work == b.work) {
            groups.push(ItemGroup { items, capacity, resets_budget: false });
        }
        if let Some(last) = groups.last_mut() {
            last.resets_budget = !model.plan.carry_over;
        }
    }
    groups
}
