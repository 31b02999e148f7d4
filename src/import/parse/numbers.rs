//! Numbers as people and spreadsheets spell them: `12,5`, `1 200.25`, `1.234,5`, `2E+01`.

use crate::model::number::{Amount, Decimal, MICROS};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    /// The number that `text` is if this is its decimal mark, spelt as in a plan.
    pub fn read(self, text: &str) -> Option<String> {
        let (decimal, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (sign, text) = match text.strip_prefix(['-', '−', '–']) {
            Some(rest) => ("-", rest),
            None => ("", text.strip_prefix('+').unwrap_or(text)),
        };
        let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
        if !whole.starts_with(|c: char| c.is_ascii_digit()) && !whole.is_empty() {
            return None;
        }
        let whole = match whole.chars().find(|c| [other, ' ', '\'', '’'].contains(c)) {
            Some(gap) => ungrouped(whole, gap)?,
            None => whole.into(),
        };
        let point = if text.contains(decimal) { "." } else { "" };
        let digits = format!("{sign}{whole}{point}{fraction}");
        match Decimal::from_text(&digits)? {
            Decimal { micros, is_rounded: false } if micros.abs() < i64::MAX => {
                Some(Amount::from_micros(micros).to_string())
            }
            // The plan's reader warns of the rounding or refuses the size, and quotes the number.
            _ => digits.parse::<f64>().ok().map(|number| format!("{number:?}")),
        }
    }

    /// The only decimal mark with which `text` is a number.
    pub fn shown_by(text: &str) -> Option<Self> {
        if !text.contains(['.', ',']) {
            return None;
        }
        match Self::BOTH.map(|mark| mark.read(text).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }
}

/// A number given with a flag, where a point is a decimal one and `1,200` is not taken.
pub fn typed(text: &str) -> Option<String> {
    let mark = if text.contains(',') { Mark::shown_by(text)? } else { Mark::Point };
    mark.read(text.trim())
}

/// A computed number as in a plan, to six decimals.
pub fn spelt(number: f64) -> String {
    Amount::from_micros((number * MICROS as f64).round() as i64).to_string()
}

/// The digits of `1 234 567`. Anything but groups of three is two numbers, or a slip.
fn ungrouped(text: &str, gap: char) -> Option<String> {
    let (first, rest) = text.split_once(gap)?;
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0') && is_digits(first);
    let follows = rest.split(gap).all(|group| group.len() == 3 && is_digits(group));
    (leads && follows).then(|| text.replace(gap, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_readings_with_a_point_and_with_a_comma() {
        let cases = [
            ("12", Some("12"), Some("12")),
            ("012.50", Some("12.5"), None),
            ("−12,5", None, Some("-12.5")),
            (",5", None, Some("0.5")),
            ("1 200,25", None, Some("1200.25")),
            ("1'200.25", Some("1200.25"), None),
            ("1.234.567", None, Some("1234567")),
            ("1,234", Some("1234"), Some("1.234")),
            ("0,234", None, Some("0.234")),
            ("1,5E+01", None, Some("15")),
            ("0.1234567", Some("0.1234567"), None),
        ];
        for (text, point, comma) in cases {
            let [with_point, with_comma] = Mark::BOTH.map(|mark| mark.read(text));
            assert_eq!((with_point.as_deref(), with_comma.as_deref()), (point, comma), "{text}");
        }
        for text in
            ["", "-", "1 2", "12 34", "1,2,3", "17.04.2026", "5-", "--5", "+-5", "NaN", "5%"]
        {
            assert_eq!(Mark::BOTH.map(|mark| mark.read(text)), [None, None], "{text}");
        }
    }
}
