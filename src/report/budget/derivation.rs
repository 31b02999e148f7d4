//! Derives the bounds of the classic budget methods, term by term.

use itertools::Itertools;

use super::explain::{format_limit_name, get_constrained_measure};
use super::{get_option_name, get_work_id, to_display_value};
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::model::number::Value;
use crate::report::derivation::{BoundDerivation, format_cell, terms};
use crate::solver::budget::classic::greedy::UpgradeStep;
use crate::solver::budget::classic::knapsacks::{KnapsackSolution, Packing, PeriodRelaxation};
use crate::solver::budget::programme::{OptionChoice, compute_totals};
use crate::solver::budget::relaxation_terms::RelaxationTerms;
use crate::solver::budget::{BudgetConstraint, NodeAnnotation};

pub fn derive_bound(plan: &BudgetPlan, path: &[&NodeAnnotation]) -> BoundDerivation {
    let mut derivation = BoundDerivation::default();
    match path.last() {
        Some(NodeAnnotation::LinearRelaxation { basis: Some(basis), .. }) => {
            if basis.is_tightened {
                derivation.add_paragraph("Options that are no longer affordable are excluded.");
            }
            let relaxed_bound = RelaxationTerms::new(plan, path)
                .map(|sheet| derive_relaxation_bound(plan, &sheet, &mut derivation));
            let bound = format_cell(to_display_value(plan.objective, basis.bound));
            if relaxed_bound.is_some_and(|relaxed_bound| relaxed_bound != bound) {
                derivation.add_paragraph(
                    "It is rounded to the nearest value attainable under this node.",
                );
                derivation.add_paragraph(format!("Bound = {bound}."));
            }
        }
        Some(NodeAnnotation::CostEffect { .. }) => {
            if let Some(sheet) = RelaxationTerms::new(plan, path) {
                derive_relaxation_bound(plan, &sheet, &mut derivation);
            }
        }
        Some(NodeAnnotation::GreedyStep(_)) => {
            let bought = path.iter().filter_map(|annotation| match annotation {
                NodeAnnotation::GreedyStep(purchase) => Some(purchase),
                _ => None,
            });
            derivation.add_paragraph("The steps so far, the best return first.");
            let format_taken =
                |step: &UpgradeStep| if step.is_affordable() { "yes" } else { "no" }.into();
            add_purchase_table(plan, BudgetMetric::Cost, bought, format_taken, &mut derivation);
        }
        Some(NodeAnnotation::KnapsackRelaxation { packing: Some(packing), .. }) => {
            derive_knapsack_bound(plan, packing, &mut derivation)
        }
        Some(NodeAnnotation::Table { size, cells, .. }) => {
            let (limited, objective) = (get_constrained_measure(plan), plan.objective);
            derivation.add_paragraph(
                "A cell sums one cell from each half, or is one work's option. It is pruned if \
                 another uses no more and gives as much.",
            );
            let build_row = |&(uses, value): &(Value, Value)| {
                terms![to_display_value(limited, uses), to_display_value(objective, value)]
            };
            derivation.add_table(
                [plan.get_measure_name(limited), plan.get_measure_name(objective)],
                cells.iter().map(build_row),
            );
            if *size > cells.len() {
                derivation.add_paragraph(format!("These are the first of {size} cells."));
            }
        }
        Some(NodeAnnotation::Solution(_, chosen)) => {
            derivation.add_paragraph("Each work's option.");
            add_option_table(
                plan,
                chosen,
                BudgetConstraint::Money(0, plan.period_count - 1),
                &mut derivation,
            );
            let value = plan.compute_score(plan.objective, &compute_totals(plan, chosen));
            derivation.add_paragraph(format!(
                "Value = {}.",
                format_cell(to_display_value(plan.objective, value))
            ));
        }
        _ => {}
    }
    derivation
}

/// Returns the measure that `limit` constrains.
fn get_limit_measure(plan: &BudgetPlan, limit: BudgetConstraint) -> BudgetMetric {
    if limit == BudgetConstraint::Ceiling {
        get_constrained_measure(plan)
    } else {
        BudgetMetric::Cost
    }
}

/// Adds a row for each work: the usage of `limit` and the objective value of its chosen option.
fn add_option_table(
    plan: &BudgetPlan,
    chosen: &[OptionChoice],
    limit: BudgetConstraint,
    derivation: &mut BoundDerivation,
) {
    let (constrained_measure, objective) = (get_limit_measure(plan, limit), plan.objective);
    let build_row = |(work, choice): (usize, &OptionChoice)| {
        let option = plan.works[work].get_treatment(choice.option);
        let get_score = |measure| {
            to_display_value(
                measure,
                plan.compute_score(measure, &option.interpolate_totals(choice.amount)),
            )
        };
        let period = plan.works[work].get_period(choice.option);
        let is_in_limit = !matches!(limit, BudgetConstraint::Money(first, last) if !(first..=last).contains(&period));
        let uses = if is_in_limit { get_score(constrained_measure) } else { Value::ZERO };
        terms![
            get_work_id(plan, work),
            get_option_name(plan, work, choice.option),
            uses,
            get_score(objective)
        ]
    };
    derivation.add_table(
        [
            "work",
            "option",
            plan.get_measure_name(constrained_measure),
            plan.get_measure_name(objective),
        ],
        chosen.iter().enumerate().map(build_row),
    );
}

