//! The Lagrangian subproblem: the cheapest allocation that ends each work of one class by a given
//! time, for one multiplier per pool. It is convex, and its optimality conditions give a closed
//! form.

use itertools::Itertools;

use crate::model::fleet::{FleetPlan, MachineMove, StartRule, UnitSource, Workload};
use crate::solver::fleet::staffing::{Arrival, compute_interval};

/// Units that would do less than this fraction of a work's volume are not sent.
const MIN_VOLUME_FRACTION: f64 = 1e-13;

/// For each work, the units from each pool.
pub type Allocation = Vec<Vec<f64>>;

pub struct Subproblem {
    pub pools: Vec<Pool>,
    pub works: Vec<Work>,
}

pub struct Pool {
    /// The pool's index in the plan.
    pub index: usize,
    pub units: f64,
}

pub struct Work {
    pub index: usize,
    task: Workload,
    /// The travel time from each pool.
    legs: Vec<f64>,
}

impl Subproblem {
    pub fn new(plan: &FleetPlan, class: usize) -> Self {
        let pools = plan.pools.iter().positions(|pool| pool.class == class);
        let pools = pools.map(|index| Pool { index, units: plan.pools[index].units }).collect_vec();
        let work = |index: usize| {
            let legs = pools.iter().map(|pool| plan.get_leg(UnitSource::Pool(pool.index), index));
            let legs = legs.map(|leg| leg.map_or(f64::INFINITY, |leg| leg.to_f64()));
            Work { index, task: plan.works[index].workload, legs: legs.collect() }
        };
        let works = plan.works.iter().positions(|work| work.class == class).map(work).collect();
        Self { pools, works }
    }

    /// Returns the cheapest allocation, or `None` if a work cannot end by `time`. Each of
    /// `multipliers` applies to an entire pool.
    ///
    /// A pool's units are proportional to (window / per-unit multiplier) ^ (1 / (1 − exponent)).
    /// With an exponent of 1, one pool does the entire work.
    pub fn find_cheapest_allocation(&self, multipliers: &[f64], time: f64) -> Option<Allocation> {
        let allocate_work = |Work { task, legs, .. }: &Work| {
            let window = |pool: usize| (time - legs[pool]).max(0.0);
            let efficiency =
                |pool: usize| window(pool) * self.pools[pool].units / multipliers[pool];
            let best_pool =
                (0..legs.len()).max_by(|&a, &b| efficiency(a).total_cmp(&efficiency(b)))?;
            let proportion = |pool: usize| {
                if pool == best_pool {
                    1.0
                } else if task.exponent == 1.0 {
                    0.0
                } else {
                    (efficiency(pool) / efficiency(best_pool)).powf((1.0 - task.exponent).recip())
                }
            };
            let mut units = (0..legs.len()).map(proportion).collect_vec();
            // At these proportions, a pool's fraction of the volume is its fraction of the cost.
            let volume = |pool: usize| units[pool] * multipliers[pool] / self.pools[pool].units;
            let volume = efficiency(best_pool) * (0..legs.len()).map(volume).sum::<f64>();
            let scale = (task.volume / volume).powf(task.exponent.recip());
            for units in &mut units {
                *units *= scale;
            }
            (scale.is_finite() && scale > 0.0).then_some(units)
        };
        self.works.iter().map(allocate_work).collect()
    }

    /// Returns the fraction of each pool that `allocation` uses.
    pub fn compute_loads(&self, allocation: &Allocation) -> Vec<f64> {
        let load = |pool: usize| {
            allocation.iter().map(|units| units[pool]).sum::<f64>() / self.pools[pool].units
        };
        (0..self.pools.len()).map(load).collect()
    }

    /// Scales `allocation` to use each pool's capacity exactly, and returns its moves and makespan.
    pub fn build_moves(&self, allocation: &Allocation, time: f64) -> (Vec<MachineMove>, f64) {
        let (loads, mut moves, mut makespan) =
            (self.compute_loads(allocation), Vec::new(), 0.0_f64);
        for (&Work { index: to, task, ref legs }, units) in self.works.iter().zip(allocation) {
            let contributes = |&pool: &usize| {
                task.compute_rate(units[pool]) * time > MIN_VOLUME_FRACTION * task.volume
            };
            let pools = (0..legs.len()).filter(contributes);
            let mut arrivals = Vec::new();
            for pool in pools.sorted_by(|&a, &b| legs[a].total_cmp(&legs[b])) {
                let (from, units) =
                    (UnitSource::Pool(self.pools[pool].index), units[pool] / loads[pool]);
                arrivals.push(Arrival { time: legs[pool], units });
                moves.push(MachineMove { from, to, units, time: None });
            }
            let interval = compute_interval(task, StartRule::Shares, 0.0, &arrivals);
            makespan = makespan.max(interval.map_or(f64::INFINITY, |interval| interval.finish));
        }
        (moves, makespan)
    }
}
