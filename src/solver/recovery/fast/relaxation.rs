//! The Lagrangian bound of a set of mode selections, with rounding and strong branching.
//!
//! A block's time is at most the span between its events. So the term multiplier × (time − span)
//! is never positive for a non-negative multiplier. With those terms added to the cost, each
//! block's mode and each event's time can be chosen independently, and the minimum is the bound.
//! It is computed in integers. The optimal multipliers are the flows of a [`Circulation`]; with
//! them the bound equals the linear relaxation, which allows any point on the convex hull of a
//! block's modes.

use std::cmp::Reverse;
use std::ops::Range;

use itertools::Itertools;

use super::flow::{Circulation, MAX_FLOW};
use super::graph::{ActivityArc, Graph, Mode, TimeWindows};

// Tuning parameters.
/// The maximum number of arcs scanned for one bound. A truncated bound is weaker but valid.
const MAX_ARC_SCANS: usize = 400_000;
/// Added to each child's bound increase in the product score, so that an increase of 0 does not
/// cancel the other.
const SCORE_OFFSET: f64 = 0.3;

/// The set of selections in which each block uses one of its `allowed_modes`.
#[derive(Clone)]
pub struct Node {
    pub allowed_modes: Vec<Range<usize>>,
    /// A lower bound on their cost. A value at or above the cutoff only proves that none costs
    /// less than the cutoff.
    pub bound: i128,
    /// Whether `bound` has reached the optimum of the convex hull relaxation.
    pub is_converged: bool,
    /// The relaxation's event times and multipliers, which warm-start the children.
    times: Vec<i64>,
    flows: Vec<i128>,
}

/// A split of a node: `block` uses `mode` or a faster mode, or else a slower mode.
pub struct Branch {
    pub block: usize,
    pub mode: usize,
    /// `None` for a child that cannot meet the deadline.
    pub children: [Option<Node>; 2],
}

pub struct Relaxation {
    pub graph: Graph,
    circulation: Circulation,
    /// Costs are multiplied by this, so that integer flows have enough precision.
    scale: i128,
}

impl Relaxation {
    pub fn new(graph: Graph) -> Self {
        let max_cost = graph.blocks.iter().map(|block| block.modes[0].cost).fold(1, i128::max);
        Self { circulation: Circulation::new(&graph), scale: (MAX_FLOW / max_cost).max(1), graph }
    }

    /// Returns the node that allows every mode. It is not yet bounded.
    pub fn create_root(&self) -> Node {
        let Graph { blocks, fixed_mode, .. } = &self.graph;
        Node {
            allowed_modes: blocks.iter().map(|block| 0..block.modes.len()).collect(),
            bound: fixed_mode.cost,
            is_converged: false,
            times: self.graph.compute_windows(|block| blocks[block].get_max_time()).earliest,
            flows: vec![0; blocks.len() + 1],
        }
    }

    /// Returns the approximate heap size of a node, in bytes.
    pub fn estimate_node_bytes(&self) -> usize {
        32 * self.graph.blocks.len() + 8 * self.graph.event_count + 100
    }

    /// Raises the bound of `node`, and eliminates modes that cannot give a cost below `cutoff`.
    /// Returns `None` if the node cannot meet the deadline.
    pub fn bound_node(&mut self, mut node: Node, cutoff: i128) -> Option<Node> {
        let TimeWindows { earliest, latest } = self.propagate_deadline(&mut node)?;
        self.circulation.build_hulls(&self.graph, &node.allowed_modes, self.scale);
        node.is_converged =
            self.circulation.optimize_flows(&mut node.times, &mut node.flows, MAX_ARC_SCANS);
        assert!(node.flows.iter().all(|&flow| flow >= 0));
        let mut outflow = vec![0; self.graph.event_count];
        let mut min_costs = Vec::with_capacity(node.allowed_modes.len());
        for (index, block) in self.graph.blocks.iter().enumerate() {
            outflow[block.from] += node.flows[index];
            outflow[block.to] -= node.flows[index];
            min_costs.push(self.compute_min_lagrangian_cost(&node, index));
        }
        let mut sum: i128 = min_costs.iter().sum();
        // The start event is fixed at time 0.
        for (event, &flow) in outflow.iter().enumerate().skip(1) {
            sum += flow * i128::from(if flow > 0 { earliest[event] } else { latest[event] });
        }
        let fixed_cost = self.graph.fixed_mode.cost;
        node.bound = node.bound.max(fixed_cost - (-sum).div_euclid(self.scale));
        if node.bound >= cutoff {
            return Some(node);
        }
        // Reduced-cost fixing, from both ends of each block's modes.
        let gap = (cutoff - 1 - fixed_cost) * self.scale - sum;
        for (index, block) in self.graph.blocks.iter().enumerate() {
            let (allowed, flow) = (&mut node.allowed_modes[index], node.flows[index]);
            let exceeds_gap = |mode: usize| {
                self.compute_lagrangian_cost(&block.modes[mode], flow) - min_costs[index] > gap
            };
            allowed.start += allowed.clone().take_while(|&mode| exceeds_gap(mode)).count();
            allowed.end -= allowed.clone().rev().take_while(|&mode| exceeds_gap(mode)).count();
        }
        if self.propagate_deadline(&mut node).is_none() {
            node.bound = cutoff;
        }
        Some(node)
    }

