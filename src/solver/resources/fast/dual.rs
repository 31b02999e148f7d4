//! The Lagrangian dual: maximizes the bound over the [`Multipliers`] by subgradient steps with
//! momentum.
//!
//! In the first phase each resource has one multiplier per period, between 0 and its surcharge,
//! and a work's multiplier is derived from its uses. At best that gives the linear relaxation of
//! the time-indexed program, as in Möhring, Schulz, Stork and Uetz (2003), "Solving project
//! scheduling problems by minimum cut computations", who keep the precedences that are relaxed
//! here. In the second phase each work has independent multipliers, and each period selects a set
//! of entire works that can run concurrently, which is much stronger.
//!
//! The steps use floats, but each bound is computed exactly from the rounded point.

use std::ops::Range;

use super::model::{Cost, MAX_TOTAL_COST, Model};
use super::multipliers::{Multipliers, PrecedenceArc};
use super::period::{PeriodSubproblem, iter_members};
use crate::solver::math::momentum::{CoordinateScale, MomentumSubgradient};

// Tuning parameters. One operation is one table cell access.
/// A resource's multiplier is an integer multiple of its surcharge divided by this.
const MULTIPLIER_RESOLUTION: Cost = 1 << 16;
/// The typical size of a resource's multiplier, as a fraction of the surcharge.
const TYPICAL_FRACTION: f64 = 0.25;
/// The number of steps for convergence of the per-resource and of the per-work multipliers.
const STEPS_BY_RESOURCE: usize = 500;
const STEPS_BY_WORK: usize = 1500;
/// The mean of the points is evaluated once in this many steps.
const MEAN_EVALUATION_INTERVAL: usize = 16;
/// The maximum number of candidates evaluated over all periods for one bound, and the operation
/// count of each.
const MAX_CANDIDATES: usize = 1_000_000;
const OPERATIONS_PER_CANDIDATE: usize = 6;
/// The fixed operation count of one bound, in addition to its cells.
const BOUND_OVERHEAD: usize = 100;

/// The optimizer's point has one row of periods per precedence, with the decrease of its multiplier
/// in each period, followed by one row per resource or per work.
pub struct LagrangianDual {
    pub best_multipliers: Multipliers,
    pub bound: Cost,
    /// `None` while the multipliers are per resource.
    period_solver: Option<PeriodSubproblem>,
    trial_multipliers: Multipliers,
    optimizer: MomentumSubgradient,
    subgradient: Vec<f64>,
    /// The coordinate at which a resource's multiplier equals its surcharge. It scales all
    /// coordinates to about the same sensitivity.
    full_scale: f64,
    /// Whether the period subproblems exceeded `MAX_CANDIDATES`.
    is_budget_exceeded: bool,
}

impl LagrangianDual {
    /// Returns the approximate number of multipliers. Time and memory are proportional to it.
    pub fn estimate_size(model: &Model) -> usize {
        let precedence_count: usize = model.network.predecessors.iter().map(Vec::len).sum();
        let use_count: usize = model.uses.iter().map(Vec::len).sum();
        (precedence_count + model.get_work_count() + model.norms.len() + use_count / 8)
            * (model.deadline + 2)
    }

    pub fn new(model: &Model) -> Self {
        let (mut trial_multipliers, full_scale) =
            (Multipliers::new(model), model.compute_mean_amount());
        trial_multipliers.solve_works(model);
        let precedence_scale =
            CoordinateScale { typical_value: full_scale, max_value: MAX_TOTAL_COST as f64 };
        let resource_scale =
            CoordinateScale { typical_value: full_scale * TYPICAL_FRACTION, max_value: full_scale };
        let mut scales = vec![precedence_scale; trial_multipliers.arcs.len() * model.deadline];
        scales.resize(scales.len() + model.norms.len() * model.deadline, resource_scale);
        let zeros = vec![0.0; scales.len()];
        Self {
            best_multipliers: trial_multipliers.clone(),
            bound: 0,
            period_solver: None,
            trial_multipliers,
            optimizer: MomentumSubgradient::new(zeros.clone(), scales, STEPS_BY_RESOURCE),
            subgradient: zeros,
            full_scale,
            is_budget_exceeded: false,
        }
    }

