//! The volume algorithm, which maximises a Lagrangian bound over its multipliers.
//!
//! Barahona and Anbil (2000), "The volume algorithm: producing primal solutions with a subgradient
//! method". Each trial starts from the best multipliers so far and follows a moving average of the
//! subgradients. It suits a single long ascent at a root node.
//!
//! Any multipliers give a valid bound, so floats are safe here: callers round the multipliers and
//! then compute the bound exactly.

// Tuning that all callers share.
/// The multipliers of the step factor: after an improvement along the direction, and after
/// `stall_limit` trials without one.
const GROWTH_FACTOR: f64 = 1.2;
const SHRINK_FACTOR: f64 = 0.6;
const MAX_STEP_FACTOR: f64 = 2.0;
/// The ascent has stalled below the first step factor. `resume_ascent` raises it to at least the
/// second.
const STALLED_STEP_FACTOR: f64 = 0.002;
const RESUMED_STEP_FACTOR: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub struct VolumeParameters {
    /// The initial step factor: the fraction of the gap to the target that a step aims to close.
    pub step_factor: f64,
    /// The minimum and maximum weight of a new subgradient in the direction.
    pub weight_range: (f64, f64),
    /// The step factor shrinks after this many trials without an improvement.
    pub stall_limit: u32,
    /// A lower limit on the direction's squared norm, which caps the step size.
    pub min_squared_norm: f64,
}

/// The multipliers, and the moving average of the subgradients (the constraint violations of the
/// relaxed solutions).
#[derive(Clone, Debug)]
pub struct VolumeAscent {
    /// The multipliers to evaluate next.
    pub trial_multipliers: Vec<f64>,
    /// The multipliers of the highest bound so far.
    pub best_multipliers: Vec<f64>,
    pub best_bound: f64,
    direction: Vec<f64>,
    /// The fraction of the gap to the target that a step aims to close.
    step_factor: f64,
    /// The number of trials since the bound last improved or `step_factor` last shrank.
    stall_count: u32,
    parameters: VolumeParameters,
}

impl VolumeAscent {
    pub fn new(multipliers: Vec<f64>, parameters: VolumeParameters) -> Self {
        Self {
            direction: Vec::new(),
            trial_multipliers: multipliers.clone(),
            best_multipliers: multipliers,
            best_bound: f64::NEG_INFINITY,
            step_factor: parameters.step_factor,
            stall_count: 0,
            parameters,
        }
    }

    /// Returns whether the steps have become negligibly small.
    pub fn has_stalled(&self) -> bool {
        self.step_factor < STALLED_STEP_FACTOR
    }

    /// Raises the step factor again, after the relaxation has been tightened.
    pub fn resume_ascent(&mut self) {
        self.step_factor = self.step_factor.max(RESUMED_STEP_FACTOR);
    }

    /// Records the bound `value` and its subgradient `gradient` at the trial multipliers, and
    /// computes the next trial. `target` is an upper limit on the bound.
    pub fn update_multipliers(&mut self, value: f64, gradient: &[f64], target: f64) {
        if self.direction.is_empty() {
            self.direction = gradient.to_vec();
        }
        let inner_product = compute_dot_product(gradient, &self.direction);
        let squared_norm = compute_dot_product(&self.direction, &self.direction);
        debug_assert_eq!(gradient.len(), self.trial_multipliers.len());
        // The weight of the new subgradient that minimises the norm of the average.
        let weight = (squared_norm - inner_product)
            / (squared_norm - 2.0 * inner_product + compute_dot_product(gradient, gradient) + 1e-9);
        let (min_weight, max_weight) = self.parameters.weight_range;
        let weight = weight.clamp(min_weight, max_weight);
        for (mean, new) in self.direction.iter_mut().zip(gradient) {
            *mean += weight * (new - *mean);
        }
        if value > self.best_bound {
            self.best_bound = value;
            self.best_multipliers.clone_from(&self.trial_multipliers);
            self.stall_count = 0;
            if inner_product >= 0.0 {
                self.step_factor = (self.step_factor * GROWTH_FACTOR).min(MAX_STEP_FACTOR);
            }
        } else {
            self.stall_count += 1;
            if self.stall_count >= self.parameters.stall_limit {
                self.stall_count = 0;
                self.step_factor *= SHRINK_FACTOR;
            }
        }
        let squared_norm = compute_dot_product(&self.direction, &self.direction)
            .max(self.parameters.min_squared_norm);
        let step_size = self.step_factor * (target - self.best_bound).max(0.0) / squared_norm;
        for ((trial, best), direction) in
            self.trial_multipliers.iter_mut().zip(&self.best_multipliers).zip(&self.direction)
        {
            *trial = best + step_size * direction;
        }
    }
}

fn compute_dot_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
