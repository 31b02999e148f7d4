//! Lagrangian decomposition of the time-indexed program, into one small problem for each work and
//! each period.
//!
//! Guignard and Kim (1987), "Lagrangean decomposition: a model yielding stronger Lagrangean
//! bounds". Two sets of constraints are relaxed.
//!
//! - The works that a period selects must be those that run in it. A work pays its *work
//!   multiplier* for each period in which it runs. A schedule's cost is then the sum of those
//!   payments plus each period's *balance*: its surcharge minus the multipliers that it receives.
//! - The precedences. Each has a *precedence multiplier* that is non-increasing in time: the
//!   successor pays it at its start, and the predecessor is refunded it at its finish. If the
//!   precedence is satisfied, the refund is at least the payment.
//!
//! So the minimum start cost of each work and the minimum balance of each period, all chosen
//! independently, sum to a lower bound for any multipliers. It is computed in integers.

use super::model::{Cost, Model};

/// Exceeds any sum of multipliers, and can be added to one without overflow.
pub const INFINITE_COST: Cost = Cost::MAX / 4;

/// A matrix of costs with one row per work or precedence, and one column per period.
#[derive(Clone)]
pub struct CostMatrix {
    cells: Vec<Cost>,
    width: usize,
}

impl CostMatrix {
    fn new(rows: usize, model: &Model, fill: Cost) -> Self {
        let width = model.deadline + 2;
        Self { cells: vec![fill; rows * width], width }
    }
}

impl std::ops::Index<usize> for CostMatrix {
    type Output = [Cost];
    fn index(&self, row: usize) -> &[Cost] {
        &self.cells[row * self.width..][..self.width]
    }
}

impl std::ops::IndexMut<usize> for CostMatrix {
    fn index_mut(&mut self, row: usize) -> &mut [Cost] {
        &mut self.cells[row * self.width..][..self.width]
    }
}

#[derive(Clone, Copy)]
pub struct PrecedenceArc {
    pub predecessor: usize,
    pub successor: usize,
}

#[derive(Clone)]
pub struct Multipliers {
    /// Grouped by successor, in the order of its predecessor list.
    pub arcs: Vec<PrecedenceArc>,
    /// For each work, the index of its first incoming arc in `arcs`.
    pub first_arc: Vec<usize>,
    /// By work and period: the sum of its multipliers in all earlier periods.
    pub work_prefix_sums: CostMatrix,
    /// By arc and period. It is non-increasing in time.
    pub precedence: CostMatrix,
    /// For each period, a lower bound on its surcharge minus the multipliers of its running works.
    pub min_balance: Vec<Cost>,
    /// By work and period: its payments minus its refunds if it starts in that period.
    pub start_cost: CostMatrix,
    /// By work and period: the minimum `start_cost` from that period on.
    pub min_start_cost: CostMatrix,
}

impl Multipliers {
    /// Creates multipliers that are all 0.
    pub fn new(model: &Model) -> Self {
        let (mut arcs, mut first_arc) = (Vec::new(), Vec::new());
        for (successor, predecessors) in model.network.predecessors.iter().enumerate() {
            first_arc.push(arcs.len());
            arcs.extend(
                predecessors.iter().map(|&predecessor| PrecedenceArc { predecessor, successor }),
            );
        }
        Self {
            work_prefix_sums: CostMatrix::new(model.get_work_count(), model, 0),
            precedence: CostMatrix::new(arcs.len(), model, 0),
            min_balance: vec![0; model.deadline + 1],
            start_cost: CostMatrix::new(model.get_work_count(), model, INFINITE_COST),
            min_start_cost: CostMatrix::new(model.get_work_count(), model, INFINITE_COST),
            first_arc,
            arcs,
        }
    }

    pub fn get_work_multiplier(&self, work: usize, period: usize) -> Cost {
        self.work_prefix_sums[work][period + 1] - self.work_prefix_sums[work][period]
    }

    /// Solves the works' subproblems: fills in the start costs, and returns the cheapest starts.
    pub fn solve_works(&mut self, model: &Model) -> Vec<usize> {
        let window = |work: usize| model.earliest[work]..model.latest[work] + 1;
        for work in 0..model.get_work_count() {
            let (sums, cost) = (&self.work_prefix_sums[work], &mut self.start_cost[work]);
            for start in window(work) {
                cost[start] = sums[start + model.duration[work]] - sums[start];
            }
        }
        for (arc_index, &PrecedenceArc { predecessor, successor }) in self.arcs.iter().enumerate() {
            let (multiplier, duration) = (&self.precedence[arc_index], model.duration[predecessor]);
            let cost = &mut self.start_cost[predecessor];
            for start in window(predecessor) {
                cost[start] -= multiplier[start + duration];
            }
            let cost = &mut self.start_cost[successor];
            for start in window(successor) {
                cost[start] += multiplier[start];
            }
        }
        let mut starts = model.latest.clone();
        for (work, cheapest) in starts.iter_mut().enumerate() {
            let (cost, min_cost) = (&self.start_cost[work], &mut self.min_start_cost[work]);
            let mut best_start = *cheapest;
            for start in window(work).rev() {
                if cost[start] <= cost[best_start] {
                    best_start = start;
                }
                min_cost[start] = cost[best_start];
            }
            *cheapest = best_start;
        }
        starts
    }

    /// Returns the Lagrangian bound. The work and period subproblems must already be solved.
    pub fn compute_bound(&self, model: &Model) -> Cost {
        let min_work_cost = |work: usize| self.min_start_cost[work][model.earliest[work]];
        (0..model.get_work_count()).map(min_work_cost).sum::<Cost>()
            + self.min_balance.iter().sum::<Cost>()
    }
}
