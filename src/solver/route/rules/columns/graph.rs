//! The routing problem that the bound is of: for each kind of lane, a graph with time windows.
//!
//! It keeps the legs, the durations, who may do what, penalties and skipping. It drops links, leave,
//! `same_day` and caps on works, and joins a work's windows into one. Each tour of a schedule is
//! then a path of its lane's graph, on which nothing ends later and so nothing costs more.

use std::sync::Arc;

use itertools::Itertools;

use super::node::{Node, raise_releases};
use crate::model::number::{Money, Time, Value, compute_common_step, compute_gcd};
use crate::solver::math::safe_bound::ObjectiveGranularity;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::lanes::{Lane, Lanes};
use crate::solver::route::rules::legs::{CLOSED, if_open};

/// Works are numbered here as in [`Instance::works`].
pub struct Graph {
    /// The kind of lane whose price its paths pay. A mirrored graph has none.
    pub kind: Option<usize>,
    pub nodes: Vec<Node>,
    /// By node: the nodes that can follow it; at first in order of their legs.
    pub next: Vec<Vec<u16>>,
    pub legs: Legs,
    pub start: Time,
    pub end_by: Time,
    /// What any tour costs, and what a unit of its travel does.
    pub price: Money,
    pub travel_rate: Money,
    /// How many lanes of this kind a schedule can use.
    pub lanes: usize,
}

/// The legs between nodes, which all graphs share.
#[derive(Clone)]
pub struct Legs {
    /// By node: the legs out of it, and the legs into it.
    out: Arc<[Vec<Time>]>,
    into: Arc<[Vec<Time>]>,
    /// By node: those to which a leg is open, the nearest first.
    nearest: Arc<[Vec<u16>]>,
}

impl Legs {
    pub fn new(instance: &Instance) -> Self {
        let works = || instance.works.iter().copied();
        let out: Arc<[Vec<Time>]> =
            works().map(|from| works().map(|to| instance.leg(from, to)).collect()).collect();
        let into = (0..out.len()).map(|to| out.iter().map(|legs| legs[to]).collect()).collect();
        let nearest_to = |(from, legs): (usize, &Vec<Time>)| {
            let others = (0..legs.len()).filter(|&to| to != from && legs[to] < CLOSED);
            others.sorted_by_key(|&to| legs[to]).map(|to| to as u16).collect()
        };
        Self { nearest: out.iter().enumerate().map(nearest_to).collect(), out, into }
    }

    #[inline]
    pub fn out_of(&self, node: usize) -> &[Time] {
        &self.out[node]
    }
}

impl Graph {
    pub fn new(instance: &Instance, lanes: &Lanes, kind: usize, legs: &Legs) -> Self {
        let lane = lanes.all[lanes.kinds[kind][0]];
        let end_by = if lanes.days.is_some() {
            lane.end_by
        } else {
            lane.end_by.min(horizon(instance, lane, legs))
        };
        let mirrored = |&work: &usize| Node::new(instance, lane, end_by, work).mirrored();
        let mut nodes = instance.works.iter().map(mirrored).collect_vec();
        raise_releases(&mut nodes, -end_by, &legs.into);
        nodes.iter_mut().for_each(|node| *node = node.mirrored());
        raise_releases(&mut nodes, lane.departure.free, &legs.out);
        let next_after = |from: usize| {
            let Some(finish) = nodes[from].earliest_finish() else { return Vec::new() };
            let can_follow = |to: usize| nodes[to].finish(finish + legs.out[from][to]).is_some();
            legs.nearest[from].iter().copied().filter(|&to| can_follow(to.into())).collect()
        };
        Self {
            kind: Some(kind),
            next: (0..nodes.len()).map(next_after).collect(),
            legs: legs.clone(),
            nodes,
            start: lane.departure.free,
            end_by,
            // A crew is paid once for all its days, which no one of them can be charged with.
            price: if lanes.days.is_some() { Money::ZERO } else { instance.crew_price(lane.crew) },
            travel_rate: instance.travel_rate(),
            lanes: lanes.kinds[kind].len().min(instance.works.len()),
        }
    }

    /// The same with time running backwards, and no penalties or price.
    pub fn mirrored(&self) -> Self {
        let mirror = |node: &Node| Node { penalty: Money::ZERO, ..node.mirrored() };
        let mut next = vec![Vec::new(); self.nodes.len()];
        for from in 0..self.nodes.len() {
            self.arcs(from).for_each(|(to, _)| next[to].push(from as u16));
        }
        Self {
            nodes: self.nodes.iter().map(mirror).collect(),
            kind: None,
            next,
            legs: Legs {
                out: self.legs.into.clone(),
                into: self.legs.out.clone(),
                nearest: Arc::default(),
            },
            start: -self.end_by,
            end_by: -self.start,
            price: Money::ZERO,
            ..*self
        }
    }

