//! Tests of the bound in isolation. In a full search, a heuristic that finds the optimum would
//! mask an invalid bound.

use itertools::Itertools;

use super::graph::Graph;
use super::relaxation::{Node, Relaxation};
use crate::solver::recovery::tests::{generate_plan, solve_by_brute_force};
use crate::solver::search::Problem;

/// Returns the cost and mode indices of each selection in `node` that meets the deadline.
fn enumerate_feasible_selections(graph: &Graph, node: &Node) -> Vec<(i128, Vec<usize>)> {
    let is_on_time = |modes: &Vec<usize>| {
        graph.compute_windows(|block| graph.blocks[block].modes[modes[block]].time).latest[0] >= 0
    };
    let selections = node.allowed_modes.iter().cloned().multi_cartesian_product();
    selections.filter(is_on_time).map(|modes| (graph.compute_cost(&modes), modes)).collect()
}

#[test]
fn bounds_and_fixing_are_valid() {
    let (mut node_count, mut tight_count, mut fixed_count) = (0, 0, 0);
    for seed in 0..400 {
        let plan = generate_plan(9, seed);
        let Some(optimum) = solve_by_brute_force(&plan) else { continue };
        let mut relaxation = Relaxation::new(Graph::new(&plan));
        let cutoff = relaxation.graph.to_cost_steps(optimum) + [1, 4, 1 << 70][seed as usize % 3];
        let mut expected =
            enumerate_feasible_selections(&relaxation.graph, &relaxation.create_root());
        expected.retain(|&(cost, _)| cost < cutoff);
        let root = relaxation.bound_node(relaxation.create_root(), cutoff).unwrap();
        fixed_count += usize::from(root.allowed_modes != relaxation.create_root().allowed_modes);
        let mut stack = vec![(root, expected)];
        while let Some((node, expected)) = stack.pop() {
            let Some(min_cost) = expected.iter().map(|&(cost, _)| cost).min() else { continue };
            assert!(node.bound <= min_cost, "seed {seed}");
            for (_, modes) in &expected {
                let mut pairs = node.allowed_modes.iter().zip(modes);
                assert!(pairs.all(|(allowed, mode)| allowed.contains(mode)), "seed {seed}");
            }
            node_count += 1;
            tight_count += usize::from(node.bound == min_cost && min_cost > 0);
            let rounded = relaxation
                .graph
                .decode_selection(&relaxation.round_solution(&node), plan.create_empty_selection());
            let rounded = relaxation.graph.to_cost_steps(plan.evaluate_decision(&rounded).unwrap());
            let Some(branch) = relaxation.run_strong_branching(&node, cutoff, 2) else {
                assert!(rounded <= min_cost, "seed {seed}");
                continue;
            };
            let (faster, slower): (Vec<_>, Vec<_>) =
                expected.into_iter().partition(|(_, modes)| modes[branch.block] <= branch.mode);
            for (child, expected) in branch.children.into_iter().zip([faster, slower]) {
                match child {
                    Some(child) => stack.push((child, expected)),
                    None => assert!(expected.is_empty(), "seed {seed}"),
                }
            }
        }
    }
    assert!(
        node_count > 500 && tight_count > 200 && fixed_count > 150,
        "{node_count}, {tight_count}, {fixed_count}"
    );
}

#[test]
fn reduction_preserves_optimal_cost() {
    let mut irreducible_count = 0;
    for seed in 0..400 {
        let plan = generate_plan(10, seed);
        let Some(optimum) = solve_by_brute_force(&plan) else { continue };
        let (mut graph, mut operation_budget) =
            (Graph::new(&plan), [20, 1_000_000][seed as usize / 8 % 2]);
        while graph.run_reduction_round(&mut operation_budget) {}
        irreducible_count += usize::from(graph.blocks.len() > 1);
        let relaxation = Relaxation::new(graph);
        let (_, modes) =
            enumerate_feasible_selections(&relaxation.graph, &relaxation.create_root())
                .into_iter()
                .min()
                .unwrap();
        let choice = relaxation.graph.decode_selection(&modes, plan.create_empty_selection());
        assert_eq!(plan.evaluate_decision(&choice), Some(optimum), "seed {seed}");
    }
    assert!(irreducible_count > 30, "{irreducible_count}");
}
