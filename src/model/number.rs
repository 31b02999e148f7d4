//! Fixed-point decimal types for time, money, distance, other amounts and objective values.

use std::fmt;
use std::iter::Sum;
use std::marker::PhantomData;

/// Millionths per unit. Every number in a plan is stored with six decimals.
pub const MICROS: i64 = 1_000_000;

/// A fixed-point number with six decimals. The unit marker `U` makes adding time to money a type
/// error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FixedPoint<U>(i64, PhantomData<U>);

/// Marker types for the unit parameter of [`FixedPoint`].
pub mod unit {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Time;
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Money;
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Distance;
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Amount;
}

/// A point in working time, or a duration.
pub type Time = FixedPoint<unit::Time>;
/// An amount of money or a price. The sum of 10,000 maximum amounts overflows, so accumulate them
/// as [`Value`]s.
pub type Money = FixedPoint<unit::Money>;
/// A position along a road, or a length.
pub type Distance = FixedPoint<unit::Distance>;
/// Any other quantity, such as a speed, a volume or a resource norm.
pub type Amount = FixedPoint<unit::Amount>;

impl<U> FixedPoint<U> {
    pub const ZERO: Self = Self::from_micros(0);

    pub const fn from_micros(micros: i64) -> Self {
        Self(micros, PhantomData)
    }

    pub const fn from_integer(units: i64) -> Self {
        Self::from_micros(units * MICROS)
    }

    #[expect(clippy::wrong_self_convention, reason = "it is `Copy` for every unit")]
    pub const fn to_micros(self) -> i64 {
        self.0
    }

    /// Returns the exact product, such as a penalty rate times a lateness.
    pub fn multiply_exact<V>(self, other: FixedPoint<V>) -> Value {
        Value(i128::from(self.0) * i128::from(other.0))
    }

    #[expect(clippy::wrong_self_convention, reason = "it is `Copy` for every unit")]
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / MICROS as f64
    }
}

/// An objective value or a total. Twelve decimals represent any product of two [`FixedPoint`]
/// numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(i128);

impl Value {
    pub const ZERO: Self = Self(0);
    const ONE: i128 = MICROS as i128 * MICROS as i128;

    /// Creates a value of `picos` × 10⁻¹².
    pub const fn from_picos(picos: i128) -> Self {
        Self(picos)
    }

    pub const fn from_micros(micros: i128) -> Self {
        Self(micros * MICROS as i128)
    }

    pub const fn from_integer(units: i64) -> Self {
        Self(units as i128 * Self::ONE)
    }

    /// Rounds `number` to the nearest value with six decimals.
    pub fn from_f64(number: f64) -> Self {
        Self::from_micros(i128::from((number * MICROS as f64).round() as i64))
    }

    pub const fn to_picos(self) -> i128 {
        self.0
    }

    pub fn to_f64(self) -> f64 {
        self.0 as f64 / Self::ONE as f64
    }
}

/// Converts `value` to millionths as a float, for the approximate arithmetic that guides a bound.
pub fn to_f64_micros(value: Value) -> f64 {
    value.0 as f64 / MICROS as f64
}

impl<U> From<FixedPoint<U>> for Value {
    fn from(number: FixedPoint<U>) -> Self {
        Self::from_micros(i128::from(number.0))
    }
}

macro_rules! arithmetic {
    ($number:ty, $make:expr $(, $unit:ident)?) => {
        impl$(<$unit>)? std::ops::Add for $number {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                $make(self.0 + other.0)
            }
        }
        impl$(<$unit>)? std::ops::Sub for $number {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                $make(self.0 - other.0)
            }
        }
        impl$(<$unit>)? std::ops::Neg for $number {
            type Output = Self;
            fn neg(self) -> Self {
                $make(-self.0)
            }
        }
        impl$(<$unit>)? std::ops::AddAssign for $number {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }
        impl$(<$unit>)? Sum for $number {
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                $make(terms.map(|term| term.0).sum())
            }
        }
    };
}
arithmetic!(FixedPoint<U>, Self::from_micros, U);
arithmetic!(Value, Self);