    /// Rounds the relaxation to one mode per block: the cheapest modes that fit between the event
    /// times of `node`, and then cheaper modes wherever float remains.
    pub fn round_solution(&self, node: &Node) -> Vec<usize> {
        let blocks = &self.graph.blocks;
        let fitting_time =
            |block: &ActivityArc| block.modes[block.find_mode_within(node.get_span(block))].time;
        let TimeWindows { earliest: mut event_times, latest } =
            self.graph.compute_windows(|block| fitting_time(&blocks[block]));
        let select_mode = |block: &ActivityArc| {
            let mode = block.find_mode_within(latest[block.to] - event_times[block.from]);
            event_times[block.to] =
                event_times[block.to].max(event_times[block.from] + block.modes[mode].time);
            mode
        };
        blocks.iter().map(select_mode).collect()
    }

    /// Strong branching with the product score: tries the `trial_count` blocks with the highest
    /// rounding cost, and selects the one that raises both children's bounds most. See Achterberg,
    /// Koch and Martin (2005), "Branching rules revisited", for strong branching.
    ///
    /// Returns `None` if the slowest allowed modes all fit; [`Self::round_solution`] is then
    /// optimal.
    pub fn run_strong_branching(
        &mut self,
        node: &Node,
        cutoff: i128,
        trial_count: usize,
    ) -> Option<Branch> {
        let mut candidates = Vec::new();
        for (index, block) in self.graph.blocks.iter().enumerate() {
            let (span, flow) = (node.get_span(block), node.flows[index]);
            let mode = block.find_mode_within(span);
            if mode + 1 < node.allowed_modes[index].end {
                let rounded_cost = block.modes[mode].cost * self.scale + flow * i128::from(span);
                candidates.push((
                    Reverse(rounded_cost - self.compute_min_lagrangian_cost(node, index)),
                    index,
                    mode,
                ));
            }
        }
        let (mut best, mut best_score) = (None, f64::MIN);
        for (_, block, mode) in candidates.into_iter().k_smallest(trial_count) {
            let Range { start, end } = node.allowed_modes[block];
            let children = [start..mode + 1, mode + 1..end].map(|allowed| {
                let mut child = node.clone();
                child.allowed_modes[block] = allowed;
                self.bound_node(child, cutoff)
            });
            let bound = |child: &Option<Node>| child.as_ref().map_or(cutoff, |child| child.bound);
            let bounds = children.each_ref().map(bound);
            if bounds.iter().any(|&bound| bound >= cutoff) {
                return Some(Branch { block, mode, children });
            }
            let score =
                bounds.iter().map(|bound| (bound - node.bound) as f64 + SCORE_OFFSET).product();
            if score > best_score {
                (best, best_score) = (Some(Branch { block, mode, children }), score);
            }
        }
        best
    }

    fn compute_lagrangian_cost(&self, mode: &Mode, flow: i128) -> i128 {
        mode.cost * self.scale + flow * i128::from(mode.time)
    }

    fn compute_min_lagrangian_cost(&self, node: &Node, block: usize) -> i128 {
        let modes = &self.graph.blocks[block].modes[node.allowed_modes[block].clone()];
        modes
            .iter()
            .map(|mode| self.compute_lagrangian_cost(mode, node.flows[block]))
            .min()
            .unwrap_or_default()
    }

    /// Eliminates the modes that are too slow, and adjusts `node.times` until an allowed mode fits
    /// each block. Returns the events' time windows, or `None` if the deadline is infeasible.
    fn propagate_deadline(&self, node: &mut Node) -> Option<TimeWindows> {
        let blocks = &self.graph.blocks;
        let fastest =
            blocks.iter().zip(&node.allowed_modes).map(|(b, modes)| b.modes[modes.start].time);
        let fastest = fastest.collect_vec();
        let windows = self.graph.compute_windows(|block| fastest[block]);
        if windows.latest[0] < 0 {
            return None;
        }
        for (time, &latest) in node.times.iter_mut().zip(&windows.latest) {
            *time = latest.min(*time);
        }
        for ((block, allowed), fastest) in blocks.iter().zip(&mut node.allowed_modes).zip(fastest) {
            node.times[block.to] = node.times[block.to].max(node.times[block.from] + fastest);
            allowed.end =
                allowed.end.min(block.find_mode_within(windows.get_available_time(block)) + 1);
        }
        Some(windows)
    }
}

impl Node {
    fn get_span(&self, block: &ActivityArc) -> i64 {
        self.times[block.to] - self.times[block.from]
    }
}
