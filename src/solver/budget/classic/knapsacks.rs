//! The knapsack bounds of Alferov (2011, 5.11), for works that are each done in one of several
//! periods.
//!
//! Each bound starts from the value with every work in the last period, and subtracts the maximum
//! profit of some exactly solved knapsacks. A feasible programme is a packing of each knapsack, and
//! its value is that same difference, so none is below the bound. The relaxed constraint is that
//! the knapsacks are consistent with each other.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::model::number::{Value, to_f64_micros};
use crate::solver::budget::items::BudgetItem;
use crate::solver::budget::model::Model;
use crate::solver::budget::pareto_lists::{ParetoEntry, merge_non_dominated};

/// With rising prices a knapsack has two items per work, and may enumerate all their subset sums.
const MAX_RISING_PRICE_WORKS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PeriodRelaxation {
    /// Two periods. Doing a work in the first period *releases* capacity in the second constraint.
    /// One knapsack enforces the first constraint, with each work's gain plus its released capacity
    /// as the profit. The other releases enough of the second constraint, and subtracts that
    /// capacity again.
    Split,
    /// The budget carries over, and a work costs the same in every period (theorem 5.11.1). Each
    /// period except the last has a knapsack of the works done by its end. A work's profit is the
    /// loss from one more period of delay.
    Nested,
    /// Like `Nested`, for three periods with different prices (5.11.20). The second knapsack is
    /// packed at the first period's prices and then at the second's, and may contain a work in
    /// both.
    RisingPrices,
}

/// The optimal solutions of a node's knapsacks.
#[derive(Clone, Debug)]
pub struct Packing {
    pub relaxation: PeriodRelaxation,
    /// The value with every work in the last period.
    pub baseline_value: Value,
    pub knapsacks: Vec<KnapsackSolution>,
}

#[derive(Clone, Debug)]
pub struct KnapsackSolution {
    pub capacity: Value,
    pub items: Vec<KnapsackItem>,
}

/// A work that is done in `period` or, for [`PeriodRelaxation::Nested`], by its end.
#[derive(Clone, Copy, Debug)]
pub struct KnapsackItem {
    pub work: usize,
    pub period: usize,
    pub usage: Value,
    pub profit: Value,
    is_forced: bool,
}

impl KnapsackSolution {
    pub fn compute_profit(&self) -> Value {
        self.items.iter().map(|item| item.profit).sum()
    }

    fn contains_work(&self, work: usize) -> bool {
        self.items.iter().any(|item| item.work == work)
    }
}

impl Packing {
    pub fn compute_bound(&self) -> Value {
        self.baseline_value - self.knapsacks.iter().map(KnapsackSolution::compute_profit).sum()
    }

    /// Returns the period that the knapsack solutions assign to `work`.
    pub fn find_period(&self, model: &Model, work: usize) -> usize {
        let relevant_knapsacks = match self.relaxation {
            PeriodRelaxation::Split => &self.knapsacks[..1],
            PeriodRelaxation::Nested => &self.knapsacks[..],
            PeriodRelaxation::RisingPrices => &self.knapsacks[1..],
        };
        let mut items = relevant_knapsacks.iter().flat_map(|knapsack| &knapsack.items);
        items.find(|item| item.work == work).map_or(model.plan.period_count - 1, |item| item.period)
    }

    /// Selects the branching work among `open_works` by the rule of the thesis.
    pub fn select_branching_work(&self, model: &Model, open_works: &[usize]) -> Option<usize> {
        let mut works = open_works.iter().copied();
        let chosen = match self.relaxation {
            PeriodRelaxation::Split => {
                let compute_efficiency = |work| {
                    let item = create_split_item(model, work, false);
                    to_f64_micros(item.profit) / to_f64_micros(item.usage).max(1.0)
                };
                works.min_by(|&a, &b| compute_efficiency(b).total_cmp(&compute_efficiency(a)))
            }
            PeriodRelaxation::Nested => works.find(|&work| {
                self.knapsacks
                    .iter()
                    .tuple_windows()
                    .any(|(a, b)| a.contains_work(work) && !b.contains_work(work))
            }),
            PeriodRelaxation::RisingPrices => works.find(|&work| {
                self.knapsacks[1].items.iter().filter(|item| item.work == work).count() > 1
            }),
        };
        chosen.or(open_works.first().copied())
    }
}

/// Returns the index of the item of `work` in `period`. Each work has exactly one per period.
pub fn find_item_index(model: &Model, work: usize, period: usize) -> usize {
    let mut items = model.work_items[work].clone();
    items
        .find(|&item| model.items.get(item).period == period)
        .unwrap_or(model.work_items[work].start)
}

fn get_item(model: &Model, work: usize, period: usize) -> BudgetItem {
    model.items.get(find_item_index(model, work, period))
}

/// Returns the capacity of the second constraint that is released by doing `work` in the first of
/// two periods.
fn compute_released_capacity(model: &Model, work: usize) -> Value {
    get_item(model, work, 1).get_usage(model.rows[1])
        - get_item(model, work, 0).get_usage(model.rows[1])
}

fn create_split_item(model: &Model, work: usize, is_forced: bool) -> KnapsackItem {
    let (first, second) = (get_item(model, work, 0), get_item(model, work, 1));
    let profit = second.value - first.value + compute_released_capacity(model, work);
    KnapsackItem { work, period: 0, usage: first.choice.amount.into(), profit, is_forced }
}

