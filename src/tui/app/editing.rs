//! Handles the actions that edit a plan: adding, copying and deleting rows, undo and redo.

use itertools::Itertools;

use super::dialog::{Menu, MenuAction, MenuItem};
use super::grid::Grid;
use super::open_plan::OpenPlan;
use super::prompt::{Prompt, PromptKind};
use super::{ActionResult, Effect};
use crate::editor::{self, Edit, EditBuffer, Path};
use crate::io::Document;
use crate::model::schema::{Field, FieldRelation, FieldType};
use crate::report::formatting;
use crate::tui::keymap::{EditAction, Pane};

impl OpenPlan {
    pub fn handle_edit_action(&mut self, action: EditAction) -> ActionResult {
        let grid = self.get_active_grid();
        let (row, cursor) =
            (grid.path.join_index(grid.get_row_index(grid.line)), grid.get_cursor_path());
        let has_row = grid.has_rows() && grid.len() > 0;
        if !matches!(
            action,
            EditAction::Undo | EditAction::Redo | EditAction::Crews | EditAction::Settings
        ) && self.popups.is_empty()
        {
            self.focus = Pane::Works;
        }
        match (action, cursor) {
            (EditAction::EditCell, Some(cursor)) => self.edit_cell(cursor, false),
            (EditAction::Clear, Some(cursor)) => self.apply_edit(&Edit::Set(cursor, String::new())),
            (EditAction::Add | EditAction::EditCell, _) if self.get_active_grid().has_rows() => {
                self.add_row()
            }
            (EditAction::Copy, _) if has_row => self.insert_rows(&Edit::Copy(row)),
            (EditAction::Delete, _) if has_row => {
                let name = self.describe_path(&row);
                self.apply_edit(&Edit::Delete(row))
                    .map(|_| Effect::ShowMessage(format!("Deleted {name}; u restores it.")))
            }
            (EditAction::Delete, Some(cursor)) => {
                self.apply_edit(&Edit::Set(cursor, String::new()))
            }
            (EditAction::OptionalFields, _) if has_row => {
                Ok(self.build_optional_fields_menu(&row).map(Effect::from).unwrap_or_default())
            }
            (EditAction::Crews, _) => {
                let table =
                    self.find_secondary_table().ok_or("This kind of plan has only works.")?;
                self.popups = vec![Grid::new(table, self.buffer.get_document())];
                Ok(Effect::None)
            }
            (EditAction::Settings, _) => {
                let settings = self
                    .popups
                    .is_empty()
                    .then(|| Grid::new(Path::default(), self.buffer.get_document()));
                self.popups = settings.into_iter().collect();
                Ok(Effect::None)
            }
            (EditAction::Undo, _) if !self.buffer.undo_edit() => {
                Err("There is nothing to undo.".into())
            }
            (EditAction::Redo, _) if !self.buffer.redo_edit() => {
                Err("There is nothing to redo.".into())
            }
            (EditAction::Undo | EditAction::Redo, _) => {
                self.refresh_after_edit();
                Ok(Effect::None)
            }
            (EditAction::Search, _) => {
                let help = "Any part of a cell. Down finds the next match.";
                Ok(Prompt::new(PromptKind::Search, "Search", help, self.last_search.clone()).into())
            }
            (EditAction::Sort, _) => {
                self.popups
                    .last_mut()
                    .unwrap_or(&mut self.works)
                    .cycle_sort_order(self.buffer.get_document());
                Ok(Effect::None)
            }
            _ => Ok(Effect::None),
        }
    }

    /// Returns the path of the kind's first table besides the works, such as the crews.
    pub(super) fn find_secondary_table(&self) -> Option<Path> {
        let mut fields = self.buffer.get_document().get_schema().fields.iter();
        let is_secondary = |field: &&Field| {
            matches!(field.field_type, FieldType::TableArray(_))
                && Path::from_dotted(field.key) != self.works.path
        };
        fields.find(is_secondary).map(|field| Path::from_dotted(field.key))
    }

    pub fn apply_edit(&mut self, edit: &Edit) -> ActionResult {
        self.apply_edit_with(edit, EditBuffer::commit_edit)
    }

