//! Lookup of the names that other keys refer to: row ids, or the locations of a scheme.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::{ValueReader, find_closest_match};

/// A list of names in file order, with a map from each name to its index.
#[derive(Clone, Debug)]
pub struct IdIndex {
    pub names: Vec<String>,
    noun: &'static str,
    index: FxHashMap<String, usize>,
    /// Computing a suggestion scans every name, so only the first few errors get one.
    remaining_suggestions: Cell<u8>,
}

impl IdIndex {
    pub fn new(noun: &'static str, names: Vec<String>) -> Self {
        let index = names.iter().cloned().zip(0..names.len()).rev().collect();
        Self { names, noun, index, remaining_suggestions: Cell::new(20) }
    }

    /// Reads the row ids of a top-level `table` such as `work`. Reports duplicate ids.
    pub fn from_table(root: ValueReader<'_>, table: &'static str) -> Self {
        let rows = root.read_list(table);
        let id = |(row, number): (&ValueReader<'_>, usize)| {
            row.read_text("id").unwrap_or(number.to_string())
        };
        let ids = Self::new(table, rows.iter().zip(1..).map(id).collect());
        for (position, (row, id)) in rows.iter().zip(&ids.names).enumerate() {
            if let Some(first_position) =
                ids.get_index(id).filter(|&first_position| first_position != position)
            {
                let message = format!(
                    "duplicate id \"{id}\", also used by {table} {}; give each its own id",
                    first_position + 1
                );
                row.report_key_error("id", message);
            }
        }
        ids
    }

    pub fn get_index(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    /// Returns the index of the name in `value`. Reports an error if the name is unknown.
    pub fn resolve_value(&self, value: ValueReader<'_>) -> Option<usize> {
        self.resolve_name(&value.get_source_text(), value)
    }

    /// Like [`Self::resolve_value`], for a `name` that is not the content of `value`, such as its
    /// key.
    pub fn resolve_name(&self, name: &str, value: ValueReader<'_>) -> Option<usize> {
        let index = self.get_index(name);
        if index.is_none() {
            let should_suggest = self
                .remaining_suggestions
                .replace(self.remaining_suggestions.get().saturating_sub(1))
                > 0;
            let names = self.names.iter().map(String::as_str);
            let help = match should_suggest.then(|| find_closest_match(name, names)).flatten() {
                Some(suggestion) => format!("did you mean \"{suggestion}\"?"),
                None => "add it, or name one that exists".into(),
            };
            value.report_error(format!("there is no {} \"{name}\"; {help}", self.noun));
        }
        index
    }
}