fn add_purchase_table<'a>(
    plan: &BudgetPlan,
    constrained_measure: BudgetMetric,
    steps: impl Iterator<Item = &'a UpgradeStep>,
    format_taken: impl Fn(&UpgradeStep) -> String,
    derivation: &mut BoundDerivation,
) {
    let build_row = |step: &UpgradeStep| {
        let rate = Value::from_f64(step.saving.to_f64() / step.usage.to_f64());
        let to = get_option_name(plan, step.work, step.choice.option);
        terms![
            get_work_id(plan, step.work),
            to,
            step.saving,
            step.usage,
            rate,
            step.remaining,
            format_taken(step)
        ]
    };
    let uses = if constrained_measure == BudgetMetric::Life {
        "life lost"
    } else {
        plan.get_measure_name(constrained_measure)
    };
    derivation.add_table(
        ["work", "step to", "gain", uses, "return", "left", "taken"],
        steps.map(build_row),
    );
}

/// Adds the derivation of the fractional relaxation in `sheet`, and returns the formatted bound.
fn derive_relaxation_bound(
    plan: &BudgetPlan,
    sheet: &RelaxationTerms,
    derivation: &mut BoundDerivation,
) -> String {
    let (constrained_measure, objective) =
        (get_limit_measure(plan, sheet.constraint), plan.objective);
    let (limit, capacity) = (
        format_limit_name(plan, sheet.constraint),
        format_cell(to_display_value(constrained_measure, sheet.capacity)),
    );
    derivation.add_paragraph(format!(
        "Only {limit}, {capacity}, is enforced. Each work starts at the option using least of it."
    ));
    add_option_table(plan, &sheet.initial_programme, sheet.constraint, derivation);
    let start = format_cell(to_display_value(objective, sheet.value));
    derivation.add_paragraph(format!(
        "Together they give {start}, and leave {}. Upgrades are taken in order of return; the \
         first that does not fit is taken in part.",
        format_cell(sheet.capacity - sheet.usage)
    ));
    let compute_fraction =
        |step: &UpgradeStep| (step.remaining.to_f64() / step.usage.to_f64()).min(1.0);
    let format_taken = |step: &UpgradeStep| {
        if step.is_affordable() {
            "all".into()
        } else {
            format!("{}/{}", format_cell(step.remaining), format_cell(step.usage))
        }
    };
    add_purchase_table(plan, constrained_measure, sheet.steps.iter(), format_taken, derivation);
    let gain = |step: &UpgradeStep| {
        if step.is_affordable() {
            step.saving
        } else {
            Value::from_f64(compute_fraction(step) * step.saving.to_f64())
        }
    };
    let total_gain: Value = sheet.steps.iter().map(gain).sum();
    let bound = format_cell(to_display_value(objective, sheet.value - total_gain));
    derivation.add_paragraph(format!(
        "Bound = {start} {} {} = {bound}.",
        get_gain_operator(objective),
        format_cell(total_gain)
    ));
    bound
}

/// Returns the operator with which a gain is applied to `objective`.
fn get_gain_operator(objective: BudgetMetric) -> &'static str {
    if objective == BudgetMetric::Life { "+" } else { "−" }
}

fn derive_knapsack_bound(plan: &BudgetPlan, packing: &Packing, derivation: &mut BoundDerivation) {
    let (objective, start) =
        (plan.objective, format_cell(to_display_value(plan.objective, packing.baseline_value)));
    derivation.add_paragraph(format!(
        "With every work in the last period, the {} is {start}.",
        plan.get_measure_name(objective)
    ));
    for (number, knapsack) in packing.knapsacks.iter().enumerate() {
        let (period, capacity, profit) =
            (number + 1, format_cell(knapsack.capacity), knapsack.compute_profit());
        let is_repaying = packing.relaxation == PeriodRelaxation::Split && number == 1;
        derivation.add_paragraph(match packing.relaxation {
            PeriodRelaxation::Split if is_repaying => format!(
                "The works of period 1 must free at least {} for period 2. The least that does is {}, which is paid back.",
                format_cell(-knapsack.capacity),
                format_cell(-profit)
            ),
            PeriodRelaxation::Split => format!(
                "A work done in period 1 is worth its gain plus the money that it frees for period 2. \
                 Within {capacity}, the best set is worth {}.",
                format_cell(profit)
            ),
            PeriodRelaxation::Nested | PeriodRelaxation::RisingPrices => format!(
                "A work done by the end of period {period} gains what one more period would lose. \
                 Within {capacity}, the best set gains {}.",
                format_cell(profit)
            ),
        });
        add_item_table(plan, packing.relaxation, knapsack, is_repaying, derivation);
    }
    let format_term = |profit: Value| {
        if profit < Value::ZERO {
            format!("({})", format_cell(profit))
        } else {
            format_cell(profit)
        }
    };
    let profits = packing.knapsacks.iter().map(|knapsack| format_term(knapsack.compute_profit()));
    let sum =
        [start].into_iter().chain(profits).join(&format!(" {} ", get_gain_operator(objective)));
    derivation.add_paragraph(format!(
        "Bound = {sum} = {}.",
        format_cell(to_display_value(objective, packing.compute_bound()))
    ));
}

fn add_item_table(
    plan: &BudgetPlan,
    relaxation: PeriodRelaxation,
    knapsack: &KnapsackSolution,
    is_repaying: bool,
    derivation: &mut BoundDerivation,
) {
    let items = knapsack.items.iter();
    if is_repaying {
        derivation.add_table(
            ["work", "frees"],
            items.map(|item| terms![get_work_id(plan, item.work), -item.usage]),
        );
    } else {
        let period =
            |period: usize| (relaxation == PeriodRelaxation::RisingPrices).then_some(period + 1);
        let rows = items.map(|item| {
            terms![get_work_id(plan, item.work), period(item.period), item.usage, item.profit]
        });
        derivation.add_table(["work", "period", "cost", "worth"], rows);
    }
}
