//! Serialises results as JSON. Numbers are written as exact decimals.

use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::report::curve::TradeoffCurve;
use crate::report::table::{Cell, Row, Table};
use crate::report::{Report, SolverDefect};
use crate::solver::search::Status;

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty => serializer.serialize_none(),
            Self::Text(text) => serializer.serialize_str(text),
            Self::Number(number) | Self::Formatted(number, _) => {
                RawValue::from_string(number.to_string())
                    .map_err(Error::custom)?
                    .serialize(serializer)
            }
            Self::Date(stamp) => match stamp.time {
                Some(time) => serializer.collect_str(&stamp.date.to_datetime(time)),
                None => serializer.collect_str(&stamp.date),
            },
            Self::Flag(flag) => serializer.serialize_bool(*flag),
        }
    }
}

/// Serialises as an array with one object for each row.
impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows.iter().map(|row| RowObject(self, row)))
    }
}

struct RowObject<'a>(&'a Table, &'a Row);

impl Serialize for RowObject<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.columns.iter().map(|column| &column.key).zip(&self.1.cells))
    }
}

impl Serialize for SolverDefect {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("claim", &self.claim)?;
        map.serialize_entry("claimed_value", &Cell::from(self.claimed_value))?;
        map.serialize_entry("found_value", &Cell::from(self.found_value))?;
        map.serialize_entry("message", &self.message)?;
        map.end()
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { statistics, details, objective_format, .. } = self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", self.kind)?;
        map.serialize_entry("objective", objective_format.key)?;
        map.serialize_entry("status", statistics.status.name())?;
        for (key, value) in [("value", statistics.value), ("bound", statistics.bound)] {
            map.serialize_entry(
                key,
                &Cell::from(value.map(|value| objective_format.to_display_value(value))),
            )?;
        }
        map.serialize_entry("nodes", &statistics.node_count)?;
        map.serialize_entry("seconds", &((self.elapsed_seconds * 1e6).round() / 1e6))?;
        map.serialize_entry("method", self.method.name())?;
        map.serialize_entry("title", &self.title)?;
        if statistics.status == Status::Infeasible {
            map.serialize_entry("reason", &self.remarks.join(" "))?;
        }
        if let Some(defect) = &self.defect {
            map.serialize_entry("defect", defect)?;
        }
        details.fields.iter().try_for_each(|(key, cell)| map.serialize_entry(key, cell))?;
        map.serialize_entry("explanation", &[&details.sentences[..], &self.remarks].concat())?;
        map.serialize_entry("schedule", &details.schedule)?;
        details.tables.iter().try_for_each(|(key, table)| map.serialize_entry(key, table))?;
        map.end()
    }
}

/// Serialises `value` as one line. This can fail only on a non-string map key, and none occurs.
pub fn to_json_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default() + "\n"
}

pub fn render_report(report: &Report) -> String {
    to_json_line(report)
}

pub fn render_curve(title: &str, curve: &TradeoffCurve) -> String {
    #[derive(Serialize)]
    struct CurveJson<'a> {
        title: &'a str,
        points: &'a Table,
        explanation: &'a [String],
        #[serde(skip_serializing_if = "Option::is_none")]
        defect: Option<&'a SolverDefect>,
    }
    let defect = curve.defect.as_ref();
    to_json_line(&CurveJson { title, points: &curve.table, explanation: &curve.sentences, defect })
}
