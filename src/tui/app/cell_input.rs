//! Cell editing: opens the editor for the field's type, then validates and commits the input.

use itertools::Itertools;

use super::dialog::{Menu, MenuAction, MenuItem};
use super::grid::Grid;
use super::open_plan::{ExplanationTopic, OpenPlan};
use super::prompt::{PendingInput, Prompt, PromptEvent, PromptKind};
use super::{ActionResult, Effect, choices, menus};
use crate::editor::input::{ParsedCellInput, is_period_list};
use crate::editor::{self, Edit, EditBuffer, Path};
use crate::model::schema::{Field, FieldType};
use crate::model::source::SourceValue as Value;
use crate::report::formatting;
use crate::tui::keymap::{CursorMotion, EditAction};

/// An unambiguous edit of the cell at `path`, and the cursor motion that submitted it.
#[derive(Clone)]
pub struct CellSubmission {
    pub path: Path,
    pub edit: Edit,
    pub is_new_row: bool,
    pub motion: Option<CursorMotion>,
}

impl OpenPlan {
    /// Edits the cell at `path`: opens a prompt, a menu or a nested grid, or toggles a boolean.
    pub(super) fn edit_cell(&mut self, path: Path, is_new_row: bool) -> ActionResult {
        let Some(field) = self.find_field(&path) else { return Ok(Effect::None) };
        let document = self.buffer.get_document();
        match field.field_type {
            _ if self.is_text_cell(&path) => {
                Ok(self.build_cell_prompt(path, &field, is_new_row).into())
            }
            FieldType::Boolean => {
                let is_set = path
                    .find_node(document.get_root())
                    .is_some_and(|node| node.item == Value::Boolean(true));
                let edit = Edit::Set(path.clone(), (!is_set).to_string());
                self.commit_cell(CellSubmission { path, edit, is_new_row: false, motion: None })
            }
            FieldType::Choice(choices) => Ok(self.build_choice_menu(&path, &field, choices).into()),
            _ => {
                self.popups.push(Grid::new(path, document));
                if is_new_row && self.get_active_grid().len() > 0 {
                    self.prompt_next_column(0)
                } else {
                    Ok(Effect::None)
                }
            }
        }
    }

    fn build_choice_menu(&self, path: &Path, field: &Field, choices: &[&str]) -> Menu {
        let document = self.buffer.get_document();
        let create_edit = |value: &str| Edit::Set(path.clone(), value.into());
        let mut items = choices
            .iter()
            .map(|&choice| {
                MenuItem::new(
                    choice,
                    choices::describe_choice(choice),
                    MenuAction::Edit(create_edit(choice)),
                )
            })
            .collect_vec();
        let current = document.format_cell(path);
        if !current.is_empty() && document.apply_edit(&create_edit("")).is_ok() {
            items.push(MenuItem::new("(not set)", "", MenuAction::Edit(create_edit(""))));
        }
        let selected = choices.iter().position(|&choice| choice == current).unwrap_or(0);
        Menu {
            selected,
            ..Menu::new(self.describe_path(path), formatting::format_sentence(field.help), items)
        }
        .with_search()
    }

    /// Edits the next column of a new row, from `start_column` on, that has `is_prompted` set.
    pub(super) fn prompt_next_column(&mut self, start_column: usize) -> ActionResult {
        let (grid, document) = (self.get_active_grid(), self.buffer.get_document());
        let needs_prompt = |&column: &usize| {
            let Some(field) = grid.get_cell_field(document, grid.line, column) else {
                return false;
            };
            let is_skipped = match field.field_type {
                // Works are identified by name, so only other rows are prompted for an id.
                FieldType::Id => self.popups.is_empty(),
                FieldType::Boolean | FieldType::Choice(_) | FieldType::Table(_) => true,
                // The end of a road section is entered together with its start.
                FieldType::Location => {
                    !field.is_required(document.get_root()) && self.popups.is_empty()
                }
                _ => false,
            };
            grid.columns[column].is_prompted && !is_skipped
        };
        let Some(column) = (start_column..grid.columns.len()).find(needs_prompt) else {
            return Ok(self.finish_row());
        };
        self.get_active_grid_mut().column = column;
        self.get_active_grid()
            .get_cursor_path()
            .map_or(Ok(Effect::None), |path| self.edit_cell(path, true))
    }

