//! Allocates the pools of one class to its works, by column generation with bisection on the
//! makespan.
//!
//! The pool capacities are relaxed, with one multiplier each. If the cheapest allocation that ends
//! every work by T then costs more than the value of the pools, no allocation ends by T. That is
//! the bound, and bisection finds the largest such T. The cheapest allocation for one set of
//! multipliers is a column. A convex combination of columns is an allocation, and the [`game`]
//! finds the best combination and the next multipliers. With one pool, one round suffices and
//! solves equation 2.4.8 of Alferov (2011).

use itertools::Itertools;

use super::game;
use super::subproblem::{Allocation, Subproblem};
use crate::model::fleet::{FleetPlan, MachineMove};
use crate::model::limits;

// Tuning parameters.
/// The search stops after this many rounds per pool that improve neither bound nor makespan.
const STALL_LIMIT_PER_POOL: usize = 20;
/// The approximate number of (work, pool) pairs evaluated in one step.
const PAIRS_PER_STEP: usize = 100_000;
/// Bisection ends at this width, relative to the larger of `low` and `MIN_TIME_SCALE`.
const RELATIVE_TOLERANCE: f64 = 1e-13;
const MIN_TIME_SCALE: f64 = 1e-3;
/// Unused columns are dropped above a count of `BASE_COLUMN_LIMIT + COLUMNS_PER_POOL * pools`.
const BASE_COLUMN_LIMIT: usize = 30;
const COLUMNS_PER_POOL: usize = 4;
/// A column with a smaller weight is omitted from the combination.
const MIN_WEIGHT: f64 = 1e-13;
/// A multiplier is used as a divisor, so it must stay positive.
const MIN_MULTIPLIER: f64 = 1e-30;

/// A makespan tested by bisection. `load` is the works' cost divided by the value of the pools.
#[derive(Clone, Copy)]
pub struct BisectionTrial {
    pub time: f64,
    pub load: f64,
}

/// The multipliers of an earlier round, and the pool loads that they give for makespan `time`.
struct Column {
    multipliers: Vec<f64>,
    loads: Vec<f64>,
    time: f64,
}

/// The phase of a round. Each transition makes one pass over the works, so that a round can be
/// suspended between steps.
enum Phase {
    /// Once `trials` is not empty, the multipliers prove that makespan `low` is infeasible.
    Bisecting {
        low: f64,
        high: f64,
    },
    SolvingMaster,
    /// `weights` lists the columns still to be added to `combined`. `next_multipliers` come from
    /// the master problem.
    Combining {
        weights: Vec<(usize, f64)>,
        combined: Allocation,
        next_multipliers: Vec<f64>,
    },
}

pub struct Decomposition {
    pub class: usize,
    subproblem: Subproblem,
    phase: Phase,
    /// The value of each entire pool in this round, and in the round that gave `bound`.
    multipliers: Vec<f64>,
    pub best_multipliers: Vec<f64>,
    columns: Vec<Column>,
    /// The bisection trials of this round.
    trials: Vec<BisectionTrial>,
    /// No allocation ends by `bound`. `target_time` is the upper end of the bisection interval.
    pub bound: f64,
    target_time: f64,
    /// The best allocation, and its makespan.
    pub moves: Vec<MachineMove>,
    pub makespan: f64,
    pub round_count: usize,
    stalled_rounds: usize,
}

/// Returns whether `bound` and `makespan` agree to nine digits, the tolerance for `optimal` here.
pub fn is_gap_closed(bound: f64, makespan: f64) -> bool {
    makespan - bound <= 1e-9 * bound.max(1.0)
}

impl Decomposition {
    /// Returns `None` if `class` has no works.
    pub fn new(plan: &FleetPlan, class: usize) -> Option<Self> {
        let subproblem = Subproblem::new(plan, class);
        let multipliers = subproblem
            .pools
            .iter()
            .map(|pool| pool.units / plan.classes[class].units)
            .collect_vec();
        (!subproblem.works.is_empty()).then(|| Self {
            class,
            subproblem,
            phase: Phase::Bisecting { low: 0.0, high: f64::INFINITY },
            best_multipliers: multipliers.clone(),
            multipliers,
            columns: Vec::new(),
            trials: Vec::new(),
            bound: 0.0,
            target_time: 0.0,
            moves: Vec::new(),
            makespan: f64::INFINITY,
            round_count: 0,
            stalled_rounds: 0,
        })
    }

    pub fn is_done(&self) -> bool {
        is_gap_closed(self.bound, self.makespan)
            || self.stalled_rounds > STALL_LIMIT_PER_POOL * self.multipliers.len()
            || self.bound > limits::MAX_END_TIME.to_f64()
    }

