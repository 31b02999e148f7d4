//! Inserts, copies and deletes the rows of a table, such as works, crews, roads or options.

use rustc_hash::FxHashSet;
use toml_edit::{InlineTable, Item, Value};

use super::text::build_multiline_array;
use super::{Path, RowInputs, TomlEditor, format_as_input, references, value_text};
use crate::model::schema::{Field, FieldRelation, FieldType};
use crate::model::source::SourceNode;

/// A row index in an array of tables, with the array's schema and its rows before the edit.
struct RowCursor<'a> {
    list_path: Path,
    index: usize,
    field: Field,
    fields: &'static [Field],
    rows: &'a [SourceNode],
}

impl<'a> RowCursor<'a> {
    fn from_path(editor: &TomlEditor<'a>, row: &Path) -> Option<Self> {
        let (list_path, field) =
            (row.get_parent(), row.find_field(editor.original.get_schema().fields)?);
        let FieldType::TableArray(fields) = field.field_type else { return None };
        let rows =
            list_path.find_node(editor.original.get_root()).map_or(&[][..], SourceNode::get_items);
        Some(Self { index: row.get_last_index()?.min(rows.len()), list_path, field, fields, rows })
    }

    fn has_ids(&self) -> bool {
        self.fields.iter().any(|field| matches!(field.field_type, FieldType::Id))
    }

    fn get_id(&self, index: usize) -> String {
        self.rows[index]
            .get("id")
            .and_then(SourceNode::to_text)
            .unwrap_or_else(|| (index + 1).to_string())
    }

    /// Yields unused ids. Except for works and crews, they are prefixed with the table name, so
    /// that a reference that may target several tables stays unambiguous.
    fn generate_ids(&self, reserved_ids: Vec<String>) -> impl Iterator<Item = String> + use<> {
        let used_ids: FxHashSet<String> =
            (0..self.rows.len()).map(|row| self.get_id(row)).chain(reserved_ids).collect();
        let prefix = if matches!(self.field.key, "work" | "crew") { "" } else { self.field.key };
        (self.rows.len() + 1..)
            .map(move |number| format!("{prefix}{number}"))
            .filter(move |id| !used_ids.contains(id))
    }

    /// Writes explicit ids into the rows from `start_index` on. An id defaults to the row number,
    /// so it would otherwise change when the rows shift.
    fn pin_ids(&self, editor: &mut TomlEditor<'_>, start_index: usize) {
        for row in (start_index..self.rows.len())
            .filter(|&row| self.has_ids() && self.rows[row].get("id").is_none())
        {
            editor
                .set_value(&self.list_path.join_index(row).join_key("id"), self.get_id(row).into());
        }
    }
}

pub fn insert_rows(
    editor: &mut TomlEditor<'_>,
    path: &Path,
    new_rows: &[RowInputs],
) -> Result<(), String> {
    let table = RowCursor::from_path(editor, path).ok_or("rows cannot be added here")?;
    let previous_row = table.rows.get(table.index.saturating_sub(1));
    write_rows(editor, &table, previous_row, new_rows)
}

/// Replaces the only row of `list` with `new_rows`, which are numbered as if it had been empty.
pub fn replace_only_row(
    editor: &mut TomlEditor<'_>,
    list: &Path,
    new_rows: &[RowInputs],
) -> Result<(), String> {
    let table =
        RowCursor::from_path(editor, &list.join_index(1)).ok_or("rows cannot be added here")?;
    write_rows(
        editor,
        &RowCursor { rows: &[], list_path: list.clone(), ..table },
        table.rows.first(),
        new_rows,
    )?;
    editor.remove(&list.join_index(0));
    Ok(())
}

