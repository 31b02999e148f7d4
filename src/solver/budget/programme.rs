//! The evaluator: computes a programme's totals, period accounts and objective value.

use crate::model::budget::{BudgetPlan, MetricTotals};
use crate::model::number::{MICROS, Money, Value};

/// The option selected for a work, and the amount spent on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OptionChoice {
    pub option: usize,
    pub amount: Money,
}

/// A choice for each work.
pub type Programme = Vec<OptionChoice>;

/// The balance of one period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PeriodAccount {
    /// The amount carried over from the previous period.
    pub carried_over: Value,
    pub expenditure: Value,
    /// `None` if the budget is unlimited.
    pub balance: Option<Value>,
}

pub fn compute_totals(plan: &BudgetPlan, programme: &[OptionChoice]) -> MetricTotals {
    plan.works
        .iter()
        .zip(programme)
        .map(|(work, choice)| work.get_treatment(choice.option).interpolate_totals(choice.amount))
        .sum()
}

pub fn compute_accounts(plan: &BudgetPlan, programme: &[OptionChoice]) -> Vec<PeriodAccount> {
    let mut accounts = vec![PeriodAccount::default(); plan.period_count];
    for (work, choice) in plan.works.iter().zip(programme) {
        accounts[work.get_period(choice.option)].expenditure += choice.amount.into();
    }
    let mut carried_over = Value::ZERO;
    for (account, &budget) in accounts.iter_mut().zip(&plan.funds) {
        let balance = budget + carried_over - account.expenditure;
        (account.carried_over, account.balance) = (carried_over, Some(balance));
        carried_over = if plan.carry_over { balance } else { Value::ZERO };
    }
    accounts
}

/// Returns the objective value of `programme`, or `None` if it is infeasible. With variable costs
/// the measures are fractional, and the value is rounded to six decimals.
pub fn evaluate_programme(plan: &BudgetPlan, programme: &[OptionChoice]) -> Option<Value> {
    let are_choices_valid = plan.works.iter().zip(programme).all(|(work, choice)| {
        let option =
            (choice.option < work.options.len()).then(|| work.get_treatment(choice.option));
        option.is_some_and(|option| {
            (option.min_funding.cost..=option.get_max_funding().cost).contains(&choice.amount)
        })
    });
    if !are_choices_valid || programme.len() != plan.works.len() {
        return None;
    }
    let totals = compute_totals(plan, programme);
    let is_within_budget =
        |account: &PeriodAccount| account.balance.is_none_or(|balance| balance >= Value::ZERO);
    let is_within_ceiling = plan.side_constraint.is_none_or(|ceiling| {
        plan.compute_score(ceiling.measure, &totals)
            <= ceiling.max_score + compute_truncation_error(plan, programme)
    });
    let score = plan.compute_score(plan.objective, &totals);
    (is_within_ceiling && compute_accounts(plan, programme).iter().all(is_within_budget))
        .then(|| if plan.has_cost_ranges() { round_to_micros(score) } else { score })
}

/// Returns the maximum truncation error of a total. The measures of an amount strictly between an
/// option's two costs are truncated to twelve decimals, so 10/3 + 20/3 is just under 10.
fn compute_truncation_error(plan: &BudgetPlan, programme: &[OptionChoice]) -> Value {
    let interior_choices = plan.works.iter().zip(programme).filter(|(work, choice)| {
        let option = work.get_treatment(choice.option);
        option.min_funding.cost < choice.amount && choice.amount < option.get_max_funding().cost
    });
    Value::from_picos(interior_choices.skip(1).count() as i128)
}

/// Rounds `value` to six decimals.
pub fn round_to_micros(value: Value) -> Value {
    let micro = i128::from(MICROS);
    Value::from_micros((value.to_picos() + micro / 2).div_euclid(micro))
}
