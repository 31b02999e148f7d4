//! The units that a heading, a cell or a number format can name.

use std::fmt;

use crate::model::span::TimeUnit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    Time(TimeUnit),
    /// Seconds or years, which are not converted.
    OtherTime,
    Length(Length),
    PerCent,
    Money,
    /// A word that is not known, such as `tonnes`.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Metre,
    Picket,
    Station,
    Kilometre,
    Foot,
    Mile,
}

/// Besides a plan's own words for times. Where a heading has two, the earlier one here counts.
const WORDS: &[(Unit, &str)] = &[
    (Unit::Length(Length::Metre), "m metre metres meter meters м метры метров"),
    (Unit::Length(Length::Picket), "picket pk пк пикет пикетаж"),
    (Unit::Length(Length::Station), "station sta stationing"),
    (
        Unit::Length(Length::Kilometre),
        "km kilometre kilometres kilometer kilometers км километр километраж",
    ),
    (Unit::Length(Length::Foot), "ft feet"),
    (Unit::Length(Length::Mile), "mi mile miles mileage milepost mp"),
    // In more languages than other units, since months that are read as days look plausible.
    (Unit::MONTH, "mth mths mes meses mois monat monate monaten"),
    (Unit::OtherTime, "sec secs seconds сек секунд year years yrs лет года"),
    (Unit::PerCent, "%"),
    (Unit::Money, "$ € £ ¥ ₽ р руб usd eur gbp rub"),
];

impl Unit {
    pub const DAY: Self = Self::Time(TimeUnit::Day);
    pub const HOUR: Self = Self::Time(TimeUnit::Hour);
    pub const MONTH: Self = Self::Time(TimeUnit::Month);
    /// What the screen offers for a column of times, and for one of places.
    pub const TIMES: &[&str] = &["minutes", "hours", "days", "weeks"];
    pub const LENGTHS: &[&str] = &["km", "m", "mi", "ft", "picket", "station"];

    /// The unit that one word names.
    pub fn named(word: &str) -> Option<Self> {
        let word = word.trim_end_matches('.').to_lowercase();
        let listed = WORDS.iter().find(|(_, words)| words.split(' ').any(|known| known == word));
        listed.map(|&(unit, _)| unit).or_else(|| TimeUnit::from_name(&word).map(Self::Time))
    }

    /// The unit of time that a heading's words name.
    pub fn of_time(words: &[String]) -> Option<Self> {
        words.iter().filter_map(|word| Self::named(word)).find(|unit| unit.is_time())
    }

    /// The unit of length that a heading's words name, as metres in "Station, m".
    pub fn of_length(words: &[String]) -> Option<Self> {
        let named: Vec<Self> = words.iter().filter_map(|word| Self::named(word)).collect();
        let mut lengths = WORDS.iter().map(|&(unit, _)| unit).filter(|unit| unit.is_length());
        lengths.find(|unit| named.contains(unit))
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Time(_) | Self::OtherTime)
    }

    pub fn is_length(self) -> bool {
        matches!(self, Self::Length(_))
    }
}

/// In the plural, as in "counts in hours".
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time(TimeUnit::Minute) => "minutes",
            Self::Time(TimeUnit::Hour) => "hours",
            Self::Time(TimeUnit::Day) => "days",
            Self::Time(TimeUnit::Week) => "weeks",
            Self::Time(TimeUnit::Month) => "months",
            Self::OtherTime => "seconds or years",
            Self::Length(Length::Metre) => "m",
            Self::Length(Length::Picket) => "pickets",
            Self::Length(Length::Station) => "stations",
            Self::Length(Length::Kilometre) => "km",
            Self::Length(Length::Foot) => "ft",
            Self::Length(Length::Mile) => "mi",
            Self::PerCent => "per cents",
            Self::Money => "money",
            Self::Other => "an unknown unit",
        })
    }
}

impl Length {
    /// What a plan counts in when its places are written in this unit.
    pub fn in_plan(self) -> Self {
        match self {
            Self::Metre | Self::Picket | Self::Kilometre => Self::Kilometre,
            Self::Station | Self::Foot => Self::Foot,
            Self::Mile => Self::Mile,
        }
    }

    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Picket => 100.0,
            Self::Station => 30.48,
            Self::Kilometre => 1000.0,
            Self::Foot => 0.3048,
            Self::Mile => 1609.344,
        }
    }
}
