//! Simulated annealing on start times, with restarts from the best schedule and growing rounds.
//!
//! Kirkpatrick, Gelatt and Vecchi (1983), "Optimization by simulated annealing". A move shifts one
//! work, or swaps two works with nearby starts. It does not prove optimality.

use fastrand::Rng;

use super::model::{Cost, Model};
use super::moves::WorkingSchedule;
use crate::solver::resources::StartTimes;

// Tuning parameters. Temperatures are fractions of the cost of two typical works that overlap for
// one period.
/// Moves per work in the first round and in the longest. The count doubles every second round.
const MIN_MOVES_PER_WORK: usize = 16;
const MAX_MOVES_PER_WORK: usize = 40_000;
/// The initial temperatures of even and odd rounds, per period of the mean duration.
const LOW_INITIAL_TEMPERATURE: f64 = 0.04;
const HIGH_INITIAL_TEMPERATURE: f64 = 0.15;
/// The final temperature of every round.
const FINAL_TEMPERATURE: f64 = 0.04;
/// One move in `MOVES_PER_SWAP` is a swap, with one of the next `SWAP_CANDIDATES` works by start.
const MOVES_PER_SWAP: u8 = 3;
const SWAP_CANDIDATES: usize = 8;
/// The works are re-sorted by start after this many moves per work.
const SORT_INTERVAL: usize = 16;
/// The operation count for selecting a move.
const OPERATIONS_PER_MOVE: usize = 30;

pub struct Annealing {
    best: StartTimes,
    pub best_cost: Cost,
    current: WorkingSchedule,
    /// The works whose starts in `current` may differ from `best`. The list is incomplete once it
    /// is as long as `best`.
    dirty_works: Vec<usize>,
    /// The works that have float and use a resource, approximately sorted by start.
    movable: Vec<usize>,
    rng: Rng,
    round: usize,
    remaining_moves: usize,
    temperature: f64,
    cooling_factor: f64,
}

impl Annealing {
    /// Starts with the works spread over the horizon: each uses a fraction of its float that grows
    /// with its topological index. That fraction never decreases along a precedence, so the
    /// schedule is feasible.
    pub fn new(model: &Model) -> Self {
        let float = |work: usize| model.latest[work] - model.earliest[work];
        let mut best = model.earliest.clone();
        for (index, &work) in model.network.topological_order.iter().enumerate() {
            best[work] += float(work) * index / model.get_work_count();
        }
        let current = WorkingSchedule::new(model, best.clone());
        let movable =
            (0..model.get_work_count()).filter(|&w| float(w) > 0 && !model.uses[w].is_empty());
        Self {
            best,
            best_cost: current.cost,
            current,
            dirty_works: Vec::new(),
            movable: movable.collect(),
            rng: Rng::with_seed(1),
            round: 0,
            remaining_moves: 0,
            temperature: 0.0,
            cooling_factor: 1.0,
        }
    }

    /// Returns the best schedule, without the dummy works.
    pub fn get_best_starts(&self, model: &Model) -> StartTimes {
        self.best[..model.plan_work_count].to_vec()
    }

    /// Replaces the best schedule with `starts`, a schedule of the plan's works, if it is cheaper.
    pub fn import_incumbent(&mut self, model: &Model, starts: &StartTimes) {
        let current = WorkingSchedule::new(model, model.extend_starts(starts));
        if current.cost < self.best_cost {
            (self.best, self.best_cost, self.current) =
                (current.starts.clone(), current.cost, current);
            self.dirty_works.clear();
        }
    }

