//! The import view's menus and prompts for flags that apply to the whole sheet.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use jiff::ToSpan;
use jiff::civil::Date;

use super::picker::{Picker, PickerAction};
use super::{ImportState, Overlay};
use crate::editor::input::date_time;
use crate::import::{Flag, SHEET_EXTENSIONS};
use crate::tui::app::choices;
use crate::tui::app::menus::format_file_name;
use crate::tui::app::prompt::{Prompt, PromptKind};

/// Each flag with its label and help text, most frequently needed first.
const SETTINGS: &[(Flag, &str, &str)] = &[
    (Flag::Start, "First day of work", "A date such as 2026-04-17."),
    (
        Flag::Speed,
        "Travel speed",
        "Such as 50 km/h, or a number: distance per day or hour of the plan.",
    ),
    (
        Flag::Base,
        "Base",
        "Where crews start: a distance, a name, or two coordinates such as 56.84, 60.61.",
    ),
    (Flag::Duration, "Duration", "For works that have none: such as 45 min, 6 h or 2 d."),
    (Flag::Rate, "Rate", "The quantity, or else the length, done per plan day or hour."),
    (Flag::Crews, "Crews", "How many identical crews there are."),
    (Flag::ReturnDaily, "Home each night", "Whether crews return to their base each night."),
    (Flag::Objective, "Objective", "What to minimise."),
    (Flag::Unit, "Unit of time", "The plan's time unit. Other units are converted."),
    (Flag::Workdays, "Workdays", "Such as mon,tue,wed,thu,fri,sat."),
    (Flag::Holidays, "Holidays", "Comma-separated dates, such as 2026-05-01,2026-05-11."),
    (Flag::TimeZone, "Time zone", "Such as Europe/London. If empty, the system time zone."),
    (Flag::With, "Settings plan", "Everything but the works comes from this plan."),
    (Flag::Kind, "Kind of plan", "Its settings start as samples, which you then edit."),
    (Flag::Budget, "Budget", "The money: one sum, or one for each year, such as 700000, 650000."),
    (Flag::Scheme, "Scheme", "The travel model."),
    (
        Flag::Travel,
        "Travel table",
        "A square table of times, with location names along both edges.",
    ),
    (Flag::Length, "Length of the ring", "The distance round it, if the road is a ring."),
    (Flag::OneWay, "One-way ring", "Whether travel is only towards higher chainage."),
    (Flag::Notation, "Chainage such as 12+34", "How to read it."),
    (Flag::DateOrder, "Dates such as 03/04/2026", "How to read them."),
    (Flag::Decimal, "Decimal mark", "For 1,234 and 1.234."),
    (Flag::Sheet, "Sheet", "Which sheet of the workbook to read."),
    (
        Flag::Encoding,
        "Encoding",
        "If letters look wrong: such as windows-1251, windows-1252 or utf-8.",
    ),
];

impl ImportState {
    pub(super) fn show_settings(&mut self) {
        let mut picker = Picker::new("Settings", None);
        let is_budget = self.options.kind() == Some("budget");
        for &(flag, name, _) in SETTINGS {
            let is_applicable = match flag {
                Flag::Sheet => self.sheet.names.len() > 1,
                Flag::Budget => is_budget,
                Flag::Kind | Flag::With | Flag::Decimal | Flag::Encoding => true,
                _ => !is_budget,
            };
            if is_applicable {
                picker.add_item(
                    name,
                    &self.options.get_values(flag).concat(),
                    PickerAction::Ask(vec![flag.into()]),
                );
            }
        }
        self.overlay = Some(Overlay::Picker(picker));
    }

    pub(super) fn ask_for_flag(&mut self, flag: Flag, reason: Option<String>) {
        let choices = match flag {
            Flag::Sheet => self.sheet.names.clone(),
            _ if flag.is_switch() => vec!["yes".into()],
            Flag::With => self.list_sibling_files(&["toml"]),
            Flag::Travel => self.list_sibling_files(&SHEET_EXTENSIONS),
            _ => flag.list_choices(),
        };
        if choices.is_empty() {
            return self.prompt_flag(flag, reason);
        }
        let (name, help) = describe_flag(flag);
        let (mut picker, current_values) =
            (Picker::new(name, reason.or(Some(help.into()))), self.options.get_values(flag));
        let is_file = matches!(flag, Flag::With | Flag::Travel);
        for choice in choices {
            let label = if is_file { format_file_name(choice.as_ref()) } else { choice.clone() };
            picker.add_item(
                &label,
                choices::describe_choice(&choice),
                PickerAction::SetFlag(flag, Some(choice.clone())),
            );
            picker.select_last_if(current_values.contains(&choice));
        }
        if is_file {
            picker.add_item("Type a file name", "", PickerAction::PromptFlag(flag));
        }
        picker.add_item(
            if flag.is_switch() { "no" } else { "Not set" },
            "",
            PickerAction::SetFlag(flag, None),
        );
        self.overlay = Some(Overlay::Picker(picker));
    }

    pub(super) fn prompt_flag(&mut self, flag: Flag, reason: Option<String>) {
        let (name, help) = describe_flag(flag);
        let help = match flag {
            _ if self.analysis.preview.accepts_units => help,
            Flag::Speed => {
                "A plain number: the distance in the unit of the durations, such as a month."
            }
            Flag::Duration => {
                "For works that have none: a plain number, in the unit of the others."
            }
            _ => help,
        };
        let mut text = self.options.get_values(flag).concat();
        if flag == Flag::Start && text.is_empty() {
            let is_weekday = |day: &Date| day.weekday().to_monday_zero_offset() < 5;
            let next_weekday = date_time::get_system_date().series(1.day()).find(is_weekday);
            let earliest =
                next_weekday.into_iter().chain(self.analysis.preview.earliest_date).min();
            text = earliest.map(|day| day.to_string()).unwrap_or_default();
        }
        let is_optional = reason.is_some() && self.analysis.errors.is_empty();
        let help =
            if is_optional { format!("{help} Enter alone keeps the value.") } else { help.into() };
        self.overlay =
            Some(Overlay::Prompt(flag.into(), Prompt::new(PromptKind::Flag, name, help, text)));
    }

    /// Returns the other files in the sheet's directory that have one of `extensions`, sorted.
    fn list_sibling_files(&self, extensions: &[&str]) -> Vec<String> {
        let directory = self.path.parent().unwrap_or(Path::new(""));
        let entries = std::fs::read_dir(directory.join(".")).into_iter().flatten().flatten();
        let is_candidate = |path: &PathBuf| {
            let extension = path.extension().unwrap_or_default();
            *path != self.path
                && extensions.iter().any(|expected| extension.eq_ignore_ascii_case(expected))
        };
        let paths = entries.map(|entry| directory.join(entry.file_name())).filter(is_candidate);
        paths.map(|path| path.display().to_string()).sorted().collect()
    }
}

fn describe_flag(flag: Flag) -> (&'static str, &'static str) {
    let setting = SETTINGS.iter().find(|setting| setting.0 == flag);
    setting.map(|&(_, name, help)| (name, help)).unwrap_or_default()
}
