//! Minimum flow: the fewest crews for fixed starts, as in the tanker problem of Dantzig and
//! Fulkerson (1954).
//!
//! A crew can go from one work to another if it gets there by the start. Each place in a work's
//! team is filled from such an earlier work or by a fresh crew, so the fewest crews come from a
//! maximum flow from the ends of works to their starts. Its minimum cut is the proof.
//!
//! Fresh crews are sources too, but are opened only when the works can supply no more. An
//! augmenting path never takes flow from a source, so that keeps their number least even if they
//! have different bases.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rayon::prelude::*;

use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::Tours;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::CrewInstance;
use crate::solver::route::model::Model;
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

/// Works are numbered by their starts. They are also the first sources; the kinds of crew follow.
pub struct Flow {
    instance: Arc<CrewInstance>,
    /// The model's stop for each source.
    stops: Vec<usize>,
    /// For each work, the sources whose crews can reach it in time.
    feeders: Vec<FixedBitSet>,
    /// The crews that each source can still send, and that each work still lacks.
    spare: Vec<usize>,
    lacking: Vec<usize>,
    /// The sources that are open and have crews to spare.
    offering: FixedBitSet,
    /// For each source, the works that it sends crews to, and how many.
    sent: Vec<Vec<Sent>>,
    /// The sources that a failed search has reached. No later path can pass through them.
    closed: FixedBitSet,
    node: NodeId,
    supplied: usize,
    fresh: usize,
}

#[derive(Clone, Copy)]
struct Sent {
    to: usize,
    crews: usize,
}

impl Flow {
    /// `None` unless every start is fixed and only time limits who can do what.
    pub fn new(instance: &Arc<CrewInstance>) -> Option<Self> {
        let (model, count) = (&*instance.model, instance.model.works.len());
        let is_fixed = |work: usize| {
            model.release[work] + model.duration[work] == model.deadline[work]
                && model.before[work]
                    .iter()
                    .all(|&other| model.deadline[other] <= model.release[work])
                && model.plan.works[model.works[work]].crews.is_empty()
                && instance.kinds.iter().all(|&crew| model.leg_home(work, crew) <= instance.horizon)
        };
        let is_capped = instance.crews.iter().any(|crew| crew.room < count);
        if model.objective != Objective::Crews || is_capped || !(0..count).all(is_fixed) {
            return None;
        }
        let pending = model
            .plan
            .precedences
            .topological_order
            .iter()
            .filter_map(|w| model.works.binary_search(w).ok());
        let mut stops =
            pending.sorted_by_key(|&w| (model.release[w], model.deadline[w])).collect_vec();
        if !runs_forward(model, &stops) {
            return None;
        }
        stops.extend(instance.kinds.iter().map(|&crew| model.base(crew)));
        let free = |stop: usize| {
            stop.checked_sub(count).map_or_else(|| model.deadline[stop], |crew| model.ready[crew])
        };
        let feeders = |work: usize| {
            let (to, mut feeders) = (stops[work], FixedBitSet::with_capacity(stops.len()));
            let in_time = |&from: &usize| {
                free(stops[from]) + model.get_leg_time(stops[from], to) <= model.release[to]
            };
            feeders.extend((0..work).chain(count..stops.len()).filter(in_time));
            feeders
        };
        let lacking = stops[..count].iter().map(|&stop| needed(model, stop)).collect_vec();
        let sizes = instance.crews.iter().counts_by(|crew| crew.kind);
        let mut offering = FixedBitSet::with_capacity(stops.len());
        offering.insert_range(..count);
        let mut closed = offering.clone();
        closed.toggle_range(..);
        Some(Self {
            instance: instance.clone(),
            feeders: (0..count).into_par_iter().map(feeders).collect(),
            spare: lacking
                .iter()
                .copied()
                .chain(instance.kinds.iter().map(|kind| sizes[kind]))
                .collect(),
            sent: vec![Vec::new(); stops.len()],
            node: NodeId::ROOT,
            supplied: 0,
            fresh: 0,
            lacking,
            offering,
            closed,
            stops,
        })
    }