    pub fn is_by_work(&self) -> bool {
        self.period_solver.is_some()
    }

    pub fn has_converged(&self) -> bool {
        self.is_budget_exceeded || self.optimizer.is_finished()
    }

    /// Switches to per-work multipliers, starting from the best so far. The works must fit in a
    /// `WorkSet`.
    pub fn switch_to_works(&mut self, model: &Model) {
        let precedence_length = self.get_row_range(model, 0).start;
        let mut point = self.optimizer.mean[..precedence_length].to_vec();
        let mut scales = vec![
            CoordinateScale {
                typical_value: self.full_scale,
                max_value: MAX_TOTAL_COST as f64
            };
            precedence_length
        ];
        for (work, uses) in model.uses.iter().enumerate() {
            point.extend(
                (0..model.deadline)
                    .map(|period| self.best_multipliers.get_work_multiplier(work, period) as f64),
            );
            let max_value: f64 = uses.iter().map(|&(_, amount)| amount as f64).sum();
            scales.resize(
                point.len(),
                CoordinateScale { typical_value: (max_value * self.full_scale).sqrt(), max_value },
            );
        }
        self.subgradient = vec![0.0; point.len()];
        self.optimizer = MomentumSubgradient::new(point, scales, STEPS_BY_WORK);
        self.period_solver = Some(PeriodSubproblem::new(model));
    }

    /// Takes one subgradient step, and returns its operation count.
    pub fn run_step(&mut self, model: &Model) -> usize {
        let mut operation_count = self.evaluate_point(model);
        self.optimizer.run_step(&self.subgradient);
        if self.optimizer.step_count.is_multiple_of(MEAN_EVALUATION_INTERVAL) {
            std::mem::swap(&mut self.optimizer.point, &mut self.optimizer.mean);
            operation_count += self.evaluate_point(model);
            std::mem::swap(&mut self.optimizer.point, &mut self.optimizer.mean);
        }
        operation_count
    }

    /// Computes the bound and a subgradient at the current point, and returns the operation count.
    fn evaluate_point(&mut self, model: &Model) -> usize {
        self.subgradient.fill(0.0);
        self.set_precedence_multipliers(model);
        let operation_count = if !self.is_by_work() {
            self.solve_periods_by_resource(model)
        } else if let Some(operation_count) = self.solve_periods_by_work(model) {
            operation_count
        } else {
            self.is_budget_exceeded = true;
            return MAX_CANDIDATES;
        };
        let starts = self.trial_multipliers.solve_works(model);
        self.add_start_subgradient(model, &starts);
        let bound = self.trial_multipliers.compute_bound(model);
        if bound > self.bound {
            self.bound = bound;
            std::mem::swap(&mut self.best_multipliers, &mut self.trial_multipliers);
        }
        operation_count + 2 * self.subgradient.len() + BOUND_OVERHEAD
    }

    /// Returns the range of coordinates of the resource or work `index`.
    fn get_row_range(&self, model: &Model, index: usize) -> Range<usize> {
        let first = (self.trial_multipliers.arcs.len() + index) * model.deadline;
        first..first + model.deadline
    }

    fn set_precedence_multipliers(&mut self, model: &Model) {
        for precedence_index in 0..self.trial_multipliers.arcs.len() {
            let multiplier = &mut self.trial_multipliers.precedence[precedence_index];
            let decrements = &self.optimizer.point[precedence_index * model.deadline..];
            for period in (0..model.deadline).rev() {
                assert!(decrements[period] >= 0.0, "the bound needs it never to rise");
                multiplier[period] = multiplier[period + 1] + decrements[period] as Cost;
            }
        }
    }

