//! The solver's model of a budget plan: items, and constraint rows that limit their total usage.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::items::{BudgetItem, ItemTable};
use super::programme::{self, OptionChoice, Programme};
use crate::model::budget::{BudgetMetric, BudgetPlan, Treatment};
use crate::model::number::{MICROS, Value, compute_gcd};
use crate::solver::math::safe_bound::{self, ObjectiveGranularity};

/// A constraint that every feasible programme satisfies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BudgetConstraint {
    /// The total budget of the periods from the first index to the second, inclusive.
    Money(usize, usize),
    Ceiling,
}

pub struct Model {
    pub plan: Arc<BudgetPlan>,
    pub items: ItemTable,
    /// The range of each work's items.
    pub work_items: Vec<Range<usize>>,
    /// One constraint for each period with a budget, followed by the ceiling. With `carry_over`, a
    /// period's row covers all periods up to it.
    pub rows: Vec<BudgetConstraint>,
    /// The right-hand side of each row.
    pub capacities: Vec<Value>,
    /// Whether any option has a variable cost (`up_to`).
    pub has_variable_costs: bool,
    /// Every programme's value is a multiple of this.
    pub granularity: Value,
}

impl Model {
    pub fn new(plan: &Arc<BudgetPlan>) -> Self {
        let (items, work_items) = ItemTable::new(plan);
        let create_budget_row =
            |last| BudgetConstraint::Money(if plan.carry_over { 0 } else { last }, last);
        let rows = (0..plan.funds.len())
            .map(create_budget_row)
            .chain(plan.side_constraint.map(|_| BudgetConstraint::Ceiling));
        let rows: Vec<BudgetConstraint> = rows.collect();
        let has_variable_costs = plan.has_cost_ranges();
        let granularity = if has_variable_costs {
            Value::from_micros(1)
        } else {
            compute_granularity(plan, plan.objective)
        };
        let capacities = rows.iter().map(|&row| get_capacity(plan, row)).collect();
        Self {
            plan: plan.clone(),
            items,
            work_items,
            rows,
            capacities,
            has_variable_costs,
            granularity,
        }
    }

    pub fn create_full_item_set(&self) -> FixedBitSet {
        let mut items = FixedBitSet::with_capacity(self.items.len());
        items.insert_range(..);
        items
    }

    /// Returns the rows in which spending in `period` counts.
    pub fn get_budget_rows(&self, period: usize) -> Range<usize> {
        let period_count = self.plan.funds.len();
        let end = if self.plan.carry_over { period_count } else { period_count.min(period + 1) };
        period.min(period_count)..end
    }

    /// Returns the index of the ceiling's row, which follows the budget rows. It is out of range if
    /// the plan has no ceiling.
    pub fn get_ceiling_row(&self) -> usize {
        self.plan.funds.len()
    }

    pub fn get_treatment(&self, item: &BudgetItem) -> &Treatment {
        self.plan.works[item.work].get_treatment(item.choice.option)
    }

    /// Returns the maximum spending in each period, given the `slacks` of the rows; `None` for an
    /// unlimited period.
    pub fn compute_spendable(&self, slacks: &[Value]) -> Vec<Option<Value>> {
        let get_min_slack = |period| slacks[self.get_budget_rows(period)].iter().copied().min();
        (0..self.plan.period_count).map(get_min_slack).collect()
    }

    /// Returns the constraint on the total budget of all periods, if there are several.
    pub fn get_pooled_constraint(&self) -> Option<BudgetConstraint> {
        let period_count = self.plan.funds.len();
        (period_count > 1).then(|| BudgetConstraint::Money(0, period_count - 1))
    }

    /// Subtracts the usage of `item` from `slacks`.
    pub fn consume_capacity(&self, slacks: &mut [Value], item: &BudgetItem) {
        self.adjust_slacks(slacks, item, |usage| -usage);
    }

    pub fn release_capacity(&self, slacks: &mut [Value], item: &BudgetItem) {
        self.adjust_slacks(slacks, item, |usage| usage);
    }

