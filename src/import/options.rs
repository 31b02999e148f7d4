//! The flags that settle what a sheet leaves open.

use std::fmt;
use std::path::PathBuf;

use encoding_rs::Encoding;
use jiff::civil::Date;

use super::parse::numbers::{self, Mark};
use super::parse::quantity::Quantity;
use super::parse::unit::Unit;
use crate::error::Diagnostic;
use crate::io::dates::{DateAmbiguity, DayMonthOrder, UnresolvedDate};
use crate::io::money;
use crate::model::SCHEMAS;
use crate::model::calendar::{UnknownTimeZone, parse_time_zone};
use crate::model::route::Objective;
use crate::model::scheme::chainage::ChainageNotation;

// A doc comment here would become the description of each command.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Spreadsheets")]
pub struct ImportOptions {
    /// The sheet of a workbook, by name or number [default: the one with works]
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
    /// The heading row number; 0 if there is none [default: detected]
    #[arg(long, value_name = "ROW")]
    pub(super) headings: Option<usize>,
    /// The column that holds a key, by heading or letter, as in due=F; due= unmaps the key
    #[arg(long = "column", value_name = "KEY=COLUMN", value_parser = column)]
    pub(super) columns: Vec<Assignment>,
    /// The unit of a key's column, as in duration=min or at=m [default: from the sheet]
    #[arg(long = "column-unit", value_name = "KEY=UNIT", value_parser = column_unit)]
    pub(super) column_units: Vec<Assignment>,
    /// Read only the rows with this value; != excludes them; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = condition)]
    pub(super) conditions: Vec<RowFilter>,
    /// A duration or a penalty for the rows with this value, as in Defect=Pothole:duration=45min
    #[arg(long = "if", value_name = "COLUMN=VALUE:KEY=VALUE", value_parser = lookup)]
    pub(super) lookups: Vec<Lookup>,
    /// Take everything but the works from this plan
    #[arg(long, value_name = "PLAN")]
    pub(super) with: Option<PathBuf>,
    /// The kind of plan to create, with sample settings to edit [default: route]
    #[arg(long, conflicts_with = "with")]
    #[arg(value_parser = SCHEMAS.iter().map(|form| form.kind).collect::<Vec<_>>())]
    pub(super) kind: Option<String>,
    /// The budget for a list of repairs: one amount, or one per period
    #[arg(long, value_name = "SUM,...", value_parser = budget)]
    pub(super) budget: Option<String>,
    /// The travel model; none ignores travel [default: detected from the columns]
    #[arg(long, value_parser = ["line", "ring", "radial", "map", "plane", "none"])]
    pub(super) scheme: Option<String>,
    /// A square table of travel times between named locations
    #[arg(long, value_name = "SHEET")]
    pub(super) travel: Option<PathBuf>,
    /// The length of the ring road
    #[arg(long, value_name = "DISTANCE")]
    pub(super) length: Option<String>,
    /// Travel round the ring only in the direction of increasing chainage
    #[arg(long)]
    pub(super) one_way: bool,
    /// Where crews start: a chainage, a name, LAT,LON or X,Y [default: 0, or the middle work]
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    pub(super) base: Option<String>,
    /// Travel speed, as in 40km/h, or as distance per time unit of the plan [default: 1]
    #[arg(long, value_name = "DISTANCE")]
    pub(super) speed: Option<String>,
    /// The notation of a chainage with no unit, such as 12+34
    #[arg(long, value_parser = ChainageNotation::NAMES.to_vec())]
    pub(super) notation: Option<String>,
    /// The default duration of a work, as in 2, 45min or 6h
    #[arg(long, value_name = "SPAN", value_parser = span)]
    pub(super) duration: Option<String>,
    /// Work rate: the quantity, or else the length, done per time unit of the plan
    #[arg(long, value_name = "N", value_parser = rate)]
    pub(super) rate: Option<f64>,
    /// The first day of work; needed if the sheet has dates
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub(super) start: Option<Date>,
    /// The plan's unit of time, to which others are converted [default: that of the durations]
    #[arg(long, value_parser = ["day", "hour"])]
    pub(super) unit: Option<String>,
    /// Working days of the week, comma-separated [default: mon,tue,wed,thu,fri]
    #[arg(long, value_name = "DAY,...", value_delimiter = ',')]
    pub(super) workdays: Vec<String>,
    /// Non-working dates, comma-separated
    #[arg(long, value_name = "DATE,...", value_delimiter = ',', value_parser = date)]
    pub(super) holidays: Vec<Date>,
    /// The calendar's IANA time zone, such as Europe/London [default: the system's]
    #[arg(long, value_name = "NAME", value_parser = parse_time_zone_name)]
    pub(super) time_zone: Option<String>,
    /// Whether 03/04/2026 is in April (dmy) or in March (mdy)
    #[arg(long, value_name = "ORDER")]
    pub(super) date_order: Option<DayMonthOrder>,
    /// The decimal mark, for ambiguous numbers such as 1,234 and 1.234
    #[arg(long, value_name = "MARK")]
    pub(super) decimal: Option<Mark>,
    /// The value to minimise [default: max-lateness, or detected from the columns]
    #[arg(long, value_parser = Objective::NAMES.to_vec())]
    pub(super) objective: Option<String>,
    /// Number of identical crews [default: 1, or the crews named in the sheet]
    #[arg(long, value_name = "N")]
    pub(super) crews: Option<u32>,
    /// Crews return to their base each night
    #[arg(long)]
    pub(super) return_daily: bool,
    /// The text encoding of a sheet or a plan, such as windows-1251 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
}

