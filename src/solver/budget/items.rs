//! The knapsack items of a plan, stored so that all periods of a treatment share its coefficients.

use std::ops::Range;

use super::model::BudgetConstraint;
use super::programme::OptionChoice;
use crate::model::budget::{BudgetPlan, FundingLevel};
use crate::model::number::{Money, Value, to_f64_micros};

/// A fixed-cost option, or one cost endpoint of a variable-cost option.
#[derive(Clone, Copy, Debug)]
pub struct BudgetItem {
    pub work: usize,
    pub choice: OptionChoice,
    pub period: usize,
    pub value: Value,
    /// Its contribution to the measure that the plan's ceiling limits.
    pub ceiling_usage: Value,
    pub floats: FloatCoefficients,
}

/// An item's coefficients as floats, in millionths.
#[derive(Clone, Copy, Debug)]
pub struct FloatCoefficients {
    pub cost: f64,
    pub value: f64,
    pub ceiling_usage: f64,
}

impl BudgetItem {
    pub fn is_same_option(&self, other: &Self) -> bool {
        (self.work, self.choice.option) == (other.work, other.choice.option)
    }

    pub fn get_usage(&self, constraint: BudgetConstraint) -> Value {
        match constraint {
            BudgetConstraint::Money(first, last) if (first..=last).contains(&self.period) => {
                self.choice.amount.into()
            }
            BudgetConstraint::Money(..) => Value::ZERO,
            BudgetConstraint::Ceiling => self.ceiling_usage,
        }
    }
}

/// The fields of a [`BudgetItem`] that do not depend on its period.
struct Coefficients {
    work: usize,
    amount: Money,
    value: Value,
    ceiling_usage: Value,
    floats: FloatCoefficients,
}

/// The remaining fields of a [`BudgetItem`]. A plan may have 10,000,000 entries.
#[derive(Clone, Copy)]
struct ItemEntry {
    coefficients_index: u32,
    option: u16,
    period: u8,
}

/// All items, grouped by work.
pub struct ItemTable {
    entries: Vec<ItemEntry>,
    coefficients: Vec<Coefficients>,
}

impl ItemTable {
    /// Returns the table, and the index range of each work's items.
    pub fn new(plan: &BudgetPlan) -> (Self, Vec<Range<usize>>) {
        let (mut entries, mut coefficients) = (Vec::new(), Vec::new());
        let mut work_ranges = Vec::with_capacity(plan.works.len());
        for (work, site) in plan.works.iter().enumerate() {
            let mut treatment_ranges = Vec::with_capacity(site.treatments.len());
            for treatment in &site.treatments {
                let start = coefficients.len() as u32;
                for FundingLevel { cost: amount, .. } in
                    [treatment.min_funding].into_iter().chain(treatment.up_to)
                {
                    let totals = treatment.interpolate_totals(amount);
                    let value = plan.compute_score(plan.objective, &totals);
                    let ceiling_usage = plan
                        .side_constraint
                        .map_or(Value::ZERO, |c| plan.compute_score(c.measure, &totals));
                    let floats = FloatCoefficients {
                        cost: amount.to_micros() as f64,
                        value: to_f64_micros(value),
                        ceiling_usage: to_f64_micros(ceiling_usage),
                    };
                    coefficients.push(Coefficients { work, amount, value, ceiling_usage, floats });
                }
                treatment_ranges.push(start..coefficients.len() as u32);
            }
            let start = entries.len();
            for (option, dated) in (0..).zip(&site.options) {
                let indices = treatment_ranges[usize::from(dated.treatment)].clone();
                let period = dated.period;
                entries.extend(indices.map(|coefficients_index| ItemEntry {
                    coefficients_index,
                    option,
                    period,
                }));
            }
            work_ranges.push(start..entries.len());
        }
        entries.shrink_to_fit();
        (Self { entries, coefficients }, work_ranges)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> BudgetItem {
        let ItemEntry { coefficients_index, option, period } = self.entries[index];
        let Coefficients { work, amount, value, ceiling_usage, floats } =
            self.coefficients[coefficients_index as usize];
        let choice = OptionChoice { option: option.into(), amount };
        BudgetItem { work, choice, period: period.into(), value, ceiling_usage, floats }
    }

    pub fn iter_range(&self, indices: Range<usize>) -> impl Iterator<Item = BudgetItem> + Clone {
        indices.map(|index| self.get(index))
    }

    pub fn iter(&self) -> impl Iterator<Item = BudgetItem> {
        self.iter_range(0..self.len())
    }
}
