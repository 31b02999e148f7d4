//! Builds a budget plan from validated keys, and runs the checks that involve several keys.

use itertools::Itertools;

use super::fields::{MAX_OPTIONS, MAX_PERIODS};
use super::{
    BENEFIT, BudgetMetric, BudgetPlan, DatedOption, FundingLevel, MeasureLimit, Treatment, Work,
};
use crate::model::number::{Amount, Money, Value};
use crate::model::schema::ValueReader;
use crate::model::text::format_thousands;
use crate::model::works::WorkTable;

pub fn read_plan(root: ValueReader<'_>) -> BudgetPlan {
    let objective_name = root.read_text("objective");
    let objective = match objective_name.as_deref() {
        Some(BENEFIT) => Some(BudgetMetric::Life),
        name => BudgetMetric::ALL.into_iter().find(|candidate| name == Some(candidate.get_name())),
    };
    let funds = read_funds(root);
    let table = WorkTable::from_root(root);
    let work = |(index, &row): (usize, &ValueReader<'_>)| {
        let (treatments, options) = read_options(row, funds.len());
        Work {
            label: table.read_label(index),
            treatments,
            options,
            must_do: row.read_flag("must_do"),
        }
    };
    let works: Vec<Work> = table.rows.iter().enumerate().map(work).collect();
    let last_period = works.iter().flat_map(|work| &work.options).map(|option| option.period).max();
    let target = root.read_number("target_life").map(|life: Amount| -Value::from(life));
    if !root.has_key("objective") {
        if !root.has_key("budget") && root.is_error_free() {
            root.report_error(
                "`budget` is missing (the money to spend); add it, as in budget = 100",
            );
        }
        if let Some(target) = root.get("target_life") {
            target.report_error("only for objective cost; add objective = \"cost\", or remove it");
        }
    }
    if let Some(weight) = root.get("loss_weight").filter(|_| objective != Some(BudgetMetric::Blend))
    {
        weight.report_warning("ignored: applies only with objective = \"blend\"");
    }
    let option_rows = table.rows.iter().flat_map(|work| work.read_list("options")).collect_vec();
    let uses_benefit =
        objective_name.as_deref() == Some(BENEFIT) || has_option_key(&option_rows, BENEFIT);
    if let Some(life) = option_rows.iter().find_map(|row| row.get("life")).filter(|_| uses_benefit)
    {
        life.report_error(
            "a plan uses `life` or `benefit`, not both; write one of them throughout",
        );
    }
    warn_of_ineffective_settings(root, &option_rows, funds.len());
    BudgetPlan {
        objective: objective.unwrap_or(BudgetMetric::Loss),
        uses_benefit,
        loss_weight: root.read_number("loss_weight").unwrap_or_default(),
        period_count: funds.len().max(usize::from(last_period.unwrap_or(0)) + 1),
        funds,
        carry_over: root.read_flag("carry_over"),
        side_constraint: target
            .map(|max_score| MeasureLimit { measure: BudgetMetric::Life, max_score }),
        works: works.into(),
    }
}