impl ImportOptions {
    /// What to say if the file turns out to be a plan, where these flags would change nothing.
    pub fn get_inapplicable_warning(&self) -> Option<Diagnostic> {
        let idle = Self { encoding: self.encoding, ..Self::default() };
        let remedy = "is a plan, so flags for spreadsheets do not apply; set the keys in the plan";
        (*self != idle).then(|| Diagnostic::new(remedy))
    }

    /// `--budget` alone says that the plan is a budget.
    pub fn kind(&self) -> Option<&str> {
        self.kind.as_deref().or(self.budget.as_ref().map(|_| "budget"))
    }

    /// Every duration that the flags give to works that have none.
    pub(super) fn durations(&self) -> impl Iterator<Item = &str> {
        let by_value = self.lookups.iter().filter(|lookup| lookup.key == LookupKey::Duration);
        by_value.map(|lookup| lookup.value.as_str()).chain(self.duration.as_deref())
    }

    pub(super) fn gives_durations(&self) -> bool {
        self.durations().next().is_some()
    }

    /// The files that are read besides the sheet.
    pub fn list_extra_inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.with.iter().chain(&self.travel)
    }
}

/// `KEY=VALUE`. Which keys there are depends on the kind of plan, so they are checked later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    pub key: String,
    pub value: String,
}

impl Assignment {
    fn parse(text: &str) -> Option<Self> {
        let (key, value) = text.split_once('=')?;
        Some(Self { key: key.trim().into(), value: value.trim().into() })
    }

    pub fn is_for(&self, key: &str) -> bool {
        self.key.to_lowercase() == key.to_lowercase()
    }
}

impl fmt::Display for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.key, self.value)
    }
}

/// One `--where`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowFilter {
    pub column: String,
    pub value: String,
    /// Whether rows with this value are left out rather than kept.
    pub is_negated: bool,
}

impl fmt::Display for RowFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}={}", self.column, if self.is_negated { "!" } else { "" }, self.value)
    }
}

/// One `--if`: the rows with `text` in `column` get `value`, unless they have their own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookup {
    pub column: String,
    pub text: String,
    pub key: LookupKey,
    pub value: String,
}

/// The keys that `--if` can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LookupKey {
    Duration,
    Penalty,
}

