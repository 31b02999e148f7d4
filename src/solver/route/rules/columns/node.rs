//! A work as one kind of lane sees it: a node with a time window.

use crate::model::number::{Money, Time};
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::lanes::Lane;
use crate::solver::route::rules::legs::{CLOSED, if_open};

#[derive(Clone, Copy)]
pub struct Node {
    /// The earliest start and the latest finish.
    pub release: Time,
    pub limit: Time,
    pub duration: Time,
    pub due: Time,
    pub penalty: Money,
    /// From the start of the lane, and to its end. `None` if closed.
    pub first_leg: Option<Time>,
    pub last_leg: Option<Time>,
}

impl Node {
    /// For a lane that is over by `end_by`.
    pub fn new(instance: &Instance, lane: Lane, end_by: Time, work: usize) -> Self {
        let (plan, own) = (&instance.plan, &instance.plan.works[work]);
        let opening = own.windows.first().map(|window| window.from).unwrap_or_default();
        let duration = plan.get_duration(work, lane.crew);
        let limits = [Some(instance.last_date(work)), own.start.map(|start| start + duration)];
        let mut node = Self {
            release: instance.release[work].max(opening).max(lane.departure.free),
            limit: limits.into_iter().flatten().fold(end_by, Time::min),
            duration,
            due: own.due.unwrap_or(CLOSED),
            penalty: if plan.objective.is_monetary() { own.penalty } else { Money::ZERO },
            first_leg: if_open(instance.leg(lane.departure.stop, work)),
            last_leg: if_open(instance.leg_home(lane.crew, work)),
        };
        if !own.allows_crew(lane.crew) {
            node.shut();
        }
        node
    }

    /// When it ends for a crew that comes at `arrival`, if that is in time.
    #[inline]
    pub fn finish(&self, arrival: Time) -> Option<Time> {
        Some(arrival.max(self.release) + self.duration).filter(|&finish| finish <= self.limit)
    }

    /// `None` if the lane cannot do it.
    #[inline]
    pub fn earliest_finish(&self) -> Option<Time> {
        self.finish(self.release)
    }

    /// The same with time running backwards. A finish there is minus a latest start here.
    pub fn mirrored(&self) -> Self {
        Self {
            release: -self.limit,
            limit: -self.release,
            first_leg: self.last_leg,
            last_leg: self.first_leg,
            ..*self
        }
    }

    fn shut(&mut self) {
        self.limit = self.release - Time::from_micros(1);
    }
}

/// Raises each release to the earliest arrival by any path from `start`, by Dijkstra's algorithm.
/// No path comes sooner, so none changes. `legs` has a row for each node.
pub fn raise_releases(nodes: &mut [Node], start: Time, legs: &[Vec<Time>]) {
    let by_first_leg = |node: &Node| node.first_leg.map_or(CLOSED, |leg| start + leg);
    let mut arrivals: Vec<Time> = nodes.iter().map(by_first_leg).collect();
    let mut open: Vec<usize> =
        (0..nodes.len()).filter(|&node| nodes[node].earliest_finish().is_some()).collect();
    loop {
        let finishes = open
            .iter()
            .enumerate()
            .filter_map(|(index, &node)| Some((nodes[node].finish(arrivals[node])?, index)));
        let Some((finish, index)) = finishes.min() else { break };
        let from = open.swap_remove(index);
        nodes[from].release = finish - nodes[from].duration;
        for &to in &open {
            if let Some(leg) = if_open(legs[from][to]) {
                arrivals[to] = arrivals[to].min(finish + leg);
            }
        }
    }
    open.into_iter().for_each(|unreached| nodes[unreached].shut());
}
