//! The plan's unit of time, and the sheet's times converted to it.

use crate::import::finding::{Findings, ImportQuestion, SheetDiagnostic};
use crate::import::parse::numbers;
use crate::import::parse::quantity::Quantity;
use crate::import::parse::unit::Unit;
use crate::import::table::Source;
use crate::import::table::columns::Columns;
use crate::model::calendar::Calendar;
use crate::model::number::{Decimal, MICROS};
use crate::model::schema::ReadContext;
use crate::model::source::SourceNode;
use crate::model::span::{TimeSpan, TimeUnit, WeekLength};
use crate::model::time_base::{ExactTime, TimeBase};

const HOUR: i64 = 3600;
/// The working week of a plan that has no calendar, which is also a calendar's default.
const USUAL_WEEK: WeekLength = WeekLength { day_count: 5, seconds_per_day: 8 * HOUR };
const ROUND_THE_CLOCK: WeekLength = WeekLength { day_count: 7, seconds_per_day: 24 * HOUR };

/// What a time is used for, which decides how to write one that six decimals cannot represent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TimeUsage {
    Duration,
    /// A duration that has 24 hours to its day.
    ElapsedLag,
    /// A moment before which something must not happen, such as a release.
    LowerLimit,
    /// A moment that must be met, such as a deadline or a fixed start.
    UpperLimit,
}

pub struct Clock {
    pub unit: Unit,
    pub calendar: Option<Calendar>,
    /// What a time counts in if neither it nor its heading says.
    bare: Unit,
}

/// The unit of the durations, or failing that of any other times.
pub fn sheet_unit(columns: &Columns, default_duration: Option<&str>) -> Option<Unit> {
    let unit_of = |key: &str| {
        let column = columns.get(key)?;
        column.unit.or(column.cell_units.first().copied()).filter(|unit| unit.is_time())
    };
    if columns.get("duration").is_some_and(|column| column.role.counts_days()) {
        return Some(Unit::DAY);
    }
    let typed = || Quantity::typed(default_duration?).unit();
    let mut others = ["out", "back", "delay", "left", "due", "release", "deadline"].into_iter();
    unit_of("duration").or_else(typed).or_else(|| others.find_map(unit_of))
}

/// What a plan counts in, unless it is told. Only one without a calendar can count in weeks.
pub fn plan_unit(sheet: Unit, has_calendar: bool) -> Unit {
    match sheet {
        Unit::Time(TimeUnit::Minute | TimeUnit::Hour) => Unit::HOUR,
        _ if has_calendar => Unit::DAY,
        other => other,
    }
}

impl Clock {
    /// `unit` counts only if the plan has no calendar to say otherwise.
    pub fn new(root: &SourceNode, unit: Unit, columns: &Columns) -> Self {
        let calendar = Calendar::from_root(ReadContext::new("", root).get_root());
        let unit = match &calendar {
            Some(calendar) if calendar.is_hourly => Unit::HOUR,
            Some(_) => Unit::DAY,
            None => unit,
        };
        let headed = columns.get("duration").and_then(|column| column.unit);
        Self { unit, calendar, bare: headed.filter(|unit| unit.is_time()).unwrap_or(unit) }
    }

    /// Whether other times can be turned into the plan's unit, which months do not allow.
    pub fn can_convert(&self) -> bool {
        self.length_of(TimeSpan::default(), false).is_some()
    }

    /// The plan's unit, as in "1 km an hour".
    pub fn one(&self) -> String {
        match self.unit {
            Unit::HOUR => "an hour".into(),
            Unit::OtherTime => "a second or a year".into(),
            unit => format!("a {}", unit.to_string().trim_end_matches('s')),
        }
    }

    /// A time from a cell, spelt as in the plan. `None` if the quantity is no time.
    pub fn read(
        &self,
        quantity: &Quantity,
        usage: TimeUsage,
        source: Source<'_>,
        findings: &Findings,
    ) -> Result<Option<String>, SheetDiagnostic> {
        let column = source.column;
        let unit = match (quantity, quantity.unit().or(column.unit)) {
            (Quantity::Date(_) | Quantity::Words, _) => return Ok(None),
            (Quantity::Span(..), _)
                if source.cell.text.contains(':')
                    && column.unit == Some(Unit::Time(TimeUnit::Minute)) =>
            {
                return Err(
                    source.says("could be hours or minutes; write it as in 90 or 1 h 30 min")
                );
            }
            (_, Some(unit)) if unit.is_time() => unit,
            (Quantity::Number(_, Some(Unit::Other)), _) => match column.foreign_unit {
                Some(unit) => unit,
                None => return Err(unsettled(source, "has a unit that is not known")),
            },
            (Quantity::Number(_, Some(_)), _) => return Ok(None),
            (_, Some(_)) => {
                return Err(unsettled(source, "has a heading whose m could be minutes or months"));
            }
            (Quantity::Number(number, _), None) if number == "0" => self.unit,
            (_, None) if column.cell_units.is_empty() => self.bare,
            (_, None) if column.cell_units == [Unit::DAY] => Unit::DAY,
            (_, None) if column.cell_units == [self.unit] && self.calendar.is_some() => self.unit,
            (_, None) => {
                return Err(unsettled(source, "has no unit, and others in its column have"));
            }
        };
        let Some(time) = self.convert(quantity, unit, usage) else {
            let fault = format!("counts in {unit}, which cannot be turned into {}", self.unit);
            return Err(source.says(format!("{fault}; write it in hours, days or weeks")));
        };
        // A span that keeps its unit is not converted.
        if unit != self.unit
            && usage != TimeUsage::ElapsedLag
            && Decimal::from_text(&time).is_some()
        {
            findings.warn_once("converted", || {
                let days = [unit, self.unit]
                    .iter()
                    .any(|&unit| unit == Unit::DAY || unit == Unit::Time(TimeUnit::Week));
                let week = if days && self.calendar.is_none() {
                    ", at 8 hours a day and 5 days a week"
                } else {
                    ""
                };
                let remark =
                    source.says(format!("becomes {time}: the plan counts in {}{week}", self.unit));
                remark.advise("--speed and --rate do too, and --unit changes that")
            });
        }
        Ok(Some(time))
    }

