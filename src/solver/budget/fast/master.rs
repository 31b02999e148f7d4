//! The restricted master program of a Dantzig-Wolfe decomposition with one block.
//!
//! Dantzig and Wolfe (1960), "Decomposition principle for linear programs". It finds the
//! minimum-cost convex combination of the columns so far that satisfies a few constraints, and
//! their duals. A constraint may be violated at a penalty, so the program is always feasible. It
//! only supplies multipliers: no bound is read from it.

use crate::solver::math::simplex::{self, Simplex};

const TOLERANCE: f64 = 1e-12;

/// One item for each open work, which need not satisfy the constraints. Its coefficients should be
/// scaled to about 1.
pub struct Column {
    pub value: f64,
    /// The violation of each constraint; negative if there is slack.
    pub excess: Vec<f64>,
    pub items: Vec<usize>,
}

/// The rows are the constraints, followed by the convexity row. Each constraint is expressed
/// relative to the first column, with the sign that makes its right-hand side non-negative, so that
/// the first column gives a feasible basis.
///
/// The simplex columns are, in order: a slack for each constraint, the first column, a surplus for
/// each constraint, and the later columns.
pub struct RestrictedMaster {
    columns: Vec<Column>,
    /// The cost per unit of violation, which is also the maximum dual.
    penalty: f64,
    program: Simplex,
}

impl RestrictedMaster {
    pub fn new(first: Column, penalty: f64) -> Self {
        let cost = |is_excess: bool| if is_excess { penalty } else { 0.0 };
        let constraint_rows = first.excess.iter().map(|&excess| (excess.abs(), cost(excess > 0.0)));
        let rows: Vec<_> = constraint_rows.chain([(1.0, first.value)]).collect();
        let mut program = Simplex::new(&rows, TOLERANCE);
        for (row, &excess) in first.excess.iter().enumerate() {
            program.add_column(simplex::Column {
                cost: cost(excess <= 0.0),
                entries: vec![(row, -1.0)],
            });
        }
        Self { columns: vec![first], penalty, program }
    }

    /// Adds `column` and reoptimises. Returns whether it entered the basis.
    pub fn add_column(&mut self, column: Column) -> bool {
        let (first, pivot_count) = (&self.columns[0].excess, self.program.pivot_count);
        let changes =
            first.iter().zip(&column.excess).map(|(&old, new)| get_row_sign(old) * (new - old));
        let entries = changes.chain([1.0]).enumerate().collect();
        self.program.add_column(simplex::Column { cost: column.value, entries });
        self.columns.push(column);
        self.program.solve_program();
        self.program.pivot_count > pivot_count
    }

    /// Returns the dual of each constraint, in `0..=penalty`.
    pub fn iter_duals(&self) -> impl Iterator<Item = f64> {
        let rows = self.columns[0].excess.iter().zip(&self.program.duals);
        rows.map(|(&excess, dual)| (-get_row_sign(excess) * dual).max(0.0).min(self.penalty))
    }

    /// Returns the `(weight, column)` pairs of the convex combination.
    pub fn iter_weighted_columns(&self) -> impl Iterator<Item = (f64, &Column)> {
        let constraint_count = self.columns[0].excess.len();
        self.program.iter_basic_values().filter_map(move |(index, weight)| {
            if index == constraint_count {
                Some((weight, &self.columns[0]))
            } else if index > 2 * constraint_count {
                Some((weight, &self.columns[index - 2 * constraint_count]))
            } else {
                None
            }
        })
    }
}

/// Returns the sign by which a constraint's row is multiplied.
fn get_row_sign(first_excess: f64) -> f64 {
    if first_excess > 0.0 { -1.0 } else { 1.0 }
}