impl PeriodRelaxation {
    /// Selects the relaxation for `model`, if one applies. All require one option per work and
    /// period, and only budget constraints.
    pub fn from_model(model: &Model) -> Option<Self> {
        let (plan, iter_items) = (&*model.plan, |item_range: &std::ops::Range<usize>| {
            model.items.iter_range(item_range.clone())
        });
        let has_each_period = |item_range| {
            iter_items(item_range).map(|entry| entry.period).sorted().eq(0..plan.period_count)
        };
        let has_one_cost =
            |item_range| iter_items(item_range).map(|item| item.choice.amount).all_equal();
        let has_only_budgets = !model.has_variable_costs
            && plan.side_constraint.is_none()
            && plan.funds.len() == plan.period_count;
        if !has_only_budgets
            || plan.period_count < 2
            || !model.work_items.iter().all(has_each_period)
        {
            None
        } else if plan.period_count == 2 {
            Some(Self::Split)
        } else if !plan.carry_over {
            None
        } else if model.work_items.iter().all(has_one_cost) {
            Some(Self::Nested)
        } else {
            let is_supported = plan.period_count == 3 && plan.works.len() <= MAX_RISING_PRICE_WORKS;
            is_supported.then_some(Self::RisingPrices)
        }
    }

    /// Solves the knapsacks. Returns `None` if one is infeasible, so that no programme uses only
    /// `active` items.
    pub fn solve_knapsacks(self, model: &Model, active: &FixedBitSet) -> Option<Packing> {
        let (works, period_count) = (0..model.work_items.len(), model.plan.period_count);
        let iter_allowed_periods = |work: usize| {
            (0..period_count)
                .filter(move |&allowed_period| active[find_item_index(model, work, allowed_period)])
        };
        // The works that may be done in `period`, each with whether that is its only period.
        let candidates = |period: usize| {
            let works =
                works.clone().filter(move |&work| iter_allowed_periods(work).contains(&period));
            works.map(move |work| (work, iter_allowed_periods(work).count() == 1))
        };
        let item = |work: usize, period: usize, deadline: usize, is_forced: bool| {
            let profit =
                get_item(model, work, deadline + 1).value - get_item(model, work, deadline).value;
            KnapsackItem {
                work,
                period,
                usage: get_item(model, work, period).choice.amount.into(),
                profit,
                is_forced,
            }
        };
        let mut knapsacks = Vec::new();
        match self {
            Self::Split => {
                let first = candidates(0)
                    .map(|(work, is_required)| create_split_item(model, work, is_required));
                let first = first.collect_vec();
                let second = first.iter().map(|&item| {
                    let released = compute_released_capacity(model, item.work);
                    KnapsackItem { usage: -released, profit: -released, ..item }
                });
                let baseline_value: Value =
                    works.clone().map(|w| get_item(model, w, 1).get_usage(model.rows[1])).sum();
                let second = (second.collect(), model.capacities[1] - baseline_value);
                knapsacks.extend([
                    solve_knapsack(&[(first, model.capacities[0])])?,
                    solve_knapsack(&[second])?,
                ]);
            }
            Self::Nested => {
                for (deadline, &capacity) in model.capacities[..period_count - 1].iter().enumerate()
                {
                    let eligible_works = works.clone().filter(|&work| {
                        iter_allowed_periods(work).any(|allowed_period| allowed_period <= deadline)
                    });
                    let items = eligible_works.map(|work| {
                        item(
                            work,
                            deadline,
                            deadline,
                            iter_allowed_periods(work)
                                .all(|allowed_period| allowed_period <= deadline),
                        )
                    });
                    knapsacks.push(solve_knapsack(&[(items.collect(), capacity)])?);
                }
            }
            Self::RisingPrices => {
                for deadline in 0..period_count - 1 {
                    let create_stage = |period: usize| {
                        let items = candidates(period)
                            .map(|(work, is_required)| item(work, period, deadline, is_required));
                        (items.collect(), model.capacities[period])
                    };
                    knapsacks
                        .push(solve_knapsack(&(0..=deadline).map(create_stage).collect_vec())?);
                }
            }
        }
        let baseline_value = works.map(|work| get_item(model, work, period_count - 1).value).sum();
        Some(Packing { relaxation: self, baseline_value, knapsacks })
    }
}

/// Solves a 0-1 knapsack problem by lists of non-dominated sums. Each of `stages` adds items, and
/// gives the capacity for all items packed so far.
fn solve_knapsack(stages: &[(Vec<KnapsackItem>, Value)]) -> Option<KnapsackSolution> {
    let mut cells = vec![ParetoEntry { usage: Value::ZERO, value: Value::ZERO, source: 0_u32 }];
    let mut bit = 1;
    for (items, capacity) in stages {
        for item in items {
            let add_item = |cell: &ParetoEntry<u32>| ParetoEntry {
                usage: cell.usage + item.usage,
                value: cell.value - item.profit,
                source: cell.source | bit,
            };
            let cells_without_item = if item.is_forced { &[][..] } else { &cells[..] };
            cells =
                merge_non_dominated(cells_without_item.iter().copied(), cells.iter().map(add_item));
            bit <<= 1;
        }
        cells.retain(|cell| cell.usage <= *capacity);
    }
    let (best_cell, &(_, capacity)) = (cells.last()?, stages.last()?);
    let items = stages.iter().flat_map(|(items, _)| items).enumerate();
    let selected = items.filter(|(index, _)| best_cell.source >> index & 1 == 1);
    Some(KnapsackSolution { capacity, items: selected.map(|(_, &item)| item).collect() })
}
