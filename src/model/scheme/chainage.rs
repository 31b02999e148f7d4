//! Parses chainages, the surveyors' notations for a position along a road: `km 12+300`,
//! `ПК 123+45`, `Sta 12+34.56`.

use crate::model::number::{Decimal, Distance, MICROS};

const SYNTAX_HELP: &str = "write a number, or a chainage such as \"km 12+300\", \"PK 123+45\", \
                     \"Sta 12+34.56\" or \"112 mi 63 ch\"";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainageNotation {
    Kilometres,
    Pickets,
    Stations,
    Miles,
}

impl ChainageNotation {
    /// The values of `scheme.notation`.
    pub const NAMES: &[&str] = &["km+m", "picket", "station"];

    pub fn from_name(name: &str) -> Option<Self> {
        let position = Self::NAMES.iter().position(|&candidate| candidate == name)?;
        [Self::Kilometres, Self::Pickets, Self::Stations].get(position).copied()
    }

    /// Returns the distance unit of this notation.
    pub fn get_unit(self) -> &'static str {
        match self {
            Self::Kilometres | Self::Pickets => "km",
            Self::Stations => "ft",
            Self::Miles => "mi",
        }
    }

    /// Returns the number of minor parts in a major part, and the length of a minor part as a
    /// fraction of the distance unit.
    fn get_subdivision(self) -> (i64, (i128, i128)) {
        match self {
            Self::Kilometres => (1000, (1, 1000)),
            Self::Pickets => (100, (1, 1000)),
            Self::Stations => (100, (1, 1)),
            Self::Miles => (80, (1, 80)),
        }
    }
}

/// Parses a chainage. `default_notation` disambiguates an unprefixed `12+34`. A plain number is
/// returned with no notation.
pub fn parse_chainage(
    text: &str,
    default_notation: Option<ChainageNotation>,
) -> Result<(Distance, Option<ChainageNotation>), String> {
    let text = text.trim().to_lowercase().replace('−', "-");
    let (body, explicit_notation) = strip_notation_affix(&text);
    let (is_negative, body) = body.strip_prefix('-').map_or((false, body), |rest| (true, rest));
    let (major, minor, notation) = match (split_miles_and_chains(body), body.split_once('+')) {
        (Some((miles, chains)), _) if explicit_notation.is_none() => {
            (miles, chains, Some(ChainageNotation::Miles))
        }
        (_, Some((major, minor))) => {
            // Three digits after the plus are metres. As pickets, 12+050 would be a tenth as far.
            let is_in_metres = minor.trim().split(['.', ',']).next().is_some_and(|m| m.len() == 3);
            let notation = explicit_notation
                .or(default_notation)
                .or(is_in_metres.then_some(ChainageNotation::Kilometres));
            if is_in_metres && notation != Some(ChainageNotation::Kilometres) {
                return Err("a picket or a station has two digits after the plus; \
                            write kilometres as \"km 12+300\""
                    .into());
            }
            parse_unsigned_micros(major).and(parse_unsigned_micros(minor)).ok_or(SYNTAX_HELP)?;
            let message = "could be km+m, a picket or a station; set `notation` in [scheme]";
            (major, Some(minor), Some(notation.ok_or(message)?))
        }
        (_, None) => (body, None, explicit_notation),
    };
    let is_metric = notation.is_some_and(|notation| notation.get_unit() == "km");
    if !is_metric && major.split_once(',').is_some_and(|(_, rest)| rest.trim().len() == 3) {
        return Err(
            "the comma could mark decimals or thousands; use a decimal point or no separator"
                .into(),
        );
    }
    let (major_micros, minor_micros) = parse_unsigned_micros(major)
        .zip(minor.map_or(Some(0), parse_unsigned_micros))
        .ok_or(SYNTAX_HELP)?;
    let (per_major, (numerator, denominator)) =
        notation.map_or((1, (1, 1)), ChainageNotation::get_subdivision);
    if minor.is_some() && major.contains(['.', ',']) {
        return Err("the first of two parts must be a whole number".into());
    }
    if minor_micros >= per_major * MICROS {
        return Err(format!("the second part must be below {per_major}"));
    }
    let magnitude =
        (i128::from(major_micros) * i128::from(per_major) + i128::from(minor_micros)) * numerator;
    let magnitude = i64::try_from((magnitude + denominator / 2) / denominator).unwrap_or(i64::MAX);
    Ok((Distance::from_micros(if is_negative { -magnitude } else { magnitude }), notation))
}

