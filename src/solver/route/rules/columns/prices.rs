//! The multipliers of the relaxed rules, and the reduced cost of a path's steps under them.

use super::cuts::{CutSet, SubsetRow, members};
use super::graph::Graph;
use crate::model::number::{Money, Time, Value, to_f64_micros};

/// Costs are floats in units of `unit` millionths, which keeps the linear program well scaled.
#[derive(Clone)]
pub struct Prices {
    pub unit: f64,
    /// By node: what a path earns by each visit.
    pub works: Vec<f64>,
    /// By kind of lane: what a path pays for its lane. None is below 0.
    pub lanes: Vec<f64>,
    /// The cuts whose multiplier is above 0: what a path pays at every second visit to them.
    pub cuts: Vec<(SubsetRow, f64)>,
    /// By node: the cuts that have it.
    cuts_of: Vec<CutSet>,
    /// What a millionth of a millionth comes to.
    per_pico: f64,
}

/// How far a path has come.
#[derive(Clone, Copy)]
pub struct Progress {
    pub finish: Time,
    pub cost: f64,
    /// The cuts that it has visited an odd number of times.
    pub odd: CutSet,
}

impl Prices {
    pub fn new(
        unit: f64,
        works: Vec<f64>,
        lanes: Vec<f64>,
        mut cuts: Vec<(SubsetRow, f64)>,
    ) -> Self {
        cuts.retain(|&(_, price)| price > 0.0);
        assert!(lanes.iter().all(|&price| price >= 0.0));
        assert!(cuts.len() <= CutSet::BITS as usize);
        let mut cuts_of = vec![0; works.len()];
        for (number, (cut, _)) in cuts.iter().enumerate() {
            cut.0.iter().for_each(|&node| cuts_of[node] |= 1 << number);
        }
        Self { unit, works, lanes, cuts, cuts_of, per_pico: 1e-6 / unit }
    }

    pub fn scaled(&self, value: Value) -> f64 {
        to_f64_micros(value) / self.unit
    }

    #[inline]
    pub fn of_time(&self, rate: Money, time: Time) -> f64 {
        rate.to_micros() as f64 * self.per_pico * time.to_micros() as f64
    }

    #[inline]
    pub fn of_cuts(&self, cuts: CutSet) -> f64 {
        members(cuts).map(|cut| self.cuts[cut].1).sum()
    }

    /// Returns what `path` paid for cuts at its last `node`.
    #[inline]
    pub fn sum_cuts_paid_at(&self, node: usize, path: Progress) -> f64 {
        self.of_cuts(self.cuts_of[node] & !path.odd)
    }

    pub fn start(&self, graph: &Graph) -> Progress {
        let cost =
            self.scaled(graph.price.into()) + graph.kind.map_or(0.0, |kind| self.lanes[kind]);
        Progress { finish: graph.start, cost, odd: 0 }
    }

    /// Goes on by a `leg` to the node `to`, if there is time.
    #[inline]
    pub fn extend(&self, graph: &Graph, from: Progress, leg: Time, to: usize) -> Option<Progress> {
        let node = &graph.nodes[to];
        let finish = node.finish(from.finish + leg)?;
        let mut cost = from.cost + self.of_time(graph.travel_rate, leg) - self.works[to];
        if finish > node.due {
            cost += self.of_time(node.penalty, finish - node.due);
        }
        cost += self.of_cuts(from.odd & self.cuts_of[to]);
        Some(Progress { finish, cost, odd: from.odd ^ self.cuts_of[to] })
    }

    /// The reduced cost of a path that stops at `node`, if there is time to end it.
    #[inline]
    pub fn close(&self, graph: &Graph, path: Progress, node: usize) -> Option<f64> {
        let leg = graph.nodes[node].last_leg.filter(|&leg| path.finish + leg <= graph.end_by)?;
        Some(path.cost + self.of_time(graph.travel_rate, leg))
    }
}
