//! The pricing problem: the ng-paths of least reduced cost, by a labelling algorithm that settles
//! labels in order of time (Irnich and Desaulniers 2005).
//!
//! A label is settled when its work starts, since no earlier label can come to its node after
//! that, and it is extended when the work finishes. It is dropped if one of its [`Rivals`] dominates it, or if completion bounds show that no
//! path through it is cheap enough.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::fronts::Fronts;
use super::graph::Graph;
use super::ng::{Memory, NgSets};
use super::prices::{Prices, Progress};
use super::rivals::{Rival, Rivals};
use super::tuning;
use crate::model::number::Time;

/// What a labelling reads.
#[derive(Clone, Copy)]
pub struct Pricing<'a> {
    pub graph: &'a Graph,
    pub prices: &'a Prices,
    pub ng: &'a NgSets,
}

/// Which paths a labelling follows.
pub struct Scope {
    /// How many rivals a node keeps, and how many of its arcs are tried.
    width: usize,
    arcs: usize,
    /// Completion bounds, and the reduced cost above which a whole path is not wanted.
    pub endings: Option<(Fronts, f64)>,
}

impl Scope {
    /// It finds most good paths, but gives no bound.
    pub fn beam(width: usize) -> Self {
        let arcs = tuning::BEAM_ARCS + tuning::ARCS_PER_WIDTH * width;
        Self { width, arcs, endings: None }
    }

    pub fn exact(endings: Option<(Fronts, f64)>) -> Self {
        Self { width: usize::MAX, arcs: usize::MAX, endings }
    }
}

#[derive(Clone, Copy)]
struct Label {
    progress: Progress,
    node: usize,
    memory: Memory,
    parent: Option<u32>,
    is_settled: bool,
}

impl Label {
    fn as_rival(&self, label: u32) -> Rival {
        Rival { cost: self.progress.cost, memory: self.memory, odd: self.progress.odd, label }
    }

    /// Whether no path ends its node earlier.
    fn has_waited(&self, graph: &Graph) -> bool {
        graph.nodes[self.node].earliest_finish() == Some(self.progress.finish)
    }
}

pub struct Labeling {
    pub scope: Scope,
    pub fronts: Fronts,
    labels: Vec<Label>,
    /// Times in millionths, each with the number of the label that starts or finishes then.
    queue: BinaryHeap<Reverse<(i64, u32)>>,
    /// By node.
    rivals: Vec<Rivals>,
    /// By node: a path that costs more than this on arrival is not wanted.
    bars: Vec<f64>,
    /// By node: the least reduced cost of a whole path that ends there, and its last label.
    best: Vec<Option<(f64, u32)>>,
    /// Of rivals and of arcs, since effort was last counted.
    comparisons: u64,
}

impl Labeling {
    pub fn new(pricing: Pricing, scope: Scope) -> Self {
        let Pricing { graph, prices, .. } = pricing;
        let nodes = graph.nodes.len();
        let mut labeling = Self {
            fronts: Fronts::new(nodes),
            scope,
            labels: Vec::new(),
            queue: BinaryHeap::new(),
            rivals: vec![Rivals::default(); nodes],
            bars: vec![f64::INFINITY; nodes],
            best: vec![None; nodes],
            comparisons: 0,
        };
        let start = prices.start(graph);
        for (node, own) in graph.nodes.iter().enumerate() {
            if let Some(progress) =
                own.first_leg.and_then(|leg| prices.extend(graph, start, leg, node))
                && labeling.is_in_scope(pricing, node, progress)
            {
                labeling.offer(
                    pricing,
                    Label { progress, node, memory: 0, parent: None, is_settled: false },
                );
            }
        }
        labeling
    }