fn has_option_key(options: &[ValueReader<'_>], key: &str) -> bool {
    options
        .iter()
        .any(|row| row.has_key(key) || row.get("up_to").is_some_and(|up_to| up_to.has_key(key)))
}

/// Warns if no option has the objective's measure, or if there are several periods but every option
/// is in the first. Either mistake gives a result that is optimal but useless.
fn warn_of_ineffective_settings(
    root: ValueReader<'_>,
    options: &[ValueReader<'_>],
    period_count: usize,
) {
    const MEASURES: [&str; 4] = ["loss", "danger", "life", BENEFIT];
    let objective = root.read_text("objective").unwrap_or("loss".into());
    let used_measure = MEASURES.into_iter().find(|key| has_option_key(options, key));
    if let Some(used_measure) = used_measure
        .filter(|_| MEASURES.contains(&objective.as_str()) && !has_option_key(options, &objective))
    {
        let message = format!(
            "no option has a `{objective}` to optimise; set objective = \"{used_measure}\""
        );
        root.get("objective").unwrap_or(root).report_warning(message);
    }
    let is_undated =
        period_count > 1 && !root.read_flag("any_period") && !has_option_key(options, "period");
    if let Some(budget) = root.get("budget").filter(|_| is_undated) {
        budget.report_warning(
            "every option is paid for in period 1; any_period = true allows any period",
        );
    }
}

fn read_funds(root: ValueReader<'_>) -> Vec<Value> {
    let empty_message = "is empty; write one amount, or one for each period";
    let sums = root.read_bounded_list("budget", MAX_PERIODS, "periods", empty_message);
    let sum = |sum: ValueReader<'_>| Value::from(sum.as_number().unwrap_or(Money::ZERO));
    sums.into_iter().map(sum).collect()
}

fn read_options(work: ValueReader<'_>, periods: usize) -> (Vec<Treatment>, Vec<DatedOption>) {
    let empty_message = "the work has no options; add one, as in { name = \"leave\", cost = 0 }";
    let rows = work.read_bounded_list("options", MAX_OPTIONS, "options", empty_message);
    let read_option = |number: usize, row: ValueReader<'_>| {
        let period = row.read_count("period").unwrap_or(1);
        if periods > 0 && period > periods {
            let period_message =
                format!("`budget` ends with period {periods}; give it an amount for each period");
            row.report_key_error("period", period_message);
        }
        let min_funding = read_funding_level(row, FundingLevel::default());
        let up_to = row.get("up_to").map(|table| {
            let max_funding = read_funding_level(table, min_funding);
            if let Some(cost) = table.get("cost").filter(|_| max_funding.cost <= min_funding.cost) {
                cost.report_error(format!(
                    "write an amount above the option's own cost, {}",
                    min_funding.cost
                ));
            }
            max_funding
        });
        let name = row.read_text("name").unwrap_or_default();
        (Treatment { number, name, min_funding, up_to }, period.clamp(1, MAX_PERIODS) - 1)
    };
    let (must_do, any_period) =
        (work.read_flag("must_do"), work.get_root().read_flag("any_period"));
    let period_count = periods.clamp(1, MAX_PERIODS);
    let (mut treatments, mut period_ranges) = (Vec::with_capacity(rows.len()), Vec::new());
    for (number, &row) in (1..).zip(&rows) {
        let (treatment, period) = read_option(number, row);
        if must_do && treatment.min_funding.cost == Money::ZERO {
            continue;
        }
        let is_undated =
            any_period && !row.has_key("period") && treatment.get_max_funding().cost > Money::ZERO;
        period_ranges.push(if is_undated { 0..period_count } else { period..period + 1 });
        treatments.push(treatment);
    }
    let option_count: usize = period_ranges.iter().map(ExactSizeIterator::len).sum();
    if option_count == 0 && !rows.is_empty() && work.is_error_free() {
        work.report_key_error("must_do", "no option has a cost above 0; add one, or remove this");
    } else if option_count > MAX_OPTIONS {
        let message = format!(
            "{} options expand to {} over {period_count} periods with `any_period`, above the \
             limit of {MAX_OPTIONS} per work; remove options, or give them a `period`",
            treatments.len(),
            format_thousands(option_count)
        );
        work.report_key_error("options", message);
        return Default::default();
    }
    let mut options = Vec::with_capacity(option_count);
    for (treatment, periods) in (0..).zip(period_ranges) {
        options.extend(periods.map(|period| DatedOption { treatment, period: period as u8 }));
    }
    (treatments, options)
}

fn read_funding_level(row: ValueReader<'_>, defaults: FundingLevel) -> FundingLevel {
    FundingLevel {
        cost: row.read_number("cost").unwrap_or(defaults.cost),
        loss: row.read_number("loss").unwrap_or(defaults.loss),
        danger: row.read_number("danger").unwrap_or(defaults.danger),
        life: row.read_number("life").or(row.read_number(BENEFIT)).unwrap_or(defaults.life),
    }
}
