//! The subgradient method for both Lagrangian bounds: [`location`](super::location) on the service
//! costs, and [`held_karp`](super::held_karp) on the tour.
//!
//! Each relaxes an "exactly once" constraint (a work is served, a stop is entered or left), and
//! charges a multiplier per unit of violation. A feasible siting satisfies the constraint and is
//! charged nothing, so the relaxed optimum is a lower bound on its cost for any multipliers. The
//! subgradient steps thus affect only the strength of the bound.
//!
//! The bound is summed in floats, and [`SafeSum::get_lower_bound`] subtracts the maximum rounding
//! error. Every feasible cost is an integer multiple of the [`ObjectiveGranularity`], so none lies
//! between that bound and the next multiple, and rounding up to it is safe.

use crate::model::number::{Value, to_f64_micros};
use crate::solver::math::safe_bound::{ObjectiveGranularity, SafeSum};
use crate::solver::math::subgradient::Subgradient;

/// The target of a step exceeds the best bound so far by at most this fraction.
const TARGET_MARGIN: f64 = 0.1;

/// Runs up to `max_iterations` subgradient steps, stopping once the bound reaches `cutoff`.
/// Returns the best bound, and leaves its multipliers in `multipliers`.
///
/// `relax` returns the bound at the multipliers in its first argument, which it may first project
/// onto their feasible range, and writes a subgradient to its second argument.
pub fn maximize_bound(
    multipliers: &mut Vec<f64>,
    max_iterations: usize,
    granularity: ObjectiveGranularity,
    cutoff: Value,
    mut relax: impl FnMut(&mut [f64], &mut [f64]) -> SafeSum,
) -> Value {
    let mut subgradient = vec![0.0; multipliers.len()];
    let mut method = Subgradient::new(std::mem::take(multipliers), max_iterations);
    for _ in 0..max_iterations {
        let bound = relax(&mut method.trial_multipliers, &mut subgradient).get_lower_bound();
        method.record_bound(bound);
        let is_optimal = subgradient.iter().all(|&slope| slope == 0.0);
        if is_optimal || granularity.round_up(method.best_bound) >= cutoff {
            break;
        }
        let target = method.best_bound
            + TARGET_MARGIN * method.best_bound.abs()
            + to_f64_micros(granularity.0);
        method.run_step(&subgradient, target.min(to_f64_micros(cutoff)));
    }
    *multipliers = method.best_multipliers;
    granularity.round_up(method.best_bound).max(Value::ZERO)
}
