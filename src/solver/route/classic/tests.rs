use itertools::Itertools;

use super::*;
use crate::solver::route::testing::{self, RandomPlanSpec, SCHEMES};
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{Method, NodeId, Problem, SearchTree, Status};
use crate::testing::get_seed_count;

fn classic() -> SearchSettings {
    SearchSettings::new(Method::Classic)
}

fn example(text: &str, optimum: i64) -> SearchTree {
    let plan = testing::parse(text);
    let (outcome, tree, _) =
        run_checked_search(&plan, &classic(), 10_000, Some(Value::from_integer(optimum)));
    assert_eq!(outcome.statistics.status, Status::Optimal);
    tree
}

fn bounds(tree: &SearchTree, step: usize) -> String {
    tree.iter_opened_nodes(step).map(|node| tree.get_bound(node).unwrap()).join(" ")
}

#[test]
fn the_five_work_line_gives_the_published_tree() {
    let tree = example(include_str!("../../../../plans/line-five.toml"), 0);
    let steps = (1..=tree.get_last_step()).map(|step| bounds(&tree, step)).collect_vec();
    assert_eq!(steps, ["15 13 -3 5 1", "14 12 4 0", "8 6 0", "2 0"]);
    assert_eq!(tree.get_step(4).statistics.node_count, 14);
}

#[test]
fn rings_and_penalties_give_the_published_first_step() {
    let one_way = example(include_str!("../../../../plans/ring-one-way.toml"), 4);
    assert_eq!(bounds(&one_way, 1), "8 4 3 9 7");
    let two_way = example(include_str!("../../../../plans/ring-two-way.toml"), 1);
    assert_eq!(bounds(&two_way, 1), "6 2 1 5 7");
    let penalties = example(include_str!("../../../../plans/penalties.toml"), 92);
    assert_eq!(penalties.get_bound(NodeId::ROOT), Some(Value::from_integer(26)));
    assert_eq!(bounds(&penalties, 1), "56 60 104 81 87");
}

/// Example 3.5.1 of the thesis. With the leg from 4 back to 3, the node 1, 2, 5 would have 93.
#[test]
fn a_leg_that_precedence_forbids_is_no_part_of_a_bound() {
    let mut text = include_str!("../../../../plans/penalties.toml").to_owned();
    for (place, after) in [("C", "[2]"), ("D", "[3]"), ("E", "[1, 2]")] {
        let at = format!("at = \"{place}\"");
        text = text.replace(&at, &format!("{at}\nafter = {after}"));
    }
    let tree = example(&text, 101);
    let steps = (1..=tree.get_last_step()).map(|step| bounds(&tree, step)).collect_vec();
    assert!(steps.contains(&"93 99".into()), "{steps:?}");
}

fn plans(seeds: u64) -> impl Iterator<Item = (String, Arc<RoutePlan>)> {
    let recipes = SCHEMES.into_iter().cartesian_product(["max-lateness", "penalty", "makespan"]);
    recipes.cartesian_product(0..seeds).map(|((scheme, objective), seed)| {
        let work_count = 1 + seed as usize % 6;
        let text = RandomPlanSpec {
            scheme,
            objective,
            work_count,
            is_constrained: seed % 4 > 0,
            crew_count: 1,
        }
        .generate_toml(seed);
        let plan = testing::parse(&text);
        (text, plan)
    })
}

#[test]
fn both_methods_prove_what_brute_force_finds() {
    for (text, plan) in plans(get_seed_count(70)) {
        println!("{text}");
        let optimum = testing::solve_by_brute_force(&plan);
        assert_proves(&plan, &classic(), optimum);
        assert_proves(&plan, &SearchSettings::new(Method::Fast), optimum);
    }
}

#[test]
fn full_memory_never_gives_a_false_proof() {
    let mut unproved = 0;
    for ((text, plan), memory_limit) in plans(24).cartesian_product([0, 4_000, 20_000]) {
        println!("{text}");
        let settings = SearchSettings { memory_limit, ..classic() };
        let standing =
            run_checked_search(&plan, &settings, 0, testing::solve_by_brute_force(&plan))
                .0
                .statistics;
        unproved += usize::from(matches!(standing.status, Status::Feasible | Status::Unknown));
    }
    assert!(unproved > 0, "the memory limit was never reached");
}

#[test]
fn no_bound_exceeds_the_best_completion_of_its_node() {
    let mut checked = 0;
    for (text, plan) in plans(48) {
        let count = plan.iter_pending_works().count();
        let valued =
            |order: Vec<usize>| Some((plan.evaluate_decision(&vec![order.clone()].into())?, order));
        let orders = plan.iter_pending_works().permutations(count).filter_map(valued).collect_vec();
        let optimum = orders.iter().map(|order| order.0).min();
        let (_, tree, notes) = run_checked_search(&plan, &classic(), 10_000, optimum);
        for node in tree.iter_nodes(tree.get_last_step()) {
            let (mut first, mut last) = (Vec::new(), Vec::new());
            for note in notes.list_path(&tree, node) {
                match note {
                    RouteAnnotation::Classic(NodeAnnotation::Suffix { work, .. }) => {
                        last.insert(0, *work)
                    }
                    RouteAnnotation::Classic(NodeAnnotation::Prefix { work, .. }) => {
                        first.extend(work)
                    }
                    RouteAnnotation::Classic(
                        NodeAnnotation::Attempted(work) | NodeAnnotation::Sorted { work, .. },
                    ) => first.push(*work),
                    RouteAnnotation::Classic(NodeAnnotation::CompleteOrder(order)) => {
                        first = order.to_vec()
                    }
                    _ => {}
                }
            }
            if first.is_empty() && last.is_empty() && node != NodeId::ROOT {
                continue;
            }
            let below = orders.iter().filter(|(_, o)| o.starts_with(&first) && o.ends_with(&last));
            if let Some(best) = below.map(|order| order.0).min() {
                assert!(
                    notes.get_prune_reason(node).is_none(),
                    "cut a node with a schedule:\n{text}"
                );
                assert!(
                    tree.get_bound(node) <= Some(plan.to_display_value(best)),
                    "{first:?} … {last:?}:\n{text}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 5_000, "only {checked} nodes");
}
