//! A grid whose headings and columns are understood, and one cell of it as the value of a key.

pub mod columns;
mod filter;
pub mod fit;
pub mod header;
pub mod heading;
pub mod layout;
pub mod listing;
mod lookups;
pub mod outline;
pub mod role;
mod sorter;

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::import::ImportOptions;
use crate::import::finding::{Findings, ImportQuestion, SheetDiagnostic, SourceLocation};
use crate::import::source::grid::{Cell, Grid, Row, UNCALCULATED, format_column_letters};
use crate::model::schema::FieldType;
use columns::{Column, Columns};
use filter::Filter;
use header::Header;
use role::Role;

pub struct Table<'a> {
    pub grid: &'a Grid,
    pub options: &'a ImportOptions,
    pub findings: &'a Findings,
    pub roles: Vec<Role>,
    pub header: Header,
    pub columns: Columns,
    pub filter: Filter,
    cases: Vec<lookups::Case>,
}

/// A cell that is not empty, in a column that is read.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub column: &'a Column,
    pub cell: &'a Cell,
    /// The cell that gives its unit.
    pub beside: Option<&'a Cell>,
    pub spot: SourceLocation,
}

impl Source<'_> {
    /// As in `duration "two" is not a number`.
    pub fn says(self, what: impl AsRef<str>) -> SheetDiagnostic {
        self.spot.says(format!("{} {} {}", self.column.key(), self.cell.quoted(), what.as_ref()))
    }
}

impl<'a> Table<'a> {
    pub fn new(
        grid: &'a Grid,
        header: Header,
        roles: Vec<Role>,
        options: &'a ImportOptions,
        findings: &'a Findings,
    ) -> Self {
        let columns = Columns::choose(grid, &header, &roles, options, findings);
        let filter = Filter::default();
        let mut table =
            Self { grid, options, findings, roles, header, columns, filter, cases: Vec::new() };
        table.filter = Filter::new(&table);
        table.find_cases();
        table.fit_columns(&table.kept_rows());
        table
    }

    /// The rows under the headings.
    pub fn body(&self) -> &'a [Row] {
        &self.grid.rows[self.header.rows.end..]
    }

    pub fn kept_rows(&self) -> Vec<&'a Row> {
        self.body().iter().filter(|row| self.filter.keeps(row)).collect()
    }

    /// Where to put a message about the columns.
    pub fn top(&self) -> SourceLocation {
        self.header.spot(self.grid)
    }

    /// The dates that a duration is counted from. Starts that the user has made earliest starts
    /// still serve, unless a duration is given too.
    pub fn first_days(&self) -> Option<&Column> {
        let release = self.columns.get("release");
        let stand_in = release.filter(|dates| dates.is_flagged && !self.options.gives_durations());
        self.columns.get("start").or(stand_in)
    }

    /// Whatever stands in a key's column.
    pub fn cell<'r>(&self, row: &'r Row, key: &str) -> Option<&'r Cell> {
        row.get(self.columns.get(key)?.index)
    }

    /// `None` if the cell is empty or says that it is. A cell with an error is refused here, so
    /// that no key can take it for a value.
    pub fn source<'r>(&self, row: &'r Row, column: &'r Column) -> Option<Source<'r>> {
        let beside = column.unit_column.and_then(|index| row.get(index));
        let source =
            Source { column, beside, cell: row.get(column.index)?, spot: row.at(column.index) };
        let (text, shape) = (&*source.cell.text, column.role.shape());
        let is_free = matches!(shape, FieldType::Text);
        if source.cell.is_error() {
            self.findings.refuse(source.says("is a spreadsheet's error; correct it there"));
        } else if text == UNCALCULATED || !is_free && text.len() > 1 && text.starts_with('=') {
            let remedy = "open the file in a spreadsheet and save it";
            self.findings
                .refuse(source.says(format!("is a formula with no saved result; {remedy}")));
        } else if is_free {
            return Some(source);
        } else if says_nothing(text) && !matches!(shape, FieldType::Id | FieldType::Boolean) {
            self.findings.warn_once("nothing", || source.says("is read as an empty cell"));
        } else if !is_dash(text) {
            return Some(source);
        }
        None
    }

    /// The columns that have something in these rows and are not read, save those already named.
    pub fn unread(&self, rows: &[&Row]) -> Vec<usize> {
        let mut unread: BTreeSet<usize> =
            rows.iter().flat_map(|row| &row.cells).map(|cell| cell.column).collect();
        let read = self.columns.read.iter();
        let read = read.flat_map(|column| [column.index].into_iter().chain(column.unit_column));
        for index in read.chain(self.filter.columns()).chain(self.columns.explained.clone()) {
            unread.remove(&index);
        }
        unread.into_iter().collect()
    }

    pub fn name_unread(&self, rows: &[&Row]) {
        let mut others = Vec::new();
        for index in self.unread(rows) {
            let Some((_, key)) = self.columns.hints.iter().find(|hint| hint.0 == index) else {
                others.push(index);
                continue;
            };
            let remark = format!("column {} is ignored", self.header.describe(index));
            let advice = format!("--column {key}={} reads it", format_column_letters(index));
            self.findings.warn(self.top().says(remark).advise(advice));
        }
        let named = self.describe_all(&others);
        let (remark, advice) = match others[..] {
            [] => return,
            [only] => (
                format!("column {named} is ignored"),
                format!("{} reads it", format_column_letters(only)),
            ),
            _ => (format!("columns {named} are ignored"), "LETTER reads one".into()),
        };
        let mut warning = self.top().says(remark).advise(format!("--column KEY={advice}"));
        if !self.columns.has("name") && !self.options.columns.iter().any(|f| f.is_for("name")) {
            warning = warning.ask(ImportQuestion::Column("name"));
        }
        self.findings.warn(warning);
    }

    /// As in `A ("Street"), B ("Ward")`, with the rest counted if they are very many.
    pub fn describe_all(&self, columns: &[usize]) -> String {
        const MOST: usize = 30;
        let named = columns.iter().take(MOST).map(|&index| self.header.describe(index)).join(", ");
        match columns.len().saturating_sub(MOST) {
            0 => named,
            more => format!("{named} and {more} more"),
        }
    }
}

/// How people write an empty cell.
pub fn is_dash(text: &str) -> bool {
    matches!(text, "-" | "–" | "—")
}

/// How exports write one.
pub fn says_nothing(text: &str) -> bool {
    text.len() <= 6 && ["null", "na", "n/a", "none", "нет"].contains(&&*text.to_lowercase())
}
