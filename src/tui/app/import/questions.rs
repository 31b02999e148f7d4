//! Builds the pickers for the import questions about a sheet's columns and rows.

use std::cmp::Reverse;

use itertools::Itertools;

use super::picker::{Picker, PickerAction};
use super::{ImportState, Overlay};
use crate::import::{Flag, ImportQuestion, LookupKey, PreviewColumn, format_column_letters};
use crate::model::text::escape_controls;
use crate::report::formatting;

/// The maximum number of values in the row filter picker. A longer list would be unusable.
const MAX_FILTER_VALUES: usize = 500;

impl ImportState {
    /// Opens the dialog for `question`. `reason` is the diagnostic that triggered it, if any.
    pub(super) fn ask_question(&mut self, question: ImportQuestion, reason: Option<String>) {
        self.asked_questions.push(question);
        let column = |index| self.get_columns().iter().find(|column| column.index == index);
        let picker = match question {
            ImportQuestion::Flag(flag) => return self.ask_for_flag(flag, reason),
            ImportQuestion::Lookup(key, column, rank) => {
                return self.prompt_lookup(key, column, rank);
            }
            ImportQuestion::Lookups(key, index) => {
                column(index).map(|column| self.build_lookup_picker(key, column))
            }
            ImportQuestion::CategoryColumn => Some(self.build_work_type_picker()),
            ImportQuestion::Details => Some(self.build_details_picker()),
            ImportQuestion::Location => Some(self.build_location_picker(reason)),
            ImportQuestion::Duration => Some(build_duration_picker()),
            ImportQuestion::Column(key) => Some(self.build_column_picker(key)),
            ImportQuestion::ColumnRole(index) => {
                column(index).map(|column| self.build_key_picker(column))
            }
            ImportQuestion::Dates(index) => Some(build_date_range_picker(index)),
            ImportQuestion::Start(index) => Some(build_start_date_picker(index)),
            ImportQuestion::Rows(index) => {
                column(index).map(|column| self.build_filter_picker(column, reason))
            }
            ImportQuestion::Unit(index) => {
                column(index).and_then(|column| build_unit_picker(column, reason))
            }
            ImportQuestion::Midnight(index) => column(index).map(build_midnight_picker),
        };
        if picker.is_none() {
            self.status_message =
                Some("Only times and distances have units. Enter sets what a column holds.".into());
        }
        self.overlay = picker.map(Overlay::Picker);
    }

    fn build_column_picker(&self, key: &'static str) -> Picker {
        let known_keys = &self.analysis.preview.key_descriptions;
        let help = known_keys
            .iter()
            .find(|(known, _)| known == key)
            .map(|(_, help)| formatting::format_sentence(help));
        let mut picker = Picker::new(format!("Which column holds {}?", describe_key(key)), help);
        let is_end_date = matches!(key, "due" | "end" | "deadline");
        let is_compatible = |column: &PreviewColumn| {
            column.candidate_keys.iter().any(|compatible_key| compatible_key == key)
        };
        // Most likely first: columns not mapped to another key, whose cells and heading match
        // `key`.
        let sort_key = |column: &&PreviewColumn| {
            let has_other_key = column.key.as_ref().is_some_and(|mapped_key| mapped_key != key);
            let earliness =
                is_end_date.then(|| (column.has_start_heading(), Reverse(column.latest_date)));
            let is_id_column = key == "name" && column.heading_matches_key("id");
            (
                has_other_key,
                column.key.is_none(),
                is_id_column,
                !is_compatible(column),
                earliness,
                !column.heading_matches_key(key),
            )
        };
        let columns = self.get_columns().iter().sorted_by_key(sort_key).collect_vec();
        for column in &columns {
            let mapping_label =
                column.key.as_ref().map(|key| format!("(now {key}) ")).unwrap_or_default();
            let action = PickerAction::MapColumn(column.index, Some(key.into()));
            picker.add_item(
                &format_column_label(column),
                &(mapping_label + &self.format_samples(column)),
                action,
            );
        }
        picker.add_item("None", "", PickerAction::UnmapKey(key));
        // Defaults to "None" where Enter alone would map start dates to an end-date key.
        let is_end_candidate = |column: &&PreviewColumn| {
            column.key.as_deref() == Some(key)
                || is_compatible(column) && !column.has_start_heading()
        };
        picker.select_last_if(is_end_date && !columns.first().is_some_and(is_end_candidate));
        picker
    }

