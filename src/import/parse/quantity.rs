//! What a cell's text is before any key takes it: a number with its unit, a span, a date, or words.

use std::convert::Infallible;

use super::numbers::{self, Mark};
use super::unit::Unit;
use crate::io::dates::UnresolvedDate;
use crate::model::span::{TimeSpan, TimeUnit};

const SIGNS: [char; 6] = ['$', '€', '£', '¥', '₽', '%'];
/// What may stand before a unit of time and change nothing.
const WORKING: [&str; 5] = ["working ", "work ", "рабочих ", "раб. ", "раб."];

#[derive(Clone, Debug)]
pub enum Quantity {
    /// Spelt as in a plan, with the unit that is written beside it.
    Number(String, Option<Unit>),
    /// A time in several parts, such as `4:30` or `1 d 4 h`, with the unit of the first.
    Span(TimeSpan, TimeUnit),
    Date(UnresolvedDate),
    Words,
}

impl Quantity {
    /// `number` reads digits, which may be open to doubt: `Ok(None)` if they are no number.
    pub fn parse<E>(
        text: &str,
        number: impl FnOnce(&str) -> Result<Option<String>, E>,
    ) -> Result<Self, E> {
        if let Some(date) = UnresolvedDate::parse(text) {
            return Ok(Self::Date(date));
        }
        // Project planners mark an estimate so: "1 day?".
        let text = text.strip_suffix('?').unwrap_or(text);
        let (digits, word) = split_unit(text);
        if let Some(number) = number(digits)? {
            let word = WORKING.iter().find_map(|lead| word.strip_prefix(lead)).unwrap_or(&word);
            let unit = (!word.is_empty()).then(|| Unit::named(word).unwrap_or(Unit::Other));
            return Ok(Self::Number(number, unit));
        }
        let spelt_out = iso_span(text);
        let text = spelt_out.as_deref().unwrap_or(text);
        let first = text.split(|c: char| !c.is_alphabetic()).find_map(TimeUnit::from_name);
        let span = TimeSpan::from_text(text);
        Ok(span.map_or(Self::Words, |span| Self::Span(span, first.unwrap_or(TimeUnit::Hour))))
    }

    /// A value given with a flag.
    pub fn typed(text: &str) -> Self {
        let Ok(quantity) =
            Self::parse(text.trim(), |digits| Ok::<_, Infallible>(numbers::typed(digits)));
        quantity
    }

    /// For telling what a column holds, before its decimal mark is known.
    pub fn roughly(text: &str) -> Self {
        let number = |digits: &str| Mark::BOTH.iter().find_map(|mark| mark.read(digits));
        let Ok(quantity) = Self::parse(text, |digits| Ok::<_, Infallible>(number(digits)));
        quantity
    }

    pub fn unit(&self) -> Option<Unit> {
        match *self {
            Self::Number(_, unit) => unit,
            Self::Span(_, unit) => Some(Unit::Time(unit)),
            Self::Date(_) | Self::Words => None,
        }
    }

    /// The size of a number, whatever its unit.
    pub fn size(&self) -> Option<f64> {
        if let Self::Number(number, _) = self { number.parse().ok() } else { None }
    }
}

/// `5 days` as `5` and `days`, and `$5` as `5` and `$`.
pub fn split_unit(text: &str) -> (&str, String) {
    if let Some(digits) = text.strip_prefix(SIGNS) {
        return (digits.trim_start(), text[..text.len() - digits.len()].into());
    }
    let word = text.trim_start_matches(|c: char| !c.is_alphabetic() && !SIGNS.contains(&c));
    let is_power = ["m2", "m3", "м2", "м3"].contains(&word);
    if word.contains(|c: char| c.is_ascii_digit()) && !is_power {
        return (text, String::new());
    }
    (text[..text.len() - word.len()].trim_end(), word.trim_end_matches('.').to_lowercase())
}

/// An ISO 8601 duration in the words of a plan: `P2DT4H` as `2d 4h`.
fn iso_span(text: &str) -> Option<String> {
    let parts = text.strip_prefix('P')?;
    let (days, time) = parts.split_once('T').unwrap_or((parts, ""));
    let time = time.strip_suffix("M0S").map_or(time.into(), |rest| format!("{rest}M"));
    Some(format!("{}{}", days.replace('M', "mo"), time.replace('M', "min")))
}
