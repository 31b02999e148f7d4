//! The values that `--if` gives to the rows that have a certain text.

use itertools::Itertools;

use super::Table;
use super::columns::no_column;
use crate::import::finding::SourceLocation;
use crate::import::flag::Flag;
use crate::import::options::LookupKey;
use crate::import::source::grid::{Row, quoted};

/// One `--if`, with its column found and its text in lower case.
pub struct Case {
    column: usize,
    text: String,
    key: LookupKey,
    value: String,
}

impl Table<'_> {
    pub(super) fn find_cases(&mut self) {
        let spot = SourceLocation::Flag(Flag::If);
        for lookup in &self.options.lookups {
            let Some(column) = self.header.column_named(&lookup.column, self.grid) else {
                self.findings.refuse(spot.says(no_column(&lookup.column)));
                continue;
            };
            let text = lookup.text.split_whitespace().join(" ").to_lowercase();
            let case = Case { column, text, key: lookup.key, value: lookup.value.clone() };
            if !self.body().iter().any(|row| case.fits(row)) {
                let (text, column) = (quoted(&lookup.text), self.header.describe(column));
                self.findings.warn(spot.says(format!("no row has {text} in column {column}")));
            }
            self.columns.explained.push(column);
            self.cases.push(case);
        }
    }

    /// Of several that fit the row, the last holds.
    pub fn look_up(&self, row: &Row, key: LookupKey) -> Option<&str> {
        let case = self.cases.iter().rfind(|case| case.key == key && case.fits(row))?;
        Some(&case.value)
    }
}

impl Case {
    fn fits(&self, row: &Row) -> bool {
        super::filter::value_in(row, self.column) == self.text
    }
}