    /// Sends `work` all the crews that it can get. Says whether others had to swap crews for that.
    fn supply(&mut self, work: usize) -> bool {
        let mut rerouted = false;
        while self.lacking[work] > 0 {
            let Some(path) = self.augmenting_path(work) else { break };
            let (source, _) = path[0];
            // The backward arcs: each later source withdraws crews from the work of the arc before.
            let taken =
                path.iter().tuple_windows().map(|(&(_, to), &(from, _))| (from, to)).collect_vec();
            let mut crews = self.spare[source].min(self.lacking[work]);
            for &(from, to) in &taken {
                crews = crews.min(*self.flow(from, to));
            }
            for &(from, to) in &path {
                *self.flow(from, to) += crews;
            }
            for &(from, to) in &taken {
                *self.flow(from, to) -= crews;
                self.sent[from].retain(|arc| arc.crews > 0);
            }
            self.spare[source] -= crews;
            self.offering.set(source, self.spare[source] > 0);
            self.lacking[work] -= crews;
            rerouted |= !taken.is_empty();
        }
        rerouted
    }

    fn flow(&mut self, from: usize, to: usize) -> &mut usize {
        let sent = &mut self.sent[from];
        let at = sent.iter().position(|arc| arc.to == to).unwrap_or(sent.len());
        if at == sent.len() {
            sent.push(Sent { to, crews: 0 });
        }
        &mut sent[at].crews
    }

    /// The pairs of a source and a work that gain flow, from a source with crews to spare to `work`.
    /// Each later source takes its crews from the work of the pair before.
    fn augmenting_path(&mut self, work: usize) -> Option<Vec<(usize, usize)>> {
        let mut seen = self.closed.clone();
        // For each work reached: the source that would leave it, and the work it would go to.
        let mut leaves_for = rustc_hash::FxHashMap::default();
        let mut queue = VecDeque::from([work]);
        while let Some(at) = queue.pop_front() {
            // The crew that was free last leaves the earlier ones for works that are harder to reach.
            if let Some(source) = self.feeders[at].intersection(&self.offering).next_back() {
                let next = |(_, to): &(usize, usize)| leaves_for.get(to).copied();
                return Some(std::iter::successors(Some((source, at)), next).collect());
            }
            for source in self.feeders[at].difference(&seen).rev().collect_vec() {
                seen.insert(source);
                for arc in &self.sent[source] {
                    if arc.to != work
                        && let Entry::Vacant(entry) = leaves_for.entry(arc.to)
                    {
                        entry.insert((source, at));
                        queue.push_back(arc.to);
                    }
                }
            }
        }
        self.closed = seen;
        None
    }

    pub fn works(&self) -> usize {
        self.feeders.len()
    }

    /// The plan's work that has this number here.
    pub fn work(&self, source: usize) -> usize {
        self.instance.model.works[self.stops[source]]
    }

    /// The works whose crews can reach `work` in time.
    pub fn senders(&self, work: usize) -> Vec<usize> {
        self.feeders[work].ones().take_while(|&source| source < self.works()).collect()
    }

    /// The crews that these works of the plan need, added up.
    pub fn needed_by(&self, works: &[usize]) -> usize {
        works.iter().map(|&work| self.instance.model.plan.works[work].crews_needed).sum()
    }

    /// The whole search as one step, whose node goes below `parent`.
    pub fn complete(&mut self, parent: NodeId, journal: &mut SearchContext<RoutePlan>) {
        for work in 0..self.works() {
            self.supply(work);
            self.fresh += self.lacking[work];
        }
        self.node = parent;
        self.finish(journal);
    }

    /// The minimum cut. The works that failed searches reached need `fresh` more crews than all
    /// their feeders have. Those of them that feed none of the others are as a rule out of each
    /// other's reach altogether, which is the plainer proof.
    fn proof(&self) -> NodeAnnotation {
        let count = self.feeders.len();
        let mut reached = FixedBitSet::with_capacity(count);
        reached.extend((0..count).filter(|&work| self.lacking[work] > 0));
        reached.extend(self.closed.ones().flat_map(|source| &self.sent[source]).map(|arc| arc.to));
        let apart = reached.difference(&self.closed).collect_vec();
        if self.are_unconnected(&apart) {
            return NodeAnnotation::IncompatibleWorks(
                apart.into_iter().map(|work| self.work(work)).collect(),
            );
        }
        NodeAnnotation::CrewShortfall {
            works: reached.ones().map(|work| self.work(work)).collect(),
            crews: self.fresh,
        }
    }

