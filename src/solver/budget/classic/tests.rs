//! Tests the traces published in Alferov (2011), and each of its bounds against brute force.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::knapsacks::PeriodRelaxation;
use crate::model::budget::BudgetPlan;
use crate::model::number::Value;
use crate::solver::budget::model::Model;
use crate::solver::budget::programme::compute_totals;
use crate::solver::budget::testing::{find_optimum, parse};
use crate::solver::budget::{NodeAnnotation, SolutionOrigin};
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{Method, SearchSettings, Status};

/// Builds a plan. `options` returns the TOML keys of each option of a work, given its entry in
/// `works`.
fn build_plan<const N: usize>(
    header: &str,
    works: &[[i32; N]],
    options: impl Fn([i32; N]) -> Vec<String>,
) -> Arc<BudgetPlan> {
    let mut text = format!("kind = 'budget'\n{header}\n");
    for &work in works {
        let options = options(work).into_iter().map(|keys| format!("{{ {keys} }}"));
        writeln!(text, "[[work]]\noptions = [{}]", options.format(", ")).unwrap();
    }
    parse(&text)
}

/// Builds a plan from each work's danger at a cost of 0, 1, 2 and so on.
fn build_danger_plan<const N: usize>(budget: i32, works: &[[i32; N]]) -> Arc<BudgetPlan> {
    let options = |work: [i32; N]| {
        (0..N).map(|cost| format!("cost = {cost}, danger = {}", work[cost])).collect()
    };
    build_plan(&format!("objective = 'danger'\nbudget = {budget}"), works, options)
}

/// Builds a plan from each work's loss per year of delay and its cost, which is multiplied by the
/// year's entry in `prices`.
fn build_three_year_plan(budget: &str, prices: [i32; 3], works: &[[i32; 2]]) -> Arc<BudgetPlan> {
    let option = |[loss, cost]: [i32; 2], year: i32| {
        format!(
            "period = {year}, loss = {}, cost = {}",
            loss * year,
            cost * prices[year as usize - 1]
        )
    };
    build_plan(&format!("budget = {budget}\ncarry_over = true"), works, |work| {
        (1..=3).map(|year| option(work, year)).collect()
    })
}

/// Builds example 5.11.4. Each work lists its losses in the two periods, and then its costs.
fn build_six_bridge_plan(carry_over: bool) -> Arc<BudgetPlan> {
    let works = [
        [13, 19, 2, 2],
        [15, 23, 3, 1],
        [10, 19, 3, 3],
        [8, 11, 5, 5],
        [12, 14, 7, 8],
        [15, 19, 5, 4],
    ];
    let options = |work: [i32; 4]| {
        (0..2)
            .map(|period| {
                format!(
                    "period = {}, loss = {}, cost = {}",
                    period + 1,
                    work[period],
                    work[period + 2]
                )
            })
            .collect()
    };
    build_plan(&format!("budget = [10, 15]\ncarry_over = {carry_over}"), &works, options)
}

const FIVE_BRIDGES: [[i32; 2]; 5] = [[16, 8], [21, 7], [15, 12], [20, 10], [9, 6]];

/// Returns each node's annotation with its bound or value, in creation order.
fn trace_search(plan: &Arc<BudgetPlan>) -> Vec<(NodeAnnotation, Option<Value>)> {
    let (outcome, tree, annotations) =
        run_checked_search(plan, &SearchSettings::new(Method::Classic), 1_000, find_optimum(plan));
    assert_eq!(outcome.statistics.status, Status::Optimal);
    let node =
        |node| (annotations.list_path(&tree, node).pop().unwrap().clone(), tree.get_bound(node));
    tree.iter_nodes(tree.get_last_step()).sorted().map(node).collect()
}

fn format_bounds(plan: &Arc<BudgetPlan>) -> String {
    trace_search(plan)
        .iter()
        .map(|(_, bound)| bound.map_or("none".into(), |b| b.to_string()))
        .join(" ")
}

#[test]
fn convex_case_takes_largest_steps() {
    let trace = trace_search(&build_danger_plan(4, &[[11, 6, 3, 2], [8, 5, 3, 2], [6, 4, 2, 1]]));
    let savings = trace.iter().filter_map(|(annotation, _)| match annotation {
        NodeAnnotation::GreedyStep(step) => Some(step.saving),
        _ => None,
    });
    assert_eq!(savings.format(" ").to_string(), "5 3 3 2");
    assert_eq!((trace.len(), trace[5].1), (6, Some(Value::from_integer(12))));
}

#[test]
fn concave_case_matches_published_tree() {
    assert_eq!(
        format_bounds(&build_danger_plan(3, &[[10, 9, 5], [11, 9, 4], [15, 12, 6]])),
        "23.5 24.5 26 25 26.5"
    );
}

