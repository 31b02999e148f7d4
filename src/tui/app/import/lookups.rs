//! Prompts for lookup tables, one column value at a time: a duration for each work type, and a
//! penalty for each priority.

use std::cmp::Reverse;

use itertools::Itertools;

use super::picker::{Picker, PickerAction};
use super::questions::format_column_label;
use super::{ImportState, Overlay};
use crate::import::{ImportQuestion, LookupKey, PreviewColumn};
use crate::model::text::escape_controls;
use crate::report::formatting;
use crate::tui::app::prompt::{Prompt, PromptKind};

/// Only this many of a column's most frequent values are prompted for.
const MAX_LOOKUP_VALUES: usize = 30;
/// The lowercase prefixes of priority names, most urgent first.
const PRIORITY_PREFIXES: [&str; 12] = [
    "emergency",
    "critical",
    "urgent",
    "срочн",
    "high",
    "высок",
    "medium",
    "normal",
    "средн",
    "routine",
    "low",
    "низк",
];

impl ImportState {
    /// Asks which column holds the work type. Lists the name column first, then the unmapped
    /// columns, each group by ascending number of distinct values.
    pub(super) fn build_work_type_picker(&self) -> Picker {
        let mut picker = Picker::new("Which column holds the type of work?", None);
        let sort_key = |column: &&PreviewColumn| {
            let value_count = self.list_column_values(column.index).len();
            (Reverse(column.key.as_deref() == Some("name")), column.key.is_some(), value_count)
        };
        for column in self.get_columns().iter().sorted_by_cached_key(sort_key) {
            let action = self.build_lookup_questions(LookupKey::Duration, column.index);
            picker.add_item(&format_column_label(column), &self.format_samples(column), action);
        }
        picker
    }

    pub(super) fn build_lookup_picker(&self, key: LookupKey, column: &PreviewColumn) -> Picker {
        let title = match key {
            LookupKey::Duration => {
                format!("Set durations by column {}?", format_column_label(column))
            }
            LookupKey::Penalty => {
                format!("Weight lateness by column {}?", format_column_label(column))
            }
        };
        let mut picker = Picker::new(title, Some(self.format_samples(column)));
        picker.add_item(
            "Yes",
            "ask for each of its values",
            self.build_lookup_questions(key, column.index),
        );
        picker.add_item("No", "", PickerAction::Ask(Vec::new()));
        picker
    }

    pub(super) fn build_lookup_questions(&self, key: LookupKey, column: usize) -> PickerAction {
        let ranks = 0..self.list_column_values(column).len();
        PickerAction::Ask(ranks.map(|rank| ImportQuestion::Lookup(key, column, rank)).collect())
    }

    pub(super) fn prompt_lookup(&mut self, key: LookupKey, column: usize, rank: usize) {
        let Some((column_value @ (_, text), row_count)) = self.get_column_value(column, rank)
        else {
            return;
        };
        let (label_prefix, hint) = match key {
            LookupKey::Duration => ("Duration of", "Such as 45 min, 6 h or 2 d."),
            LookupKey::Penalty => (
                "Weight of",
                "Its penalty, or how much its lateness counts: such as 10 if urgent, 1 if not.",
            ),
        };
        let help = format!(
            "For {}. {hint} Leave empty to skip.",
            formatting::format_count(row_count, "row")
        );
        let current_value =
            self.options.get_lookup_value(column_value, key).unwrap_or_default().into();
        let prompt = Prompt::new(
            PromptKind::Flag,
            escape_controls(&format!("{label_prefix} {text}")),
            help,
            current_value,
        );
        self.overlay = Some(Overlay::Prompt(ImportQuestion::Lookup(key, column, rank), prompt));
    }

    pub(super) fn set_lookup(
        &mut self,
        key: LookupKey,
        column: usize,
        rank: usize,
        input: &str,
    ) -> Result<(), String> {
        let Some((column_value, _)) = self.get_column_value(column, rank) else { return Ok(()) };
        let options = self.options.with_lookup(column_value, key, input)?;
        self.apply_options(options);
        Ok(())
    }

    /// Returns the column at `index`, its value at `rank`, and the number of rows with that value.
    fn get_column_value(
        &self,
        index: usize,
        rank: usize,
    ) -> Option<((&PreviewColumn, &str), usize)> {
        let column = self.get_columns().iter().find(|column| column.index == index)?;
        let &(text, row_count) = self.list_column_values(index).get(rank)?;
        Some(((column, text), row_count))
    }

    /// Returns the values of `column` with their row counts, most urgent first, then
    /// alphabetically.
    fn list_column_values(&self, column: usize) -> Vec<(&str, usize)> {
        let values = self.analysis.preview.count_values(self.get_rows(), column).into_iter();
        let urgency = |text: &str| {
            let rank =
                PRIORITY_PREFIXES.iter().position(|rank| text.to_lowercase().starts_with(rank));
            rank.unwrap_or(PRIORITY_PREFIXES.len())
        };
        let values = values.filter(|(text, _)| !text.is_empty()).take(MAX_LOOKUP_VALUES);
        values.sorted_by_key(|&(text, _)| (urgency(text), text)).collect()
    }
}
