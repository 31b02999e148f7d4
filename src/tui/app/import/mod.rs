//! The import view: a sheet's rows, the plan key mapped to each column, and unresolved diagnostics.
//!
//! Every answer sets a command-line flag and rereads the sheet, so the view can do nothing that the
//! CLI cannot. It shows the equivalent command.

mod answers;
mod lookups;
mod opening;
mod picker;
mod questions;
mod settings;

use std::path::PathBuf;

use itertools::Itertools;
use picker::{Picker, PickerAction};
use ratatui::layout::Size;

use super::Effect;
use super::dialog::{Dialog, TextPage};
use super::menus::format_file_name;
use super::prompt::Prompt;
use crate::import::{
    ImportOptions, ImportQuestion, ImportResult, PreviewColumn, Row, Sheet, SheetDiagnostic,
};
use crate::model::text::escape_controls;
use crate::report::formatting;
use crate::tui::input::{Input, Key};
use crate::tui::keymap::{self, Action, CursorMotion, EditAction, FileAction};

/// The import view's keys, most useful first: key name, footer label and help text.
const IMPORT_KEYS: &[(&str, &str, &str)] = &[
    ("Enter", "meaning", "Set what the column holds."),
    ("u", "unit", "Set the column's unit."),
    ("f", "filter", "Keep only the rows with some values in the column."),
    ("s", "settings", "First day, speed, base, crews, the kind of plan, and more."),
    ("H", "headings", "Use this row as headings; press again for none."),
    ("Del", "ignore", "Do not read the column."),
    ("e", "messages", "Read all the messages, and the whole command."),
];

pub struct ImportState {
    pub path: PathBuf,
    sheet: Sheet,
    options: ImportOptions,
    pub analysis: ImportResult,
    /// The cursor: indices into the sheet's rows and the preview's columns.
    pub row: usize,
    pub column: usize,
    pub overlay: Option<Overlay>,
    /// The overlay that Esc just closed, restored if that Esc is retracted.
    dismissed_overlay: Option<Overlay>,
    /// A message shown until the next key press, such as why the last key had no effect.
    pub status_message: Option<String>,
    /// Whether the view is visible. Its state outlives closing, so that it can be reopened.
    is_visible: bool,
    /// Whether each answer automatically opens the next question.
    auto_advance: bool,
    /// The stack of follow-up questions; the last is asked next.
    pending_questions: Vec<ImportQuestion>,
    /// The questions asked so far. A warning is asked about once, and an error until it is fixed.
    asked_questions: Vec<ImportQuestion>,
}

/// A modal dialog over the import view.
pub enum Overlay {
    Picker(Picker),
    /// Prompts for a flag's value, or for the lookup entry of one column value.
    Prompt(ImportQuestion, Prompt),
    Page(TextPage),
}

/// The reason that the import view closes.
enum ImportExitReason {
    OpenPlan,
    /// Shows the menu for opening another file.
    OpenOtherFile,
    /// Returns to the open plan, or quits if there is none.
    Close,
}

impl ImportState {
    fn new(path: PathBuf, sheet: Sheet, options: ImportOptions) -> Self {
        let analysis = sheet.import_plan(&options);
        let plan_path = path.with_extension("toml");
        let status_message = plan_path.is_file().then(|| {
            format!("The plan {} is in this directory; o opens it.", format_file_name(&plan_path))
        });
        Self {
            path,
            sheet,
            options,
            row: analysis.preview.heading_rows.start,
            column: 0,
            analysis,
            overlay: None,
            dismissed_overlay: None,
            status_message,
            is_visible: true,
            auto_advance: false,
            pending_questions: Vec::new(),
            asked_questions: Vec::new(),
        }
    }

    pub fn get_rows(&self) -> &[Row] {
        self.sheet.get_rows(&self.analysis.preview)
    }

    pub fn get_columns(&self) -> &[PreviewColumn] {
        &self.analysis.preview.columns
    }

