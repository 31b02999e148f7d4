//! The Held-Karp bound (1971): the travel through a set of works is at least a spanning tree of them.
//!
//! Each work has a node penalty for being entered and one for being left. A route pays each once, so
//! adding them to the legs and taking their sum off again changes no route; but it does change
//! the cheapest tree, and subgradient steps look for penalties under which that tree is nearly a
//! route. An edge of the tree is the cheaper of its two directions, so nothing is assumed of the
//! legs. Floats only choose the penalties: the bound is summed in integers.

use super::TUNING;
use crate::solver::math::spanning_tree;
use crate::solver::math::volume::VolumeAscent;
use crate::solver::route::general::instance::{Cost, Instance};
use crate::solver::route::general::preprocessing::Preprocessing;

/// Plans of more works than this go without the tree bound, which takes quadratic time and memory.
pub const HELD_KARP_LIMIT: usize = 1000;

/// Penalised legs, in fractions of a unit of time.
#[derive(Debug)]
pub struct HeldKarpBound {
    pub ascent: VolumeAscent,
    size: usize,
    scale: i64,
    /// When the route would end if it had no travel and no waiting.
    busy_until: i64,
    /// Scaled legs between the works and, last, the base. A closed one is merely too long.
    legs: Vec<i64>,
    /// The cheaper penalised direction between two works.
    edges: Vec<i64>,
    /// The penalties of entering each work, then those of leaving each.
    node_penalties: Vec<i64>,
}

impl HeldKarpBound {
    pub fn bytes(size: usize) -> usize {
        16 * (size + 1).pow(2)
    }

    pub fn new(instance: &Instance, preprocessing: &Preprocessing) -> Self {
        let size = instance.size();
        let scale = ((1 << 50) / (instance.horizon + 1)).clamp(1, 1 << 12);
        let leg =
            |from, to| preprocessing.leg(instance, from, to).min(instance.horizon + 1) * scale;
        let legs: Vec<i64> =
            (0..=size).flat_map(|from| (0..=size).map(move |to| leg(from, to))).collect();
        // Start from the reduced matrix, where every work has a free leg in and a free leg out.
        let others = |work: usize| (0..=size).filter(move |&other| other != work);
        let cheapest_in =
            |to| others(to).map(|from| legs[from * (size + 1) + to]).min().unwrap_or(0);
        let mut node_penalties: Vec<i64> = (0..size).map(|to| -cheapest_in(to)).collect();
        for from in 0..size {
            let penalised =
                |to| legs[from * (size + 1) + to] + if to < size { node_penalties[to] } else { 0 };
            node_penalties.push(-others(from).map(penalised).min().unwrap_or(0));
        }
        // On symmetric legs, though, entering and leaving are best penalised alike.
        if (0..size).all(|a| (0..a).all(|b| leg(a, b) == leg(b, a))) {
            node_penalties.fill(0);
        }
        Self {
            ascent: VolumeAscent::new(
                node_penalties.iter().map(|&penalty| penalty as f64).collect(),
                TUNING,
            ),
            size,
            scale,
            busy_until: instance.start + instance.jobs.iter().map(|job| job.duration).sum::<i64>(),
            legs,
            edges: vec![0; size * size],
            node_penalties,
        }
    }

    /// Tries one set of penalties and adds to `effort`. Returns the makespan that they prove.
    pub fn ascend(&mut self, best: Cost, effort: &mut u64) -> Cost {
        *effort += 3 * self.size.pow(2) as u64 + 500;
        self.set_penalties(&self.ascent.trial_multipliers.clone());
        let size = self.size;
        let works: Vec<usize> = (0..size).collect();
        let mut subgradient = vec![-1.0; 2 * size];
        let tree = self.tree(&works, |a, b| {
            // A tie counts half each way, which keeps symmetric legs symmetric.
            let forward = 0.5 + 0.5 * (self.penalised(b, a) - self.penalised(a, b)).signum() as f64;
            for (from, to, share) in [(a, b, forward), (b, a, 1.0 - forward)] {
                subgradient[to] += share;
                subgradient[size + from] += share;
            }
        });
        let (entry, first) = cheapest(&works, |work| {
            self.legs[size * (size + 1) + work] + self.node_penalties[work]
        });
        let (exit, last) = cheapest(&works, |work| self.exit(work));
        subgradient[first] += 1.0;
        subgradient[size + last] += 1.0;
        let value = tree + i128::from(entry + exit);
        // With no order known, or one that mostly waits, `best` is too far off to aim at.
        let target = (best - Cost::from(self.busy_until)) as f64 * self.scale as f64;
        let target = target.min(2.0 * self.ascent.best_bound.max(value as f64).max(target / 64.0));
        self.ascent.update_multipliers(value as f64, &subgradient, target);
        (self.busy_until + self.unscaled(value)).into()
    }

    /// Puts the best penalties found in force for `through` and `onward`.
    pub fn settle(&mut self) {
        self.set_penalties(&self.ascent.best_multipliers.clone());
    }

    /// The part of the bound on a route through `works` that does not depend on its first work.
    pub fn through(&self, works: &[usize]) -> i128 {
        let (exit, _) = cheapest(works, |work| self.exit(work));
        self.tree(works, |_, _| ()) + i128::from(exit)
    }

    /// The least travel from `first` through the other works of `through`, to the end of the route.
    #[inline]
    pub fn onward(&self, through: i128, first: usize) -> i64 {
        self.unscaled(through + i128::from(self.node_penalties[first]))
    }

    fn set_penalties(&mut self, node_penalties: &[f64]) {
        let limit = (1_i64 << 52) as f64;
        self.node_penalties =
            node_penalties.iter().map(|penalty| penalty.clamp(-limit, limit) as i64).collect();
        for a in 0..self.size {
            for b in 0..a {
                let edge = self.penalised(a, b).min(self.penalised(b, a));
                self.edges[a * self.size + b] = edge;
                self.edges[b * self.size + a] = edge;
            }
        }
    }

    #[inline]
    fn penalised(&self, from: usize, to: usize) -> i64 {
        self.legs[from * (self.size + 1) + to]
            + self.node_penalties[to]
            + self.node_penalties[self.size + from]
    }

    #[inline]
    fn exit(&self, work: usize) -> i64 {
        self.legs[work * (self.size + 1) + self.size] + self.node_penalties[self.size + work]
    }

    /// The cheapest spanning tree (Prim) less the penalties of `works`; reports each edge to `join`.
    fn tree(&self, works: &[usize], mut join: impl FnMut(usize, usize)) -> i128 {
        let paid = works.iter().map(|&work| {
            i128::from(self.node_penalties[work] + self.node_penalties[self.size + work])
        });
        let mut total = -paid.sum::<i128>();
        let edges_from = |from: usize| {
            let edges = &self.edges[from * self.size..][..self.size];
            move |work: usize| edges[work]
        };
        let others = works[1..].iter().copied();
        spanning_tree::build_spanning_tree(
            works[0],
            others,
            i64::MAX,
            edges_from,
            |from, work, cost| {
                total += i128::from(cost);
                join(from, work);
            },
        );
        total
    }

    /// Travel is a whole number of units, so a bound on it rounds up.
    #[inline]
    fn unscaled(&self, value: i128) -> i64 {
        (value.clamp(0, 1 << 59) as u64).div_ceil(self.scale as u64) as i64
    }
}

fn cheapest(works: &[usize], penalty: impl Fn(usize) -> i64) -> (i64, usize) {
    works.iter().map(|&work| (penalty(work), work)).min().unwrap_or_default()
}
