//! Applies edits to a plan's TOML source, preserving comments and formatting. An edit that would
//! make the plan invalid is an error.

pub mod autosave;
mod buffer;
mod cascade;
#[cfg(test)]
mod comment_tests;
mod headers;
pub mod input;
mod matrix;
mod path;
mod references;
mod rows;
mod scheme_conversion;
#[cfg(test)]
mod tests;
mod text;
pub mod time_zone;
mod trivia;
pub mod uid;
mod value_text;
pub mod wizard;

pub use buffer::{EditBuffer, SaveError, is_same_file};
pub use matrix::LOCATIONS_PATH;
pub use path::{Path, PathSegment};
pub use references::NameChange;
use rustc_hash::FxHashSet;
use text::TomlEditor;
pub use value_text::{format_as_input, validate_input};

use crate::io::{Document, syntax};
use crate::model::schema::{Field, FieldType};
use crate::model::source::SourceNode;

/// The keys of one row, each with its value as user input.
pub type RowInputs = Vec<(&'static str, String)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    /// Sets a key or a matrix cell from user input. Empty input removes the key.
    Set(Path, String),
    /// Renames the location, road or class that this key defines, and every reference to it.
    Rename(Path, String),
    /// Sets several keys at once.
    SetMany(Vec<(Path, String)>),
    /// Inserts rows at this path. Missing required keys get default values.
    Insert(Path, Vec<RowInputs>),
    /// Replaces the only row of the list at this path with these rows.
    Replace(Path, Vec<RowInputs>),
    /// Duplicates the row at this path, directly after the original.
    Copy(Path),
    Delete(Path),
}

impl Edit {
    /// Merges two `Set` or `SetMany` edits; `other` takes precedence where both set a key. Any
    /// other variant is treated as empty.
    pub fn merge_with(self, other: Self) -> Self {
        let assignments = |edit| match edit {
            Self::Set(path, input) => vec![(path, input)],
            Self::SetMany(assignments) => assignments,
            _ => Vec::new(),
        };
        let (mut first, second) = (assignments(self), assignments(other));
        let overridden_paths: FxHashSet<&Path> = second.iter().map(|(path, _)| path).collect();
        first.retain(|(path, _)| !overridden_paths.contains(path));
        Self::SetMany([first, second].concat())
    }
}

pub struct EditedDocument {
    pub document: Document,
    /// Keys that were removed because they are no longer allowed after the edit.
    pub removed_keys: Vec<&'static str>,
}

impl Document {
    /// Returns a new document with `edit` applied, or an error message.
    pub fn apply_edit(&self, edit: &Edit) -> Result<EditedDocument, String> {
        let mut edited = self.try_edit(edit, TomlEditor::new(self)?).or_else(|error| {
            // The edit may only have invalidated implicit values, so make them explicit and retry.
            let mut editor = TomlEditor::new(self)?;
            if cascade::write_implicit_values(&mut editor) {
                self.try_edit(edit, editor)
            } else {
                Err(error)
            }
        })?;
        if self.get_root().get("calendar").is_none() {
            edited.document = time_zone::add_system_zone(edited.document);
        }
        Ok(edited)
    }

    fn try_edit(&self, edit: &Edit, mut editor: TomlEditor<'_>) -> Result<EditedDocument, String> {
        match edit {
            Edit::Set(path, input) => set_from_input(&mut editor, path, input)?,
            Edit::Rename(path, input) => {
                let renaming = self
                    .detect_renaming(path, input)
                    .ok_or_else(|| format!("duplicate name \"{}\"", input.trim()))?;
                apply_renaming(&mut editor, &renaming, input.trim());
            }
            Edit::SetMany(assignments) => {
                assignments
                    .iter()
                    .try_for_each(|(path, input)| set_from_input(&mut editor, path, input))?;
            }
            Edit::Replace(list, rows) => rows::replace_only_row(&mut editor, list, rows)?,
            Edit::Insert(row, _) | Edit::Copy(row) if matrix::is_row(row) => {
                matrix::add_location(&mut editor)
            }
            Edit::Delete(row) if matrix::is_row(row) => matrix::delete_location(&mut editor, row),
            Edit::Insert(row, rows) => rows::insert_rows(&mut editor, row, rows)?,
            Edit::Copy(row) => rows::copy_row(&mut editor, row),
            Edit::Delete(row) => rows::delete_row(&mut editor, row)?,
        }
        if let Ok(document) = Self::from_toml(editor.to_string()) {
            return Ok(EditedDocument { document, removed_keys: Vec::new() });
        }
        cascade::shift_upper_bound(&mut editor, edit)?;
        let source = editor.to_string();
        let mut removed_keys = Vec::new();
        if let Ok(root) = syntax::parse_toml(&source) {
            reconcile_keys(
                &mut editor,
                &root,
                &Path::default(),
                self.get_schema().fields,
                &mut removed_keys,
            )?;
        }
        let document = Self::from_toml(editor.to_string()).map_err(|refusal| {
            refusal
                .diagnostics
                .into_iter()
                .next()
                .map(|diagnostic| diagnostic.message)
                .unwrap_or_default()
        })?;
        Ok(EditedDocument { document, removed_keys })
    }
}