#[test]
fn greedy_matches_published_programmes() {
    let works = [[20, 5, 5], [18, 9, 6], [6, 9, 3], [7, 14, 7]];
    let options = |[danger, loss, cost]: [i32; 3]| {
        vec![format!("cost = {cost}"), format!("cost = 0, danger = {danger}, loss = {loss}")]
    };
    let reductions = [(13, 0.5), (13, 0.8), (13, 2.5), (13, 5.0), (15, 0.5), (15, 3.5), (15, 5.0)]
        .map(|(budget, weight)| {
            let plan = build_plan(
                &format!("objective = 'blend'\nloss_weight = {weight}\nbudget = {budget}"),
                &works,
                options,
            );
            let greedy_totals =
                trace_search(&plan).into_iter().find_map(|(annotation, _)| match annotation {
                    NodeAnnotation::Solution(SolutionOrigin::CostEffect, programme) => {
                        Some(compute_totals(&plan, &programme))
                    }
                    _ => None,
                });
            let remaining = greedy_totals.unwrap();
            format!(
                "{} {}",
                Value::from_integer(51) - remaining.danger,
                Value::from_integer(37) - remaining.loss
            )
        });
    assert_eq!(reductions, ["38 14", "26 14", "24 18", "13 23", "44 23", "44 23", "33 28"]);
}

/// The thesis reports gains relative to 105: 21; 21 and 13; 20 and 17; none and 16. It misses two
/// optimal packings, which change 13 to 14 and 16 to 19, and with the second it misses the optimum.
#[test]
fn split_relaxation_gives_expected_bounds() {
    let tree = format_bounds(&build_six_bridge_plan(false));
    assert!(tree.starts_with("84 84 91 85 88 none 86"), "{tree}");
    assert_eq!(format_bounds(&build_six_bridge_plan(true)), "82 82");
}

#[test]
fn nested_relaxation_proves_published_examples() {
    let six = parse(include_str!("../../../../plans/budget-three-years.toml"));
    assert_eq!(format_bounds(&six), "223 223");
    assert_eq!(
        format_bounds(&build_three_year_plan("[6, 14, 23]", [1; 3], &FIVE_BRIDGES)),
        "193 204 202"
    );
}

/// The thesis prints 146 for the root, although its own terms sum to 164.
#[test]
fn rising_prices_match_published_programme() {
    let tree = format_bounds(&build_three_year_plan("[8, 30, 66]", [1, 2, 3], &FIVE_BRIDGES));
    assert!(tree.starts_with("164 176 174"), "{tree}");
}

#[test]
fn period_relaxations_match_brute_force() {
    let mut relaxations = Vec::new();
    for seed in 0..900 {
        let mut rng = Rng::with_seed(seed);
        let (period_count, work_count, has_one_cost) =
            (rng.usize(2..5), rng.usize(1..7), rng.bool());
        let funds =
            (0..period_count).map(|_| rng.usize(..3 + 12 * work_count / period_count)).join(", ");
        let header = format!("budget = [{funds}]\ncarry_over = {}", period_count > 2 || rng.bool());
        let works = (0..work_count).map(|_| [(); 8].map(|()| rng.i32(0..10))).collect_vec();
        let options = |work: [i32; 8]| {
            let cost = |period: usize| work[if has_one_cost { 0 } else { period }];
            let loss = |period: usize| work[4 + period] + 4 * period as i32;
            (0..period_count)
                .rev()
                .map(|period| {
                    format!(
                        "period = {}, cost = {}, loss = {}",
                        period + 1,
                        cost(period),
                        loss(period)
                    )
                })
                .collect()
        };
        let plan = build_plan(&header, &works, options);
        let optimum = find_optimum(&plan);
        relaxations.extend(optimum.and(PeriodRelaxation::from_model(&Model::new(&plan))));
        for method in [Method::Classic, Method::Fast] {
            assert_proves(&plan, &SearchSettings::new(method), optimum);
        }
    }
    for relaxation in
        [PeriodRelaxation::Split, PeriodRelaxation::Nested, PeriodRelaxation::RisingPrices]
    {
        assert!(
            relaxations.iter().filter(|&&used| used == relaxation).count() > 50,
            "{relaxation:?}"
        );
    }
}

#[test]
fn danger_methods_match_brute_force() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let work = |_| {
            let mut steps = [(); 3].map(|()| rng.i32(0..9));
            steps.sort_by_key(|&step| if seed % 2 == 0 { step } else { -step });
            [0, 1, 2, 3].map(|cost| 30 - steps[..cost].iter().sum::<i32>())
        };
        let works = (0..1 + seed % 5).map(work).collect_vec();
        let plan = build_danger_plan(rng.i32(0..12), &works);
        assert_proves(&plan, &SearchSettings::new(Method::Classic), find_optimum(&plan));
    }
}
