//! Depth-first search with recorded failures, for radial plans: each block in order of its end goes
//! to some crew. By Jackson's rule no other order on a crew does better.
//!
//! All that matters after a block is when each crew is free, so a set of such times that has failed
//! is never tried again, whichever crews of a kind have them. Nodes are pruned by the
//! [geometric bound](overload).

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Answer, Prover};
use crate::model::route::RoutePlan;
use crate::solver::route::crews::instance::{Block, Blocks, CrewInstance, Orders, overload};
use crate::solver::search::{NodeId, SearchContext};

/// Needs blocks that [are exact](Blocks::are_exact).
pub struct Loads {
    instance: Arc<CrewInstance>,
    blocks: Arc<Blocks>,
    score: i128,
    in_order: Vec<Block>,
    /// When each crew that the target allows is free, and what it has.
    free: Vec<i64>,
    orders: Orders,
    stack: Vec<Branch>,
    /// The states that lead nowhere, and the score that this was shown for.
    failed: FxHashMap<i128, FxHashSet<Box<[i64]>>>,
    /// How many more states there is memory for.
    room: usize,
}

/// The choice of a crew for one block.
struct Branch {
    tried: Option<usize>,
    untried: Vec<usize>,
}

impl Loads {
    pub fn new(instance: &Arc<CrewInstance>, blocks: &Arc<Blocks>, memory: usize) -> Self {
        assert!(Blocks::are_exact(instance));
        Self {
            instance: instance.clone(),
            blocks: blocks.clone(),
            score: 0,
            in_order: Vec::new(),
            free: Vec::new(),
            orders: Vec::new(),
            stack: Vec::new(),
            failed: FxHashMap::default(),
            room: memory / (80 + 16 * instance.crews.len()),
        }
    }

    /// All that tells one crew from another from here on.
    fn profile(&self, crew: usize) -> [i64; 2] {
        let (tasks, own) = (self.in_order.len(), &self.instance.crews[crew]);
        let taken = if own.room < tasks { self.orders[crew].len() } else { 0 };
        [self.free[crew], (own.kind * (tasks + 1) + taken) as i64]
    }

    fn state(&self, placed: usize) -> Box<[i64]> {
        let profiles = (0..self.free.len()).map(|crew| self.profile(crew)).sorted_unstable();
        profiles.flatten().chain([placed as i64]).collect()
    }

    /// The crews worth trying for the next block, the earliest last.
    fn choices(&self) -> Vec<usize> {
        let placed = self.stack.len();
        let (rest, free) = (&self.in_order[placed..], self.free.iter().copied().sorted_unstable());
        let has_failed = |failed: &FxHashSet<_>| failed.contains(&self.state(placed));
        if overload(rest, free.as_slice()).is_some()
            || self.failed.get(&self.score).is_some_and(has_failed)
        {
            return Vec::new();
        }
        let fits = |&crew: &usize| {
            self.free[crew] + rest[0].length <= rest[0].end
                && self.orders[crew].len() < self.instance.crews[crew].room
                && self.instance.allows(rest[0].task, crew)
        };
        let crews = (0..self.free.len()).filter(fits).sorted_by_key(|&crew| self.profile(crew));
        let mut crews = crews.dedup_by(|&a, &b| self.profile(a) == self.profile(b)).collect_vec();
        crews.reverse();
        crews
    }
}

impl Prover for Loads {
    fn ask(&mut self, score: i128, journal: &mut SearchContext<RoutePlan>) {
        let (instance, target) = (&self.instance, self.instance.target(score));
        let (best, bound) = instance.scores(journal);
        let settled = |&old: &i128| Some(old) < bound || best.is_some_and(|best| old >= best);
        for (_, states) in self.failed.extract_if(|old, _| settled(old)) {
            self.room += states.len();
        }
        self.score = score;
        self.in_order = self.blocks.in_order(instance, &target, 0..instance.tasks.len());
        self.free = self.blocks.starts[..target.crews].to_vec();
        self.orders = vec![Vec::new(); target.crews];
        self.stack.clear();
        self.stack.push(Branch { tried: None, untried: self.choices() });
    }

    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer {
        let Some(Branch { tried, mut untried }) = self.stack.pop() else {
            return Answer::Infeasible;
        };
        let (placed, block) = (self.stack.len(), self.in_order[self.stack.len()]);
        if let Some(crew) = tried {
            self.free[crew] -= block.length;
            self.orders[crew].pop();
        }
        if let Some(crew) = untried.pop() {
            self.free[crew] += block.length;
            self.orders[crew].push(block.task);
            self.stack.push(Branch { tried: Some(crew), untried });
            journal.count_nodes(1);
            if placed + 1 == self.in_order.len() {
                journal.submit_solution(self.instance.tours(&self.orders), NodeId::UNRECORDED);
                return Answer::Unknown;
            }
            self.stack.push(Branch { tried: None, untried: self.choices() });
        } else if tried.is_some() && self.room > 0 {
            let state = self.state(placed);
            self.failed.entry(self.score).or_default().insert(state);
            self.room -= 1;
        }
        Answer::Pending((20 + (self.in_order.len() - placed) / 4 + 4 * self.free.len()) as u64)
    }
}