    /// Moves the cursor back to the name column, which a narrow pane has scrolled out of view.
    fn finish_row(&mut self) -> Effect {
        if !self.popups.is_empty() {
            return Effect::None;
        }
        self.works
            .select_path(&self.works.path.join_index(self.get_selected_work()).join_key("name"));
        if !self.is_from_wizard || self.works.len() > 2 {
            return Effect::None;
        }
        Effect::ShowMessage(
            "Press a to add another work, or E for this one's constraints: predecessors, closures."
                .into(),
        )
    }

    /// Handles `event` from a cell, date or search prompt. `Ok(None)` keeps the prompt open.
    pub fn handle_prompt_event(
        &mut self,
        prompt: &Prompt,
        event: PromptEvent,
    ) -> Result<Option<Effect>, String> {
        let (path, is_new_row) = match (&prompt.kind, event) {
            // Cancelling removes a new row that is still empty.
            (PromptKind::Cell { is_new_row: true, .. }, PromptEvent::Cancelled)
                if self.row_added_revision == Some(self.revision) =>
            {
                return self.handle_edit_action(EditAction::Undo).map(Some);
            }
            (_, PromptEvent::Cancelled) => return Ok(Some(Effect::None)),
            (PromptKind::Cell { path, is_new_row }, _) => (path.clone(), *is_new_row),
            (PromptKind::Today, _) => (Path::from_dotted("now"), false),
            _ => return self.handle_search_event(prompt, event),
        };
        let mut interpretations = self.list_interpretations(&path, prompt.get_text())?;
        let PromptEvent::Submitted(motion) = event else {
            let preview = interpretations
                .iter()
                .map(|interpretation| &interpretation.description)
                .join(", or ");
            let mut prompt = prompt.clone();
            (prompt.preview, prompt.error) = (preview, None);
            return Ok(Some(prompt.into()));
        };
        if let PromptKind::Today = prompt.kind {
            // For `now`, the first interpretation wins: a date takes precedence over a number.
            let ParsedCellInput { edit, description } = interpretations.swap_remove(0);
            return self
                .set_today(
                    edit,
                    if description.is_empty() { prompt.get_text() } else { &description },
                )
                .map(Some);
        }
        let create_submission =
            |edit| CellSubmission { path: path.clone(), edit, is_new_row, motion };
        let renaming = self.buffer.get_document().detect_renaming(&path, prompt.get_text());
        if let Some(renaming) = renaming.filter(|name| name.keys.len() > 1 && !is_new_row) {
            return Ok(Some(
                menus::build_rename_menu(&renaming, &path, prompt.get_text().trim()).into(),
            ));
        }
        if interpretations.len() == 1 {
            return self
                .commit_cell(create_submission(interpretations.swap_remove(0).edit))
                .map(Some);
        }
        let create_item = |interpretation: ParsedCellInput| {
            MenuItem::new(
                interpretation.description,
                "",
                MenuAction::CommitCell(create_submission(interpretation.edit)),
            )
        };
        let text = format!("{} can be read in two ways.", prompt.get_text().trim());
        Ok(Some(
            Menu::new(
                prompt.label.clone(),
                text,
                interpretations.into_iter().map(create_item).collect(),
            )
            .into(),
        ))
    }

    /// Returns the valid interpretations of `input`, at least one. In a large plan each is checked
    /// only against its field; validation against the whole plan waits until it is submitted.
    fn list_interpretations(
        &self,
        path: &Path,
        input: &str,
    ) -> Result<Vec<ParsedCellInput>, String> {
        let document = self.buffer.get_document();
        let validate = |interpretation: ParsedCellInput| {
            match (&interpretation.edit, self.find_field(path)) {
                _ if self.is_small() => drop(
                    document
                        .apply_edit(&self.complete_progress_edit(interpretation.edit.clone()))?,
                ),
                (Edit::Set(_, text), Some(field)) => {
                    editor::validate_input(&field, text, document.get_root())?
                }
                _ => {}
            }
            Ok(interpretation)
        };
        let (valid, errors): (Vec<ParsedCellInput>, Vec<String>) =
            document.interpret_input(path, input)?.into_iter().map(validate).partition_result();
        if valid.is_empty() {
            Err(errors.into_iter().next().unwrap_or_default())
        } else {
            Ok(valid)
        }
    }

