//! Safe lower bounds: a floating-point sum minus its maximum rounding error.
//!
//! The error of each addition is at most half of `f64::EPSILON` times the absolute value of its
//! result. If no term passes through more than n operations, the error of a sum is therefore less
//! than n × `EPSILON` × its *magnitude*, the sum of the terms' absolute values. Neumaier and
//! Shcherbina (2004), "Safe bounds in linear and mixed-integer linear programming", obtain such
//! bounds by directed rounding, which Rust does not provide.

use crate::model::number::{Value, to_f64_micros};

/// The operations allowed for computing one term: conversions to floats, and one or two
/// multiplications.
const OPERATIONS_PER_TERM: usize = 8;
/// The relative error allowed when additions are not counted. It covers 4,000,000 additions.
const DEFAULT_RELATIVE_ERROR: f64 = 1e-9;

/// Returns the maximum rounding error of a sum of `magnitude`, if no term passes through more than
/// `addition_count` additions.
pub fn compute_max_error(addition_count: usize, magnitude: f64) -> f64 {
    (addition_count + OPERATIONS_PER_TERM) as f64 * f64::EPSILON * magnitude
}

/// Like [`compute_max_error`], for a sum with an unknown addition count of at most 4,000,000.
pub fn compute_error_margin(magnitude: f64) -> f64 {
    DEFAULT_RELATIVE_ERROR * magnitude
}

/// A floating-point sum that tracks its maximum rounding error.
#[derive(Clone, Copy, Debug)]
pub struct SafeSum {
    addition_count: usize,
    total: f64,
    magnitude: f64,
}

impl SafeSum {
    /// Creates an empty sum in which no number may pass through more than `addition_count`
    /// additions.
    pub fn new(addition_count: usize) -> Self {
        Self { addition_count, total: 0.0, magnitude: 0.0 }
    }

    /// Adds a `term` that was computed from numbers whose absolute values sum to `magnitude`.
    pub fn add_term(&mut self, term: f64, magnitude: f64) {
        self.total += term;
        self.magnitude += magnitude;
    }

    /// Returns a lower bound on the exact sum.
    pub fn get_lower_bound(self) -> f64 {
        self.total - compute_max_error(self.addition_count, self.magnitude)
    }
}

/// A positive divisor of every value that an objective, or a component of one, can take.
#[derive(Clone, Copy, Debug)]
pub struct ObjectiveGranularity(pub Value);

impl ObjectiveGranularity {
    /// Rounds a safe `bound`, in millionths, up to a multiple of the granularity.
    ///
    /// An infinite `bound` is clamped far beyond any plan's value, such that three can be added
    /// without overflow.
    pub fn round_up(self, bound: f64) -> Value {
        let quotient = bound / to_f64_micros(self.0);
        // The division also rounds, and must not push the quotient above an integer.
        let quotient = quotient * (1.0 - 4.0 * f64::EPSILON * quotient.signum());
        let max_quotient = i128::MAX / 4 / self.0.to_picos();
        Value::from_picos(
            (quotient.ceil() as i128).clamp(-max_quotient, max_quotient) * self.0.to_picos(),
        )
    }
}