    /// Returns the command line that imports the sheet with the same options.
    pub fn format_command(&self) -> String {
        let arguments =
            [self.path.display().to_string()].into_iter().chain(self.options.to_arguments());
        escape_controls(&format!(
            "roadcrew solve {}",
            arguments.map(|argument| quote_for_shell(&argument)).join(" ")
        ))
    }

    /// Returns the currently applicable keys and their footer labels.
    pub fn list_hints(&self) -> Vec<(&'static str, &'static str)> {
        let space_label = match self.find_next_question() {
            Some(_) => "answer",
            None if self.analysis.errors.is_empty() => "schedule",
            None => "show error",
        };
        match &self.overlay {
            Some(Overlay::Picker(picker)) => picker.list_hints(),
            Some(Overlay::Prompt(..)) => vec![("Enter", "accept"), ("Esc", "cancel")],
            Some(Overlay::Page(_)) => vec![("↑ ↓", "scroll"), ("Esc", "close")],
            None => {
                let view_hints = IMPORT_KEYS.iter().map(|&(key, label, _)| (key, label));
                [("Space", space_label)]
                    .into_iter()
                    .chain(view_hints)
                    .chain([("?", "help"), ("q", "leave")])
                    .collect()
            }
        }
    }

    /// Returns the diagnostic that Space asks about: the first error, or else a warning or
    /// suggestion that has not been asked about yet.
    pub fn find_next_question(&self) -> Option<(&SheetDiagnostic, ImportQuestion)> {
        fn with_question(
            diagnostic: &SheetDiagnostic,
        ) -> Option<(&SheetDiagnostic, ImportQuestion)> {
            Some((diagnostic, diagnostic.question?))
        }
        if let Some(error) = self.analysis.errors.first() {
            return with_question(error);
        }
        // The last question counts as unanswered while its overlay is open.
        let answered = &self.asked_questions[..self
            .asked_questions
            .len()
            .saturating_sub(usize::from(self.auto_advance && self.overlay.is_some()))];
        let candidates = self
            .analysis
            .warnings
            .iter()
            .chain(&self.analysis.suggestions)
            .filter_map(with_question);
        // Column mappings come before the settings, which may depend on them.
        let is_setting = |question: &ImportQuestion| matches!(question, ImportQuestion::Flag(_));
        candidates
            .filter(|(_, question)| !answered.contains(question))
            .min_by_key(|candidate| is_setting(&candidate.1))
    }

    fn handle_input(&mut self, input: Input, terminal_size: Size) -> Option<ImportExitReason> {
        self.status_message = None;
        let dismissed_overlay = self.dismissed_overlay.take();
        match (input, &mut self.overlay) {
            (Input::Key(Key::Esc), overlay) => {
                self.dismissed_overlay = overlay.take();
                self.auto_advance = false;
                self.pending_questions.clear();
            }
            (Input::RetractEsc, overlay) => *overlay = dismissed_overlay,
            (Input::Key(key), _) => return self.handle_key(key, terminal_size),
            (Input::Paste(text), Some(Overlay::Prompt(_, prompt))) => _ = prompt.paste_text(&text),
            (Input::Alt(key), Some(Overlay::Prompt(_, prompt))) => _ = prompt.handle_alt_key(key),
            _ => {}
        }
        None
    }

    fn handle_key(&mut self, key: Key, terminal_size: Size) -> Option<ImportExitReason> {
        let page = usize::from(terminal_size.height / 3).max(1);
        match self.overlay.take() {
            None => return self.handle_table_key(key, page),
            Some(Overlay::Picker(mut picker)) => match picker.handle_key(key, page) {
                Some(action) => self.apply_action(action),
                None => self.overlay = Some(Overlay::Picker(picker)),
            },
            Some(Overlay::Prompt(question, mut prompt)) => {
                let event = prompt.handle_key(key);
                self.handle_prompt_event(question, prompt, event);
            }
            Some(Overlay::Page(page)) => {
                if let Effect::OpenDialog(dialog) =
                    page.handle_action(keymap::find_action(key), terminal_size)
                    && let Dialog::Page(page) = *dialog
                {
                    self.overlay = Some(Overlay::Page(page));
                }
            }
        }
        None
    }

