//! Tables with typed cells, so that each writer can format the values its own way.

use std::fmt;

use super::formatting;
use crate::model::calendar::{Calendar, DateOrDateTime, DayBoundary};
use crate::model::number::{FixedPoint, Time, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    pub title: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

impl Table {
    pub fn new(title: impl Into<String>, columns: impl IntoIterator<Item = Column>) -> Self {
        Self { title: title.into(), columns: columns.into_iter().collect(), rows: Vec::new() }
    }

    /// Appends a row and returns it, so that the caller can set its `work` and `emphasis`.
    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) -> &mut Row {
        self.rows.push_mut(Row { cells: cells.into_iter().collect(), work: None, emphasis: false })
    }

    /// Formats a cell for display. A date includes its weekday, and its year if that differs from
    /// the year of the first date in the table.
    pub fn format_cell(&self, row: usize, column: usize) -> String {
        let cells = &self.rows[row].cells;
        match cells.get(column).unwrap_or(&Cell::Empty) {
            Cell::Number(number) => formatting::format_precise_number(*number),
            Cell::Formatted(_, words) => words.clone(),
            Cell::Date(datetime) => {
                let start = column
                    .checked_sub(1)
                    .and_then(|previous_column| cells[previous_column].as_date());
                let start = start.filter(|_| self.columns[column].is_interval_end);
                let first = self.rows[0].cells.iter().find_map(Cell::as_date);
                let short =
                    start.and_then(|start| formatting::format_relative_end(start, *datetime));
                short.unwrap_or_else(|| {
                    formatting::format_datetime(*datetime, first.unwrap_or(*datetime).date.year())
                })
            }
            cell => cell.to_string(),
        }
    }

    /// Returns the indices of the non-empty columns that are displayed, highest priority first.
    pub fn list_visible_columns(&self) -> Vec<usize> {
        let is_visible = |&column: &usize| {
            let mut cells = self.rows.iter().filter_map(|row| row.cells.get(column));
            self.columns[column].priority != ColumnPriority::ExportOnly
                && cells.any(|cell| !matches!(cell, Cell::Empty | Cell::Flag(false)))
        };
        let mut columns: Vec<usize> = (0..self.columns.len()).filter(is_visible).collect();
        columns.sort_by_key(|&column| self.columns[column].priority);
        columns
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// The JSON field name. With spaces for underscores, it is also the heading.
    pub key: String,
    pub priority: ColumnPriority,
    pub order: ColumnOrder,
    /// Whether the column ends an interval that the previous column starts, so that its dates can
    /// be abbreviated.
    is_interval_end: bool,
}

/// A column's position in CSV and XLSX output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColumnOrder {
    AsListed,
    /// After the `AsListed` columns if it holds numbers and the table has dates, because its values
    /// are then raw working time.
    AfterDates,
}

/// Determines which columns are dropped when the terminal is narrow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColumnPriority {
    Required,
    /// Omitted if it does not fit.
    Optional,
    /// Only in JSON, CSV and XLSX.
    ExportOnly,
}

impl Column {
    pub fn new(key: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            priority: ColumnPriority::Required,
            order: ColumnOrder::AsListed,
            is_interval_end: false,
        }
    }

    pub fn new_optional(key: impl Into<String>) -> Self {
        Self { priority: ColumnPriority::Optional, ..Self::new(key) }
    }

    pub fn new_export_only(key: impl Into<String>) -> Self {
        Self {
            priority: ColumnPriority::ExportOnly,
            order: ColumnOrder::AfterDates,
            ..Self::new(key)
        }
    }

    /// Creates the `start_date` and `finish_date` columns.
    pub fn new_date_pair() -> [Self; 2] {
        [Self::new("start_date"), Self { is_interval_end: true, ..Self::new("finish_date") }]
    }

    /// Creates an export-only column that keeps its listed position and that XLSX always hides.
    pub fn new_hidden(key: impl Into<String>) -> Self {
        Self { order: ColumnOrder::AsListed, ..Self::new_export_only(key) }
    }

    pub fn format_heading(&self) -> String {
        self.key.replace('_', " ")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub cells: Vec<Cell>,
    /// The index of the row's work, which links the row to the other panes.
    pub work: Option<usize>,
    pub emphasis: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Cell {
    #[default]
    Empty,
    Text(String),
    Number(Value),
    /// A number for machine-readable output, and its display text.
    Formatted(Value, String),
    Date(DateOrDateTime),
    Flag(bool),
}

impl Cell {
    /// Creates a cell whose display text has thousands separators.
    pub fn from_money(amount: impl Into<Value>) -> Self {
        let amount = amount.into();
        Self::Formatted(amount, formatting::format_money(amount))
    }

    pub fn is_number_or_empty(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Formatted(..) | Self::Empty)
    }

    fn as_date(&self) -> Option<DateOrDateTime> {
        if let Self::Date(datetime) = self { Some(*datetime) } else { None }
    }

    /// Creates a cell with the date of `time`, or an empty cell without a calendar.
    pub fn from_time_as_date(
        calendar: Option<&Calendar>,
        time: Time,
        boundary: DayBoundary,
    ) -> Self {
        calendar
            .and_then(|calendar| calendar.to_datetime(time, boundary))
            .map_or(Self::Empty, Self::Date)
    }

    /// Creates a cell with the date of `time` if it has one, and otherwise with the number.
    pub fn from_time(calendar: Option<&Calendar>, time: Time, boundary: DayBoundary) -> Self {
        match Self::from_time_as_date(calendar, time, boundary) {
            Self::Empty => time.into(),
            date => date,
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty | Self::Flag(false) => Ok(()),
            Self::Text(text) => f.write_str(text),
            Self::Number(number) | Self::Formatted(number, _) => number.fmt(f),
            Self::Date(datetime) => datetime.fmt(f),
            Self::Flag(true) => f.write_str("yes"),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text.into()) }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<Value> for Cell {
    fn from(number: Value) -> Self {
        Self::Number(number)
    }
}

impl<U> From<FixedPoint<U>> for Cell {
    fn from(number: FixedPoint<U>) -> Self {
        Self::Number(number.into())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(Value::from_integer(count as i64))
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