    /// Sets the work multipliers and minimum period balances, and returns the operation count.
    ///
    /// Use above a norm costs at least any fraction of the surcharge, and use below it earns
    /// nothing. So a period costs at least that fraction of its use minus that fraction of the
    /// norms. Both terms are rounded down.
    fn solve_periods_by_resource(&mut self, model: &Model) -> usize {
        let (period_count, first) = (model.deadline, self.get_row_range(model, 0).start);
        let quantize = |coordinate: &f64| {
            ((coordinate / self.full_scale * MULTIPLIER_RESOLUTION as f64) as Cost)
                .min(MULTIPLIER_RESOLUTION)
        };
        let fractions: Vec<Cost> = self.optimizer.point[first..].iter().map(quantize).collect();
        let weighted_sum = |amounts: &[(usize, Cost)], period: usize| -> Cost {
            amounts.iter().map(|&(r, amount)| fractions[r * period_count + period] * amount).sum()
        };
        let mut operation_count = 0;
        for (work, uses) in model.uses.iter().enumerate() {
            let sums = &mut self.trial_multipliers.work_prefix_sums[work];
            let span = model.earliest[work]..model.latest[work] + model.duration[work];
            for period in 0..period_count {
                let multiplier = if span.contains(&period) {
                    weighted_sum(uses, period) / MULTIPLIER_RESOLUTION
                } else {
                    0
                };
                sums[period + 1] = sums[period] + multiplier;
            }
            operation_count += period_count + span.len() * uses.len();
        }
        let norms: Vec<_> = model.norms.iter().copied().enumerate().collect();
        for (period, balance) in
            self.trial_multipliers.min_balance[..period_count].iter_mut().enumerate()
        {
            *balance = (-weighted_sum(&norms, period)).div_euclid(MULTIPLIER_RESOLUTION);
        }
        for (resource, norm) in norms {
            let row = self.get_row_range(model, resource);
            self.subgradient[row].fill(-norm as f64 / self.full_scale);
        }
        operation_count
    }

    /// Like [`Self::solve_periods_by_resource`], with per-work multipliers. Returns `None` if the
    /// period subproblems exceed `MAX_CANDIDATES`.
    fn solve_periods_by_work(&mut self, model: &Model) -> Option<usize> {
        for work in 0..model.get_work_count() {
            let multipliers = &self.optimizer.point[self.get_row_range(model, work)];
            let sums = &mut self.trial_multipliers.work_prefix_sums[work];
            for (period, &multiplier) in multipliers.iter().enumerate() {
                sums[period + 1] = sums[period] + multiplier as Cost;
            }
        }
        let first = self.get_row_range(model, 0).start;
        let period_solver = self.period_solver.as_mut()?;
        period_solver.reset_budget(MAX_CANDIDATES);
        for period in 0..model.deadline {
            let selection = period_solver.solve_period(model, &self.trial_multipliers, period)?;
            self.trial_multipliers.min_balance[period] = -selection.profit;
            for work in iter_members(selection.works) {
                self.subgradient[first + work * model.deadline + period] = -1.0;
            }
        }
        Some(OPERATIONS_PER_CANDIDATE * period_solver.evaluation_count)
    }

    /// Adds the subgradient terms of `starts`, the works' cheapest starts: multipliers increase in
    /// the periods where a work runs, and where a precedence is violated.
    fn add_start_subgradient(&mut self, model: &Model, starts: &[usize]) {
        for (precedence_index, &PrecedenceArc { predecessor, successor }) in
            self.trial_multipliers.arcs.iter().enumerate()
        {
            let (finish, start) =
                (starts[predecessor] + model.duration[predecessor], starts[successor]);
            let row = &mut self.subgradient[precedence_index * model.deadline..];
            if start < finish {
                row[start..finish].fill(1.0);
            } else {
                row[finish..start].fill(-1.0);
            }
        }
        for (work, uses) in model.uses.iter().enumerate() {
            let running = starts[work]..starts[work] + model.duration[work];
            if self.is_by_work() {
                self.add_to_subgradient(self.get_row_range(model, work), &running, 1.0);
            } else {
                for &(resource, amount) in uses {
                    self.add_to_subgradient(
                        self.get_row_range(model, resource),
                        &running,
                        amount as f64 / self.full_scale,
                    );
                }
            }
        }
    }

    fn add_to_subgradient(&mut self, row: Range<usize>, periods: &Range<usize>, increment: f64) {
        for slope in &mut self.subgradient[row][periods.clone()] {
            *slope += increment;
        }
    }
}
