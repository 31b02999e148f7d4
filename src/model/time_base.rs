//! Exact time arithmetic for route plans.
//!
//! Twenty minutes, or 5 km at 60 km/h, is not a whole number of millionths of an hour. A route plan
//! therefore multiplies all its times by an integer scale that makes each of them a whole number.
//! Prices are multiplied too and rates are not, so the scaled plan is the same problem in smaller
//! units, and the solver needs no knowledge of the scale.

use std::collections::BTreeSet;

use super::number::{FixedPoint, Time, Value, compute_gcd};

/// The number of ticks in one millionth of the plan's time unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeBase {
    scale: i64,
}

impl TimeBase {
    pub const UNSCALED: Self = Self { scale: 1 };

    /// Returns the least common multiple of `denominators`. A denominator that would raise it above
    /// `max_scale` is omitted, the largest first.
    pub fn from_denominators(denominators: &BTreeSet<i128>, max_scale: i64) -> Self {
        let include = |scale: i64, &denominator: &i128| {
            let factor = denominator / compute_gcd(scale.into(), denominator);
            let multiple = i64::try_from(factor).ok().and_then(|factor| scale.checked_mul(factor));
            multiple.filter(|&multiple| multiple <= max_scale).unwrap_or(scale)
        };
        Self { scale: denominators.iter().fold(1, include) }
    }

    pub fn get_scale(self) -> i64 {
        self.scale
    }

    /// Converts a time or a price from plan units to ticks.
    pub fn to_ticks<U>(self, number: FixedPoint<U>) -> FixedPoint<U> {
        FixedPoint::from_micros(number.to_micros().saturating_mul(self.scale))
    }

    /// Converts a time or a price from ticks to plan units, rounding to the nearest millionth.
    pub fn to_units<T: ToPlanUnits>(self, number: T) -> T {
        if self == Self::UNSCALED { number } else { number.divide_by(self.scale) }
    }
}

/// A number that can be converted from ticks to plan units.
pub trait ToPlanUnits {
    /// Returns `self / scale`, rounded to the nearest millionth.
    fn divide_by(self, scale: i64) -> Self;
}

impl<U> ToPlanUnits for FixedPoint<U> {
    fn divide_by(self, scale: i64) -> Self {
        Self::from_micros(divide_to_nearest(self.to_micros().into(), scale.into()) as i64)
    }
}

impl ToPlanUnits for Value {
    fn divide_by(self, scale: i64) -> Self {
        Self::from_micros(divide_to_nearest(
            self.to_picos(),
            Self::from_micros(scale.into()).to_picos(),
        ))
    }
}

impl<T: ToPlanUnits> ToPlanUnits for Option<T> {
    fn divide_by(self, scale: i64) -> Self {
        self.map(|number| number.divide_by(scale))
    }
}

impl<T: ToPlanUnits, const N: usize> ToPlanUnits for [T; N] {
    fn divide_by(self, scale: i64) -> Self {
        self.map(|number| number.divide_by(scale))
    }
}

fn divide_to_nearest(dividend: i128, divisor: i128) -> i128 {
    (dividend + divisor / 2).div_euclid(divisor)
}

/// A time in millionths of the plan's unit, as a fraction in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExactTime {
    numerator: i128,
    denominator: i128,
}

impl ExactTime {
    /// The limit to which a conversion saturates. It exceeds every limit of a plan.
    const MAX_TICKS: i128 = i64::MAX as i128 / 2;

    /// `denominator` must be positive.
    pub fn new(numerator: i128, denominator: i128) -> Self {
        let divisor = compute_gcd(denominator, numerator);
        Self { numerator: numerator / divisor, denominator: denominator / divisor }
    }

    pub fn get_denominator(self) -> i128 {
        self.denominator
    }

    /// Returns `self * numerator / denominator`. `denominator` must be positive.
    pub fn multiply_by_ratio(self, numerator: i64, denominator: i64) -> Self {
        let ratio = Self::new(numerator.into(), denominator.into());
        let product = self.numerator.saturating_mul(ratio.numerator);
        Self::new(product, self.denominator.saturating_mul(ratio.denominator))
    }

    /// Returns the greatest time of which both `self` and `other` are whole multiples.
    pub fn find_common_divisor(self, other: Self) -> Self {
        let numerator = compute_gcd(self.numerator, other.numerator);
        let factor = other.denominator / compute_gcd(self.denominator, other.denominator);
        Self::new(numerator, self.denominator * factor)
    }

    /// Converts to ticks of `time_base`, rounding down.
    pub fn round_down(self, time_base: TimeBase) -> Time {
        let ticks = self.numerator.saturating_mul(time_base.scale.into());
        // Most times are integers, and a 128-bit division is slow.
        let ticks = if self.denominator == 1 { ticks } else { ticks.div_euclid(self.denominator) };
        Time::from_micros(ticks.clamp(-Self::MAX_TICKS, Self::MAX_TICKS) as i64)
    }

    /// Converts to ticks of `time_base`, rounding up.
    pub fn round_up(self, time_base: TimeBase) -> Time {
        -Self { numerator: -self.numerator, ..self }.round_down(time_base)
    }
}

impl From<Time> for ExactTime {
    fn from(time: Time) -> Self {
        Self { numerator: time.to_micros().into(), denominator: 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn omits_denominators_above_max_scale() {
        let get_scale = |max_scale| {
            TimeBase::from_denominators(&[3, 6, 7, 373, i128::MAX].into(), max_scale).get_scale()
        };
        assert_eq!([1, 5, 100, 1_000_000].map(get_scale), [1, 3, 42, 15_666]);
    }

    #[test]
    fn converts_thirds_exactly() {
        let time_base = TimeBase::from_denominators(&[3].into(), 3);
        let two_thirds = ExactTime::from(Time::from_integer(1)).multiply_by_ratio(40, 60);
        assert_eq!(two_thirds.round_down(time_base), Time::from_integer(2));
        assert_eq!(two_thirds.round_up(time_base), Time::from_integer(2));
        assert_eq!(two_thirds.round_down(TimeBase::UNSCALED).to_micros(), 666_666);
        assert_eq!(two_thirds.round_up(TimeBase::UNSCALED).to_micros(), 666_667);
        assert_eq!(time_base.to_units(Time::from_integer(-2)).to_micros(), -666_667);
        assert_eq!(time_base.to_units(Value::from_integer(2)).to_string(), "0.666667");
    }
}
