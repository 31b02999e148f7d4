//! The revised primal simplex method with a dense basis inverse, for the small master programs of
//! column generation. It accepts new columns and warm-starts from its last basis.
//!
//! Callers derive their own bounds from the duals, so rounding or stalling here can weaken a bound
//! but not invalidate it. It therefore needs no anti-cycling rule: a solve stops at a pivot limit.

// Tuning.
/// The minimum value of a pivot element.
const MIN_PIVOT: f64 = 1e-10;
/// The maximum number of pricing passes in one solve. Each makes at most one pivot per row.
const MAX_PASSES: usize = 20;
/// The approximate number of multiplications needed to price one column.
const MULTIPLICATIONS_PER_COLUMN: usize = 20;

pub struct Column {
    pub cost: f64,
    /// `(row, coefficient)` pairs. A row may occur more than once.
    pub entries: Vec<(usize, f64)>,
}

/// A linear program in standard form: minimise `c·x` subject to `Ax = b` and `x >= 0`.
pub struct Simplex {
    columns: Vec<Column>,
    /// For each row: the basic column, its primal value, and that row of the basis inverse.
    basis: Vec<usize>,
    primal_values: Vec<f64>,
    inverse: Vec<Vec<f64>>,
    tolerance: f64,
    pub duals: Vec<f64>,
    pub cost: f64,
    pub pivot_count: usize,
}

impl Simplex {
    /// Creates a program from `(rhs, cost)` pairs: each row's non-negative right-hand side and the
    /// cost of its unit column. The unit columns come first and form the initial basis. An
    /// improvement below `tolerance` is ignored.
    pub fn new(rows: &[(f64, f64)], tolerance: f64) -> Self {
        debug_assert!(rows.iter().all(|&(rhs, _)| rhs >= 0.0), "the first basis is feasible");
        let create_unit_row =
            |row: usize| (0..rows.len()).map(|other| f64::from(other == row)).collect();
        let create_unit_column = |(row, &(_, cost))| Column { cost, entries: vec![(row, 1.0)] };
        Self {
            columns: rows.iter().enumerate().map(create_unit_column).collect(),
            basis: (0..rows.len()).collect(),
            primal_values: rows.iter().map(|&(rhs, _)| rhs).collect(),
            inverse: (0..rows.len()).map(create_unit_row).collect(),
            tolerance,
            duals: rows.iter().map(|&(_, cost)| cost).collect(),
            cost: rows.iter().map(|(rhs, cost)| rhs * cost).sum(),
            pivot_count: 0,
        }
    }

    pub fn add_column(&mut self, column: Column) {
        self.columns.push(column);
    }

    /// Returns the index, in insertion order, and the primal value of each basic column.
    pub fn iter_basic_values(&self) -> impl Iterator<Item = (usize, f64)> {
        self.basis.iter().zip(&self.primal_values).map(|(&column, value)| (column, value.max(0.0)))
    }

    /// Returns whether `column` has a negative reduced cost, beyond the tolerance.
    pub fn is_improving(&self, column: &Column) -> bool {
        self.compute_reduced_cost(column) < -self.tolerance * (1.0 + column.cost.abs())
    }

    /// Pivots until no column improves the cost, or for `MAX_PASSES` passes. Returns the
    /// approximate multiplication count.
    pub fn solve_program(&mut self) -> usize {
        let (row_count, mut multiplication_count) = (self.duals.len(), 0);
        for _ in 0..MAX_PASSES {
            // Multiple pricing: the candidates from one pass over all columns serve for many
            // pivots.
            let is_candidate =
                |c: &usize| self.is_improving(&self.columns[*c]) && !self.basis.contains(c);
            let mut candidates: Vec<usize> = (0..self.columns.len()).filter(is_candidate).collect();
            multiplication_count +=
                self.columns.iter().map(|column| column.entries.len()).sum::<usize>();
            if candidates.is_empty() {
                break;
            }
            for _ in 0..row_count {
                candidates.retain(|&column| self.is_improving(&self.columns[column]));
                let reduced_costs = candidates
                    .iter()
                    .map(|&column| (self.compute_reduced_cost(&self.columns[column]), column));
                let Some((reduced_cost, column)) =
                    reduced_costs.min_by(|(a, _), (b, _)| a.total_cmp(b))
                else {
                    break;
                };
                self.pivot_column(column, reduced_cost);
                candidates.retain(|&other| other != column);
                multiplication_count +=
                    row_count * row_count / 2 + MULTIPLICATIONS_PER_COLUMN * candidates.len();
            }
            self.refresh_duals();
        }
        multiplication_count
    }

    fn compute_reduced_cost(&self, column: &Column) -> f64 {
        column.cost - compute_dot_product(&self.duals, column)
    }

    /// Recomputes the duals, removing the rounding error that a high-cost column causes when it
    /// leaves the basis.
    fn refresh_duals(&mut self) {
        self.duals.fill(0.0);
        for (&column, row) in self.basis.iter().zip(&self.inverse) {
            add_scaled_row(&mut self.duals, self.columns[column].cost, row);
        }
    }

    /// Brings `column`, which has `reduced_cost`, into the basis by the ratio test.
    fn pivot_column(&mut self, column: usize, reduced_cost: f64) {
        let direction: Vec<f64> = self
            .inverse
            .iter()
            .map(|row| compute_dot_product(row, &self.columns[column]))
            .collect();
        let ratios =
            (0..direction.len()).filter(|&row| direction[row] > self.tolerance.max(MIN_PIVOT));
        let ratios = ratios.map(|row| (self.primal_values[row].max(0.0) / direction[row], row));
        let Some((step_size, leaving)) = ratios.min_by(|(a, _), (b, _)| a.total_cmp(b)) else {
            return;
        };
        let pivot_row: Vec<f64> =
            self.inverse[leaving].iter().map(|x| x / direction[leaving]).collect();
        for ((row, primal_value), &coefficient) in
            self.inverse.iter_mut().zip(&mut self.primal_values).zip(&direction)
        {
            if coefficient != 0.0 {
                add_scaled_row(row, -coefficient, &pivot_row);
                *primal_value -= coefficient * step_size;
            }
        }
        add_scaled_row(&mut self.duals, reduced_cost, &pivot_row);
        self.cost += reduced_cost * step_size;
        self.pivot_count += 1;
        (self.basis[leaving], self.primal_values[leaving]) = (column, step_size);
        self.inverse[leaving] = pivot_row;
    }
}

fn add_scaled_row(row: &mut [f64], factor: f64, other: &[f64]) {
    row.iter_mut().zip(other).for_each(|(x, y)| *x += factor * y);
}

fn compute_dot_product(row: &[f64], column: &Column) -> f64 {
    column.entries.iter().map(|&(index, coefficient)| row[index] * coefficient).sum()
}
