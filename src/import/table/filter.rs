//! The rows that `--where` keeps.

use itertools::Itertools;

use super::Table;
use super::columns::no_column;
use crate::import::finding::{ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::options::RowFilter;
use crate::import::source::grid::{Cell, Row, quoted};

/// Values for one column mean "or", and another column means "and".
#[derive(Debug, Default)]
pub struct Filter {
    tests: Vec<Test>,
}

#[derive(Debug, Default)]
struct Test {
    column: usize,
    /// In lower case. If there are none, any value that is not barred will do.
    wanted: Vec<String>,
    barred: Vec<String>,
}

impl Filter {
    pub fn new(table: &Table<'_>) -> Self {
        let mut tests = Vec::<Test>::new();
        let spot = SourceLocation::Flag(Flag::Where);
        for condition in &table.options.conditions {
            let Some(column) = table.column_of(condition) else {
                table.findings.refuse(spot.says(no_column(&condition.column)));
                continue;
            };
            let value = condition.value.split_whitespace().join(" ").to_lowercase();
            if !value.is_empty() && !table.body().iter().any(|row| value_in(row, column) == value) {
                let values = table.body().iter().filter_map(|row| row.get(column));
                let seen = values.map(|cell| &cell.text).unique().take(6).map(|text| quoted(text));
                let remark = format!(
                    "no row has {} in column {}; it has {}",
                    quoted(&condition.value),
                    table.header.describe(column),
                    seen.format(", ")
                );
                table.findings.warn(spot.says(remark).ask(ImportQuestion::Rows(column)));
            }
            if tests.iter().all(|test| test.column != column) {
                let has_error = |row: &&Row| row.get(column).is_some_and(Cell::is_error);
                for row in table.body().iter().filter(has_error) {
                    table.findings.warn(
                        row.at(column)
                            .says("has a spreadsheet's error, so the row may be filtered wrongly"),
                    );
                }
                tests.push(Test { column, ..Test::default() });
            }
            for test in tests.iter_mut().filter(|test| test.column == column) {
                let values = if condition.is_negated { &mut test.barred } else { &mut test.wanted };
                values.push(value.clone());
            }
        }
        Self { tests }
    }

    pub fn keeps(&self, row: &Row) -> bool {
        self.tests.iter().all(|test| {
            let value = value_in(row, test.column);
            (test.wanted.is_empty() || test.wanted.contains(&value))
                && !test.barred.contains(&value)
        })
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.tests.iter().map(|test| test.column)
    }
}

impl Table<'_> {
    /// A condition names its column by heading, by letter, or by the key that it holds.
    pub fn column_of(&self, condition: &RowFilter) -> Option<usize> {
        let by_key = || Some(self.columns.get(&condition.column)?.index);
        self.header.column_named(&condition.column, self.grid).or_else(by_key)
    }
}

/// In lower case.
pub(super) fn value_in(row: &Row, column: usize) -> String {
    row.get(column).map(|cell| cell.text.to_lowercase()).unwrap_or_default()
}