    /// So much of `unit`, in the plan's unit. `None` if either has no fixed length.
    pub fn convert(&self, quantity: &Quantity, unit: Unit, usage: TimeUsage) -> Option<String> {
        let (span, is_negative) = match (quantity, unit) {
            (Quantity::Number(number, _), _) if unit == self.unit => return Some(number.clone()),
            (Quantity::Number(number, _), Unit::Time(unit)) => {
                let micros = Decimal::from_text(number)?.micros;
                (TimeSpan::new(micros.abs(), unit).ok()?, micros < 0)
            }
            (Quantity::Span(span, _), _) => (*span, false),
            _ => return None,
        };
        let time = self.length_of(span, usage == TimeUsage::ElapsedLag)?;
        Some(self.format_time(time.multiply_by_ratio(if is_negative { -1 } else { 1 }, 1), usage))
    }

    /// Formats `time` as a TOML value. If no decimal is exact, it is a span such as `"20 min"` where
    /// the plan accepts one, and otherwise it is rounded so that no constraint becomes stricter.
    pub fn format_time(&self, time: ExactTime, usage: TimeUsage) -> String {
        let unit_seconds = self.calendar.as_ref().and_then(|calendar| match usage {
            TimeUsage::LowerLimit | TimeUsage::UpperLimit => None,
            _ if calendar.is_hourly => Some(HOUR),
            TimeUsage::Duration => Some(60 * calendar.get_minutes_per_day()),
            TimeUsage::ElapsedLag => Some(ROUND_THE_CLOCK.seconds_per_day),
        });
        let seconds = unit_seconds
            .map(|unit_seconds| time.multiply_by_ratio(unit_seconds, MICROS))
            .filter(|seconds| seconds.get_denominator() == 1 && time.get_denominator() > 1)
            .map(|seconds| seconds.round_down(TimeBase::UNSCALED).to_micros());
        match seconds {
            Some(seconds @ 0..) if seconds % 60 == 0 => format!("\"{} min\"", seconds / 60),
            Some(seconds @ 0..) => {
                format!("\"{}:{:02}:{:02}\"", seconds / HOUR, seconds / 60 % 60, seconds % 60)
            }
            _ if usage == TimeUsage::UpperLimit => time.round_up(TimeBase::UNSCALED).to_string(),
            _ => time.round_down(TimeBase::UNSCALED).to_string(),
        }
    }

    fn length_of(&self, span: TimeSpan, is_elapsed: bool) -> Option<ExactTime> {
        let week = match &self.calendar {
            Some(_) if is_elapsed => ROUND_THE_CLOCK,
            Some(calendar) => return Some(calendar.measure_span(span)),
            None => USUAL_WEEK,
        };
        let seconds = match self.unit {
            Unit::HOUR => HOUR,
            Unit::DAY => week.seconds_per_day,
            Unit::Time(TimeUnit::Week) => week.day_count * week.seconds_per_day,
            _ => return None,
        };
        Some(span.to_exact_time(week, seconds))
    }

    /// What so much for each `unit` comes to for each of the plan's, as with a speed or a penalty.
    pub fn per_unit(&self, rate: f64, unit: Unit) -> Option<String> {
        if unit == self.unit {
            return Some(numbers::spelt(rate));
        }
        let Unit::Time(unit) = unit else { return None };
        // A million of them, so that rounding does not show.
        let many = self.length_of(TimeSpan::new(MICROS * MICROS, unit).ok()?, false)?;
        Some(numbers::spelt(rate * 1e6 / many.round_down(TimeBase::UNSCALED).to_f64()))
    }
}

fn unsettled(source: Source<'_>, why: &str) -> SheetDiagnostic {
    let advice = format!("say which, as in --column-unit {}=min", source.column.key());
    source.says(why).advise(advice).ask(ImportQuestion::Unit(source.column.index))
}
