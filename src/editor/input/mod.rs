//! Parses shorthand cell input, such as `Thu 9-15`, `mill +24h`, `A 14.5` or `13.01`.
//!
//! Shorthand depends on the rest of the plan and can be ambiguous. Each interpretation is an edit
//! in the plan's canonical syntax, with a description of how the input was understood.

pub mod date_time;
mod hints;
mod locations;
mod names;
mod periods;
#[cfg(test)]
mod tests;

use date_time::DateContext;
use itertools::Itertools;

use super::{Edit, Path, format_as_input};
use crate::io::Document;
use crate::io::dates::TimeOfDay;
use crate::model::number::{Decimal, MICROS, Time};
use crate::model::schema::{Field, FieldRelation, FieldType};
use crate::model::source::{SourceNode, SourceValue};
use crate::model::span::TimeSpan;

/// One possible meaning of the text typed into a cell, as an edit of the plan.
pub struct ParsedCellInput {
    pub edit: Edit,
    /// Empty if the input needs no explanation.
    pub description: String,
}

/// The cell being edited, with the context needed to parse its input.
struct CellParser<'a> {
    document: &'a Document,
    path: &'a Path,
    field: Field,
    /// `None` in a plan without a calendar.
    clock: Option<DateContext>,
}

impl Document {
    /// Returns the interpretations of `input` for the cell at `path`, most likely first. If there
    /// are several, the user must choose.
    pub fn interpret_input(
        &self,
        path: &Path,
        input: &str,
    ) -> Result<Vec<ParsedCellInput>, String> {
        let field = path.find_field(self.get_schema().fields).ok_or("unknown key for this plan")?;
        let (cell, input) = (
            CellParser { document: self, path, field, clock: DateContext::from_document(self) },
            input.trim(),
        );
        if input == self.format_cell(path) {
            return Ok(vec![ParsedCellInput {
                edit: Edit::SetMany(Vec::new()),
                description: String::new(),
            }]);
        }
        // If the plan sets `now`, "today" refers to it. Only `now` itself uses the system date.
        let uses_plan_date =
            self.get_root().get("now").is_some() && *path != Path::from_dotted("now");
        let resolved_input = match &cell.clock {
            Some(clock) if uses_plan_date => clock.resolve_relative_days(input),
            _ => input.into(),
        };
        match field.field_type {
            _ if input.is_empty() || input.starts_with(['[', '{']) => {
                Ok(vec![cell.create_interpretation(input, "")])
            }
            FieldType::TimeOrDate => cell.parse_time_point(&resolved_input),
            FieldType::Date | FieldType::List(FieldType::Date) => cell.parse_dates(input),
            FieldType::Duration(_) => Ok(vec![cell.parse_time_span(input)]),
            FieldType::TableArray(_) if is_period_list(&field) => {
                cell.parse_periods(&resolved_input)
            }
            FieldType::Reference(tables) => cell.parse_references(tables, input),
            FieldType::List(FieldType::Reference(tables)) => cell.parse_references(tables, input),
            FieldType::Location => Ok(vec![cell.parse_location(input)]),
            _ => Ok(vec![cell.create_interpretation(input, "")]),
        }
    }

    /// Formats the value at `path` for its cell. The result parses back to the same value.
    pub fn format_cell(&self, path: &Path) -> String {
        let Some((node, field)) =
            path.find_node(self.get_root()).zip(path.find_field(self.get_schema().fields))
        else {
            return String::new();
        };
        match (&node.item, field.field_type) {
            (SourceValue::Date(datetime), _) => datetime.to_string(),
            (_, FieldType::TableArray(_)) if is_period_list(&field) => {
                periods::format_periods(self, node)
            }
            (_, FieldType::List(_))
                if node.get_items().iter().any(|item| !item.get_entries().is_empty()) =>
            {
                names::format_references(self, node)
            }
            (_, FieldType::Duration(_))
                if let Some(duration_text) = self.format_hours_and_minutes(node) =>
            {
                duration_text
            }
            (_, FieldType::Table(_)) => {
                let format_entry = |key: &str| match self.format_cell(&path.join_key(key)) {
                    name if node.get(key).is_some_and(|value| value.to_micros().is_none()) => name,
                    number => format!("{key}={number}"),
                };
                node.get_entries().iter().map(|entry| format_entry(&entry.key)).join(", ")
            }
            _ => format_as_input(node, self.get_text()),
        }
    }

    /// Formats 0.75 as `0:45` in an hourly plan. Returns `None` for other plans, for an integer
    /// number of hours, and for fractional minutes.
    fn format_hours_and_minutes(&self, span: &SourceNode) -> Option<String> {
        let micros = span.to_micros()?;
        let minutes = micros.checked_add(1)?.checked_mul(60)? / MICROS;
        let is_exact = minutes * MICROS / 60 == micros;
        let is_hourly = || {
            self.get_root().find_by_path("calendar.unit").and_then(SourceNode::to_text)
                == Some("hour".into())
        };
        (minutes % 60 > 0 && is_exact && is_hourly())
            .then(|| format!("{}:{:02}", minutes / 60, minutes % 60))
    }
}