fn set_from_input(editor: &mut TomlEditor<'_>, path: &Path, input: &str) -> Result<(), String> {
    let (original, input) = (editor.original, input.trim());
    let (root, fields) = (original.get_root(), original.get_schema().fields);
    let field = path.find_field(fields).ok_or("unknown key for this plan")?;
    if path.find_node(root).map(|old| format_as_input(old, original.get_text())).unwrap_or_default()
        == input
    {
        return Ok(());
    }
    if let Some(table) = path
        .get_parent()
        .get_parent()
        .get_last_key()
        .filter(|_| matches!(field.field_type, FieldType::Id))
    {
        let row = path.get_parent();
        let number = row.get_last_index().map_or(0, |index| index + 1).to_string();
        let old =
            path.find_node(root).and_then(SourceNode::to_text).unwrap_or_else(|| number.clone());
        references::rename_references(
            editor,
            table,
            &old,
            if input.is_empty() { &number } else { input },
        );
        if let Some(FieldType::TableArray(columns)) =
            row.find_field(fields).map(|table| table.field_type)
        {
            cascade::pin_id_defaults(editor, &row, columns, &old);
        }
    }
    if matrix::is_location(path) && input.is_empty() {
        return Err("empty location name".into());
    }
    if let Some(renaming) =
        original.detect_renaming(path, input).filter(|name| name.keys.len() == 1)
    {
        apply_renaming(editor, &renaming, input);
        return Ok(());
    }
    if *path == Path::from_dotted("scheme.type")
        && root.get("scheme").is_some()
        && !input.is_empty()
    {
        return scheme_conversion::convert_scheme(editor, input);
    }
    if input.is_empty() && !matches!(field.field_type, FieldType::Matrix) {
        return clear_key(editor, path, &field);
    }
    editor.set_value(path, value_text::parse_input_value(&field, input, root)?);
    Ok(())
}

fn apply_renaming(editor: &mut TomlEditor<'_>, renaming: &NameChange, new_name: &str) {
    renaming.keys.iter().for_each(|key| editor.set_value(key, new_name.into()));
    references::rename_references(editor, renaming.namespace, &renaming.old_name, new_name);
}

/// Removes the key at `path`. If it is a required key or the only key of an optional table, removes
/// that table instead. Clearing any other required key is an error.
fn clear_key(editor: &mut TomlEditor<'_>, path: &Path, field: &Field) -> Result<(), String> {
    let (root, table) = (editor.original.get_root(), path.get_parent());
    let table_field = table
        .find_field(editor.original.get_schema().fields)
        .filter(|_| table.get_last_key().is_some());
    let is_only_key = table.find_node(root).is_some_and(|table| table.get_entries().len() == 1);
    match table_field {
        Some(table_field)
            if !table_field.is_required(root) && (is_only_key || field.is_required(root)) =>
        {
            editor.remove(&table)
        }
        _ if field.is_required(root) => {
            return Err(format!("`{}` cannot be left empty", field.key));
        }
        _ => editor.remove(path),
    }
    Ok(())
}

/// Recursively adds the keys of `table` that an edit has made required, and removes those that it
/// has disallowed, recording them in `removed_keys`.
fn reconcile_keys(
    editor: &mut TomlEditor<'_>,
    root: &SourceNode,
    table: &Path,
    fields: &'static [Field],
    removed_keys: &mut Vec<&'static str>,
) -> Result<(), String> {
    for field in fields {
        let path = table.join_key(field.key);
        match (path.find_node(root), field.field_type) {
            (None, _) if field.is_required(root) => {
                editor.set_value(&path, rows::build_default_value(field, root)?)
            }
            (None, _) => {}
            (Some(_), _) if !field.is_allowed(root) => {
                editor.remove(&path);
                removed_keys.extend((!removed_keys.contains(&field.key)).then_some(field.key));
            }
            (Some(_), FieldType::Table(child_fields)) => {
                reconcile_keys(editor, root, &path, child_fields, removed_keys)?
            }
            (Some(list), FieldType::TableArray(child_fields)) => {
                (0..list.get_items().len()).try_for_each(|row| {
                    reconcile_keys(editor, root, &path.join_index(row), child_fields, removed_keys)
                })?;
            }
            (Some(_), _) => {}
        }
    }
    Ok(())
}