impl LookupKey {
    pub fn get_key(self) -> &'static str {
        match self {
            Self::Duration => "duration",
            Self::Penalty => "penalty",
        }
    }
}

impl fmt::Display for Lookup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}:{}={}", self.column, self.text, self.key.get_key(), self.value)
    }
}

fn lookup(text: &str) -> Result<Lookup, &'static str> {
    const FORM: &str = "write it as Defect=Pothole:duration=45min or Priority=1:penalty=10";
    for key in [LookupKey::Duration, LookupKey::Penalty] {
        let Some((test, value)) = text.rsplit_once(&format!(":{}=", key.get_key())) else {
            continue;
        };
        let test = Assignment::parse(test).ok_or(FORM)?;
        let value = match key {
            LookupKey::Duration => span(value)?,
            LookupKey::Penalty => numbers::typed(value)
                .filter(|number| !number.starts_with('-'))
                .ok_or("write a number such as 10")?,
        };
        return Ok(Lookup { column: test.key, text: test.value, key, value });
    }
    Err(FORM)
}

/// The sums as plain numbers, parted by semicolons.
fn budget(text: &str) -> Result<String, String> {
    let number = |sum: &String| numbers::typed(sum).filter(|number| !number.starts_with('-'));
    let sums: Option<Vec<String>> = money::split_amounts(text)?.iter().map(number).collect();
    let sums = sums.filter(|sums| !sums.is_empty());
    Ok(sums.ok_or("write a sum such as 2000000, or one for each period")?.join(";"))
}

fn column(text: &str) -> Result<Assignment, &'static str> {
    Assignment::parse(text).ok_or("write KEY=COLUMN, as in due=F")
}

fn column_unit(text: &str) -> Result<Assignment, String> {
    let known = Assignment::parse(text).filter(|unit| Unit::named(&unit.value).is_some());
    known.ok_or_else(|| {
        let units = [Unit::TIMES, Unit::LENGTHS].concat().join(", ");
        format!("write KEY=UNIT, with one of {units}")
    })
}

fn condition(text: &str) -> Result<RowFilter, &'static str> {
    let Assignment { key, value } =
        Assignment::parse(text).ok_or("write COLUMN=VALUE, as in District=North")?;
    let column = key.trim_end_matches('!').trim().into();
    Ok(RowFilter { column, value, is_negated: key.ends_with('!') })
}

fn span(text: &str) -> Result<String, &'static str> {
    match Quantity::typed(text) {
        Quantity::Number(_, Some(Unit::MONTH)) => {
            return Err("a month has no fixed length; write weeks or days, as in 26w or 130d");
        }
        Quantity::Number(number, None | Some(Unit::Time(_))) if !number.starts_with('-') => {}
        Quantity::Span(..) => {}
        _ => return Err("write a time such as 2, 45min, 6h or 1.5d"),
    }
    Ok(text.trim().into())
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = numbers::typed(text).and_then(|number| number.parse().ok());
    rate.filter(|&rate| rate > 0.0).ok_or("write a number above 0, such as 1.5")
}

fn date(text: &str) -> Result<Date, &'static str> {
    let settled =
        UnresolvedDate::parse(text).map(|written| written.strip_midnight().resolve_order(None));
    if let Some(Err(DateAmbiguity::Order { .. })) = settled {
        return Err("that could begin with the day or the month; write it as 2026-04-17");
    }
    let stamp = settled.and_then(Result::ok);
    let day = stamp.filter(|stamp| stamp.time.is_none());
    Ok(day.ok_or("write a date that exists, as in 2026-04-17")?.date)
}

/// Validates `name` and returns it in the database's letter case.
fn parse_time_zone_name(name: &str) -> Result<String, UnknownTimeZone> {
    Ok(parse_time_zone(name)?.iana_name().unwrap_or(name).into())
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("write a name such as utf-8, windows-1251, windows-1252, cp866 or koi8-r")
}