    fn build_key_picker(&self, column: &PreviewColumn) -> Picker {
        let text = self.format_samples(column);
        let mut picker =
            Picker::new(format!("What does {} hold?", format_column_label(column)), Some(text));
        picker.add_item("nothing", "it is not read", PickerAction::MapColumn(column.index, None));
        for (key, help) in &self.analysis.preview.key_descriptions {
            picker.add_item(key, help, PickerAction::MapColumn(column.index, Some(key.clone())));
            picker.select_last_if(column.key.as_ref() == Some(key));
        }
        for (key, name, help) in [
            (LookupKey::Duration, "type of work", "each of its values has a duration"),
            (LookupKey::Penalty, "priority", "each of its values has a penalty for lateness"),
        ] {
            if self
                .analysis
                .preview
                .key_descriptions
                .iter()
                .any(|(known, _)| known == key.get_key())
            {
                picker.add_item(name, help, self.build_lookup_questions(key, column.index));
            }
        }
        picker
    }

    /// Offers to import the unmapped columns as details. Excludes date columns, such as when a
    /// defect was found, which crews do not need on site.
    fn build_details_picker(&self) -> Picker {
        let is_candidate =
            |column: &&PreviewColumn| column.key.is_none() && column.latest_date.is_none();
        let candidates = self.get_columns().iter().filter(is_candidate).collect_vec();
        let names =
            formatting::format_list(candidates.iter().map(|column| format_column_label(column)), 8);
        let text = escape_controls(&format!(
            "Not yet printed: {names}. Later, Enter on a column adds or removes it."
        ));
        let mut picker = Picker::new("Print the other columns beside each work?", Some(text));
        let columns = candidates.iter().map(|column| column.index).collect();
        picker.add_item("Yes", "as its details", PickerAction::MapToDetails(columns));
        picker.add_item("No", "", PickerAction::Ask(Vec::new()));
        picker
    }

    fn build_location_picker(&self, reason: Option<String>) -> Picker {
        let mut picker = Picker::new("How does the list give work locations?", reason);
        let ask_columns = |keys: &[&'static str]| {
            PickerAction::Ask(keys.iter().map(|key| ImportQuestion::Column(key)).collect())
        };
        let flag = |flag: Flag| PickerAction::Ask(vec![flag.into()]);
        picker.add_item("Distance along one road", "12.3, km 12+300, 5-8", ask_columns(&["at"]));
        picker.add_item("Latitude and longitude", "in two columns", ask_columns(&["lat", "lon"]));
        picker.add_item("Both in one cell", "56.84, 60.61", ask_columns(&["at"]));
        picker.add_item("X and Y", "on a grid, in two columns", ask_columns(&["x", "y"]));
        picker.add_item("Shapes", "POINT (60.61 56.84), lines, GeoJSON", ask_columns(&["point"]));
        picker.add_item("Location names", "with a table of travel times", flag(Flag::Travel));
        picker.add_item("Roads and km posts", "with a plan of the roads", flag(Flag::With));
        let budget = PickerAction::SetFlag(Flag::Kind, Some("budget".into()));
        picker.add_item("It lists repairs to fund", "choose what a budget buys", budget);
        let has_heading =
            |key| self.get_columns().iter().any(|column| column.heading_matches_key(key));
        picker.select_last_if(has_heading("cost") && !has_heading("duration"));
        picker.add_item(
            "It does not",
            "ignore travel",
            PickerAction::SetFlag(Flag::Scheme, Some("none".into())),
        );
        picker
    }

    fn build_filter_picker(&self, column: &PreviewColumn, reason: Option<String>) -> Picker {
        let mut picker =
            Picker::new(format!("Keep which rows, by {}?", format_column_label(column)), reason);
        let create_filter = |values: &[&str], is_negated| PickerAction::FilterRows {
            column: column.index,
            values: values.iter().map(|&value| value.into()).collect(),
            is_negated,
        };
        let values = self.analysis.preview.count_values(self.get_rows(), column.index);
        picker.add_item("All rows", "", create_filter(&[], false));
        let blanks =
            values.iter().filter(|(value, _)| PreviewColumn::is_blank(value)).collect_vec();
        if !blanks.is_empty() {
            let excluded_rows = formatting::format_count(
                blanks.iter().map(|(_, count)| count).sum::<usize>(),
                "row",
            );
            let blanks = blanks.iter().map(|(value, _)| *value).collect_vec();
            picker.add_item(
                "All with a value",
                &format!("excludes {excluded_rows}"),
                create_filter(&blanks, true),
            );
            picker.select_last_if(true);
        }
        if column.key.as_deref() == Some("road") {
            picker.add_item(
                "All, on the roads of a plan",
                "",
                PickerAction::Ask(vec![Flag::With.into()]),
            );
        }
        for &(value, count) in values.iter().take(MAX_FILTER_VALUES) {
            let display_value = if value.is_empty() { "(empty)" } else { value };
            picker.add_item(
                display_value,
                &formatting::format_count(count, "row"),
                create_filter(&[value], false),
            );
            picker.check_last_if(
                column
                    .filters
                    .iter()
                    .any(|condition| !condition.is_negated && condition.value == value),
            );
        }
        picker
    }

