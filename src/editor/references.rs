//! Updates references, such as `after` or `base`, when their target is renamed or deleted.

use super::{Path, TomlEditor};
use crate::io::Document;
use crate::model::schema::{Field, FieldRelation, FieldType, LOCATION_NAMESPACE};
use crate::model::source::SourceNode;

type FieldVisitor<'a> = dyn FnMut(&Path, &Field, &SourceNode) + 'a;

/// Calls `visit` for each schema field of every table and row, whether or not the key is present.
/// Rows are visited in source order.
pub fn walk_keys(document: &Document, visit: &mut FieldVisitor<'_>) {
    walk_table(document.get_root(), &Path::default(), document.get_schema().fields, visit);
}

fn walk_table(
    table: &SourceNode,
    table_path: &Path,
    fields: &[Field],
    visit: &mut FieldVisitor<'_>,
) {
    for field in fields {
        visit(table_path, field, table);
        match (field.field_type, table.get(field.key)) {
            (FieldType::Table(child_fields), Some(node)) => {
                walk_table(node, &table_path.join_key(field.key), child_fields, visit)
            }
            (FieldType::TableArray(child_fields), Some(rows)) => {
                let list = table_path.join_key(field.key);
                for (index, row) in rows.get_items().iter().enumerate() {
                    walk_table(row, &list.join_index(index), child_fields, visit);
                }
            }
            _ => {}
        }
    }
}

enum NameReference {
    /// The value of a key; `is_required` if the row is invalid without it.
    Value { path: Path, is_required: bool },
    /// An element of a list of names; `is_only_name` if the list has no other name. If the element
    /// is a table, for example with a lag, the name is under `key`.
    Item { path: Path, key: Option<&'static str>, is_only_name: bool },
    /// A key of a map.
    Key(Path),
}

/// Returns every reference to `name`. `namespace` is either a top-level table, whose rows are
/// referenced by id, or the namespace of a [`FieldRelation`].
fn find_references(document: &Document, namespace: &str, name: &str) -> Vec<NameReference> {
    let mut references = Vec::new();
    let matches_name = |node: &SourceNode| node.to_text().is_some_and(|value| value == name);
    walk_keys(document, &mut |table_path, field, table| {
        let Some(node) = table.get(field.key) else { return };
        let path = || table_path.join_key(field.key);
        match field.field_type {
            FieldType::Reference(tables) if tables.contains(&namespace) && matches_name(node) => {
                references.push(NameReference::Value {
                    path: path(),
                    is_required: field.is_required(document.get_root()),
                });
            }
            FieldType::List(FieldType::Reference(tables)) if tables.contains(&namespace) => {
                let key = field.item_fields.first().map(|first| first.key);
                let item_matches = |item: &SourceNode| {
                    matches_name(key.and_then(|key| item.get(key)).unwrap_or(item))
                };
                let is_only_name = node.get_items().iter().all(item_matches);
                for (index, item) in
                    node.get_items().iter().enumerate().filter(|(_, item)| item_matches(item))
                {
                    let key = key.filter(|key| item.get(key).is_some());
                    references.push(NameReference::Item {
                        path: path().join_index(index),
                        key,
                        is_only_name,
                    });
                }
            }
            FieldType::Map(key_namespace, _)
                if key_namespace == namespace && node.get(name).is_some() =>
            {
                references.push(NameReference::Key(path().join_key(name)));
            }
            _ if get_referenced_namespace(field) == Some(namespace) && matches_name(node) => {
                references.push(NameReference::Value { path: path(), is_required: false });
            }
            _ => {}
        }
    });
    references
}

fn get_referenced_namespace(field: &Field) -> Option<&'static str> {
    match (field.relation, field.field_type) {
        (FieldRelation::References(namespace), _) => Some(namespace),
        (_, FieldType::Location) => Some(LOCATION_NAMESPACE),
        _ => None,
    }
}

