use super::*;
use crate::model::number::Value;
use crate::report::table::Cell;
use crate::report::testing::{assert_derivations_match, assert_nodes_explained};
use crate::solver::camps::testing::{EIGHT_WORKS, enumerate_sitings, generate_varied_plan, parse};
use crate::solver::search::{Method, SearchLimits, SearchRun, SearchSettings};

fn solve_plan(text: &str) -> (std::sync::Arc<CampsPlan>, SearchOutcome<CampsPlan>) {
    let plan = parse(text);
    let outcome = SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0)
        .run_until(&SearchLimits::default());
    (plan, outcome)
}

#[test]
fn compares_cost_with_baselines() {
    let (plan, outcome) = solve_plan(EIGHT_WORKS);
    let siting = outcome.decision.as_deref().unwrap();
    assert_eq!(
        plan.build_result_details(siting, &outcome).sentences,
        [
            "Set up 2 camps, at work 4 and work 6. That saves 2,131 (75.3%) against working from \
             the base, and costs the same as the textbook grouping rule.",
            "Daily trips cost 218, upkeep 165, setup 240 and the tour 76."
        ]
    );
    assert_eq!(
        plan.explain_work(siting, 2),
        "Work 3 is done from the camp at work 4: 9 days at 7 cost 63. \
         From the base, the next best choice, it would cost 252."
    );
}

#[test]
fn orders_works_by_due_date() {
    let (plan, outcome) = solve_plan(&EIGHT_WORKS.replace("at = 17", "at = 17\ndue = 25"));
    let schedule =
        plan.build_result_details(outcome.decision.as_deref().unwrap(), &outcome).schedule;
    let cells = schedule.rows[2].cells.iter().map(Cell::to_string).collect::<Vec<_>>();
    assert_eq!(cells, ["5", "", "17", "4", "18", "23", "25", "25"]);
}

#[test]
fn names_unreachable_work() {
    let (plan, outcome) = solve_plan(
        "kind = 'camps'\ncamp = { setup = 1 }\nwork = [{ id = 'bridge', at = 'B', duration = 1 }]\n\
         scheme = { type = 'roads', roads = [{ from = 'A', to = 'B', time = 1, one_way = true }] }",
    );
    assert!(plan.explain_node(&[&outcome.annotations[0]]).text.contains("to work bridge and back"));
}

#[test]
fn explains_nodes_and_sums_costs() {
    for (seed, method) in (0..60).flat_map(|seed| [(seed, Method::Fast), (seed, Method::Classic)]) {
        let plan = generate_varied_plan(seed, 5);
        let optimum = enumerate_sitings(&plan).first().map(|&(value, _)| value);
        let outcome = assert_nodes_explained(&plan, method, (300, true), optimum, |path, _| {
            assert_eq!(plan.build_node_figures(path).is_some(), path.len() > 1)
        });
        let Some(siting) = &outcome.decision else { continue };
        assert!(
            method == Method::Fast || assert_derivations_match(&plan, optimum) == 1,
            "seed {seed}"
        );
        let rows = result::build_camp_table(&plan, &siting.group_works_by_stop(&plan)).rows;
        let cost = |row: &crate::report::table::Row| match row.cells.last() {
            Some(&Cell::Formatted(cost, _)) => cost,
            other => panic!("{other:?}"),
        };
        assert_eq!(Some(rows.iter().map(cost).sum::<Value>()), outcome.statistics.value);
    }
}
