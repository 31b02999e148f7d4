//! The restricted master problem: finds the convex combination of load columns that minimizes the
//! maximum entry. That is a zero-sum matrix game, solved as a linear program.
//!
//! The solution need not be exact: the evaluator checks the combination, and any multipliers give
//! a valid bound.

use itertools::Itertools;

use crate::solver::math::simplex::{Column, Simplex};

/// Returns the weight of each column of `loads`, and the multiplier of each of the `entries` rows.
/// Each vector sums to 1.
pub fn solve_matrix_game(loads: &[&[f64]], entries: usize) -> (Vec<f64>, Vec<f64>) {
    // Maximizes the total weight subject to every row <= 1, with each column's maximum scaled to 1.
    let scales =
        loads.iter().map(|load| load.iter().copied().fold(0.0, f64::max).recip()).collect_vec();
    let mut program = Simplex::new(&vec![(1.0, 0.0); entries], 1e-13);
    for (load, scale) in loads.iter().zip(&scales) {
        let entries = load.iter().map(|entry| entry * scale).enumerate().collect();
        program.add_column(Column { cost: -scale, entries });
    }
    program.solve_program();
    let mut weights = vec![0.0; loads.len()];
    for (column, amount) in program.iter_basic_values().filter(|&(column, _)| column >= entries) {
        weights[column - entries] = amount * scales[column - entries];
    }
    (
        normalize_weights(weights.into_iter()),
        normalize_weights(program.duals.iter().map(|dual| -dual)),
    )
}

fn normalize_weights(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let weights = weights.map(|weight| weight.max(0.0)).collect_vec();
    let sum = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    weights.iter().map(|weight| weight / sum).collect()
}
