//! Labels, and how they are extended backwards.
//!
//! A label is an ending: the jobs done last, in order, with the latest moment they may begin. The
//! jobs left take at least their relief and the [shortest walk](super::walk) through them. What
//! remains of the time is the label's *slack*; if that is negative, no order with this ending keeps
//! the target.
//!
//! Without deadlines, a change of target moves every such moment alike. One pass at a target
//! that some order keeps therefore finds the best order: the one with the most slack.

use super::branch::{self, Choice, Next};
use super::dominance::Dominance;
use super::held_karp::HeldKarpBound;
use super::instance::Instance;
use super::set;
use super::signature::SignatureTable;
use super::walk::Walks;
use crate::solver::search::NodeId;

/// How much of the search tree a pass explores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PruningMode {
    /// The entire tree: if the pass finds no order, none exists.
    Exact,
    /// Heuristic dominance: also prunes a suffix that is dominated to within this many sixteenths
    /// of the mean duration, anywhere along the road.
    Approximate(u16),
    /// Beam search: expands this many suffixes of each length, those with the most slack.
    Beam(usize),
}

/// Where an expanded label is kept: in the bucket of its first job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    pub first: u32,
    pub slot: u32,
}

impl Address {
    /// The empty ending.
    pub const ROOT: Self = Self { first: u32::MAX, slot: 0 };
}

/// The jobs that a label leaves are its parent's but `first`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub first: u32,
    pub parent: Address,
    /// How many jobs are left.
    pub left: u32,
    /// The relief of the jobs left.
    pub load: i64,
    /// The latest start less `load`: the time there is for travel.
    pub allowance: i64,
    /// The allowance less the shortest walk. Below zero, no order with this ending keeps the target.
    pub slack: i64,
    pub node: NodeId,
}

impl Label {
    pub fn next(&self) -> Next {
        Next { job: self.first as usize, start: self.allowance + self.load }
    }
}

/// A label that is being expanded, or the root.
#[derive(Clone, Copy)]
pub struct Parent<'a> {
    pub address: Address,
    pub left: &'a [u64],
    pub count: u32,
    pub load: i64,
    pub next: Option<Next>,
}

impl<'a> Parent<'a> {
    pub fn of(label: &Label, slot: u32, left: &'a [u64]) -> Self {
        let address = Address { first: label.first, slot };
        Self { address, left, count: label.left, load: label.load, next: Some(label.next()) }
    }
}

/// What stays the same throughout a pass.
pub struct PassRules {
    pub instance: Instance,
    /// The worst lateness allowed.
    pub target: i64,
    pub pruning: PruningMode,
    pub dominance: Dominance,
    pub signatures: SignatureTable,
    held_karp: HeldKarpBound,
}

impl PassRules {
    pub fn new(instance: Instance, target: i64, pruning: PruningMode) -> Self {
        Self {
            dominance: Dominance::new(&instance),
            signatures: SignatureTable::new(&instance),
            held_karp: HeldKarpBound::new(&instance),
            instance,
            target,
            pruning,
        }
    }

    /// `all` is the set of all jobs.
    pub fn root<'a>(&self, all: &'a [u64]) -> Parent<'a> {
        let (count, load) =
            (self.instance.jobs.len(), self.instance.jobs.iter().map(|job| job.relief));
        Parent {
            address: Address::ROOT,
            left: all,
            count: count as u32,
            load: load.sum(),
            next: None,
        }
    }

    /// The jobs that the links allow in front of `parent`.
    pub fn candidates(&self, parent: Parent<'_>) -> impl Iterator<Item = usize> {
        set::members(parent.left).filter(move |&job| self.instance.links.may_end(parent.left, job))
    }

    /// Adds the children of `parent`, with slack or without. `choices` is scratch space.
    pub fn expand(&self, parent: Parent<'_>, choices: &mut Vec<Choice>, children: &mut Vec<Label>) {
        branch::choose(&self.instance, self.target, parent.left, parent.next, choices);
        if !self.instance.releases.is_empty() {
            self.keep_releases(parent, choices);
        }
        children.extend(self.children(parent, choices));
    }

    /// Drops the choices that break a release, or put one out of reach. In their place the crew may
    /// drive past jobs that fit, straight to the most pressing one.
    fn keep_releases(&self, parent: Parent<'_>, choices: &mut Vec<Choice>) {
        let Instance { jobs, releases, links, .. } = &self.instance;
        let pressing: Vec<usize> = releases.pressing(parent.left).collect();
        let keeps = |&Choice { finish, job }: &Choice| {
            let start = finish - jobs[job].duration;
            let is_within_reach = |&other: &usize| {
                other == job
                    || start - self.instance.leg(other, job)
                        >= releases.earliest_finish(&jobs[other])
            };
            finish >= releases.earliest_finish(&jobs[job]) && pressing.iter().all(is_within_reach)
        };
        if choices.iter().all(keeps) {
            return;
        }
        for &job in pressing.iter().filter(|&&job| links.may_end(parent.left, job)) {
            let (choice, _) = Choice::of(&self.instance, self.target, job, parent.next);
            if !choices.contains(&choice) {
                choices.push(choice);
            }
        }
        choices.retain(keeps);
    }

    pub fn children(&self, parent: Parent<'_>, choices: &[Choice]) -> impl Iterator<Item = Label> {
        let walks = Walks::through(&self.instance, &self.held_karp, parent.left);
        choices.iter().map(move |&Choice { finish, job }| {
            let (left, load) = (parent.count - 1, parent.load - self.instance.jobs[job].relief);
            let allowance = finish - self.instance.jobs[job].duration - load;
            let slack = allowance - walks.ending_at(&self.instance, parent.left, job);
            let (first, parent, node) = (job as u32, parent.address, NodeId::UNRECORDED);
            Label { first, parent, left, load, allowance, slack, node }
        })
    }
}