    fn handle_table_key(&mut self, key: Key, page_size: usize) -> Option<ImportExitReason> {
        let index = self.get_columns().get(self.column).map(|column| column.index);
        match (key.to_shortcut(), keymap::find_action(key), index) {
            (Key::Char(' '), ..) => return self.advance_import(),
            (Key::Enter, _, Some(index)) => {
                self.ask_question(ImportQuestion::ColumnRole(index), None)
            }
            (Key::Char('u'), _, Some(index)) => {
                self.ask_question(ImportQuestion::Unit(index), None)
            }
            (Key::Char('f'), _, Some(index)) => {
                self.ask_question(ImportQuestion::Rows(index), None)
            }
            (Key::Char('H'), ..) => self.toggle_heading_row(),
            (_, Some(Action::Edit(EditAction::Clear)), Some(index)) => {
                self.apply_action(PickerAction::MapColumn(index, None))
            }
            (_, Some(Action::Edit(EditAction::Settings)), _) => self.show_settings(),
            (_, Some(Action::Explain), _) => {
                self.overlay = Some(Overlay::Page(self.build_messages_page()))
            }
            (_, Some(Action::Help), _) => self.overlay = Some(Overlay::Page(build_help_page())),
            (_, Some(Action::File(FileAction::Open)), _) => {
                return Some(ImportExitReason::OpenOtherFile);
            }
            (_, Some(Action::File(FileAction::Quit)), _) => return Some(ImportExitReason::Close),
            (_, Some(Action::NextPane), _) => self.move_cursor(CursorMotion::Right, page_size),
            (_, Some(Action::PreviousPane), _) => self.move_cursor(CursorMotion::Left, page_size),
            (_, Some(Action::Move(motion)), _) => self.move_cursor(motion, page_size),
            _ => {}
        }
        None
    }

    fn move_cursor(&mut self, motion: CursorMotion, page_size: usize) {
        if let CursorMotion::Left | CursorMotion::Right = motion {
            self.column =
                motion.swap_axes().move_index(self.column, self.get_columns().len(), page_size);
        } else {
            self.row = motion.move_index(self.row, self.get_rows().len(), page_size);
        }
    }

    fn build_messages_page(&self) -> TextPage {
        let diagnostics = self.analysis.errors.iter().chain(&self.analysis.warnings);
        TextPage::new("Messages", diagnostics.map(format_diagnostic).chain([self.format_command()]))
    }
}

/// Formats `diagnostic` for the TUI: with its location, and without the flags that would fix it.
pub fn format_diagnostic(diagnostic: &SheetDiagnostic) -> String {
    let location = diagnostic
        .location
        .format_location()
        .map(|location| format!("{}: ", location.trim_start_matches('-')));
    escape_controls(&formatting::format_sentence(&format!(
        "{}{}",
        location.unwrap_or_default(),
        diagnostic.message
    )))
}

fn build_help_page() -> TextPage {
    let introduction = "Each column's meaning is shown above it. Dim rows are not read as works. \
                   Space asks for whatever is missing, and then shows the schedule.";
    let keys = IMPORT_KEYS.iter().map(|(key, _, help)| format!("{key}: {help}"));
    let footer = "q leaves this view, and i opens it again. The sheet itself is never changed.";
    TextPage::new(
        "Reading a list",
        [introduction.into()].into_iter().chain(keys).chain([footer.into()]),
    )
}

fn quote_for_shell(argument: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "-_./=,:+".contains(c);
    if argument.chars().all(is_safe) {
        argument.into()
    } else {
        format!("'{}'", argument.replace('\'', r"'\''"))
    }
}