    /// Applies `edit`, and stores the new document with `commit`. Reports any keys that the edit
    /// removed, or else the first new warning.
    pub(super) fn apply_edit_with(
        &mut self,
        edit: &Edit,
        commit: fn(&mut EditBuffer, Document) -> bool,
    ) -> ActionResult {
        self.pause_searches();
        let editor::EditedDocument { document, removed_keys } =
            self.buffer.get_document().apply_edit(edit)?;
        let old_warnings = self
            .buffer
            .get_document()
            .warnings
            .iter()
            .map(|old| old.message.clone())
            .collect::<Vec<_>>();
        if commit(&mut self.buffer, document) {
            self.refresh_after_edit();
        }
        let new_warning = self
            .buffer
            .get_document()
            .warnings
            .iter()
            .find(|new| !old_warnings.contains(&new.message))
            .filter(|_| matches!(edit, Edit::Set(..) | Edit::SetMany(_)));
        Ok(match new_warning {
            _ if !removed_keys.is_empty() => {
                let keys =
                    formatting::format_list(removed_keys.iter().map(|key| format!("`{key}`")), 8);
                Effect::ShowMessage(format!("Removed {keys}, now unused; u undoes the whole edit."))
            }
            Some(warning) => Effect::ShowMessage(warning.message.clone()),
            None => Effect::None,
        })
    }

    /// Formats `path` for display, such as "work 3, options 2, cost".
    pub fn describe_path(&self, path: &Path) -> String {
        path.format_label(self.buffer.get_document().get_root())
    }

    pub(super) fn get_active_grid_mut(&mut self) -> &mut Grid {
        self.popups.last_mut().unwrap_or(&mut self.works)
    }

    pub(super) fn find_field(&self, path: &Path) -> Option<Field> {
        path.find_field(self.buffer.get_document().get_schema().fields)
    }

    pub(super) fn get_insertion_path(&self) -> Path {
        let grid = self.get_active_grid();
        grid.path.join_index((grid.get_row_index(grid.line) + 1).min(grid.len()))
    }

    /// Returns whether the works table is active and holds only the wizard's placeholder work.
    pub(super) fn has_only_placeholder(&self) -> bool {
        let name = self.works.path.join_index(0).join_key("name");
        self.is_from_wizard
            && self.popups.is_empty()
            && self.works.len() == 1
            && self.buffer.get_document().format_cell(&name).is_empty()
    }

    pub(super) fn add_row(&mut self) -> ActionResult {
        if self.has_only_placeholder() {
            return self.prompt_next_column(0);
        }
        self.insert_rows(&Edit::Insert(self.get_insertion_path(), vec![Vec::new()]))?;
        self.row_added_revision = Some(self.revision);
        self.prompt_next_column(0)
    }

    /// Applies `edit`, which adds rows, and selects the first new row.
    pub(super) fn insert_rows(&mut self, edit: &Edit) -> ActionResult {
        if let (Edit::Insert(_, rows), true) = (edit, self.has_only_placeholder()) {
            return self.apply_edit(&Edit::Replace(self.works.path.clone(), rows.clone()));
        }
        let (row, rows) = (self.get_insertion_path(), self.get_active_grid().len());
        let is_matrix = self
            .find_field(&row)
            .is_some_and(|field| matches!(field.field_type, FieldType::Matrix));
        let effect = self.apply_edit(edit)?;
        self.get_active_grid_mut()
            .select_row(row.get_last_index().filter(|_| !is_matrix).unwrap_or(rows));
        Ok(effect)
    }

    /// Builds a menu of the optional keys of `row`, each with a shortcut. Omits the progress keys,
    /// which have a separate menu.
    fn build_optional_fields_menu(&self, row: &Path) -> Option<Menu> {
        let document = self.buffer.get_document();
        let FieldType::TableArray(fields) = self.find_field(row)?.field_type else { return None };
        let is_optional = |field: &&Field| {
            field.is_allowed(document.get_root())
                && !field.is_required(document.get_root())
                && !matches!(field.field_type, FieldType::Id)
                && field.relation != FieldRelation::History
        };
        let optional_fields = fields.iter().filter(is_optional).collect_vec();
        let shortcuts =
            assign_shortcuts(&optional_fields.iter().map(|field| field.key).collect_vec());
        let create_item = |(field, shortcut): (&Field, Option<char>)| {
            let (path, help) = (row.join_key(field.key), field.help);
            let value = document.format_cell(&path);
            let detail = if value.is_empty() { help.into() } else { format!("= {value}") };
            MenuItem { shortcut, ..MenuItem::new(field.key, detail, MenuAction::EditCell(path)) }
        };
        Some(Menu::new(
            self.describe_path(row),
            "",
            optional_fields.into_iter().zip(shortcuts).map(create_item).collect(),
        ))
    }
}

/// Assigns each of `words` a distinct letter from it, preferring its first. Never assigns `j`, `k`
/// or `q`, which navigate and close menus.
fn assign_shortcuts(words: &[&str]) -> Vec<Option<char>> {
    let mut letters = vec![None; words.len()];
    for prefix_length in [1, usize::MAX] {
        for (index, word) in words.iter().enumerate() {
            let is_available = |c: &char| !"jkq_".contains(*c) && !letters.contains(&Some(*c));
            letters[index] = letters[index].or(word.chars().take(prefix_length).find(is_available));
        }
    }
    letters
}
