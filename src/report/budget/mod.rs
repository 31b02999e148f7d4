//! Reports on budget plans: tables, figures and explanations.

mod curve;
mod derivation;
mod explain;
mod programme;
#[cfg(test)]
mod tests;

use super::curve::TradeoffCurve;
use super::derivation::BoundDerivation;
use super::figure::{Figure, FigureSet};
use super::{Explanation, ObjectiveFormat, ObjectiveUnit, Reportable, ResultDetails, formatting};
use crate::model::budget::{BudgetMetric, BudgetPlan, Treatment};
use crate::model::number::{Money, Value};
use crate::solver::budget::NodeAnnotation;
use crate::solver::budget::programme::{Programme, compute_totals, round_to_micros};
use crate::solver::search::{FrontPoint, SearchOutcome};

impl Reportable for BudgetPlan {
    fn get_objective_format(&self) -> ObjectiveFormat {
        let measure = match self.objective {
            BudgetMetric::Loss => "total loss",
            BudgetMetric::Danger => "total danger",
            BudgetMetric::Blend => "danger and loss",
            BudgetMetric::Life if self.uses_benefit => "total benefit",
            BudgetMetric::Life => "service life",
            BudgetMetric::Cost => "total cost",
        };
        let unit =
            if is_money(self.objective) { ObjectiveUnit::Money } else { ObjectiveUnit::Number };
        let mut objective_format =
            ObjectiveFormat::new(self.get_measure_name(self.objective), measure)
                .with_unit(unit, None);
        objective_format.is_maximised = self.objective == BudgetMetric::Life;
        objective_format
    }

    fn is_small(&self) -> bool {
        self.works.len() <= 12
    }

    fn get_flag_label(&self) -> &'static str {
        "left alone"
    }

    fn build_result_details(&self, chosen: &Programme, _: &SearchOutcome<Self>) -> ResultDetails {
        let programme_totals = compute_totals(self, chosen);
        let fields = [
            ("spent", programme_totals.cost),
            ("loss", programme_totals.loss),
            ("danger", programme_totals.danger),
            (self.get_measure_name(BudgetMetric::Life), programme_totals.life),
        ];
        // Flag works that get no money although they have an option with a positive cost.
        let is_unfunded = |&work: &usize| {
            chosen[work].amount == Money::ZERO
                && self.works[work]
                    .treatments
                    .iter()
                    .any(|o| o.get_max_funding().cost > Money::ZERO)
        };
        let flagged_works: Vec<usize> = (0..chosen.len()).filter(is_unfunded).collect();
        ResultDetails {
            schedule: programme::build_programme_table(self, chosen.iter().copied().enumerate()),
            tables: vec![("periods", programme::build_period_table(self, chosen))],
            fields: fields.map(|(key, total)| (key, round_to_micros(total).into())).into(),
            sentences: programme::explain_result(self, chosen, &flagged_works),
            flagged_works,
        }
    }

    fn build_figures(&self, chosen: Option<&Programme>) -> FigureSet {
        let tables = chosen.into_iter().flat_map(|chosen| {
            [
                programme::build_programme_table(self, chosen.iter().copied().enumerate()),
                programme::build_period_table(self, chosen),
            ]
        });
        let result = tables.map(Figure::from);
        FigureSet { scheme: Vec::new(), result: result.collect() }
    }

    fn explain_work(&self, chosen: &Programme, work: usize) -> String {
        programme::explain_work(self, chosen, work)
    }

    fn explain_node(&self, path: &[&NodeAnnotation]) -> Explanation {
        explain::explain_node(self, path)
    }

    fn derive_bound(&self, path: &[&NodeAnnotation]) -> BoundDerivation {
        derivation::derive_bound(self, path)
    }

    fn build_node_figures(&self, path: &[&NodeAnnotation]) -> Option<FigureSet> {
        explain::build_node_figures(self, path)
    }

    const HAS_CURVE: bool = true;

    fn build_curve(&self, points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        Some(curve::build_curve(self, points))
    }
}

fn get_work_id(plan: &BudgetPlan, work: usize) -> &str {
    &plan.works[work].label.id
}

fn get_work_name(plan: &BudgetPlan, work: usize) -> String {
    formatting::format_work_name(&plan.works[work].label)
}

fn is_money(measure: BudgetMetric) -> bool {
    matches!(measure, BudgetMetric::Cost | BudgetMetric::Loss)
}

/// Formats `score` for use in a sentence.
fn format_score(measure: BudgetMetric, score: Value) -> String {
    if is_money(measure) {
        formatting::format_money(score)
    } else {
        formatting::format_amount(to_display_value(measure, score))
    }
}

/// Returns the option's name, or text such as "option 2" if it has none.
fn get_option_name(plan: &BudgetPlan, work: usize, option: usize) -> String {
    let Treatment { name, number, .. } = plan.works[work].get_treatment(option);
    if name.is_empty() { format!("option {number}") } else { name.clone() }
}

/// Returns the option's 1-based period, or `None` if the plan has one period or the option is free.
fn get_payment_period(plan: &BudgetPlan, work: usize, option: usize) -> Option<usize> {
    let treatment = plan.works[work].get_treatment(option);
    (plan.period_count > 1 && treatment.get_max_funding().cost > Money::ZERO)
        .then_some(plan.works[work].get_period(option) + 1)
}

/// Converts a minimised `score` to its rounded display value, restoring the sign of `Life`.
fn to_display_value(measure: BudgetMetric, score: Value) -> Value {
    round_to_micros(if measure == BudgetMetric::Life { -score } else { score })
}
