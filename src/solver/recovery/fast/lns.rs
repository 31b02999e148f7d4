//! Large neighborhood search (LNS): frees a few works of the incumbent, fixes the others, and
//! solves the subproblem by a truncated depth-first branch and bound.
//!
//! Shaw (1998), "Using constraint programming and local search methods to solve vehicle routing
//! problems". The free works lie in a few time intervals, so that a saving can move from one
//! interval to another. It does not prove optimality.

use fastrand::Rng;
use itertools::Itertools;

use super::graph::Graph;
use super::relaxation::Relaxation;
use crate::model::recovery::RecoveryPlan;
use crate::solver::recovery::{ModeSelection, compute_cost};

// Tuning parameters.
/// The initial, minimum and maximum number of free works.
const INITIAL_SIZE: usize = 30;
const MIN_SIZE: usize = 12;
const MAX_SIZE: usize = 1_000;
const MAX_INTERVALS: usize = 3;
/// The limits for one neighborhood: reduction rounds, mode pairs in those rounds, and nodes.
const MAX_REDUCTION_ROUNDS: usize = 8;
const MAX_MODE_PAIRS: usize = 200_000;
const MAX_NODES: u64 = 60;

pub struct Lns {
    /// The unreduced graph.
    graph: Graph,
    /// The works that can be sped up, sorted by the midpoint of their earliest and latest starts.
    works: Vec<usize>,
    /// The number of works to free. It grows after an exhaustive search, and otherwise shrinks.
    neighborhood_size: usize,
    rng: Rng,
}

impl Lns {
    pub fn new(plan: &RecoveryPlan, graph: Graph) -> Self {
        let times = plan.compute_delayed_times();
        let works = (0..plan.works.len()).filter(|&work| !plan.works[work].speed_ups.is_empty());
        let works =
            works.sorted_by_key(|&work| times.earliest_starts[work] + times.latest_starts[work]);
        Self {
            graph,
            works: works.collect(),
            neighborhood_size: INITIAL_SIZE,
            rng: Rng::with_seed(1),
        }
    }

    /// Returns a selection that costs no more than `incumbent`, if found, and the node count.
    pub fn search_neighborhood(
        &mut self,
        plan: &RecoveryPlan,
        incumbent: &ModeSelection,
    ) -> (Option<ModeSelection>, u64) {
        let graph = self.sample_neighborhood(plan, incumbent);
        let mut cutoff = graph.to_cost_steps(compute_cost(incumbent)) + 1;
        let mut relaxation = Relaxation::new(graph);
        let mut stack = Vec::from_iter(relaxation.bound_node(relaxation.create_root(), cutoff));
        let (mut best, mut node_count) = (None, 0);
        while node_count < MAX_NODES
            && let Some(node) = stack.pop()
        {
            if node.bound >= cutoff {
                continue;
            }
            node_count += 1;
            let modes = relaxation.round_solution(&node);
            if relaxation.graph.compute_cost(&modes) < cutoff {
                cutoff = relaxation.graph.compute_cost(&modes);
                best = Some(modes);
            }
            if let Some(branch) = relaxation.run_strong_branching(&node, cutoff, 1) {
                stack.extend(branch.children.into_iter().flatten().sorted_by_key(|c| -c.bound));
            }
        }
        let size =
            if stack.is_empty() { self.neighborhood_size + 2 } else { self.neighborhood_size - 1 };
        self.neighborhood_size = size.clamp(MIN_SIZE, MAX_SIZE);
        (
            best.map(|modes| {
                plan.remove_unneeded_savings(
                    relaxation.graph.decode_selection(&modes, plan.create_empty_selection()),
                )
            }),
            node_count,
        )
    }

    fn sample_neighborhood(&mut self, plan: &RecoveryPlan, incumbent: &ModeSelection) -> Graph {
        let mut is_free = vec![false; incumbent.len()];
        let interval_count = self.rng.usize(1..=MAX_INTERVALS);
        for _ in 0..interval_count {
            let first = self.rng.usize(..=self.works.len());
            for &work in
                self.works.iter().cycle().skip(first).take(self.neighborhood_size / interval_count)
            {
                is_free[work] = true;
            }
        }
        let (mut graph, mut operation_budget) =
            (self.graph.build_neighborhood(plan, incumbent, &is_free), MAX_MODE_PAIRS);
        for _ in 0..MAX_REDUCTION_ROUNDS {
            if !graph.run_reduction_round(&mut operation_budget) {
                break;
            }
        }
        graph
    }
}
