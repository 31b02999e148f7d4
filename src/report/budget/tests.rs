use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::report::table::{Cell, Table};
use crate::report::testing::{assert_derivations_match, assert_nodes_explained};
use crate::solver::budget::testing::{CostKind, find_optimum, generate_plan, parse};
use crate::solver::search::{Method, Problem, SearchLimits, SearchRun, SearchSettings};

fn solve_plan(plan: &Arc<BudgetPlan>) -> SearchOutcome<BudgetPlan> {
    SearchRun::new(plan, &SearchSettings::new(Method::Fast), 0).run_until(&SearchLimits::default())
}

fn solve_curve(text: &str) -> TradeoffCurve {
    let plan = parse(text);
    curve::build_curve(
        &plan,
        &BudgetPlan::compute_front(
            &plan,
            &SearchSettings::new(Method::Fast),
            &SearchLimits::default(),
        )
        .unwrap(),
    )
}

fn format_rows(table: &Table, keys: &[&str]) -> Vec<String> {
    let columns =
        table.columns.iter().positions(|column| keys.contains(&column.key.as_str())).collect_vec();
    let format_row = |cells: &[Cell]| columns.iter().map(|&column| &cells[column]).join("|");
    table.rows.iter().map(|table_row| format_row(&table_row.cells)).collect()
}

#[test]
fn upkeep_curve_has_seventeen_points() {
    let curve = solve_curve(include_str!("../../../plans/budget-upkeep.toml"));
    let points = format_rows(&curve.table, &["cost", "life"]);
    assert_eq!((points.len(), points[0].as_str(), points[16].as_str()), (17, "17|1700", "39|3400"));
    assert!(
        curve.sentences[0].starts_with("This plan's answer is the last within the budget: cost")
    );
    assert!(
        curve.sentences[1].contains("a fair compromise is cost 26, life 2,900: nearest the ideal")
    );
}

#[test]
fn blend_points_have_weight_ranges() {
    let curve = solve_curve(include_str!("../../../plans/budget-danger.toml"));
    assert_eq!(
        format_rows(&curve.table, &["danger", "loss", "weight_from", "weight_to"]),
        ["13|23|0|1.444444", "24|18||", "26|14|1.444444|"]
    );
}

#[test]
fn reports_spending_by_period() {
    let plan = parse(
        "kind = 'budget'\nbudget = [5, 5]\ncarry_over = true\n\
         [[work]]\noptions = [{ cost = 8, period = 2, loss = 4 }, { name = 'rebuild', cost = 7, loss = 1 }]\n\
         [[work]]\noptions = [{ cost = 1 }, { cost = 0, loss = 9 }]",
    );
    let chosen = solve_plan(&plan).decision.unwrap();
    let periods = programme::build_period_table(&plan, &chosen);
    assert_eq!(format_rows(&periods, &["carried_in", "spent", "left"]), ["0|1|4", "4|8|1"]);
    assert_eq!(
        plan.explain_work(&chosen, 0),
        "Work 1 takes option 1 in period 2 for 8, with loss 4. \
         For 7, rebuild in period 1 would give loss 1, but period 1 is 3 short."
    );
}

#[test]
fn applies_period_and_funding_flags() {
    let solve_rows = |keys: &str, second_work_keys: &str| {
        let plan = parse(&format!(
            "kind = 'budget'\nobjective = 'benefit'\nbudget = [4, 9]\n{keys}\nwork = [
             {{ options = [{{ cost = 0 }}, {{ cost = 8, benefit = 7 }}] }},
             {{ options = [{{ cost = 0 }}, {{ cost = 5, benefit = 1 }}], {second_work_keys} }}]"
        ));
        let outcome = solve_plan(&plan);
        let details = plan.build_result_details(outcome.decision.as_ref().unwrap(), &outcome);
        format_rows(&details.schedule, &["work", "option", "period", "benefit", "unfunded"])
    };
    assert_eq!(solve_rows("", "must_do = false"), ["1|1|1|0|8", "2|1|1|0|5"]);
    assert_eq!(solve_rows("any_period = true", "must_do = false"), ["1|2|2|7|", "2|1|1|0|5"]);
    assert_eq!(solve_rows("any_period = true", "must_do = true"), ["2|2|2|1|", "1|1|1|0|8"]);
}

#[test]
fn warns_when_all_programmes_tie() {
    let text = "kind = 'budget'\nbudget = [4, 9]\nwork = [{ options = [{ cost = 1, life = 2 }] }]";
    let warnings = crate::io::Document::from_toml(text.into()).unwrap().warnings;
    let warnings = warnings.iter().map(|warning| &warning.message).join("\n");
    assert!(
        warnings.contains("objective = \"life\"") && warnings.contains("any_period"),
        "{warnings}"
    );
}

#[test]
fn explains_insufficient_budget() {
    let plan = parse(
        "kind = 'budget'\nbudget = 4\nwork = [{ options = [{ cost = 3 }] }, { options = [{ cost = 2 }] }]",
    );
    assert_eq!(
        plan.explain_node(&[&solve_plan(&plan).annotations[0]]).text,
        "Even the cheapest options need 5, but the budget is 4. A work that may be left alone needs \
         an option that costs 0; there is none for work 1 and work 2."
    );
}

#[test]
fn derivations_match_bounds() {
    let random_plans = (0..240).map(|seed| {
        generate_plan(seed, 4, [CostKind::Integer, CostKind::Variable][seed as usize % 2])
    });
    let three_years = include_str!("../../../plans/budget-three-years.toml");
    let two_years = three_years.lines().filter(|line| !line.contains("period = 3")).join("\n");
    let textbook_plans = [
        three_years.into(),
        three_years.replace("[11, 17, 17]", "[8, 14, 23]"),
        three_years.replace("period = 2, cost = 4", "period = 2, cost = 7"),
        two_years.replace("[11, 17, 17]", "[20, 27]").replace("carry_over = true", ""),
    ];
    let count_checked_bounds =
        |plan: Arc<BudgetPlan>| assert_derivations_match(&plan, find_optimum(&plan));
    assert!(textbook_plans.iter().all(|text| count_checked_bounds(parse(text)) > 1));
    assert!(random_plans.map(count_checked_bounds).sum::<usize>() > 400);
}

#[test]
fn explains_every_node() {
    for (seed, method) in (0..90).cartesian_product([Method::Fast, Method::Classic]) {
        let plan = generate_plan(
            seed,
            4,
            [CostKind::Integer, CostKind::Decimal, CostKind::Variable][seed as usize % 3],
        );
        assert_nodes_explained(&plan, method, (300, false), find_optimum(&plan), |_, _| ());
    }
}
