//! The proximal method of multipliers, for a linear program to which columns and rows are added.
//!
//! A step maximises the dual objective minus a quadratic penalty on the distance from the current
//! duals. The duals therefore change gradually, whereas simplex duals jump between vertices. The
//! step is computed by coordinate descent on the primal values, in time and memory linear in the
//! number of entries.
//!
//! The results are approximate. Callers derive their own bounds from the duals, so errors here
//! cannot invalidate a bound.

use fastrand::Rng;

// Tuning.
/// The number of passes over the active columns after each pass over all columns.
const ACTIVE_COLUMN_PASSES: usize = 10;

pub struct Row {
    rhs: f64,
    /// The cost per unit by which the row's activity falls below `rhs`, which is the upper bound of
    /// the dual. It is infinite for an equality, and 0 for a `<=` constraint.
    shortfall_cost: f64,
    pub dual: f64,
    /// The dual before it is capped at `shortfall_cost`.
    uncapped_dual: f64,
}

impl Row {
    pub fn new(rhs: f64, shortfall_cost: f64, dual: f64) -> Self {
        Self { rhs, shortfall_cost, dual, uncapped_dual: dual }
    }

    #[inline]
    fn shift_dual(&mut self, delta: f64) {
        self.uncapped_dual += delta;
        self.dual = if self.uncapped_dual < self.shortfall_cost {
            self.uncapped_dual
        } else {
            self.shortfall_cost
        };
    }
}

pub struct Column<T> {
    /// The caller's object that this column represents.
    pub item: T,
    pub cost: f64,
    /// `(row, coefficient)` pairs. Each row occurs at most once.
    pub entries: Vec<(u32, f32)>,
    pub primal_value: f64,
}

impl<T> Column<T> {
    #[inline]
    pub fn compute_reduced_cost(&self, rows: &[Row]) -> f64 {
        let dual_terms = self
            .entries
            .iter()
            .map(|&(row, coefficient)| rows[row as usize].dual * f64::from(coefficient));
        self.cost - dual_terms.sum::<f64>()
    }

    #[inline]
    fn shift_duals(&self, rows: &mut [Row], delta: f64) {
        for &(row, coefficient) in &self.entries {
            rows[row as usize].shift_dual(delta * f64::from(coefficient));
        }
    }
}

/// A linear program: minimise the cost of non-negative column values, subject to the rows. `rows`
/// and `columns` may be modified between steps.
pub struct ProximalProgram<T> {
    pub rows: Vec<Row>,
    pub columns: Vec<Column<T>>,
    rng: Rng,
}

/// The result of one proximal step.
pub struct ProximalStep {
    /// The sum of the squared row violations. It is 0 at the optimum.
    pub residual: f64,
    /// The number of matrix entries read.
    pub entry_count: usize,
}

impl<T> ProximalProgram<T> {
    pub fn new(rows: Vec<Row>) -> Self {
        Self { rows, columns: Vec::new(), rng: Rng::with_seed(0) }
    }

    /// Moves each dual by `step_size` times its row's violation. A higher `round_count` of
    /// coordinate descent leaves the reduced costs less negative.
    pub fn run_step(&mut self, step_size: f64, round_count: usize) -> ProximalStep {
        let previous: Vec<f64> = self.rows.iter().map(|row| row.dual).collect();
        for row in &mut self.rows {
            row.uncapped_dual = row.dual;
            row.shift_dual(step_size * row.rhs);
        }
        for column in self.columns.iter().filter(|column| column.primal_value > 0.0) {
            column.shift_duals(&mut self.rows, -step_size * column.primal_value);
        }
        let mut entry_count = 0;
        let mut active_columns = Vec::new();
        for _ in 0..round_count {
            active_columns.clear();
            for column in 0..self.columns.len() {
                entry_count += self.update_coordinate(column, step_size);
                if self.columns[column].primal_value > 0.0 {
                    active_columns.push(column);
                }
            }
            for _ in 0..ACTIVE_COLUMN_PASSES {
                // Columns that were added together are similar, so descent in insertion order
                // converges slowly.
                self.rng.shuffle(&mut active_columns);
                for &column in &active_columns {
                    entry_count += 2 * self.update_coordinate(column, step_size);
                }
            }
        }
        let violations =
            self.rows.iter().zip(previous).map(|(row, previous)| (row.dual - previous) / step_size);
        ProximalStep {
            residual: violations.map(|violation| violation * violation).sum(),
            entry_count,
        }
    }

    /// Changes the primal value of `column` to bring its reduced cost as close to 0 as possible.
    /// Returns its entry count.
    #[inline]
    fn update_coordinate(&mut self, column: usize, step_size: f64) -> usize {
        let column = &mut self.columns[column];
        let reduced_cost = column.compute_reduced_cost(&self.rows);
        if reduced_cost < 0.0 || column.primal_value > 0.0 {
            let squared_norm: f32 =
                column.entries.iter().map(|(_, coefficient)| coefficient * coefficient).sum();
            let change =
                (-reduced_cost / (step_size * f64::from(squared_norm))).max(-column.primal_value);
            column.primal_value += change;
            column.shift_duals(&mut self.rows, -step_size * change);
        }
        column.entries.len()
    }
}
