//! Preprocessing: arc elimination and implied precedences, before any order is chosen.
//!
//! A work must precede another if `after` says so, or if it could not follow it in time. A leg is
//! eliminated if it goes against that order, skips a work that must lie between its ends, or arrives
//! too late. Times between works are shortest paths, so nothing is assumed of the legs.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::instance::Instance;
use crate::solver::math::shortest_paths::run_floyd_warshall;
use crate::solver::route::model::NEVER;

// Tuning.
/// Plans of up to this many works get tables over all pairs of works, at cubic cost.
const PAIRS_LIMIT: usize = 250;
/// How many of the cheapest legs into a work are kept.
const NEAREST: usize = 12;

/// The cheapest legs into each work and, on plans that are not large, facts about pairs of works.
#[derive(Debug, Default)]
pub struct Preprocessing {
    /// For each work, its cheapest legs from other stops, cheapest first, with where they begin.
    nearest: Vec<Vec<(i64, usize)>>,
    pairs: Option<Pairs>,
}

#[derive(Debug)]
struct Pairs {
    /// The least time from finishing one stop to finishing another, by way of any works.
    reach: Vec<i64>,
    longest_reach: i64,
    /// Whether any order that keeps the hard limits can use a leg.
    usable: Vec<bool>,
}

impl Preprocessing {
    /// On a large plan it is left for `advance` to find the cheapest legs.
    pub fn new(instance: &Instance) -> Self {
        let pairs = (instance.size() <= PAIRS_LIMIT).then(|| Pairs::new(instance));
        let mut preprocessing = Self { nearest: Vec::with_capacity(instance.size()), pairs };
        while preprocessing.pairs.is_some() && !preprocessing.is_done(instance) {
            preprocessing.advance(instance);
        }
        preprocessing
    }

    pub fn is_done(&self, instance: &Instance) -> bool {
        self.nearest.len() == instance.size()
    }

    /// Finds the cheapest legs into one more work, and returns the effort.
    pub fn advance(&mut self, instance: &Instance) -> u64 {
        let work = self.nearest.len();
        let mut nearest: Vec<(i64, usize)> = Vec::with_capacity(NEAREST + 1);
        for from in (0..=instance.base()).filter(|&from| from != work) {
            let leg = self.leg(instance, from, work);
            if nearest.get(NEAREST - 1).is_none_or(|&(dearest, _)| leg < dearest) {
                nearest.insert(nearest.partition_point(|&(other, _)| other <= leg), (leg, from));
                nearest.truncate(NEAREST);
            }
        }
        self.nearest.push(nearest);
        4 * instance.size() as u64
    }

    /// A leg, or `NEVER` if no order that keeps the hard limits uses it.
    #[inline]
    pub fn leg(&self, instance: &Instance, from: usize, to: usize) -> i64 {
        match &self.pairs {
            Some(pairs) if !pairs.usable[from * (instance.size() + 1) + to] => NEVER,
            _ => instance.leg(from, to),
        }
    }

    /// No more than any usable leg into `work` from another stop that `is_left`.
    #[inline]
    pub fn entry(&self, work: usize, is_left: impl Fn(usize) -> bool) -> i64 {
        let Some(nearest) = self.nearest.get(work) else { return 0 };
        let found = nearest.iter().find(|&&(_, from)| is_left(from));
        found.or(nearest.last()).map_or(0, |&(leg, _)| leg)
    }

    /// No more than the time from finishing `from` to finishing `to`, whatever is done between.
    #[inline]
    pub fn reach(&self, instance: &Instance, from: usize, to: usize) -> i64 {
        match &self.pairs {
            Some(pairs) => pairs.reach[from * (instance.size() + 1) + to],
            None if instance.metric => (instance.leg(from, to) + instance.duration(to)).min(NEVER),
            None => instance.duration(to),
        }
    }

    /// No less than any [`Self::reach`].
    pub fn longest_reach(&self) -> i64 {
        self.pairs.as_ref().map_or(NEVER, |pairs| pairs.longest_reach)
    }
}

impl Pairs {
    fn new(instance: &Instance) -> Self {
        let (size, base) = (instance.size() + 1, instance.base());
        let direct = |pair: usize| {
            (instance.leg(pair / size, pair % size) + instance.duration(pair % size)).min(NEVER)
        };
        let mut reach: Vec<i64> = (0..size * size).map(direct).collect();
        run_floyd_warshall(&mut reach.chunks_mut(size).collect_vec(), 0..base, |_| 0);

        let earliest = |work: usize| {
            let job = &instance.jobs[work];
            (instance.start + reach[base * size + work]).max(job.release + job.duration)
        };
        // For each work, those that must come later, closed transitively; and those that must come sooner.
        let mut later = vec![FixedBitSet::with_capacity(base); base];
        let mut sooner = later.clone();
        for (work, job) in instance.jobs.iter().enumerate() {
            let too_late = |&other: &usize| {
                other != work
                    && earliest(other) + reach[other * size + work]
                        > job.deadline.min(instance.horizon)
            };
            later[work].extend(
                instance.model.next[work].iter().copied().chain((0..base).filter(too_late)),
            );
        }
        for via in 0..base {
            let onward = later[via].clone();
            for set in later.iter_mut().filter(|set| set.contains(via)) {
                set.union_with(&onward);
            }
        }
        for (work, set) in later.iter().enumerate() {
            for other in set.ones() {
                sooner[other].insert(work);
            }
        }

        let usable = |pair: usize| match (pair / size, pair % size) {
            (from, to) if from == to => false,
            (from, to) if from == base => sooner[to].is_clear(),
            (from, to) if to == base => later[from].is_clear(),
            (from, to) => {
                !later[to].contains(from)
                    && later[from].is_disjoint(&sooner[to])
                    && earliest(from) + direct(pair)
                        <= instance.jobs[to].deadline.min(instance.horizon)
            }
        };
        let usable = (0..size * size).map(usable).collect();
        let longest_reach = reach.iter().copied().max().unwrap_or(NEVER);
        Self { reach, longest_reach, usable }
    }
}
