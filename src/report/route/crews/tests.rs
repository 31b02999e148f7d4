//! Tests the node explanations, bound derivations and trade-off text of plans with several crews.

use itertools::Itertools;

use super::*;
use crate::report::testing::{assert_derivations_match, assert_nodes_explained};
use crate::solver::route::crews::testing::generate_plans;
use crate::solver::route::testing::parse;
use crate::solver::search::{self, Problem, SearchLimits, SearchSettings};

#[test]
fn explains_every_annotation() {
    let methods = [search::Method::Classic, search::Method::Fast];
    for ((text, plan), method) in
        generate_plans(9, |seed| (4, 2 + seed % 2)).cartesian_product(methods)
    {
        println!("{text}");
        assert_nodes_explained(
            &plan,
            method,
            (300, false),
            search::testing::solve_plan(&plan, method).statistics.value,
            |_, _| (),
        );
    }
}

#[test]
fn explains_and_derives_folds() {
    let plan = parse(include_str!("../../../../plans/crews-five-starts.toml"));
    let optimum = Some(Value::from_integer(2));
    assert_nodes_explained(&plan, search::Method::Classic, (300, false), optimum, |_, _| ());
    assert_eq!(assert_derivations_match(&plan, optimum), 2, "the cut, and the schedule");
}

#[test]
fn curve_describes_extra_crew() {
    let plan = parse(
        "scheme = { type = 'line' }\nwork = [{ at = 2, duration = 3, due = 5 },
         { at = -2, duration = 3, due = 6 }, { at = 4, duration = 1, due = 6 }]",
    );
    let points = RoutePlan::compute_front(
        &plan,
        &SearchSettings::new(search::Method::Fast),
        &SearchLimits::default(),
    )
    .unwrap();
    assert_eq!(
        build_curve(&plan, &points).sentences,
        [
            "With 1 crew the worst lateness is 9; one more lowers it by 7, to 2.",
            "With 3 crews no work is late."
        ]
    );
}

#[test]
fn proof_lists_work_names() {
    let plan = parse(
        "objective = 'crews'\nscheme.type = 'line'\nwork = [
         { name = 'Welds', at = 1, duration = 3, start = 2 },
         { name = 'Tamping', at = 2, duration = 3, start = 3 }]",
    );
    assert_eq!(
        format_node_annotation(&plan, &NodeAnnotation::IncompatibleWorks(vec![0, 1])),
        "No crew can do both Welds and Tamping, so they alone need 2 crews."
    );
}