/// Strips the prefix or suffix that names a notation from `text`, and returns that notation.
fn strip_notation_affix(text: &str) -> (&str, Option<ChainageNotation>) {
    let affixes = [
        ("km", ChainageNotation::Kilometres),
        ("км", ChainageNotation::Kilometres),
        ("pk", ChainageNotation::Pickets),
        ("пк", ChainageNotation::Pickets),
        ("station", ChainageNotation::Stations),
        ("sta", ChainageNotation::Stations),
    ];
    let stripped = affixes.into_iter().find_map(|(affix, notation)| {
        let without_prefix =
            text.strip_prefix(affix).map(|rest| rest.strip_prefix('.').unwrap_or(rest));
        let strip_suffix =
            || text.strip_suffix(affix).filter(|_| notation == ChainageNotation::Kilometres);
        Some((without_prefix.or_else(strip_suffix)?.trim(), Some(notation)))
    });
    stripped.unwrap_or((text, None))
}

/// Splits `112 mi 63 ch`, `112m 63ch` or `112 miles` into miles and optional chains.
fn split_miles_and_chains(text: &str) -> Option<(&str, Option<&str>)> {
    let Some(rest) = ["chains", "ch"].iter().find_map(|word| text.strip_suffix(word)) else {
        return Some((["miles", "mi"].iter().find_map(|word| text.strip_suffix(word))?, None));
    };
    let (miles, chains) = ["miles", "mi", "m"].iter().find_map(|word| rest.split_once(word))?;
    Some((miles, Some(chains)))
}

/// Parses digits with a decimal point or comma into millionths. Rejects a sign, an inner space or
/// an exponent.
fn parse_unsigned_micros(text: &str) -> Option<i64> {
    let text = text.trim().replace(',', ".");
    let is_plain_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    Decimal::from_text(&text).filter(|_| is_plain_decimal).map(|number| number.micros)
}

#[cfg(test)]
mod tests {

    use super::*;

    fn parse_and_format(
        text: &str,
        default_notation: Option<ChainageNotation>,
    ) -> Result<String, String> {
        let (distance, notation) = parse_chainage(text, default_notation)?;
        Ok(format!("{distance}{}", notation.map_or("", ChainageNotation::get_unit)))
    }

    #[test]
    fn parses_each_notation() {
        let cases = [
            ("km 12+300", "12.3km"),
            ("КМ12 + 300,5", "12.3005km"),
            ("12+050", "12.05km"),
            ("12,300 км", "12.3km"),
            ("km -0+250", "-0.25km"),
            ("ПК 123+45", "12.345km"),
            ("PK\u{a0}123", "12.3km"),
            ("Sta. 12+34.56", "1234.56ft"),
            ("112 mi 63 ch", "112.7875mi"),
            ("112m 63ch", "112.7875mi"),
            ("1.5 miles", "1.5mi"),
            ("-12,5", "-12.5"),
        ];
        for (text, expected) in cases {
            assert_eq!(parse_and_format(text, None).as_deref(), Ok(expected), "{text}");
        }
        let unprefixed = ChainageNotation::NAMES
            .iter()
            .map(|name| parse_and_format("12+34", ChainageNotation::from_name(name)).unwrap());
        assert_eq!(unprefixed.collect::<Vec<_>>(), ["12.034km", "1.234km", "1234ft"]);
    }

    #[test]
    fn rejects_ambiguous_chainages() {
        let texts = "12+34|1 2|km 1 2+300|1,200|1e+300|km 1e3|12.5+300|PK 12+050|Sta 1+050|\
                     km 12+1000|km 12+-0|km --1|km 12+|+300|112 mi 80 ch|112 mi 63|112 m|km|\
                     км 12 пк 3|km 12+300 - km 13+000|2026-05-01|";
        for text in texts.split('|') {
            assert!(
                parse_chainage(text, None).is_err(),
                "{text} gives {:?}",
                parse_and_format(text, None)
            );
        }
    }

    #[test]
    fn pickets_match_kilometres() {
        for metres in (0..10_000_000).step_by(39_997) {
            let expected = Distance::from_micros(metres * 1000);
            let km = format!("km {}+{:03}", metres / 1000, metres % 1000);
            let picket = format!("ПК {}+{:02}", metres / 100, metres % 100);
            assert_eq!(parse_chainage(&km, None).unwrap().0, expected);
            assert_eq!(parse_chainage(&picket, None).unwrap().0, expected);
        }
    }
}
