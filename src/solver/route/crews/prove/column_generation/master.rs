//! The restricted master problem of column generation: a linear program that covers the tasks with
//! the paths found so far. Its duals, smoothed towards the best multipliers yet, are tried next.
//!
//! With a budget the program makes the penalty least. Without one, it makes least the factor by
//! which the crews would have to be multiplied, and more than 1 means that there is no schedule.

use itertools::Itertools;

use super::pricing::Path;
use crate::solver::math::simplex::{Column, Simplex};
use crate::solver::route::crews::instance::CrewInstance;

// Tuning.
/// The share of the best multipliers in those tried next.
const SMOOTHING: f64 = 0.8;
/// It falls by this while no useful path is found: to nearly 0 in four rounds, so that the duals
/// themselves are tried, and below 0 in the fifth, which ends the search.
const SMOOTHING_FALL: f64 = 0.199;
/// Right-hand sides differ by about this, which keeps the simplex method from stalling on ties.
const PERTURBATION: f64 = 1e-6;
const SIMPLEX_TOLERANCE: f64 = 1e-7;
/// The multipliers are good enough once they could close no more than this share of the gap.
const CLOSE_ENOUGH: f64 = 0.03;
const MOST_ROUNDS: u32 = 1_500;

pub struct Master {
    /// The rows are the tasks, then each kind of crew, then all crews.
    program: Simplex,
    tasks: usize,
    budget: Option<f64>,
    crews: f64,
    /// The best multipliers, and the least cost of the program that they prove.
    pub best: Vec<f64>,
    proved: f64,
    smoothing: f64,
    rounds: u32,
}

impl Master {
    pub fn new(
        instance: &CrewInstance,
        crews: usize,
        budget: Option<f64>,
        multipliers: Vec<f64>,
    ) -> Self {
        let (tasks, sizes) =
            (instance.tasks.len(), instance.crews.iter().counts_by(|crew| crew.kind));
        let sizes = instance
            .kinds
            .iter()
            .map(|kind| sizes[kind])
            .chain([crews])
            .map(|size| size as f64)
            .collect_vec();
        // The cost of the artificial column that leaves a task undone.
        let undone = budget.map_or(2.0, |budget| 4.0 * (budget + 1.0));
        let crew_rows = sizes.iter().map(|&size| (budget.map_or(0.0, |_| size), 0.0));
        // Multiples of the golden ratio spread the perturbations evenly.
        let nudge = |(row, (side, cost))| {
            (side + PERTURBATION * (1.0 + (row as f64 * 0.618).fract()), cost)
        };
        let rows = vec![(1.0, undone); tasks].into_iter().chain(crew_rows).enumerate();
        let mut program = Simplex::new(&rows.map(nudge).collect_vec(), SIMPLEX_TOLERANCE);
        // Surplus columns: a task may be covered more than once.
        for task in 0..tasks {
            program.add_column(Column { cost: 0.0, entries: vec![(task, -1.0)] });
        }
        if budget.is_none() {
            let entries = (tasks..).zip(sizes).map(|(row, size)| (row, -size)).collect();
            program.add_column(Column { cost: crews as f64, entries });
        }
        let (crews, proved) = (crews as f64, f64::NEG_INFINITY);
        Self { program, tasks, budget, crews, best: multipliers, proved, smoothing: 1.0, rounds: 0 }
    }

    /// Goes on under another budget, with the paths found so far.
    pub fn renewed(self, budget: f64) -> Self {
        let proved = f64::NEG_INFINITY;
        Self { budget: Some(budget), proved, smoothing: 1.0, rounds: 0, ..self }
    }

    pub fn multipliers(&self) -> Vec<f64> {
        let blend =
            |(best, dual): (&f64, &f64)| self.smoothing * best + (1.0 - self.smoothing) * dual;
        self.best.iter().zip(&self.program.duals).map(blend).collect()
    }

    /// Whether no multipliers can show that there is no schedule.
    pub fn is_hopeless(&self) -> bool {
        self.budget.is_none() && self.program.cost <= self.crews
    }

    pub fn has_settled(&self) -> bool {
        let gap = self.budget.unwrap_or(self.crews) - self.proved;
        self.smoothing < 0.0
            || self.rounds >= MOST_ROUNDS
            || (self.rounds > 0 && self.program.cost - self.proved < CLOSE_ENOUGH * gap)
    }

    /// Takes the `bound` that `multipliers` gave, and the cheap paths at them by the number of their
    /// crew's kind. Returns its effort.
    pub fn learn(&mut self, multipliers: &[f64], bound: f64, paths: Vec<(usize, Path)>) -> usize {
        let sum: f64 = multipliers.iter().sum();
        // Without a budget only ratios matter, so multipliers are scaled until each crew earns 1.
        let scale = self.budget.map_or(self.crews / (sum - bound).max(1e-9), |_| 1.0);
        let proved = self.budget.map_or(sum * scale, |_| bound);
        if proved > self.proved {
            (self.proved, self.best) =
                (proved, multipliers.iter().map(|multiplier| multiplier * scale).collect());
        }
        let mut is_useful = false;
        for (kind, Path { cost, tasks }) in paths {
            let paid: f64 = tasks.iter().map(|&task| multipliers[task]).sum();
            let rows = tasks.into_iter().chain([self.tasks + kind, self.program.duals.len() - 1]);
            let cost = self.budget.map_or(0.0, |_| (cost + paid).max(0.0));
            let column = Column { cost, entries: rows.map(|row| (row, 1.0)).collect() };
            if self.program.is_improving(&column) {
                is_useful = true;
                self.program.add_column(column);
            }
        }
        self.smoothing =
            if is_useful { SMOOTHING } else { self.smoothing.min(1.0) - SMOOTHING_FALL };
        self.rounds += 1;
        self.program.solve_program()
    }
}
