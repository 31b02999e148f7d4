//! What a labelling leaves behind: the least reduced cost of a path to each node by each time.
//! Those of a backward labelling are *completion bounds*: no way on to the end costs less.

use super::graph::Graph;
use super::prices::Prices;
use crate::model::number::Time;

pub struct Fronts {
    /// By node: each time at which the least cost falls, and that cost.
    steps: Vec<Vec<(Time, f64)>>,
}

impl Fronts {
    pub fn new(nodes: usize) -> Self {
        Self { steps: vec![Vec::new(); nodes] }
    }

    /// Paths have to come in order of time.
    pub fn record(&mut self, node: usize, finish: Time, cost: f64) {
        if self.steps[node].last().is_none_or(|&(_, least)| cost < least) {
            self.steps[node].push((finish, cost));
        }
    }

    /// Of a backward labelling: a bound on the cost of doing `node` from `start` on, and then
    /// going on to the end.
    #[inline]
    pub fn least_from(&self, node: usize, start: Time) -> f64 {
        let steps = &self.steps[node];
        let in_time = &steps[..steps.partition_point(|&(finish, _)| finish <= -start)];
        in_time.last().map_or(f64::INFINITY, |&(_, cost)| cost)
    }
}

/// Takes out the arcs that no tour with a reduced cost up to `limit` has (reduced-cost fixing).
///
/// Cut a tour at an arc. Its beginning ends no sooner and costs no less than some step of
/// `beginnings`, and the rest costs no less than `endings` says from then. The two halves pay for
/// no more cuts than the whole does.
pub fn drop_dear_arcs(
    graph: &mut Graph,
    prices: &Prices,
    beginnings: &Fronts,
    endings: &Fronts,
    limit: f64,
) {
    for (from, steps) in beginnings.steps.iter().enumerate() {
        // No step is sooner or cheaper than this one, which settles most arcs at once.
        let ideal = steps.iter().copied().reduce(|a, b| (a.0.min(b.0), a.1.min(b.1)));
        let is_affordable = |&(to, leg): &(usize, Time)| {
            let limit = limit - prices.of_time(graph.travel_rate, leg);
            let start = |finish: Time| graph.nodes[to].release.max(finish + leg);
            let fits = |&(finish, cost): &(Time, f64)| {
                cost + endings.least_from(to, start(finish)) <= limit
            };
            ideal.as_ref().is_some_and(fits) && steps.iter().any(fits)
        };
        graph.next[from] =
            graph.arcs(from).filter(is_affordable).map(|(to, _)| to as u16).collect();
    }
}
