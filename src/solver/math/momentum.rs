//! The projected subgradient method with momentum and averaged iterates, for a concave function.
//!
//! The momentum is the heavy-ball method of Polyak (1964), "Some methods of speeding up the
//! convergence of iteration methods". The step size follows a fixed schedule, and steps are taken
//! whether or not they improve the value. It therefore escapes a non-smooth ridge at the start,
//! where a method that requires improvement stalls. The iterates oscillate around the maximum, and
//! their mean lies near it.

use itertools::izip;

// Tuning.
/// The first and the last step size, as fractions of a coordinate's typical value.
const FIRST_STEP: f64 = 0.3;
const LAST_STEP: f64 = 0.002;
/// The weight of each new subgradient in the momentum.
const SUBGRADIENT_WEIGHT: f64 = 0.06;
/// The mean is dominated by the most recent `1 / RECENCY_FACTOR` of the iterates.
const RECENCY_FACTOR: f64 = 8.0;

/// The scale of a coordinate, which lies in `0..=max_value`.
#[derive(Clone, Copy)]
pub struct CoordinateScale {
    pub typical_value: f64,
    pub max_value: f64,
}

pub struct MomentumSubgradient {
    pub point: Vec<f64>,
    pub mean: Vec<f64>,
    pub step_count: usize,
    /// The number of steps over which the step size decays from `FIRST_STEP` to `LAST_STEP`.
    planned_steps: usize,
    scales: Vec<CoordinateScale>,
    momentum: Vec<f64>,
}

impl MomentumSubgradient {
    pub fn new(point: Vec<f64>, scales: Vec<CoordinateScale>, planned_steps: usize) -> Self {
        debug_assert_eq!(point.len(), scales.len());
        let (mean, momentum) = (point.clone(), vec![0.0; point.len()]);
        Self { point, mean, step_count: 0, planned_steps, scales, momentum }
    }

    pub fn is_finished(&self) -> bool {
        self.step_count >= self.planned_steps
    }

    /// Moves `point`, given a `subgradient` at it.
    pub fn run_step(&mut self, subgradient: &[f64]) {
        let step_count = self.step_count as f64;
        let step_size =
            FIRST_STEP * (LAST_STEP / FIRST_STEP).powf(step_count / self.planned_steps as f64);
        let weight = RECENCY_FACTOR / (step_count + RECENCY_FACTOR);
        let Self { point, mean, momentum, scales, .. } = self;
        for (point, mean, momentum, scale, slope) in
            izip!(point, mean, momentum, scales, subgradient)
        {
            *momentum += SUBGRADIENT_WEIGHT * (slope - *momentum);
            *point = (*point + step_size * scale.typical_value * *momentum)
                .max(0.0)
                .min(scale.max_value);
            *mean += weight * (*point - *mean);
        }
        self.step_count += 1;
    }
}
