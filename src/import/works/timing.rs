//! How long a work takes, and what its start and end dates mean.

use itertools::Itertools;

use super::Rows;
use super::clock::TimeUsage;
use super::place::Site;
use super::reader::Reader;
use crate::import::finding::{ImportQuestion, SheetDiagnostic, SourceLocation};
use crate::import::flag::Flag;
use crate::import::options::LookupKey;
use crate::import::parse::quantity::{Quantity, split_unit};
use crate::import::source::grid::format_column_letters;
use crate::import::table::Source;
use crate::import::table::listing::Listing;
use crate::import::table::role::Target;
use crate::import::value::{Keys, Value};
use crate::model::calendar::DayBoundary;
use crate::model::number::{MICROS, Time};
use crate::model::schema::FieldType;
use crate::model::time_base::ExactTime;

impl<'a> Rows<'_, 'a> {
    /// The duration is the work's own; or else it comes from the rate, its dates, or the default.
    pub(super) fn timing(&self, site: Site, keys: &mut Keys) -> Result<(), SheetDiagnostic> {
        let reader = self.reader;
        let (table, findings) = (reader.table, reader.findings);
        let moment =
            |source: Source<'a>| Some((reader.findings.accept(reader.value(source))?, source));
        let own = self.cell("duration");
        let reads_end = own.is_none() || table.columns.is_flagged("end");
        let start = self.cell("start").and_then(moment);
        let end = reads_end.then(|| self.cell("end")).flatten().and_then(moment);
        if let Some((end, source)) = end.clone().filter(|_| !keys.has("due") && self.allows("due"))
        {
            keys.set("due", end, source.spot);
        }
        if let Some((start, source)) = start.filter(|_| end.is_none() && self.allows("start")) {
            keys.set("start", start, source.spot);
            if !source.column.is_flagged && !table.columns.has("crews_needed") {
                findings.warn_once("fixed starts", || fixed_starts(source));
            }
        }
        let first_day = || self.cell(table.first_days()?.key()).and_then(moment);
        let duration = if let Some(source) = own {
            Some((reader.span(source)?, source.spot))
        } else if let Some(duration) = self.by_rate(site)? {
            Some(duration)
        } else if let Some(end) = end
            && let Some(start) = first_day()
        {
            self.between(start, end)?
        } else {
            None
        };
        let default = || {
            let (typed, flag) = match table.look_up(self.item.rows[0], LookupKey::Duration) {
                Some(typed) => (typed, Flag::If),
                None => (table.options.duration.as_deref()?, Flag::Duration),
            };
            let quantity = Quantity::typed(typed);
            let unit = quantity.unit().unwrap_or(reader.clock.unit);
            Some((
                reader.clock.convert(&quantity, unit, TimeUsage::Duration)?,
                SourceLocation::Flag(flag),
            ))
        };
        if let Some((duration, spot)) = duration.or_else(default) {
            let duration = Value::Literal(duration);
            // Project planners say that all of a work is left until it has begun.
            if !keys.has("started") && keys.get("left").is_some_and(|left| left.value == duration) {
                keys.remove("left");
            }
            keys.set("duration", duration, spot);
        }
        Ok(())
    }

    fn allows(&self, key: &str) -> bool {
        let mut roles = self.reader.table.roles.iter();
        roles.any(|role| {
            role.key == key
                && matches!((&role.target, role.shape()), (Target::Own, FieldType::TimeOrDate))
        })
    }

    fn by_rate(&self, site: Site) -> Result<Option<(String, SourceLocation)>, SheetDiagnostic> {
        let table = self.reader.table;
        let Some(rate) = table.options.rate else { return Ok(None) };
        let quantity = match self.cell("quantity") {
            Some(source) => self.reader.amount(source)?.parse().ok().zip(Some(source.spot)),
            None if table.columns.has("quantity") => None,
            None => site.length.filter(|&length| length > 0.0).zip(Some(self.item.rows[0].whole())),
        };
        let to_micros = |number: f64| (number * MICROS as f64).round() as i64;
        Ok(quantity.map(|(quantity, spot): (f64, _)| {
            let time = ExactTime::from(Time::from_integer(1))
                .multiply_by_ratio(to_micros(quantity), to_micros(rate).max(1));
            (self.reader.clock.format_time(time, TimeUsage::Duration), spot)
        }))
    }

    /// The working time from the beginning of one date to the end of another.
    fn between(
        &self,
        (start, from): (Value, Source<'_>),
        (end, source): (Value, Source<'_>),
    ) -> Result<Option<(String, SourceLocation)>, SheetDiagnostic> {
        let reader = self.reader;
        let (Value::Date(first), Value::Date(last), Some(calendar)) =
            (&start, &end, &reader.clock.calendar)
        else {
            return Err(source.says("and its start are not both dates, so they give no duration"));
        };
        if last.date < first.date || last.time.is_some() && last < first {
            return Err(source.says(format!("is before the start, {first}")));
        }
        let seconds = calendar.count_seconds_to(*last, DayBoundary::End)
            - calendar.count_seconds_to(*first, DayBoundary::Start);
        if seconds > 0 {
            let time =
                reader.clock.format_time(calendar.to_exact_time(seconds), TimeUsage::Duration);
            reader.findings.warn_once("dates", || {
                let remark = format!(
                    "the working time from start to end is taken as the duration, here {time}"
                );
                if from.column.key() == "release" {
                    return source.spot.says(remark).advise("if works take less, pass --duration");
                }
                source
                    .spot
                    .says(remark)
                    .advise("if works take less, pass --column start= and --duration")
            });
            if from.column.key() == "start" {
                reader.findings.warn_once("free starts", || self.free_starts(from));
            }
            return Ok(Some((time, source.spot)));
        }
        if reader.table.options.gives_durations() {
            return Ok(None);
        }
        let fault = source.says(format!("leaves no working time after the start, {first}"));
        Err(fault.advise("name more days with --workdays, or pass --duration").ask(Flag::Duration))
    }

    fn free_starts(&self, start: Source<'_>) -> SheetDiagnostic {
        let remark = start.spot.says("works may be planned before their start dates");
        if !self.allows("release") {
            return remark;
        }
        let advice = format!(
            "--column release={} keeps them from it",
            format_column_letters(start.column.index)
        );
        remark.advise(advice).ask(ImportQuestion::Dates(start.column.index))
    }
}

fn fixed_starts(source: Source<'_>) -> SheetDiagnostic {
    let advice = format!(
        "--column start= frees the works, and --column release={} makes it their earliest start",
        format_column_letters(source.column.index)
    );
    let remark = source.says("fixes when the work starts, which may leave no schedule");
    remark.advise(advice).ask(ImportQuestion::Start(source.column.index))
}

/// One rate cannot serve for square metres and for tonnes.
pub fn check_quantities(reader: &Reader<'_>, listing: &Listing<'_>) {
    let table = reader.table;
    let Some(column) = table.columns.get("quantity") else { return };
    let sources = listing.works().filter_map(|work| table.source(work.rows[0], column));
    let units = sources.map(|source| match source.beside {
        Some(beside) => (beside.text.trim_end_matches('.').to_lowercase(), source),
        None => (split_unit(source.cell.in_full()).1, source),
    });
    let mut units = units.filter(|(unit, _)| !unit.is_empty()).unique_by(|(unit, _)| unit.clone());
    if let Some(((first, _), (_, other))) = units.next_tuple() {
        reader.findings.refuse(
            other.says(format!("is not in {first} like the others, and there is one rate")),
        );
    }
}