    /// Tries moves until `operation_budget` is used or the cost reaches `bound`. Returns the number
    /// of moves.
    pub fn run_moves(&mut self, model: &Model, operation_budget: usize, bound: Cost) -> usize {
        let mut move_count = 0;
        self.current.operation_count = 0;
        while self.current.operation_count < operation_budget
            && self.best_cost > bound
            && !self.movable.is_empty()
        {
            if self.remaining_moves == 0 {
                self.begin_round(model);
            }
            if move_count % (SORT_INTERVAL * self.movable.len()) == 0 {
                self.movable.sort_by_key(|&work| self.current.starts[work]);
            }
            self.try_move(model);
            self.temperature *= self.cooling_factor;
            self.remaining_moves -= 1;
            move_count += 1;
        }
        move_count
    }

    /// Restarts from the best schedule, alternating between low and high initial temperatures.
    fn begin_round(&mut self, model: &Model) {
        let movable_count = self.movable.len();
        let mean = |property: &dyn Fn(usize) -> usize| {
            self.movable.iter().map(|&work| property(work)).sum::<usize>() as f64
                / movable_count as f64
        };
        let overlap_cost =
            model.compute_mean_amount() * mean(&|work| model.uses[work].len()).sqrt();
        let temperature_factor = if self.round.is_multiple_of(2) {
            LOW_INITIAL_TEMPERATURE
        } else {
            HIGH_INITIAL_TEMPERATURE
        };
        self.temperature = overlap_cost
            * (temperature_factor * mean(&|work| model.duration[work]))
                .max(2.0 * temperature_factor);
        self.remaining_moves = movable_count
            * (MIN_MOVES_PER_WORK << (self.round / 2).min(16)).min(MAX_MOVES_PER_WORK);
        self.cooling_factor = (FINAL_TEMPERATURE * overlap_cost / self.temperature)
            .powf(1.0 / self.remaining_moves as f64);
        self.round += 1;
        let previous_operations = self.current.operation_count;
        self.current = WorkingSchedule::new(model, self.best.clone());
        self.current.operation_count += previous_operations;
        self.dirty_works.clear();
    }

    fn try_move(&mut self, model: &Model) {
        let Self { current, rng, movable, .. } = self;
        current.operation_count += OPERATIONS_PER_MOVE;
        // The Metropolis criterion, sampled first: the move is accepted up to this cost.
        let acceptance_threshold =
            current.cost - (self.temperature * (1.0 - rng.f64()).ln()) as Cost;
        let index = rng.usize(..movable.len());
        let (work, start) = (movable[index], current.starts[movable[index]]);
        let partner = movable.get(index + rng.usize(1..=SWAP_CANDIDATES));
        let is_accepted = match partner {
            Some(&partner_work) if rng.u8(..MOVES_PER_SWAP) == 0 => {
                let end = current.starts[partner_work] + model.duration[partner_work];
                let swap =
                    [(partner_work, start), (work, end.saturating_sub(model.duration[work]))];
                current.try_move(model, &swap, acceptance_threshold)
            }
            _ => {
                // The orders of magnitude of `max_shift` are equally likely.
                let float = model.latest[work] - model.earliest[work];
                let max_shift = float >> rng.u32(..=float.ilog2());
                let shift = rng.usize(1..=max_shift);
                let is_right_shift =
                    start == model.earliest[work] || start < model.latest[work] && rng.bool();
                let new_start =
                    if is_right_shift { start + shift } else { start.saturating_sub(shift) };
                current.try_move(model, &[(work, new_start)], acceptance_threshold)
            }
        };
        if is_accepted {
            self.record_accepted_move();
        }
    }

    /// Updates `best` after an accepted move. Copies only the changed starts, so that a long
    /// descent in a large plan stays fast.
    fn record_accepted_move(&mut self) {
        let is_list_complete = self.dirty_works.len() < self.best.len();
        if is_list_complete {
            self.dirty_works.extend(self.current.shifts.iter().map(|shift| shift.work));
        }
        if self.current.cost < self.best_cost {
            self.best_cost = self.current.cost;
            if is_list_complete {
                for &work in &self.dirty_works {
                    self.best[work] = self.current.starts[work];
                }
            } else {
                self.best.clone_from(&self.current.starts);
            }
            self.dirty_works.clear();
        }
    }
}
