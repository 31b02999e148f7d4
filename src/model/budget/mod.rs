//! Budget plans: choose a treatment and a period for each work within the available funds.

mod fields;
mod read;

use std::sync::Arc;

use super::number::{Amount, MICROS, Money, Value};
use super::works::WorkLabel;
use super::{Plan, Schema};

pub const SCHEMA: Schema = Schema {
    kind: "budget",
    question: "What is repaired with this money, how, and in which year?",
    fields: fields::FIELDS,
    template: "title = \"New budget\"\nkind = \"budget\"\nbudget = 10\n\n\
              [[work]]\nid = \"1\"\noptions = [\n  \
              { name = \"repair\", cost = 10, loss = 5 },\n  \
              { name = \"leave\", cost = 0, loss = 30 },\n]\n",
    read_plan: |root| Plan::Budget(read::read_plan(root).into()),
};

/// The key of a user-defined score, which is an alias of [`BudgetMetric::Life`].
const BENEFIT: &str = "benefit";

#[derive(Clone, Debug, PartialEq)]
pub struct BudgetPlan {
    pub objective: BudgetMetric,
    /// Whether the options specify `benefit` instead of `life`.
    pub uses_benefit: bool,
    pub loss_weight: Amount,
    /// The budget of each period. Empty if there is no limit.
    pub funds: Vec<Value>,
    pub period_count: usize,
    pub carry_over: bool,
    /// A constraint on a second measure: `target_life`, or the one that a trade-off curve varies.
    pub side_constraint: Option<MeasureLimit>,
    pub works: Arc<[Work]>,
}

/// A quantity that is summed over the works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BudgetMetric {
    Loss,
    Danger,
    Blend,
    Life,
    Cost,
}

impl BudgetMetric {
    pub const ALL: [Self; 5] = [Self::Loss, Self::Danger, Self::Blend, Self::Life, Self::Cost];
    const NAMES: &[&str] = &["loss", "danger", "blend", "life", "cost", BENEFIT];

    pub fn get_name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// An upper limit on the total of one measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MeasureLimit {
    pub measure: BudgetMetric,
    /// Signed as by [`BudgetPlan::compute_score`].
    pub max_score: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub label: WorkLabel,
    /// The options in the plan file. Each is stored once, even if available in several periods.
    pub treatments: Vec<Treatment>,
    /// One entry for each treatment and each of its periods. Never empty.
    pub options: Vec<DatedOption>,
    /// Whether the work must be funded. Options with zero cost are then omitted.
    pub must_do: bool,
}

/// A treatment in one period. It is compact because a plan may have 5,000,000.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DatedOption {
    /// An index into [`Work::treatments`].
    pub treatment: u16,
    /// Zero-based.
    pub period: u8,
}

const _: () =
    assert!(fields::MAX_OPTIONS <= u16::MAX as usize && fields::MAX_PERIODS <= u8::MAX as usize);

impl Work {
    pub fn get_treatment(&self, option: usize) -> &Treatment {
        &self.treatments[usize::from(self.options[option].treatment)]
    }

    pub fn get_period(&self, option: usize) -> usize {
        self.options[option].period.into()
    }
}

/// One of the `options` of a work in the plan file.
#[derive(Clone, Debug, PartialEq)]
pub struct Treatment {
    /// The one-based position among the work's options in the plan file.
    pub number: usize,
    pub name: String,
    pub min_funding: FundingLevel,
    /// Costs more than `min_funding`. Any amount between the two costs may be spent.
    pub up_to: Option<FundingLevel>,
}

/// An amount spent on a site, and the resulting loss, danger and service life.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FundingLevel {
    pub cost: Money,
    pub loss: Money,
    pub danger: Amount,
    pub life: Amount,
}

/// The measures of one work, or their sums over several works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MetricTotals {
    pub cost: Value,
    pub loss: Value,
    pub danger: Value,
    pub life: Value,
}

impl std::iter::Sum for MetricTotals {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |a, b| Self {
            cost: a.cost + b.cost,
            loss: a.loss + b.loss,
            danger: a.danger + b.danger,
            life: a.life + b.life,
        })
    }
}

const MILLION: i128 = MICROS as i128;

impl Treatment {
    pub fn get_max_funding(&self) -> FundingLevel {
        self.up_to.unwrap_or(self.min_funding)
    }

    /// Interpolates the measures linearly for `amount`, which must lie between the minimum and the
    /// maximum cost.
    pub fn interpolate_totals(&self, amount: Money) -> MetricTotals {
        let (min_level, max_level) = (self.min_funding, self.get_max_funding());
        let extra_cost = i128::from((amount - min_level.cost).to_micros());
        let cost_range = i128::from((max_level.cost - min_level.cost).to_micros());
        let interpolate = |from: i64, to: i64| {
            let start_value = Value::from_micros(from.into());
            if extra_cost == 0 {
                return start_value;
            }
            let change = i128::from(to - from) * extra_cost;
            start_value
                + Value::from_picos(
                    change / cost_range * MILLION + change % cost_range * MILLION / cost_range,
                )
        };
        MetricTotals {
            cost: amount.into(),
            loss: interpolate(min_level.loss.to_micros(), max_level.loss.to_micros()),
            danger: interpolate(min_level.danger.to_micros(), max_level.danger.to_micros()),
            life: interpolate(min_level.life.to_micros(), max_level.life.to_micros()),
        }
    }
}

impl BudgetPlan {
    /// Returns the key that this plan uses for `measure`.
    pub fn get_measure_name(&self, measure: BudgetMetric) -> &'static str {
        if measure == BudgetMetric::Life && self.uses_benefit {
            BENEFIT
        } else {
            measure.get_name()
        }
    }

    /// Returns `measure` of `totals`, signed so that lower is better.
    pub fn compute_score(&self, measure: BudgetMetric, totals: &MetricTotals) -> Value {
        match measure {
            BudgetMetric::Loss => totals.loss,
            BudgetMetric::Danger => totals.danger,
            BudgetMetric::Life => -totals.life,
            BudgetMetric::Cost => totals.cost,
            BudgetMetric::Blend => {
                let (loss, weight) =
                    (totals.loss.to_picos(), i128::from(self.loss_weight.to_micros()));
                let weighted_loss = loss / MILLION * weight + loss % MILLION * weight / MILLION;
                totals.danger + Value::from_picos(weighted_loss)
            }
        }
    }

    pub fn iter_treatments(&self) -> impl Iterator<Item = &Treatment> {
        self.works.iter().flat_map(|work| &work.treatments)
    }

    pub fn has_danger(&self) -> bool {
        self.iter_treatments().any(|option| {
            option.min_funding.danger.max(option.get_max_funding().danger) > Amount::ZERO
        })
    }

    /// Returns whether any treatment has a continuous cost range (`up_to`).
    pub fn has_cost_ranges(&self) -> bool {
        self.iter_treatments().any(|option| option.up_to.is_some())
    }
}
