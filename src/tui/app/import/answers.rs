//! Applies the answers of the import view to the import options, and advances to the next question.

use super::picker::PickerAction;
use super::{ImportExitReason, ImportState, Overlay, format_diagnostic};
use crate::import::{Flag, ImportOptions, ImportQuestion};
use crate::model::works::DETAILS;
use crate::tui::app::prompt::{Prompt, PromptEvent};

impl ImportState {
    /// Asks the next question, or finishes the import if no question or error remains.
    pub(super) fn advance_import(&mut self) -> Option<ImportExitReason> {
        self.auto_advance = true;
        self.ask_next_question();
        let is_ready = self.overlay.is_none() && self.analysis.errors.is_empty();
        is_ready.then_some(ImportExitReason::OpenPlan)
    }

    fn ask_next_question(&mut self) {
        if let Some(question) = self.pending_questions.pop() {
            return self.ask_question(question, None);
        } else if !self.auto_advance {
            return;
        }
        let next =
            self.find_next_question().map(|(diagnostic, question)| (diagnostic.clone(), question));
        if let Some(location) =
            next.as_ref().map(|next| &next.0).or(self.analysis.errors.first()).map(|f| f.location)
        {
            let row = self.get_rows().iter().position(|row| Some(row.number) == location.get_row());
            let column = self
                .get_columns()
                .iter()
                .position(|column| Some(column.index) == location.get_column());
            (self.row, self.column) = (row.unwrap_or(self.row), column.unwrap_or(self.column));
        }
        match next {
            Some((diagnostic, question)) => {
                self.ask_question(question, Some(format_diagnostic(&diagnostic)))
            }
            None => self.auto_advance = false,
        }
    }

    pub(super) fn toggle_heading_row(&mut self) {
        let Some(row) = self.get_rows().get(self.row) else { return };
        let is_heading_row = self.analysis.preview.heading_rows.contains(&self.row);
        let number = if is_heading_row { 0 } else { row.number };
        self.apply_action(PickerAction::SetFlag(Flag::Headings, Some(number.to_string())));
    }

    pub(super) fn handle_prompt_event(
        &mut self,
        question: ImportQuestion,
        mut prompt: Prompt,
        event: PromptEvent,
    ) {
        prompt.error = None;
        if event == PromptEvent::Submitted(None) {
            let text = prompt.get_text().trim();
            let result = match question {
                ImportQuestion::Flag(flag @ (Flag::Start | Flag::Holidays)) if !text.is_empty() => {
                    self.set_flag(flag, Some(self.analysis.preview.normalize_dates(text)))
                }
                ImportQuestion::Flag(flag) => {
                    self.set_flag(flag, (!text.is_empty()).then(|| text.into()))
                }
                ImportQuestion::Lookup(key, column, rank) => {
                    self.set_lookup(key, column, rank, text)
                }
                _ => Ok(()),
            };
            match result {
                Ok(()) => return self.ask_next_question(),
                Err(error) => prompt.error = Some(error),
            }
        }
        self.overlay = Some(Overlay::Prompt(question, prompt));
    }

    pub(super) fn apply_action(&mut self, action: PickerAction) {
        let mut options = self.options.clone();
        let column = |index| self.get_columns().iter().find(|column| column.index == index);
        match action {
            PickerAction::Ask(questions) => {
                self.pending_questions.extend(questions.into_iter().rev());
                return self.ask_next_question();
            }
            PickerAction::WithFollowUp(action, question) => {
                self.pending_questions.push(question);
                return self.apply_action(*action);
            }
            PickerAction::PromptFlag(flag) => return self.prompt_flag(flag, None),
            PickerAction::SetFlag(flag, value) => {
                match self.set_flag(flag, value) {
                    Ok(()) => self.ask_next_question(),
                    Err(error) => self.status_message = Some(error),
                }
                return;
            }
            PickerAction::MapColumn(index, key) => {
                column(index).inspect(|column| options.assign_column(column, key.as_deref()));
            }
            PickerAction::MapToDetails(columns) => {
                for column in columns.into_iter().filter_map(column) {
                    options.assign_column(column, Some(DETAILS.key));
                }
            }
            PickerAction::UnmapKey(key) => options.unassign_key(key),
            PickerAction::SetUnit(index, unit) => {
                _ = column(index).inspect(|column| options.set_unit(column, unit))
            }
            PickerAction::FilterRows { column: index, values, is_negated } => {
                column(index).inspect(|column| options.set_filter(column, &values, is_negated));
            }
        }
        self.apply_options(options);
        self.ask_next_question();
    }

    fn set_flag(&mut self, flag: Flag, value: Option<String>) -> Result<(), String> {
        let mut options = self.options.clone();
        // Clears dependent flags: a settings plan fixes the kind, and each sheet has its own
        // columns.
        let outdated: &[Flag] = match flag {
            Flag::With => &[Flag::Kind],
            Flag::Kind => &[Flag::With, Flag::Budget],
            Flag::Sheet => &[Flag::Headings, Flag::Column, Flag::ColumnUnit, Flag::Where, Flag::If],
            _ => &[],
        };
        for &outdated_flag in outdated {
            options = options.with_values(outdated_flag, &[])?;
        }
        options = options.with_values(flag, value.as_slice())?;
        if let Flag::Sheet | Flag::Encoding = flag {
            self.sheet = self
                .sheet
                .reload_with(&options)
                .map_err(|error| error.with_file("the file").to_string())?;
        }
        self.apply_options(options);
        Ok(())
    }

    pub(super) fn apply_options(&mut self, options: ImportOptions) {
        self.analysis = self.sheet.import_plan(&options);
        self.options = options;
        self.row = self.row.min(self.get_rows().len().saturating_sub(1));
        self.column = self.column.min(self.get_columns().len().saturating_sub(1));
    }
}