/// Inserts `new_rows`. Missing required keys are copied from `previous_row` or get defaults.
fn write_rows(
    editor: &mut TomlEditor<'_>,
    table: &RowCursor<'_>,
    previous_row: Option<&SourceNode>,
    new_rows: &[RowInputs],
) -> Result<(), String> {
    let (root, source) = (editor.original.get_root(), editor.original.get_text());
    let find_input = |cells: &RowInputs, key| {
        cells
            .iter()
            .find(|cell| cell.0 == key && !cell.1.trim().is_empty())
            .map(|cell| cell.1.clone())
    };
    let mut ids =
        table.generate_ids(new_rows.iter().filter_map(|cells| find_input(cells, "id")).collect());
    table.pin_ids(editor, table.index);
    for (offset, cells) in new_rows.iter().enumerate() {
        let mut row = InlineTable::new();
        for field in table.fields {
            let previous_value = previous_row
                .and_then(|previous_row| previous_row.get(field.key))
                .filter(|_| field.example.is_empty());
            let value = match (find_input(cells, field.key), field.field_type, previous_value) {
                (Some(input), ..) => value_text::parse_input_value(field, &input, root)
                    .map_err(|error| format!("{} = {input}: {error}", field.key))?,
                (None, FieldType::Id, _) => ids.next().unwrap_or_default().into(),
                // A new row inherits the class or road of the previous row.
                (None, ..) if let Some(name) = get_inherited_name(field, previous_row, root) => {
                    name.into()
                }
                // Of two alternative keys, the new row gets the one that the previous row has.
                _ if !field.example.is_empty()
                    && previous_row.is_some_and(|row| row.get(field.key).is_some()) =>
                {
                    build_default_value(field, root)?
                }
                _ if !field.is_required(root) => continue,
                (
                    None,
                    FieldType::Location | FieldType::Text | FieldType::Reference(_),
                    Some(node),
                ) => value_text::parse_input_value(field, &format_as_input(node, source), root)?,
                _ => build_default_value(field, root)?,
            };
            row.insert(field.key, value);
        }
        row.fmt();
        editor.insert(&table.list_path.join_index(table.index + offset), Item::Value(row.into()));
    }
    Ok(())
}

fn get_inherited_name(
    field: &Field,
    previous_row: Option<&SourceNode>,
    root: &SourceNode,
) -> Option<String> {
    match field.relation {
        // Omitting the key would implicitly define a new class.
        FieldRelation::Defines(_) => (field.implicit_value)(root, previous_row?)
            .and(field.get_effective_value(root, previous_row?)),
        FieldRelation::References(_) => previous_row?.get(field.key)?.to_text(),
        FieldRelation::None | FieldRelation::AtMost(_) | FieldRelation::History => None,
    }
}

pub fn copy_row(editor: &mut TomlEditor<'_>, row: &Path) {
    let Some((table, item)) = RowCursor::from_path(editor, row).zip(editor.get(row).cloned())
    else {
        return;
    };
    let copy_path = table.list_path.join_index(table.index + 1);
    table.pin_ids(editor, table.index + 1);
    editor.insert(&copy_path, item);
    for field in table.fields.iter().filter(|field| field.relation == FieldRelation::History) {
        editor.remove(&copy_path.join_key(field.key));
    }
    if let Some(id) = table.generate_ids(Vec::new()).next().filter(|_| table.has_ids()) {
        editor.set_value(&copy_path.join_key("id"), id.into());
    }
}

pub fn delete_row(editor: &mut TomlEditor<'_>, row: &Path) -> Result<(), String> {
    let table = RowCursor::from_path(editor, row).filter(|table| table.index < table.rows.len());
    let table = table.ok_or("there is no row to delete")?;
    if table.rows.len() == 1 && table.field.is_required(editor.original.get_root()) {
        return Err("the plan needs at least one row; edit it instead".into());
    }
    if table.has_ids() {
        table.pin_ids(editor, table.index + 1);
        references::remove_references(editor, table.field.key, &table.get_id(table.index));
    }
    editor.remove(row);
    if table.rows.len() == 1 {
        editor.remove(&table.list_path);
    }
    Ok(())
}

/// Returns a valid default value for the required `field`.
pub fn build_default_value(field: &Field, root: &SourceNode) -> Result<Value, String> {
    let get_first_name = |path: &str, key: &str| {
        let item = root.find_by_path(path)?.get_items().first()?;
        item.get(key).unwrap_or(item).to_text()
    };
    let input = match field.field_type {
        FieldType::TableArray(fields) | FieldType::Table(fields) if field.example.is_empty() => {
            let required_fields = fields.iter().filter(|field| field.is_required(root));
            let mut row: InlineTable = required_fields
                .map(|field| Ok((field.key, build_default_value(field, root)?)))
                .collect::<Result<_, String>>()?;
            row.fmt();
            return Ok(if matches!(field.field_type, FieldType::TableArray(_)) {
                build_multiline_array([row.into()]).into()
            } else {
                row.into()
            });
        }
        FieldType::Location if field.key != "length" => {
            get_first_name("scheme.places", "").or(get_first_name("scheme.roads", "from"))
        }
        FieldType::Reference(tables) => {
            tables.first().map(|table| get_first_name(table, "id").unwrap_or("1".into()))
        }
        _ => None,
    };
    let fallback = if field.example.is_empty() { "0" } else { field.example };
    value_text::parse_input_value(field, input.as_deref().unwrap_or(fallback), root)
}
