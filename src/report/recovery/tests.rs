use itertools::Itertools;

use super::*;
use crate::report::testing::{assert_derivations_match, assert_nodes_explained};
use crate::solver::recovery::tests::{FOUR_DAYS, generate_plan, parse};
use crate::solver::search::testing::solve_plan;
use crate::solver::search::{Method, Problem, SearchLimits, SearchSettings};

#[test]
fn reports_speed_ups_and_finish() {
    let plan = parse(FOUR_DAYS);
    let outcome = solve_plan(&plan, Method::Classic);
    let choice = outcome.decision.as_ref().unwrap();
    let details = plan.build_result_details(choice, &outcome);
    assert_eq!(
        details.sentences[..2],
        [
            "Speed up work 8-9 by 2 for 11, work 4-6 by 1 for 6, work 6-8 by 1 for 6 and work 7-9 by 1 for 5.",
            "That moves the finish from 36, 4 past the deadline, to 32."
        ]
    );
    assert_eq!(
        details.tables[0].1.rows[0].cells.iter().join(" "),
        "1 0-1 > 1-4 > 4-6 > 6-8 > 8-9 36 4"
    );
    assert_eq!(
        plan.explain_work(choice, 8),
        "Work 8-9 takes 7, and is sped up by 2 for 11. Without that, the deadline would be missed by 2."
    );
}

#[test]
fn derivations_match_bounds() {
    let count_checked_bounds = |seed| {
        let plan = generate_plan(8, seed);
        assert_derivations_match(&plan, solve_plan(&plan, Method::Fast).statistics.value)
    };
    assert!((0..40).map(count_checked_bounds).sum::<usize>() > 200);
}

#[test]
fn explains_infeasible_deadline() {
    let calendar_keys = "deadline = 2026-02-06\ncalendar = { start = 2026-01-05 }";
    let plan = parse(&FOUR_DAYS.replace("deadline = 32", calendar_keys));
    assert_eq!(
        plan.explain_node(&[&solve_plan(&plan, Method::Fast).annotations[0]]).text,
        "The deadline, Fri 6 Feb, cannot be met. The earliest finish is Thu 12 Feb: the path \
         0-1 > 1-4 > 4-6 > 6-8 > 8-9 takes 29 days with every work on it at its fastest."
    );
}

#[test]
fn curve_reports_key_costs() {
    let plan = parse(FOUR_DAYS);
    let points = RecoveryPlan::compute_front(
        &plan,
        &SearchSettings::new(Method::Fast),
        &SearchLimits::default(),
    )
    .unwrap();
    assert_eq!(
        chart::build_curve(&plan, &points).sentences,
        [
            "Meeting the deadline, 32, costs 28; a finish of 33 saves 11.",
            "The earliest possible finish is 29, for 70."
        ]
    );
}

#[test]
fn explains_and_charts_every_node() {
    let cases = (0..12).flat_map(|seed| [(8, seed, Method::Classic), (30, seed, Method::Fast)]);
    for (work_count, seed, method) in cases {
        let plan = generate_plan(work_count, seed);
        let optimum = solve_plan(&plan, method).statistics.value;
        assert_nodes_explained(&plan, method, (100, false), optimum, |path, _| {
            assert_eq!(plan.build_node_figures(path).is_some(), method == Method::Classic);
        });
    }
}