/// Returns whether `field` is a list of `from`/`to` periods, such as windows or leave. Such a list
/// is edited in a single cell.
pub fn is_period_list(field: &Field) -> bool {
    let is_time_point = |field: &Field| matches!(field.field_type, FieldType::TimeOrDate);
    matches!(field.field_type, FieldType::TableArray([from, to]) if is_time_point(from) && is_time_point(to))
}

impl CellParser<'_> {
    fn create_interpretation(
        &self,
        text: impl Into<String>,
        description: impl Into<String>,
    ) -> ParsedCellInput {
        ParsedCellInput {
            edit: Edit::Set(self.path.clone(), text.into()),
            description: description.into(),
        }
    }

    fn parse_time_point(&self, input: &str) -> Result<Vec<ParsedCellInput>, String> {
        let Some(clock) = &self.clock else {
            return Ok(vec![self.create_interpretation(input, "")]);
        };
        let datetimes = clock.parse_datetimes(input, self.field.relation == FieldRelation::History);
        let mut interpretations = datetimes
            .iter()
            .map(|datetime| {
                self.create_interpretation(
                    datetime.to_string(),
                    date_time::format_long_datetime(*datetime),
                )
            })
            .collect_vec();
        let number = Decimal::from_text(&input.replace(',', "."))
            .map(|number| Time::from_micros(number.micros));
        let span = TimeSpan::from_text(input).ok().filter(|_| interpretations.is_empty());
        // If the column contains only dates, `13.01` is a date and not a number.
        if let Some(time) = number.or(span.map(|span| clock.calendar.measure_span_rounded(span)))
            && (interpretations.is_empty() || !self.is_date_column())
        {
            let text = if number.is_some() { input.into() } else { time.to_string() };
            interpretations.push(self.create_interpretation(
                text,
                format!("{} from the start", clock.format_working_time(time)),
            ));
        }
        if interpretations.is_empty() {
            return Err(
                "write a day such as Thu, 14.01 or 14 Jan 2027, and a time if you need one".into(),
            );
        }
        Ok(interpretations)
    }

    /// Returns whether at least one row has this key, and all its values are dates.
    fn is_date_column(&self) -> bool {
        let rows = self
            .path
            .get_parent()
            .get_parent()
            .find_node(self.document.get_root())
            .map_or(&[][..], SourceNode::get_items);
        let values = rows.iter().filter_map(|row| row.get(self.field.key));
        values.map(|value| matches!(value.item, SourceValue::Date(_))).all_equal_value() == Ok(true)
    }

    fn parse_dates(&self, input: &str) -> Result<Vec<ParsedCellInput>, String> {
        let reference_date = self
            .clock
            .as_ref()
            .map_or_else(date_time::get_system_date, |clock| clock.reference_date);
        let date = |part: &str| match date_time::parse_date_candidates(
            strip_midnight(part),
            reference_date,
        )[..]
        {
            [date] => Ok(date),
            [] => Err("write a date such as 2026-04-17 or 17 Apr".to_owned()),
            _ => Err(format!("{part} is ambiguous; write the month by name")),
        };
        let dates: Vec<_> = match date(input) {
            Ok(date) => vec![date],
            Err(_) => split_list(input).map(date).try_collect()?,
        };
        let description = dates
            .iter()
            .map(|&date| date_time::format_long_datetime(date_time::to_date_only(date)))
            .join(", ");
        Ok(vec![self.create_interpretation(dates.iter().join(", "), description)])
    }

    fn parse_time_span(&self, input: &str) -> ParsedCellInput {
        match self.clock.as_ref().and_then(|clock| Some((clock, clock.parse_duration(input)?))) {
            Some((clock, time)) => self.create_interpretation(
                normalize_span_spacing(input),
                clock.format_working_time(time),
            ),
            None => self.create_interpretation(input, ""),
        }
    }
}

/// Removes a trailing 00:00 from `text`, for keys that take only dates.
fn strip_midnight(text: &str) -> &str {
    match date_time::split_time(text) {
        (date, Some(TimeOfDay::MIDNIGHT)) => date,
        _ => text,
    }
}

/// Splits `input` at commas and semicolons into trimmed, non-empty items.
fn split_list(input: &str) -> impl Iterator<Item = &str> {
    input.split([',', ';']).map(str::trim).filter(|part| !part.is_empty())
}

/// Separates numbers from units with single spaces: `1h30min` becomes `1 h 30 min`.
fn normalize_span_spacing(span: &str) -> String {
    let runs = span.chars().chunk_by(|c| c.is_alphabetic());
    let tokens = runs.into_iter().map(|(_, run)| run.collect::<String>()).collect_vec();
    tokens.iter().map(|token| token.trim()).filter(|token| !token.is_empty()).join(" ")
}