    fn adjust_slacks(
        &self,
        slacks: &mut [Value],
        item: &BudgetItem,
        sign: impl Fn(Value) -> Value,
    ) {
        let cost = sign(item.choice.amount.into());
        for slack in &mut slacks[self.get_budget_rows(item.period)] {
            *slack += cost;
        }
        if let Some(slack) = slacks.get_mut(self.get_ceiling_row()) {
            *slack += sign(item.ceiling_usage);
        }
    }

    /// Returns the slack of each row under `programme`.
    pub fn compute_slacks(&self, programme: &[OptionChoice]) -> Vec<Value> {
        let plan = &*self.plan;
        let budget_slacks = programme::compute_accounts(plan, programme)
            .into_iter()
            .filter_map(|account| account.balance);
        let ceiling_slack = plan.side_constraint.map(|ceiling| {
            ceiling.max_score
                - plan.compute_score(ceiling.measure, &programme::compute_totals(plan, programme))
        });
        budget_slacks.chain(ceiling_slack).collect()
    }

    /// Returns the only relevant constraint, if there is exactly one and no option has a variable
    /// cost.
    ///
    /// When cost is the objective, a single period's budget only determines whether the cheapest
    /// programme is feasible, which the evaluator checks.
    pub fn find_single_constraint(&self) -> Option<BudgetConstraint> {
        if self.has_variable_costs {
            return None;
        }
        match self.rows[..] {
            [constraint] => Some(constraint),
            [_, BudgetConstraint::Ceiling] if self.plan.objective == BudgetMetric::Cost => {
                Some(BudgetConstraint::Ceiling)
            }
            _ => None,
        }
    }

    /// Returns a safe lower bound on a programme's value, given a floating-point `bound` with a
    /// rounding error of at most `error`. Both are in millionths.
    pub fn compute_safe_bound(&self, bound: f64, error: f64) -> Value {
        self.round_up(self.granularity, bound - error)
    }

    /// Like [`Self::compute_safe_bound`], but rounds up only to a millionth, or to a finer
    /// granularity if the values require one.
    pub fn compute_high_precision_bound(&self, bound: f64, error: f64) -> Value {
        let granularity = compute_gcd(self.granularity.to_picos(), MICROS.into());
        self.round_up(Value::from_picos(granularity), bound - error)
    }

    fn round_up(&self, granularity: Value, bound: f64) -> Value {
        // With variable costs, the evaluator rounds to the nearest millionth, possibly down.
        let rounding = if self.has_variable_costs { 0.501 } else { 0.0 };
        ObjectiveGranularity(granularity).round_up(bound - rounding)
    }

    /// Returns the maximum rounding error of a sum over the works, whose terms' absolute values sum
    /// to `magnitude`.
    pub fn compute_max_error(&self, magnitude: f64) -> f64 {
        safe_bound::compute_max_error(self.work_items.len() + self.rows.len(), magnitude)
    }

    pub fn build_programme(&self, items: &[usize]) -> Programme {
        items.iter().map(|&item| self.items.get(item).choice).collect()
    }
}

pub fn get_capacity(plan: &BudgetPlan, constraint: BudgetConstraint) -> Value {
    match constraint {
        BudgetConstraint::Money(first, last) => plan.funds[first..=last].iter().copied().sum(),
        BudgetConstraint::Ceiling => {
            plan.side_constraint.map_or(Value::ZERO, |ceiling| ceiling.max_score)
        }
    }
}

/// Returns a common divisor of `measure` at both cost endpoints of every option.
pub fn compute_granularity(plan: &BudgetPlan, measure: BudgetMetric) -> Value {
    let endpoints = plan.iter_treatments().flat_map(|option| {
        [option.min_funding, option.get_max_funding()]
            .map(|endpoint| option.interpolate_totals(endpoint.cost))
    });
    let scores = endpoints.map(|totals| plan.compute_score(measure, &totals).to_picos());
    // Only a blend has more than six decimals.
    let min_granularity = if measure == BudgetMetric::Blend { 1 } else { MICROS.into() };
    Value::from_picos(scores.fold(0, compute_gcd).max(min_granularity))
}
