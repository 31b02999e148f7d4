//! Tests that no strategy or node choice changes the optimum, or invalidates a bound or a proof.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::testing::{run_checked_search, solve_plan};
use super::{
    Method, NodeChoice, NodeId, NodeState, Problem, SearchSettings, SearchTree, Status, Strategy,
};
use crate::model::number::Value;
use crate::solver::route::testing::{RandomPlanSpec, SCHEMES, parse, solve_by_brute_force};

const RECORDING_BUDGET: usize = 100_000;

/// Adds random node choices one at a time, as a user would; `run_checked_search` checks every step
/// of every run. Returns the number of choices that were followed and overrode the strategy.
fn apply_random_choices<P: Problem>(
    plan: &Arc<P>,
    mut settings: SearchSettings,
    optimum: Option<Value>,
    rng: &mut fastrand::Rng,
) -> usize {
    let has_memory = settings.memory_limit > 1 << 20;
    let (mut step, mut override_count) = (0, 0);
    for _ in 0..4 {
        let (outcome, tree, _) = run_checked_search(plan, &settings, RECORDING_BUDGET, optimum);
        let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
        if has_memory || outcome.statistics.status.is_proved() {
            assert_eq!((outcome.statistics.status, outcome.statistics.value), (status, optimum));
        }
        if let Some(&NodeChoice { node, .. }) = settings.node_choices.last() {
            let is_followed = tree.get_step(step).expanded == Some(node);
            // A node that was dropped at the memory limit still appears open.
            assert!(is_followed || !has_memory, "{settings:?}");
            override_count +=
                usize::from(is_followed && tree.get_step(step - 1).next != Some(node));
        }
        step += rng.usize(..3);
        let open_nodes =
            tree.iter_nodes(step).filter(|&node| tree.get_state(node, step) == NodeState::Open);
        match rng.choice(open_nodes.collect_vec()) {
            Some(node) if tree.get_step(step).strategy.is_some() => {
                step += 1;
                settings.node_choices.push(NodeChoice { step: step as u64, node });
            }
            _ if settings.node_choices.is_empty() => {}
            _ => break,
        }
    }
    override_count
}

#[test]
fn node_choices_preserve_optimum() {
    let cases = [("max-lateness", 1), ("penalty", 1), ("makespan", 1), ("max-lateness", 2)];
    let mut override_count = 0;
    for (scheme, (objective, crew_count), seed) in
        iproduct!(SCHEMES, cases, 0..crate::testing::get_seed_count(4))
    {
        let recipe = RandomPlanSpec {
            scheme,
            objective,
            work_count: 6 - crew_count,
            crew_count,
            is_constrained: seed % 2 == 1,
        };
        let plan = parse(&recipe.generate_toml(seed));
        let (optimum, mut rng) = (solve_by_brute_force(&plan), fastrand::Rng::with_seed(seed));
        for (strategy, memory_limit) in
            iproduct!([Strategy::Best, Strategy::Depth, Strategy::Breadth], [1 << 30, 3_000])
        {
            let settings =
                SearchSettings { strategy, memory_limit, ..SearchSettings::new(Method::Classic) };
            override_count += apply_random_choices(&plan, settings, optimum, &mut rng);
        }
    }
    assert!(override_count > 400, "only {override_count} choices made a difference");
}

#[test]
fn other_methods_accept_node_choices() {
    fn count_overrides<P: Problem>(plan: &Arc<P>) -> usize {
        let optimum = solve_plan(plan, Method::Fast).statistics.value;
        let runs = iproduct!([Strategy::Best, Strategy::Depth, Strategy::Breadth], 0..2);
        let run = |(strategy, seed)| {
            let settings = SearchSettings { strategy, ..SearchSettings::new(Method::Classic) };
            apply_random_choices(plan, settings, optimum, &mut fastrand::Rng::with_seed(seed))
        };
        runs.map(run).sum()
    }
    let header = "return_daily = true\n[calendar]\nstart = 2026-06-01\nunit = \"hour\"\n[scheme]\ntype = \"line\"\nspeed = 4\n";
    let works = (1..=5).map(|at| {
        format!("[[work]]\nat = {at}\nduration = {}\ndue = {}\n", 1 + at % 3, 20 - 3 * at)
    });
    let constrained_plan = parse(&(header.to_owned() + &works.collect::<String>()));
    assert!(
        !constrained_plan.list_constraints().is_empty() && count_overrides(&constrained_plan) > 0
    );
    let budget =
        crate::solver::budget::testing::parse(crate::testing::get_example("budget-bridges"));
    assert!(count_overrides(&budget) > 0);
}

fn solve_line_five(strategy: Strategy) -> SearchTree {
    let plan = parse(include_str!("../../../plans/line-five.toml"));
    let settings = SearchSettings { strategy, ..SearchSettings::new(Method::Classic) };
    run_checked_search(&plan, &settings, RECORDING_BUDGET, Some(Value::ZERO)).1
}

fn list_expanded_nodes(tree: &SearchTree) -> Vec<NodeId> {
    (1..=tree.get_last_step()).filter_map(|step| tree.get_step(step).expanded).collect()
}

#[test]
fn depth_first_expands_in_preorder() {
    let tree = solve_line_five(Strategy::Depth);
    let get_path =
        |&node: &NodeId| tree.iter_path_to_root(node).collect_vec().into_iter().rev().collect_vec();
    assert!(list_expanded_nodes(&tree).iter().map(get_path).is_sorted());
    let steps = || 0..tree.get_last_step();
    let incumbent_values = steps().filter_map(|step| tree.get_step(step).statistics.value).dedup();
    assert!(tree.get_step(4).statistics.value.is_some() && incumbent_values.count() > 2);
    assert!(steps().any(|step| {
        tree.iter_nodes(step).any(|node| tree.get_state(node, step) == NodeState::PrunedByBound)
    }));
}

#[test]
fn breadth_first_expands_by_level() {
    let tree = solve_line_five(Strategy::Breadth);
    let levels = list_expanded_nodes(&tree)
        .into_iter()
        .map(|node| tree.iter_path_to_root(node).count())
        .collect_vec();
    assert!(levels.is_sorted() && levels.iter().filter(|&&level| level == 3).count() == 20);
}
