//! Tables and explanations for a programme (one option for each work), with spending by period.

use itertools::Itertools;

use super::{format_score, get_option_name, get_payment_period, get_work_name};
use crate::model::budget::{BudgetMetric, BudgetPlan, MetricTotals};
use crate::model::number::{Money, Value};
use crate::report::formatting::{self, format_money};
use crate::report::table::{Cell, Column, Table};
use crate::solver::budget::programme::{
    OptionChoice, compute_accounts, compute_totals, round_to_micros,
};

const MEASURES: [BudgetMetric; 3] = [BudgetMetric::Loss, BudgetMetric::Danger, BudgetMetric::Life];

/// Returns whether any option of `plan` has a non-zero score for `measure`.
fn is_used(plan: &BudgetPlan, measure: BudgetMetric) -> bool {
    let mut ends = plan.iter_treatments().flat_map(|option| {
        [option.min_funding, option.get_max_funding()]
            .map(|end| option.interpolate_totals(end.cost))
    });
    ends.any(|end| plan.compute_score(measure, &end) != Value::ZERO)
}

/// Tabulates the `chosen` options by period, with unfunded works last.
pub fn build_programme_table(
    plan: &BudgetPlan,
    chosen: impl Iterator<Item = (usize, OptionChoice)>,
) -> Table {
    let hidden_column = Column::new_hidden;
    let column_if =
        |is_visible: bool, key| if is_visible { Column::new(key) } else { hidden_column(key) };
    let all_named = plan.iter_treatments().all(|option| !option.name.is_empty());
    let mut columns = vec![
        Column::new("work"),
        Column::new("name"),
        column_if(!all_named, "option"),
        Column::new("treatment"),
        column_if(plan.period_count > 1, "period"),
        Column::new("cost"),
    ];
    columns.extend(MEASURES.map(|measure| match is_used(plan, measure) {
        true if measure == plan.objective => Column::new(plan.get_measure_name(measure)),
        true => Column::new_optional(plan.get_measure_name(measure)),
        false => hidden_column(plan.get_measure_name(measure)),
    }));
    columns.extend(["unfunded", "details"].map(Column::new_optional));
    let mut table = Table::new("Programme", columns);
    let get_period = |work: usize, choice: OptionChoice| plan.works[work].get_period(choice.option);
    for (work, choice) in chosen
        .sorted_by_key(|&(work, choice)| (choice.amount == Money::ZERO, get_period(work, choice)))
    {
        let (label, option) =
            (&plan.works[work].label, plan.works[work].get_treatment(choice.option));
        let option_totals = option.interpolate_totals(choice.amount);
        let cells = [
            Cell::from(label.id.as_str()),
            label.name.as_str().into(),
            option.number.into(),
            option.name.as_str().into(),
            // Machine-readable formats always have a period; text shows it only for funded works.
            match Value::from_integer(get_period(work, choice) as i64 + 1) {
                period if choice.amount == Money::ZERO => Cell::Formatted(period, String::new()),
                period => period.into(),
            },
        ];
        let numbers =
            [option_totals.danger, option_totals.life].map(|number| round_to_micros(number).into());
        let sums = [option_totals.cost, option_totals.loss]
            .map(|sum| Cell::from_money(round_to_micros(sum)));
        let costs = plan.works[work].treatments.iter().map(|other| other.min_funding.cost);
        let unfunded =
            costs.filter(|&cost| choice.amount == Money::ZERO && cost > Money::ZERO).min();
        let remarks = [unfunded.map(Cell::from_money).into(), label.details.as_str().into()];
        table.push(cells.into_iter().chain(sums).chain(numbers).chain(remarks)).work = Some(work);
    }
    table
}

pub fn build_period_table(plan: &BudgetPlan, chosen: &[OptionChoice]) -> Table {
    let carried = if plan.carry_over { Column::new } else { Column::new_export_only };
    let [period, works, budget, spent, left] =
        ["period", "works", "budget", "spent", "left"].map(Column::new);
    let mut table =
        Table::new("Money by period", [period, works, budget, carried("carried_in"), spent, left]);
    let paid = plan.works.iter().zip(chosen).filter(|(_, choice)| choice.amount > Money::ZERO);
    let works = paid.map(|(work, choice)| work.get_period(choice.option)).counts();
    for (period, account) in compute_accounts(plan, chosen).into_iter().enumerate() {
        table.push([
            Cell::from(period + 1),
            works.get(&period).copied().unwrap_or(0).into(),
            plan.funds.get(period).copied().map(Cell::from_money).into(),
            Cell::from_money(account.carried_over),
            Cell::from_money(account.expenditure),
            account.balance.map(Cell::from_money).into(),
        ]);
    }
    table
}

