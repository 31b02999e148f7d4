//! A convex minimum-cost circulation, by successive shortest paths with potentials.
//!
//! It is the dual of the linear time-cost trade-off problem, as in Fulkerson (1961), "A network
//! flow computation for project cost curves". The flow on a block is the marginal cost of one step
//! of its time, and the potentials are the event times. Each block's cost function is the convex
//! hull of its modes.
//!
//! The solution need not be exact: the flows are multipliers for a bound that is valid for any
//! non-negative flows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::graph::Graph;

/// The maximum flow of a breakpoint, so that sums of flow × time cannot overflow.
pub const MAX_FLOW: i128 = 1 << 46;

/// A vertex of a convex hull. `flow` is the minimum flow at which it is optimal.
#[derive(Clone, Copy)]
struct Breakpoint {
    time: i64,
    flow: i128,
    cost: f64,
}

/// An edge of the residual graph: an arc traversed forwards or backwards.
#[derive(Clone, Copy, Default)]
struct ResidualEdge {
    arc: usize,
    is_forward: bool,
    from: usize,
    to: usize,
}

/// The arcs are the blocks, followed by one from the end to the start with time `-deadline`.
pub struct Circulation {
    endpoints: Vec<(usize, usize)>,
    edges: Vec<Vec<ResidualEdge>>,
    /// Each arc's range in `breakpoints`, slowest first.
    hulls: Vec<Range<usize>>,
    breakpoints: Vec<Breakpoint>,
    distance: Vec<i64>,
    parent_edges: Vec<ResidualEdge>,
}

impl Circulation {
    pub fn new(graph: &Graph) -> Self {
        let endpoints = graph.blocks.iter().map(|block| (block.from, block.to));
        let endpoints: Vec<_> = endpoints.chain([(graph.event_count - 1, 0)]).collect();
        let mut edges = vec![Vec::new(); graph.event_count];
        for (arc, &(from, to)) in endpoints.iter().enumerate() {
            edges[from].push(ResidualEdge { arc, is_forward: true, from, to });
            edges[to].push(ResidualEdge { arc, is_forward: false, from: to, to: from });
        }
        let (distance, parent_edges) =
            (vec![i64::MAX; graph.event_count], vec![ResidualEdge::default(); graph.event_count]);
        Self {
            endpoints,
            edges,
            hulls: Vec::new(),
            breakpoints: Vec::new(),
            distance,
            parent_edges,
        }
    }

    /// Builds the convex hulls of the `allowed` modes. A flow of `scale` represents one cost step
    /// per time step.
    pub fn build_hulls(&mut self, graph: &Graph, allowed: &[Range<usize>], scale: i128) {
        self.hulls.clear();
        self.breakpoints.clear();
        for (block, allowed) in graph.blocks.iter().zip(allowed) {
            let first = self.breakpoints.len();
            for mode in block.modes[allowed.clone()].iter().rev() {
                let mut breakpoint =
                    Breakpoint { time: mode.time, flow: 0, cost: (mode.cost * scale) as f64 };
                while let Some(last) = self.breakpoints[first..].last() {
                    let slope =
                        (breakpoint.cost - last.cost) / (last.time - breakpoint.time) as f64;
                    breakpoint.flow = i128::from(slope as i64).clamp(1, MAX_FLOW);
                    if breakpoint.flow > last.flow {
                        break;
                    }
                    self.breakpoints.pop();
                }
                self.breakpoints.push(breakpoint);
            }
            self.hulls.push(first..self.breakpoints.len());
        }
        self.hulls.push(self.breakpoints.len()..self.breakpoints.len() + 1);
        self.breakpoints.push(Breakpoint { time: -graph.deadline, flow: 0, cost: 0.0 });
    }