    /// The nodes that can follow `from`, each with the leg to it.
    #[inline]
    pub fn arcs(&self, from: usize) -> impl Iterator<Item = (usize, Time)> {
        let legs = self.legs.out_of(from);
        self.next[from].iter().map(move |&to| (usize::from(to), legs[usize::from(to)]))
    }

    /// Puts the arcs of `path` first, where a beam will try them.
    pub fn promote(&mut self, path: &[usize]) {
        for (&from, &to) in path.iter().tuple_windows() {
            let next = &mut self.next[from];
            if let Some(index) = next.iter().position(|&other| usize::from(other) == to) {
                next[..=index].rotate_right(1);
            }
        }
    }

    pub fn count_arcs(&self) -> usize {
        self.next.iter().map(Vec::len).sum()
    }

    pub fn has_arc(&self, from: usize, to: usize) -> bool {
        self.next[from].contains(&(to as u16))
    }

    /// The exact cost of a path; `None` if it is none.
    pub fn cost(&self, path: &[usize]) -> Option<Value> {
        let (mut cost, mut time, mut last) = (Value::from(self.price), self.start, None::<usize>);
        for &to in path {
            let node = &self.nodes[to];
            let leg = match last {
                Some(from) => self.has_arc(from, to).then(|| self.legs.out_of(from)[to])?,
                None => node.first_leg?,
            };
            (time, last) = (node.finish(time + leg)?, Some(to));
            cost += self.travel_rate.multiply_exact(leg)
                + node.penalty.multiply_exact((time - node.due).max(Time::ZERO));
        }
        let leg = self.nodes[last?].last_leg.filter(|&leg| time + leg <= self.end_by)?;
        Some(cost + self.travel_rate.multiply_exact(leg))
    }
}

/// No tour of this lane that starts each work as early as its graph allows ends later.
fn horizon(instance: &Instance, lane: Lane, legs: &Legs) -> Time {
    let longest =
        |legs: &[Time]| legs.iter().copied().filter_map(if_open).max().unwrap_or_default();
    let mut busy = Time::ZERO;
    let mut leg_home = Time::ZERO;
    for (node, &work) in instance.works.iter().enumerate() {
        let first_leg = instance.leg(lane.departure.stop, work);
        busy += longest(&[first_leg, longest(&legs.into[node])]);
        busy += instance.plan.get_duration(work, lane.crew);
        leg_home = longest(&[leg_home, instance.leg_home(lane.crew, work)]);
    }
    instance.last_event().max(lane.departure.free) + busy + leg_home
}

/// A step that divides the cost of every set of paths and skips.
pub fn grain(graphs: &[Graph], legs: &Legs, skips: &[Option<Money>]) -> ObjectiveGranularity {
    let nodes = || {
        graphs.iter().flat_map(|graph| &graph.nodes).filter(|node| node.earliest_finish().is_some())
    };
    let mut times: Vec<Time> =
        nodes().flat_map(|node| [node.first_leg, node.last_leg]).flatten().collect();
    let arcs = legs.out.iter().flatten().copied().filter_map(if_open);
    times.push(Time::from_micros(compute_common_step(arcs.map(Time::to_micros))));
    let mut rates: Vec<Money> = graphs.iter().map(|graph| graph.travel_rate).collect();
    if nodes().any(|node| node.penalty > Money::ZERO && node.due < CLOSED) {
        times.extend(
            nodes()
                .flat_map(|node| [node.release, node.duration])
                .chain(graphs.iter().map(|graph| graph.start)),
        );
        times.extend(nodes().map(|node| node.due).filter(|&due| due < CLOSED));
        rates.extend(nodes().map(|node| node.penalty));
    }
    let time_step = i128::from(compute_common_step(times.into_iter().map(Time::to_micros)));
    let by_time = rates.into_iter().map(|rate| i128::from(rate.to_micros()) * time_step);
    let prices = graphs.iter().map(|graph| graph.price).chain(skips.iter().flatten().copied());
    let steps = by_time.chain(prices.map(|price| Value::from(price).to_picos()));
    ObjectiveGranularity(Value::from_picos(steps.fold(0, compute_gcd).max(1)))
}