    /// Continues the current round. When the round ends, returns its trials, which are empty if
    /// the bound did not increase.
    pub fn advance_round(&mut self) -> Option<Vec<BisectionTrial>> {
        let round = self.round_count;
        for _ in 0..PAIRS_PER_STEP.div_ceil(self.subproblem.works.len() * self.multipliers.len()) {
            self.phase = match std::mem::replace(&mut self.phase, Phase::SolvingMaster) {
                Phase::Bisecting { low, high } => self.run_bisection_step(low, high),
                Phase::SolvingMaster => self.solve_master(),
                Phase::Combining { weights, combined, next_multipliers } => {
                    self.combine_columns(weights, combined, next_multipliers)
                }
            };
            if self.round_count > round {
                return Some(std::mem::take(&mut self.trials));
            }
        }
        None
    }

    fn compute_loads(&self, multipliers: &[f64], time: f64) -> Option<Vec<f64>> {
        Some(
            self.subproblem
                .compute_loads(&self.subproblem.find_cheapest_allocation(multipliers, time)?),
        )
    }

    fn run_bisection_step(&mut self, low: f64, high: f64) -> Phase {
        let time = if self.trials.is_empty() {
            low
        } else if high.is_finite() {
            low.midpoint(high)
        } else {
            (2.0 * low).max(1.0)
        };
        let weighted_sum =
            |loads: Vec<f64>| loads.iter().zip(&self.multipliers).map(|(a, b)| a * b).sum();
        let cost = self.compute_loads(&self.multipliers, time).map_or(f64::INFINITY, weighted_sum);
        let cost = cost / self.multipliers.iter().sum::<f64>();
        let (low, high) = if cost > 1.0 { (time, high) } else { (low, time) };
        if cost > 1.0 || !self.trials.is_empty() {
            self.trials.push(BisectionTrial { time, load: cost });
            if high - low > RELATIVE_TOLERANCE * low.max(MIN_TIME_SCALE)
                && low <= limits::MAX_END_TIME.to_f64()
            {
                return Phase::Bisecting { low, high };
            }
            (self.bound, self.target_time) = (low, high);
            self.best_multipliers.clone_from(&self.multipliers);
            self.stalled_rounds = 0;
        }
        self.columns.push(Column {
            multipliers: self.multipliers.clone(),
            loads: Vec::new(),
            time: 0.0,
        });
        Phase::SolvingMaster
    }

    /// Updates the loads of one stale column or, if none is stale, solves the master problem.
    fn solve_master(&mut self) -> Phase {
        if let Some(stale) = self.columns.iter().position(|column| column.time < self.target_time) {
            match self.compute_loads(&self.columns[stale].multipliers, self.target_time) {
                Some(loads) => {
                    (self.columns[stale].loads, self.columns[stale].time) =
                        (loads, self.target_time)
                }
                None => drop(self.columns.remove(stale)),
            }
            return Phase::SolvingMaster;
        }
        let loads = self.columns.iter().map(|column| &column.loads[..]).collect_vec();
        let (mut weights, next_multipliers) =
            game::solve_matrix_game(&loads, self.multipliers.len());
        let unused = weights.iter().position(|&weight| weight == 0.0);
        if let Some(oldest) = unused
            && weights.len() > BASE_COLUMN_LIMIT + COLUMNS_PER_POOL * next_multipliers.len()
        {
            self.columns.remove(oldest);
            weights.remove(oldest);
        }
        let weights =
            weights.into_iter().enumerate().filter(|&(_, weight)| weight > MIN_WEIGHT).collect();
        Phase::Combining {
            weights,
            combined: vec![vec![0.0; next_multipliers.len()]; self.subproblem.works.len()],
            next_multipliers,
        }
    }

    /// Adds one column to `combined` or, if `weights` is empty, ends the round.
    fn combine_columns(
        &mut self,
        mut weights: Vec<(usize, f64)>,
        mut combined: Allocation,
        next_multipliers: Vec<f64>,
    ) -> Phase {
        if let Some((column, weight)) = weights.pop() {
            let column = self
                .subproblem
                .find_cheapest_allocation(&self.columns[column].multipliers, self.target_time)
                .unwrap_or_default();
            for (combined, units) in combined.iter_mut().flatten().zip(column.iter().flatten()) {
                *combined += weight * units;
            }
            return Phase::Combining { weights, combined, next_multipliers };
        }
        let (moves, makespan) = self.subproblem.build_moves(&combined, self.target_time);
        (self.round_count, self.stalled_rounds) = (self.round_count + 1, self.stalled_rounds + 1);
        if makespan < self.makespan {
            (self.moves, self.makespan, self.stalled_rounds) = (moves, makespan, 0);
        }
        // Averaging with `best_multipliers` keeps the multipliers from oscillating or reaching 0.
        self.multipliers = self
            .best_multipliers
            .iter()
            .zip(next_multipliers)
            .map(|(&a, b)| a.midpoint(b).max(MIN_MULTIPLIER))
            .collect();
        Phase::Bisecting { low: self.target_time, high: self.makespan }
    }
}