/// Returns the path and name of every definition in `namespace`.
pub fn find_definitions(document: &Document, namespace: &'static str) -> Vec<(Path, String)> {
    let mut defined_names = Vec::new();
    walk_keys(document, &mut |table_path, field, table| match (
        field.field_type,
        table.get(field.key),
    ) {
        _ if field.relation != FieldRelation::Defines(namespace) => {}
        (FieldType::List(_), Some(list)) => {
            let names = list.get_items().iter().map(SourceNode::to_text).enumerate();
            defined_names.extend(names.filter_map(|(index, name)| {
                Some((table_path.join_key(field.key).join_index(index), name?))
            }));
        }
        _ => defined_names.extend(
            field
                .get_effective_value(document.get_root(), table)
                .map(|name| (table_path.join_key(field.key), name)),
        ),
    });
    defined_names
}

/// Returns whether `name` has a reference or more than one definition.
pub fn is_referenced(document: &Document, namespace: &'static str, name: &str) -> bool {
    let definition_count = find_definitions(document, namespace)
        .iter()
        .filter(|(_, defined_name)| defined_name == name)
        .count();
    definition_count > 1 || !find_references(document, namespace, name).is_empty()
}

/// A defined name that is being replaced by one that the plan does not yet use.
pub struct NameChange {
    /// For example, "place".
    pub namespace: &'static str,
    pub old_name: String,
    /// The keys that define `old_name`. If there are several, the user may mean only one of them.
    pub keys: Vec<Path>,
}

impl Document {
    /// Returns the renaming caused by entering `input` at `path`. Returns `None` if `path` defines
    /// no name, or if `input` is empty or already defined.
    pub fn detect_renaming(&self, path: &Path, input: &str) -> Option<NameChange> {
        let FieldRelation::Defines(namespace) = path.find_field(self.get_schema().fields)?.relation
        else {
            return None;
        };
        let (defined_names, new_name) = (find_definitions(self, namespace), input.trim());
        let old_name = defined_names.iter().find(|(key, _)| key == path)?.1.clone();
        if new_name.is_empty() || defined_names.iter().any(|(_, name)| name == new_name) {
            return None;
        }
        let keys = defined_names
            .into_iter()
            .filter(|(_, name)| *name == old_name)
            .map(|(key, _)| key)
            .collect();
        Some(NameChange { namespace, old_name, keys })
    }
}

pub fn rename_references(
    editor: &mut TomlEditor<'_>,
    namespace: &str,
    old_name: &str,
    new_name: &str,
) {
    for reference in find_references(editor.original, namespace, old_name) {
        match reference {
            NameReference::Item { path, key: Some(key), .. } => {
                editor.set_value(&path.join_key(key), new_name.into())
            }
            NameReference::Value { path, .. } | NameReference::Item { path, .. } => {
                editor.set_value(&path, new_name.into())
            }
            NameReference::Key(path) => editor.rename_key(&path, new_name),
        }
    }
}

/// Removes every reference to the row `id` of `table`, in reverse order so that the remaining
/// indices stay valid.
pub fn remove_references(editor: &mut TomlEditor<'_>, table: &str, id: &str) {
    let get_removal_path = |reference| match reference {
        NameReference::Value { path, is_required: true }
        | NameReference::Item { path, is_only_name: true, .. } => path.get_parent(),
        NameReference::Value { path, .. }
        | NameReference::Item { path, .. }
        | NameReference::Key(path) => path,
    };
    let mut targets: Vec<Path> =
        find_references(editor.original, table, id).into_iter().map(get_removal_path).collect();
    targets.dedup();
    // The agreed schedule is a historical record, so it may still name a deleted crew.
    let fields = editor.original.get_schema().fields;
    targets.retain(|path| {
        path.get_parent()
            .find_field(fields)
            .is_none_or(|table| table.relation != FieldRelation::History)
    });
    targets.iter().rev().for_each(|path| editor.remove(path));
}