    /// Moves the event `times` and arc `flows` towards the optimum by shortest augmenting paths,
    /// and returns whether it converged within `operation_budget`. Each arc's fastest breakpoint
    /// must fit between the `times` on entry, and still fits on return.
    pub fn optimize_flows(
        &mut self,
        times: &mut [i64],
        flows: &mut [i128],
        mut operation_budget: usize,
    ) -> bool {
        // Complementary slackness: clamp each flow to the range that its arc's span allows.
        let mut surplus = vec![0; times.len()];
        for (arc, &(from, to)) in self.endpoints.iter().enumerate() {
            let (hull, span) = (self.get_hull(arc), times[to] - times[from]);
            let flow = |breakpoint: usize| {
                hull.get(breakpoint).map_or(i128::MAX, |breakpoint| breakpoint.flow)
            };
            let min_flow = flow(hull.partition_point(|breakpoint| breakpoint.time > span));
            let max_flow = flow(hull.partition_point(|breakpoint| breakpoint.time >= span));
            flows[arc] = flows[arc].clamp(min_flow, max_flow);
            surplus[to] += flows[arc];
            surplus[from] -= flows[arc];
        }
        for source in 0..times.len() {
            while surplus[source] > 0 && operation_budget > 0 {
                let sink = self.find_sink(source, &surplus, times, flows, &mut operation_budget);
                let previous_edge = |edge: &ResidualEdge| {
                    (edge.from != source).then(|| self.parent_edges[edge.from])
                };
                let path = || std::iter::successors(Some(self.parent_edges[sink]), previous_edge);
                let capacity = path().filter_map(|edge| self.get_gain_and_capacity(edge, flows));
                let capacity = capacity.map(|(_, capacity)| capacity);
                let amount = capacity.fold(surplus[source].min(-surplus[sink]), i128::min);
                for edge in path() {
                    flows[edge.arc] += if edge.is_forward { amount } else { -amount };
                }
                surplus[source] -= amount;
                surplus[sink] += amount;
            }
        }
        let start = times[0];
        for time in times {
            *time -= start;
        }
        surplus.iter().all(|&excess| excess == 0)
    }

    fn get_hull(&self, arc: usize) -> &[Breakpoint] {
        &self.breakpoints[self.hulls[arc].clone()]
    }

    /// Returns the time gained per unit of flow on `edge`, and the residual capacity at that gain.
    fn get_gain_and_capacity(&self, edge: ResidualEdge, flows: &[i128]) -> Option<(i64, i128)> {
        let (hull, flow) = (self.get_hull(edge.arc), flows[edge.arc]);
        if edge.is_forward {
            let next = hull.partition_point(|breakpoint| breakpoint.flow <= flow);
            return Some((
                hull[next - 1].time,
                hull.get(next).map_or(i128::MAX, |c| c.flow - flow),
            ));
        }
        let breakpoint =
            hull[hull.partition_point(|breakpoint| breakpoint.flow < flow).checked_sub(1)?];
        Some((-breakpoint.time, flow - breakpoint.flow))
    }

    /// Returns the nearest event with a flow deficit, by Dijkstra's algorithm. One exists, because
    /// every event reaches every other via the end and the start. Updates `times` so that the
    /// path is tight.
    fn find_sink(
        &mut self,
        source: usize,
        surplus: &[i128],
        times: &mut [i64],
        flows: &[i128],
        operation_budget: &mut usize,
    ) -> usize {
        let (mut queue, mut visited) = (BinaryHeap::from([Reverse((0, source))]), vec![source]);
        let mut sink = source;
        self.distance[source] = 0;
        while let Some(Reverse((distance, event))) = queue.pop() {
            if distance > self.distance[event] {
                continue;
            }
            if surplus[event] < 0 {
                sink = event;
                break;
            }
            *operation_budget = operation_budget.saturating_sub(self.edges[event].len());
            for &edge in &self.edges[event] {
                let Some((gain, _)) = self.get_gain_and_capacity(edge, flows) else { continue };
                let new_distance = distance + times[edge.to] - times[event] - gain;
                debug_assert!(new_distance >= distance, "reduced costs are not negative");
                if new_distance < self.distance[edge.to] {
                    if self.distance[edge.to] == i64::MAX {
                        visited.push(edge.to);
                    }
                    (self.distance[edge.to], self.parent_edges[edge.to]) = (new_distance, edge);
                    queue.push(Reverse((new_distance, edge.to)));
                }
            }
        }
        let sink_distance = self.distance[sink];
        for event in visited {
            times[event] += (sink_distance - self.distance[event]).max(0);
            self.distance[event] = i64::MAX;
        }
        sink
    }
}