    pub fn is_done(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn is_too_big(&self) -> bool {
        self.labels.len() > tuning::MOST_LABELS
    }

    /// Goes on for about this `effort`, and returns what it spent.
    pub fn advance(&mut self, pricing: Pricing, effort: u64) -> u64 {
        let mut spent = 0;
        while spent < effort
            && !self.is_too_big()
            && let Some(Reverse((_, number))) = self.queue.pop()
        {
            let label = self.labels[number as usize];
            let on_arrival = label.progress.cost + pricing.prices.works[label.node];
            if label.is_settled {
                self.extend(pricing, &label, number);
            } else if on_arrival <= self.bars[label.node]
                && !self.is_dominated(pricing.prices, &label, number)
            {
                self.settle(pricing, &label, number);
            }
            spent += tuning::LABEL_EFFORT
                + std::mem::take(&mut self.comparisons) / tuning::COMPARISONS_PER_EFFORT;
        }
        spent
    }

    /// For each node, the best whole path that ends there, if its reduced cost is below 0: that
    /// cost and its nodes. The best comes first.
    pub fn gainful_paths(&self) -> impl Iterator<Item = (f64, Vec<usize>)> {
        let ends = self.best.iter().flatten().filter(|(cost, _)| *cost < 0.0);
        ends.sorted_by(|(one, _), (other, _)| one.total_cmp(other)).map(|&(cost, last)| {
            let numbers =
                std::iter::successors(Some(last), |&number| self.labels[number as usize].parent);
            let mut path = numbers.map(|number| self.labels[number as usize].node).collect_vec();
            path.reverse();
            (cost, path)
        })
    }

    #[inline]
    fn is_in_scope(&self, pricing: Pricing, node: usize, progress: Progress) -> bool {
        let can_pay = |(endings, limit): &(Fronts, f64)| {
            // Both halves include the node. They earn its price twice, and may each pay for a cut
            // that the whole path pays for only once.
            let start = progress.finish - pricing.graph.nodes[node].duration;
            let cost = progress.cost - pricing.prices.sum_cuts_paid_at(node, progress);
            cost + pricing.prices.works[node] + endings.least_from(node, start) <= *limit
        };
        self.scope.endings.as_ref().is_none_or(can_pay)
    }

    #[inline]
    fn is_dominated(&mut self, prices: &Prices, label: &Label, number: u32) -> bool {
        self.rivals[label.node].dominate(&label.as_rival(number), prices, &mut self.comparisons)
    }

    /// Queues a label, unless it is dominated already.
    fn offer(&mut self, Pricing { graph, prices, .. }: Pricing, label: Label) {
        let number = self.labels.len() as u32;
        if self.is_dominated(prices, &label, number) {
            return;
        }
        let start = label.progress.finish - graph.nodes[label.node].duration;
        self.queue.push(Reverse((start.to_micros(), number)));
        self.labels.push(label);
        // Many paths wait for the same release. None is earlier, so they can be rivals at once.
        if label.has_waited(graph) {
            self.admit(prices, &label, number);
        }
    }

    fn admit(&mut self, prices: &Prices, label: &Label, number: u32) {
        let (node, rival) = (label.node, label.as_rival(number));
        let bar = self.rivals[node].admit(rival, self.scope.width, prices, &mut self.comparisons);
        self.bars[node] = self.bars[node].min(bar + prices.works[node]);
    }

    fn settle(&mut self, Pricing { graph, prices, .. }: Pricing, label: &Label, number: u32) {
        if !label.has_waited(graph) {
            self.admit(prices, label, number);
        }
        self.labels[number as usize].is_settled = true;
        self.queue.push(Reverse((label.progress.finish.to_micros(), number)));
        self.fronts.record(label.node, label.progress.finish, label.progress.cost);
        if let Some(whole) = prices.close(graph, label.progress, label.node)
            && self.best[label.node].is_none_or(|(least, _)| whole < least)
        {
            self.best[label.node] = Some((whole, number));
        }
    }

    fn extend(&mut self, pricing: Pricing, label: &Label, number: u32) {
        let Pricing { graph, prices, ng } = pricing;
        // A work that it is too late for need not be remembered.
        let mut remembered = [label.node; 1 + Memory::BITS as usize];
        let mut count = 1;
        for other in ng.members(label.node, label.memory) {
            if graph.nodes[other].finish(label.progress.finish).is_some() {
                remembered[count] = other;
                count += 1;
            }
        }
        let rate = prices.of_time(graph.travel_rate, Time::from_micros(1));
        for (to, leg) in graph.arcs(label.node).take(self.scope.arcs) {
            if label.progress.cost + rate * leg.to_micros() as f64 >= self.bars[to] {
                continue;
            }
            self.comparisons += tuning::COMPARISONS_PER_EXTENSION;
            if label.memory & ng.bit(label.node, to) == 0
                && let Some(progress) = prices.extend(graph, label.progress, leg, to)
                && self.is_in_scope(pricing, to, progress)
            {
                let memory =
                    remembered[..count].iter().fold(0, |memory, &other| memory | ng.bit(to, other));
                self.offer(
                    pricing,
                    Label { progress, node: to, memory, parent: Some(number), is_settled: false },
                );
            }
        }
        self.comparisons += graph.next[label.node].len().min(self.scope.arcs) as u64;
    }
}