    /// Formats the first three distinct values of `column` as a preview.
    pub(super) fn format_samples(&self, column: &PreviewColumn) -> String {
        let rows = self.get_rows()[self.analysis.preview.heading_rows.end..].iter().take(50);
        let texts = rows.filter_map(|row| row.get(column.index)).map(|cell| &cell.text);
        let truncate = |text: &str| text.chars().take(24).collect::<String>();
        escape_controls(&texts.unique().take(3).map(|text| truncate(text)).join(" · "))
    }
}

fn build_duration_picker() -> Picker {
    use ImportQuestion::Column;
    let mut picker = Picker::new("How long does a work take?", None);
    let mut add = |label, detail, questions: &[ImportQuestion]| {
        picker.add_item(label, detail, PickerAction::Ask(questions.into()))
    };
    add("From a column", "in minutes, hours, days or weeks", &[Column("duration")]);
    add("The same for all", "such as 45 min or 2 d", &[Flag::Duration.into()]);
    add("By its type", "one for potholes, another for signs", &[ImportQuestion::CategoryColumn]);
    add("From its start to its end", "two columns of dates", &[Column("start"), Column("end")]);
    add("Quantity / rate", "such as 400 m2 a day", &[Column("quantity"), Flag::Rate.into()]);
    add("Length / rate", "such as 1.5 km a day", &[Column("to"), Flag::Rate.into()]);
    picker
}

fn build_date_range_picker(column: usize) -> Picker {
    let mut picker = Picker::new("Does a work take all the time from its start to its end?", None);
    let release = PickerAction::MapColumn(column, Some("release".into()));
    let release_with_duration =
        PickerAction::WithFollowUp(Box::new(release.clone()), ImportQuestion::Duration);
    picker.add_item("Yes", "and it waits for its start date", release);
    picker.add_item(
        "Yes, but it may move earlier",
        "to before its start date",
        PickerAction::Ask(Vec::new()),
    );
    picker.add_item("No", "it is to be done some time between them", release_with_duration);
    picker
}

fn build_start_date_picker(column: usize) -> Picker {
    let mut picker = Picker::new("What do the start dates mean?", None);
    let map_column = |key: Option<&str>| PickerAction::MapColumn(column, key.map(String::from));
    picker.add_item("Not before", "a work may start then, or later", map_column(Some("release")));
    picker.add_item("Exactly then", "this may leave no schedule", map_column(Some("start")));
    picker.add_item("Nothing", "replan the starts", map_column(None));
    picker
}

/// Builds the picker for the unit of `column`, or returns `None` if it takes no unit.
fn build_unit_picker(column: &PreviewColumn, reason: Option<String>) -> Option<Picker> {
    let mut picker =
        Picker::new(format!("What unit is {} in?", format_column_label(column)), reason);
    for &unit in column.units {
        picker.add_item(unit, "", PickerAction::SetUnit(column.index, Some(unit)));
        picker.select_last_if(column.unit.as_deref().unwrap_or("days").starts_with(unit));
    }
    picker.add_item("as the sheet says", "", PickerAction::SetUnit(column.index, None));
    (!column.units.is_empty()).then_some(picker)
}

fn build_midnight_picker(column: &PreviewColumn) -> Picker {
    let help = "The column has no other time. Databases often export dates that way.";
    let title = format!("What does 00:00 mean in {}?", format_column_label(column));
    let mut picker = Picker::new(title, Some(help.into()));
    let create_action = |unit| PickerAction::SetUnit(column.index, unit);
    picker.add_item("A time of day", "the midnight that starts the date", create_action(None));
    picker.add_item("A date", "the whole working day", create_action(Some("days")));
    picker
}

pub(super) fn format_column_label(column: &PreviewColumn) -> String {
    format!("{} {}", format_column_letters(column.index), column.heading).trim_end().into()
}

fn describe_key(key: &str) -> String {
    match key {
        "at" => "the location".into(),
        "to" => "the far end".into(),
        "lat" => "the latitude".into(),
        "lon" => "the longitude".into(),
        "point" => "the shape".into(),
        "due" | "start" | "end" => format!("the {key} date"),
        "x" | "y" | "out" | "back" => key.into(),
        _ => format!("the {key}"),
    }
}