    /// Whether no crew can get from one of `works` to another, by way of any works. They are in order.
    fn are_unconnected(&self, works: &[usize]) -> bool {
        let mut downstream = FixedBitSet::with_capacity(self.stops.len());
        for (work, feeders) in self.feeders.iter().enumerate() {
            let is_fed = !feeders.is_disjoint(&downstream);
            let is_listed = works.binary_search(&work).is_ok();
            if is_fed && is_listed {
                return false;
            }
            downstream.set(work, is_fed || is_listed);
        }
        true
    }

    /// Opens the fresh crews, and follows each along the flow.
    fn finish(&mut self, journal: &mut SearchContext<RoutePlan>) {
        let (count, proof) = (self.feeders.len(), self.proof());
        self.closed.clear();
        self.offering.insert_range(count..);
        for work in 0..count {
            self.supply(work);
        }
        if self.lacking.iter().all(|&lacking| lacking == 0) {
            let mut tours = Vec::new();
            for crew in self.instance.clone().crews.iter() {
                let mut at = count + self.instance.kinds.partition_point(|&kind| kind < crew.kind);
                let tour = tours.push_mut(Vec::new());
                while let Some(Sent { to, crews }) = self.sent[at].pop() {
                    if crews > 1 {
                        self.sent[at].push(Sent { to, crews: crews - 1 });
                    }
                    tour.push(self.work(to));
                    at = to;
                }
            }
            while tours.last().is_some_and(Vec::is_empty) {
                tours.pop();
            }
            let tours = Tours::from(tours);
            let node = journal.open_node(self.node, None, || {
                NodeAnnotation::FlowPaths(tours.clone().into()).into()
            });
            journal.submit_solution(tours, node);
        }
        if journal.get_incumbent_value().is_some() || self.fresh > self.instance.crews.len() {
            journal.annotate_result(proof.into());
        }
        journal.mark_proved();
    }
}

impl Search<RoutePlan> for Flow {
    /// Supplies one work.
    fn run_step(&mut self, journal: &mut SearchContext<RoutePlan>) -> StepStatus {
        let work = self.supplied;
        journal.expand_node(self.node);
        if work == self.feeders.len() {
            self.finish(journal);
            return StepStatus::Finished;
        }
        let rerouted = self.supply(work);
        self.supplied += 1;
        self.fresh += self.lacking[work];
        let note = || {
            let feeds = |&from: &usize| self.sent[from].iter().any(|arc| arc.to == work);
            let from = (0..work).filter(feeds).map(|from| self.work(from)).collect();
            let (new_crews, total) = (self.lacking[work], self.fresh);
            NodeAnnotation::Supplied { work: self.work(work), from, rerouted, new_crews, total }
                .into()
        };
        let bound = Value::from_integer(self.fresh as i64);
        self.node = journal.open_node(self.node, Some(bound), note);
        journal.raise_bound(bound);
        journal.set_next_node(self.node);
        StepStatus::Running
    }
}

fn needed(model: &Model, work: usize) -> usize {
    model.plan.works[model.works[work]].crews_needed
}

/// Whether no crew needs to do two works against this order. Only works that take no time and
/// start together could be, and if they are at one place their order does not matter.
fn runs_forward(model: &Model, order: &[usize]) -> bool {
    let place = |work: usize| (model.enter[work], model.leave[work]);
    for together in order.chunk_by(|&a, &b| model.release[a] == model.deadline[b]) {
        for (at, &later) in together.iter().enumerate() {
            let could_follow = |&earlier: &usize| {
                place(earlier) != place(later) && model.get_leg_time(later, earlier) == 0
            };
            if together[..at].iter().any(could_follow) {
                return false;
            }
        }
    }
    true
}