    /// Applies `edit`, and moves the cursor to the next cell according to `motion`.
    pub fn commit_cell(
        &mut self,
        CellSubmission { path, edit, is_new_row, motion }: CellSubmission,
    ) -> ActionResult {
        let effect = self.apply_edit_with(
            &self.complete_progress_edit(edit),
            if is_new_row { EditBuffer::amend_edit } else { EditBuffer::commit_edit },
        )?;
        let old_cursor = self.get_active_grid().get_cursor_path();
        // A cell edited through a menu may not be visible, so a message shows its new value.
        if old_cursor.as_ref() != Some(&path) && matches!(effect, Effect::None) {
            let (name, value) =
                (self.describe_path(&path), self.buffer.get_document().format_cell(&path));
            let value = if value.is_empty() { "none" } else { &value };
            let change_summary =
                self.describe_flag_changes().map(|change_summary| format!(". {change_summary}"));
            return Ok(Effect::ShowMessage(format!(
                "{name}: {value}{}",
                change_summary.unwrap_or_default()
            )));
        }
        match motion {
            None | Some(CursorMotion::Right) if is_new_row => {
                return self.prompt_next_column(self.get_active_grid().column + 1);
            }
            None => return Ok(effect),
            Some(motion) if self.get_active_grid().has_rows() => {
                self.get_active_grid_mut().move_cursor(motion, 1)
            }
            Some(CursorMotion::Up | CursorMotion::Left) => {
                self.get_active_grid_mut().move_cursor(CursorMotion::Up, 1)
            }
            Some(_) => self.get_active_grid_mut().move_cursor(CursorMotion::Down, 1),
        }
        // Tab and Shift-Tab open the adjacent cell's prompt, as in a form.
        let next = self
            .get_active_grid()
            .get_cursor_path()
            .filter(|next| Some(next) != old_cursor.as_ref() && self.is_text_cell(next));
        match next.filter(|_| matches!(motion, Some(CursorMotion::Left | CursorMotion::Right))) {
            Some(next) => self.edit_cell(next, is_new_row),
            None => Ok(effect),
        }
    }

    /// Reopens the prompt that had unsubmitted input when the program exited.
    pub fn restore_pending_input(&mut self, (path, text): &PendingInput) -> Effect {
        self.works.select_path(path);
        let Some(field) = self.find_field(path) else { return Effect::None };
        let mut prompt = self.build_cell_prompt(path.clone(), &field, false);
        prompt.paste_text(text);
        prompt.error = self.list_interpretations(path, text).err();
        prompt.into()
    }

    /// Returns whether the cell at `path` is edited as text, and not by a toggle, menu or grid.
    fn is_text_cell(&self, path: &Path) -> bool {
        self.find_field(path).is_some_and(|field| match field.field_type {
            FieldType::Matrix => path.get_last_index().is_some(),
            FieldType::TableArray(_) => is_period_list(&field),
            FieldType::Boolean | FieldType::Choice(_) | FieldType::Table(_) => false,
            _ => true,
        })
    }

    fn build_cell_prompt(&self, path: Path, field: &Field, is_new_row: bool) -> Prompt {
        let document = self.buffer.get_document();
        let hint = match document.format_input_help(&path) {
            _ if self.has_only_placeholder() && field.key == "name" => {
                "Type the first work, or paste rows from a spreadsheet.".into()
            }
            hint => hint,
        };
        let help = format!("{} {hint}", formatting::format_sentence(field.help));
        let (label, text) = (self.describe_path(&path), document.format_cell(&path));
        Prompt::new(PromptKind::Cell { path, is_new_row }, label, help, text)
    }

    fn handle_search_event(
        &mut self,
        prompt: &Prompt,
        event: PromptEvent,
    ) -> Result<Option<Effect>, String> {
        // Enter on the unmodified previous query advances to its next match.
        let skip_current = matches!(event, PromptEvent::Submitted(Some(_))) || prompt.is_selected;
        let text = prompt.get_text();
        self.last_search = text.into();
        let grid = self.popups.last_mut().unwrap_or(&mut self.works);
        if !grid.find_text(self.buffer.get_document(), text, skip_current.into()) {
            return Err("no match found".into());
        }
        self.set_topic(ExplanationTopic::Work);
        Ok((event == PromptEvent::Submitted(None)).then_some(Effect::None))
    }
}