pub fn explain_result(
    plan: &BudgetPlan,
    chosen: &[OptionChoice],
    unfunded: &[usize],
) -> Vec<String> {
    let programme_totals = compute_totals(plan, chosen);
    let funded_count = chosen.iter().filter(|choice| choice.amount > Money::ZERO).count();
    let works = format!("{funded_count} of {}", formatting::format_count(chosen.len(), "work"));
    let total_funds: Value = plan.funds.iter().copied().sum();
    let (spent, left) =
        (format_money(programme_totals.cost), format_money(total_funds - programme_totals.cost));
    let mut sentences = vec![match plan.funds.len() {
        0 => format!("Spend {spent} on {works}."),
        _ => format!(
            "Spend {spent} of the {} on {works}, which leaves {left}.",
            format_money(total_funds)
        ),
    }];
    if !unfunded.is_empty() {
        let names =
            formatting::format_list(unfunded.iter().map(|&work| get_work_name(plan, work)), 3);
        sentences[0] += &format!(" Nothing goes to {names}.");
    }
    let mandatory = (0..plan.works.len()).filter(|&work| plan.works[work].must_do).collect_vec();
    if !mandatory.is_empty() {
        let names =
            formatting::format_list(mandatory.iter().map(|&work| get_work_name(plan, work)), 3);
        sentences.push(formatting::format_sentence(&format!("{names} had to be funded")));
    }
    let used = MEASURES.into_iter().filter(|&measure| is_used(plan, measure)).collect_vec();
    let format_measures = |measure_totals: &MetricTotals| {
        formatting::format_list(
            used.iter().map(|&m| {
                format!(
                    "{} {}",
                    plan.get_measure_name(m),
                    format_score(m, plan.compute_score(m, measure_totals))
                )
            }),
            used.len(),
        )
    };
    let cheapest = plan.works.iter().filter_map(|work| {
        work.treatments.iter().map(|o| o.interpolate_totals(o.min_funding.cost)).min_by_key(
            |option_totals| (option_totals.cost, plan.compute_score(plan.objective, option_totals)),
        )
    });
    let cheapest: MetricTotals = cheapest.sum();
    if !used.is_empty() && cheapest.cost < programme_totals.cost {
        let (chosen_text, cheapest_text) =
            (format_measures(&programme_totals), format_measures(&cheapest));
        let mut gain = format!("That gives {chosen_text}.");
        if cheapest != MetricTotals::default() && mandatory.is_empty() {
            gain += &format!(
                " The cheapest options, for {}, would give {cheapest_text}.",
                format_money(cheapest.cost)
            );
        }
        sentences.push(gain);
    }
    sentences
}

/// Describes the option chosen for `work`, its cheapest improvement, and any funding shortfall that
/// prevents it.
pub fn explain_work(plan: &BudgetPlan, chosen: &[OptionChoice], work: usize) -> String {
    let (work_spec, choice) = (&plan.works[work], chosen[work]);
    let measure =
        if plan.objective == BudgetMetric::Cost { BudgetMetric::Life } else { plan.objective };
    let score = |option: usize, amount| {
        plan.compute_score(measure, &work_spec.get_treatment(option).interpolate_totals(amount))
    };
    let format_option = |option| {
        let period =
            get_payment_period(plan, work, option).map(|period| format!(" in period {period}"));
        get_option_name(plan, work, option) + &period.unwrap_or_default()
    };
    let current_score = score(choice.option, choice.amount);
    let funding_text = match choice.amount {
        Money::ZERO => "gets no money".into(),
        amount => format!("takes {} for {}", format_option(choice.option), format_money(amount)),
    };
    let (subject, measure_name) = (get_work_name(plan, work), plan.get_measure_name(measure));
    let summary = format!(
        "{subject} {funding_text}, with {measure_name} {}.",
        format_score(measure, current_score)
    );
    let summary = formatting::format_sentence(&summary);
    let candidates = (0..work_spec.options.len())
        .map(|index| (index, work_spec.get_treatment(index)))
        .flat_map(|(index, o)| [(index, o.min_funding.cost), (index, o.get_max_funding().cost)]);
    let better = candidates.filter(|&(option, amount)| score(option, amount) < current_score);
    let Some((option, amount)) =
        better.min_by_key(|&(option, amount)| (amount, score(option, amount)))
    else {
        return format!("{summary} None of its options does better.");
    };
    let mut changed = chosen.to_vec();
    changed[work] = OptionChoice { option, amount };
    let min_balance = compute_accounts(plan, &changed)
        .into_iter()
        .zip(1..)
        .filter_map(|(account, period)| Some((account.balance?, period)))
        .min();
    let period = work_spec.get_period(option);
    let usable = if plan.carry_over { 0..=period } else { period..=period };
    let funds: Value = usable.filter_map(|period| plan.funds.get(period).copied()).sum();
    let shortfall_text = match min_balance {
        Some((left, _)) if left < Value::ZERO && Value::from(amount) <= funds => {
            format!(", but other works would have to give up {}", format_money(-left))
        }
        Some((left, period)) if left < Value::ZERO && plan.period_count > 1 => {
            format!(", but period {period} is {} short", format_money(-left))
        }
        Some((left, _)) if left < Value::ZERO => {
            format!(", but the budget is {} short", format_money(-left))
        }
        _ => String::new(),
    };
    let (name, alternative_score) =
        (format_option(option), format_score(measure, score(option, amount)));
    format!(
        "{summary} For {}, {name} would give {} {alternative_score}{shortfall_text}.",
        format_money(amount),
        plan.get_measure_name(measure)
    )
}
