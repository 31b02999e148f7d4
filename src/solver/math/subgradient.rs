//! The deflected subgradient method with Polyak's step size, which maximises a Lagrangian bound.
//!
//! Each step follows the new subgradient plus a fraction of the previous direction, which damps
//! zigzagging. Its length would bring a linear function to a target value. Held, Wolfe and Crowder
//! (1974), "Validation of subgradient optimization", give the step size and its shrinking factor.
//!
//! It suits tree search, where each node runs a few dozen rounds from its parent's multipliers.

// Tuning.
/// The weight of the previous direction in the next.
const DEFLECTION: f64 = 0.5;
/// The multiplier of the step factor when the bound has stalled.
const SHRINK_FACTOR: f64 = 0.6;
/// The bound has stalled after `MIN_STALL_LIMIT + max_rounds / STALL_LIMIT_DIVISOR` rounds without
/// an improvement.
const MIN_STALL_LIMIT: usize = 2;
const STALL_LIMIT_DIVISOR: usize = 40;

pub struct Subgradient {
    /// The multipliers to evaluate next. The caller may first project them onto their feasible set.
    pub trial_multipliers: Vec<f64>,
    /// The multipliers of the highest bound so far, and that bound.
    pub best_multipliers: Vec<f64>,
    pub best_bound: f64,
    trial_bound: f64,
    direction: Vec<f64>,
    /// The fraction of the gap to the target that a step aims to close.
    step_factor: f64,
    stall_count: usize,
    stall_limit: usize,
}

impl Subgradient {
    /// Creates a run of at most `max_rounds` rounds, starting from `multipliers`.
    pub fn new(multipliers: Vec<f64>, max_rounds: usize) -> Self {
        Self {
            trial_multipliers: multipliers.clone(),
            direction: vec![0.0; multipliers.len()],
            best_multipliers: multipliers,
            best_bound: f64::MIN,
            trial_bound: f64::MIN,
            step_factor: 1.0,
            stall_count: 0,
            stall_limit: MIN_STALL_LIMIT + max_rounds / STALL_LIMIT_DIVISOR,
        }
    }

    /// Records the `bound` at the trial multipliers.
    pub fn record_bound(&mut self, bound: f64) {
        self.trial_bound = bound;
        if bound > self.best_bound {
            self.best_bound = bound;
            self.best_multipliers.clone_from(&self.trial_multipliers);
            self.stall_count = 0;
        } else {
            self.stall_count += 1;
            if self.stall_count.is_multiple_of(self.stall_limit) {
                self.step_factor *= SHRINK_FACTOR;
            }
        }
    }

    /// Moves the trial multipliers along their `subgradient`, aiming for a bound of `target`. Call
    /// [`Self::record_bound`] first.
    pub fn run_step(&mut self, subgradient: &[f64], target: f64) {
        debug_assert_eq!(subgradient.len(), self.trial_multipliers.len());
        for (direction, slope) in self.direction.iter_mut().zip(subgradient) {
            *direction = DEFLECTION * *direction + slope;
        }
        let squared_norm: f64 = self.direction.iter().map(|component| component * component).sum();
        let step_size = self.step_factor * (target - self.trial_bound) / squared_norm.max(1.0);
        for (multiplier, direction) in self.trial_multipliers.iter_mut().zip(&self.direction) {
            *multiplier += step_size * direction;
        }
    }
}
