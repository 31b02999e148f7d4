//! The Held-Karp bound (1971) on the travel through a set of jobs in a table.
//!
//! A path through the jobs is a tree on them, plus a leg from the base. Add a node penalty at each job
//! to every leg that touches it: a path pays each penalty twice, and its last job's once. So the
//! cheapest penalised tree, less those penalties, bounds every path, whatever the penalties are.
//! Subgradient steps tune them once, on all the jobs, to make that tree look like a path. Each leg
//! counts as the cheaper of its two directions. All sums are exact integers.

use super::instance::Instance;
use super::set;
use crate::solver::math::spanning_tree;

// Tuning.
/// Node penalties are in this fraction of a tick.
const FINE: i64 = 16;
const SUBGRADIENT_STEPS: usize = 80;
/// Each step is shorter than the one before by one part in this many.
const STEP_DECAY: i64 = 20;

/// Empty unless the instance is a table.
#[derive(Default)]
pub struct HeldKarpBound {
    /// Between each two jobs, row by row.
    legs: Vec<i64>,
    first_legs: Vec<i64>,
    /// Each job's duration less its relief.
    short_cuts: Vec<i64>,
    node_penalties: Vec<i64>,
}

impl HeldKarpBound {
    pub fn new(instance: &Instance) -> Self {
        if !instance.is_table() {
            return Self::default();
        }
        let jobs = || 0..instance.jobs.len();
        let leg = |a, b| FINE * instance.leg(a, b).min(instance.leg(b, a));
        let mut held_karp = Self {
            legs: jobs().flat_map(|a| jobs().map(move |b| leg(a, b))).collect(),
            first_legs: jobs().map(|job| FINE * instance.first_leg(job)).collect(),
            short_cuts: instance
                .jobs
                .iter()
                .map(|job| FINE * (job.duration - job.relief))
                .collect(),
            node_penalties: vec![0; instance.jobs.len()],
        };
        held_karp.tune();
        held_karp
    }

    /// What [`Self::ending_at`] needs to know about a set of jobs.
    pub fn tree(&self, jobs: &[u64]) -> i64 {
        self.span(jobs, |_| ())
    }

    pub fn ending_at(&self, tree: i64, last: usize) -> i64 {
        (tree + self.node_penalties[last] - self.short_cuts[last] + FINE - 1).div_euclid(FINE)
    }

    /// `touch` hears of each end of each leg taken.
    fn span(&self, jobs: &[u64], mut touch: impl FnMut(usize)) -> i64 {
        let size = self.node_penalties.len();
        let entry =
            set::members(jobs).map(|job| (self.first_legs[job] + self.node_penalties[job], job));
        let Some((mut total, first)) = entry.min() else { return 0 };
        touch(first);
        total += set::members(jobs)
            .map(|job| self.short_cuts[job] - 2 * self.node_penalties[job])
            .sum::<i64>();
        let legs_from = |from: usize| {
            let (row, penalty) = (&self.legs[from * size..][..size], self.node_penalties[from]);
            move |job: usize| row[job] + self.node_penalties[job] + penalty
        };
        let others = set::members(jobs).filter(|&job| job != first);
        spanning_tree::build_spanning_tree(
            first,
            others,
            i64::MAX,
            legs_from,
            |from, job, cost| {
                total += cost;
                touch(job);
                touch(from);
            },
        );
        total
    }

    /// Raises the penalties of jobs that the tree touches more than twice, and lowers those of leaves.
    fn tune(&mut self) {
        let size = self.node_penalties.len();
        let all = set::full(size);
        let longest = self.legs.iter().copied().max().unwrap_or(0);
        let mut step = (self.tree(&all) / (4 * size as i64)).min(longest);
        let (mut best_bound, mut best) = (i64::MIN, self.node_penalties.clone());
        for _ in 0..SUBGRADIENT_STEPS {
            let mut subgradient = vec![-2; size];
            let tree = self.span(&all, |job| subgradient[job] += 1);
            let last = (0..size).min_by_key(|&job| self.node_penalties[job]).unwrap_or(0);
            subgradient[last] += 1;
            if tree + self.node_penalties[last] > best_bound {
                best_bound = tree + self.node_penalties[last];
                best.clone_from(&self.node_penalties);
            }
            for (penalty, subgradient) in self.node_penalties.iter_mut().zip(subgradient) {
                *penalty = (*penalty + step * subgradient).clamp(-longest, longest);
            }
            step -= step / STEP_DECAY;
        }
        self.node_penalties = best;
    }
}