impl<U> fmt::Display for FixedPoint<U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::from_micros(i128::from(self.0)).fmt(f)
    }
}

/// Prints all digits except trailing zeros. A precision, as in `{:.2}`, rounds to at most that many
/// decimals.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounding_step = 10_i128.pow(12 - f.precision().unwrap_or(12).min(12) as u32);
        let magnitude = (self.0.abs() + rounding_step / 2) / rounding_step * rounding_step;
        let digits = format!("{}.{:012}", magnitude / Self::ONE, magnitude % Self::ONE);
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        f.pad_integral(self.0 >= 0 || magnitude == 0, "", digits)
    }
}

/// A decimal number parsed from text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    /// Saturates far above every plan limit, so that a range check rejects an overflowing number.
    pub micros: i64,
    /// Whether nonzero digits after the sixth decimal were lost to rounding.
    pub is_rounded: bool,
}

impl Decimal {
    /// Parses text such as `-12.5` or `1e3` without converting it to a float.
    pub fn from_text(text: &str) -> Option<Self> {
        let (digits, exponent) = match text.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, i64::from(exponent.parse::<i32>().ok()?)),
            None => (text, 0),
        };
        let sign = if digits.starts_with('-') { -1 } else { 1 };
        let digits = digits.strip_prefix(['-', '+']).unwrap_or(digits);
        let (integer_part, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let digits = integer_part.bytes().chain(fraction.bytes());
        if integer_part.len() + fraction.len() == 0 || !digits.clone().all(|d| d.is_ascii_digit()) {
            return None;
        }
        let mut remaining_digits = integer_part.len() as i64 + exponent + 6;
        let (mut micros, mut is_rounded) = (0_i64, false);
        for digit in digits.map(|d| i64::from(d - b'0')) {
            if remaining_digits > 0 {
                micros = micros.saturating_mul(10).saturating_add(digit);
            } else {
                is_rounded |= digit != 0;
                micros = micros.saturating_add(i64::from(remaining_digits == 0 && digit >= 5));
            }
            remaining_digits -= 1;
        }
        let micros = sign
            * micros.saturating_mul(10_i64.saturating_pow(remaining_digits.clamp(0, 19) as u32));
        Some(Self { micros, is_rounded })
    }
}

/// Returns the greatest common divisor of `numbers`, or 1 if all are zero.
///
/// Solvers use it as the granularity, which defines the smallest improvement on the incumbent.
pub fn compute_common_step(numbers: impl IntoIterator<Item = i64>) -> i64 {
    numbers.into_iter().map(i128::from).fold(0, compute_gcd).max(1) as i64
}

pub fn compute_gcd(a: i128, b: i128) -> i128 {
    if a == 0 { b.abs() } else { compute_gcd(b % a, a) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse_decimal(text: &str) -> Option<(i64, bool)> {
        Decimal::from_text(text).map(|number| (number.micros, number.is_rounded))
    }

    #[test]
    fn parses_decimals_exactly() {
        assert_eq!(parse_decimal("0.1"), Some((100_000, false)));
        assert_eq!(parse_decimal("-1.5e3"), Some((-1_500_000_000, false)));
        assert_eq!(parse_decimal("25e-7"), Some((3, true)));
        assert_eq!(parse_decimal("0.33333349"), Some((333_333, true)));
        assert_eq!(parse_decimal("1e999"), Some((i64::MAX, false)));
        assert_eq!(parse_decimal("0e999"), Some((0, false)));
        for text in ["", ".", "nan", "1,5", "1e", "--1"] {
            assert_eq!(parse_decimal(text), None, "{text}");
        }
    }

    #[test]
    fn omits_trailing_zeros() {
        assert_eq!(Time::from_integer(100).to_string(), "100");
        assert_eq!(Time::from_micros(-500_000).to_string(), "-0.5");
        assert_eq!(format!("{:>6.2}", Time::from_micros(10_666_667)), " 10.67");
        assert_eq!(format!("{:.1}", Time::from_micros(-1)), "0");
        assert_eq!(
            Money::from_micros(1).multiply_exact(Time::from_micros(5)).to_string(),
            "0.000000000005"
        );
    }
}
