//! Simulated annealing on the activity list: the order of the works and the size of their teams.
//!
//! Kirkpatrick, Gelatt and Vecchi (1983), "Optimization by simulated annealing". Each cooling
//! round is twice as long as the previous one, and restarts from the best list so far. It does not
//! prove optimality.

use fastrand::Rng;

use super::compute_objective;
use super::partial::Placement;
use super::rules::{ActivityList, get_unit_step};
use crate::model::fleet::{FleetPlan, Objective};

// Tuning parameters.
/// The number of works scheduled in one step.
const PLACEMENTS_PER_STEP: usize = 2_000;
/// The iterations of the first round: per work, and the minimum in total.
const ITERATIONS_PER_WORK: usize = 20;
const MIN_ITERATIONS: usize = 500;
/// The weight of the mean finish time, which ranks the many moves that keep the makespan equal.
const MEAN_FINISH_WEIGHT: f64 = 0.3;
/// A round's initial temperature as a fraction of makespan / work count, and the ratio of its
/// final temperature to the initial one.
const INITIAL_TEMPERATURE: f64 = 0.15;
const COOLING_RATIO: f64 = 0.02;
/// A smaller relative improvement is treated as rounding error.
const MIN_RELATIVE_IMPROVEMENT: f64 = 1e-9;

pub struct Annealing {
    best: ActivityList,
    best_value: f64,
    current: ActivityList,
    /// Infinite until this round has found a feasible list.
    current_score: f64,
    /// The iterations done in this round, and its total number of iterations.
    iteration_count: usize,
    round_length: usize,
    /// The number of rounds that have ended since `best` last changed.
    pub stalled_rounds: usize,
    rng: Rng,
}

impl Annealing {
    pub fn new(list: ActivityList, value: f64) -> Self {
        Self {
            round_length: (ITERATIONS_PER_WORK * list.order.len()).max(MIN_ITERATIONS),
            current: list.clone(),
            current_score: f64::INFINITY,
            best: list,
            best_value: value,
            iteration_count: 0,
            stalled_rounds: 0,
            rng: Rng::with_seed(1),
        }
    }

    /// Runs one batch of iterations. Returns the new best flow, if any, and the iteration count.
    pub fn run_step(&mut self, plan: &FleetPlan) -> (Option<Vec<Placement>>, u64) {
        let (iterations, mut improved) = (PLACEMENTS_PER_STEP.div_ceil(plan.works.len()), None);
        let time_weight = compute_time_weight(plan);
        for _ in 0..iterations {
            self.iteration_count += 1;
            if self.iteration_count > self.round_length {
                self.begin_round();
            }
            let list = self.generate_neighbor(plan);
            let Some(placements) = list.build_schedule(plan) else {
                // Until a feasible list is found, every move is accepted (a random walk).
                if self.current_score.is_infinite() {
                    self.current = list;
                }
                continue;
            };
            let (makespan, work_count) = (compute_makespan(&placements), placements.len() as f64);
            let mean_finish = placements.iter().map(|work| work.finish).sum::<f64>() / work_count;
            let value = evaluate_placements(plan, &placements);
            let score = value + MEAN_FINISH_WEIGHT * mean_finish * time_weight;
            let cooling_factor =
                COOLING_RATIO.powf(self.iteration_count as f64 / self.round_length as f64);
            let temperature =
                INITIAL_TEMPERATURE * makespan / work_count * cooling_factor * time_weight;
            if value < self.best_value * (1.0 - MIN_RELATIVE_IMPROVEMENT) {
                (self.best, self.best_value) = (list.clone(), value);
                self.stalled_rounds = 0;
                improved = Some(placements);
            }
            // The Metropolis criterion.
            if score <= self.current_score - temperature * (1.0 - self.rng.f64()).ln() {
                (self.current, self.current_score) = (list, score);
            }
        }
        (improved, iterations as u64)
    }

    fn begin_round(&mut self) {
        (self.iteration_count, self.round_length) = (0, self.round_length.saturating_mul(2));
        (self.current, self.current_score) = (self.best.clone(), f64::INFINITY);
        self.stalled_rounds += 1;
    }

    /// Returns the current list with one work relocated within its precedence range, or its team
    /// resized, or both.
    fn generate_neighbor(&mut self, plan: &FleetPlan) -> ActivityList {
        let (mut list, rng) = (self.current.clone(), &mut self.rng);
        let position = rng.usize(..list.order.len());
        let work = list.order[position];
        let (should_relocate, should_resize) = match rng.u8(..5) {
            0 | 1 => (true, false),
            2 => (true, true),
            _ => (false, true),
        };
        if should_relocate {
            list.order.remove(position);
            let (predecessors, successors) =
                (&plan.precedences.predecessors[work], &plan.precedences.successors[work]);
            let first = list
                .order
                .iter()
                .rposition(|w| predecessors.contains(w))
                .map_or(0, |index| index + 1);
            let last =
                list.order.iter().position(|w| successors.contains(w)).unwrap_or(list.order.len());
            list.order.insert(rng.usize(first..=last), work);
        }
        if should_resize {
            let (unit_step, class_units) =
                (get_unit_step(plan), plan.classes[plan.works[work].class].units);
            // The cube makes most changes small.
            let step =
                (list.units[work] * rng.f64().powi(3) / unit_step).ceil().max(1.0) * unit_step;
            let units = list.units[work] + if rng.bool() { step } else { -step };
            list.units[work] =
                units.max(unit_step).min(class_units).min(plan.works[work].workload.max_units);
        }
        list
    }
}

/// Returns the approximate objective value of one unit of time.
fn compute_time_weight(plan: &FleetPlan) -> f64 {
    let penalties: f64 = plan.works.iter().map(|work| work.penalty.to_f64()).sum();
    match plan.objective {
        Objective::Makespan => 1.0,
        Objective::Penalty => penalties / plan.works.len() as f64,
    }
}

/// Returns the objective value of `placements` as a float.
pub fn evaluate_placements(plan: &FleetPlan, placements: &[Placement]) -> f64 {
    match plan.objective {
        Objective::Makespan => compute_makespan(placements),
        Objective::Penalty => {
            compute_objective(plan, placements.iter().map(|p| (p.work, p.finish))).to_f64()
        }
    }
}

fn compute_makespan(placements: &[Placement]) -> f64 {
    placements.iter().map(|work| work.finish).fold(0.0, f64::max)
}
