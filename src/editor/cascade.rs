//! Follow-up changes that keep related keys consistent with an edit, driven by each field's
//! `FieldRelation`.

use super::{Edit, Path, TomlEditor, references, set_from_input};
use crate::model::number::{Decimal, Money};
use crate::model::schema::{Field, FieldRelation};
use crate::model::source::SourceNode;

/// If `edit` sets a key that is bounded by a sibling key (`FieldRelation::AtMost`), shifts that
/// upper bound by the same amount, which preserves their difference.
pub fn shift_upper_bound(editor: &mut TomlEditor<'_>, edit: &Edit) -> Result<(), String> {
    let Edit::Set(path, input) = edit else { return Ok(()) };
    let relation = path.find_field(editor.original.get_schema().fields).map(|field| field.relation);
    let (Some(FieldRelation::AtMost(key)), Some(new_value)) =
        (relation, Decimal::from_text(&input.trim().replace(',', ".")))
    else {
        return Ok(());
    };
    let (root, bound_path) = (editor.original.get_root(), path.get_parent().join_key(key));
    let get_old_micros =
        |path: &Path| path.find_node(root).and_then(SourceNode::to_micros).unwrap_or(0);
    let new_bound =
        new_value.micros.saturating_add(get_old_micros(&bound_path) - get_old_micros(path));
    set_from_input(editor, &bound_path, &Money::from_micros(new_bound).to_string())
}

/// Writes every implicit value explicitly, such as the crew of a work in a single-crew plan.
/// Returns whether there were any.
pub fn write_implicit_values(editor: &mut TomlEditor<'_>) -> bool {
    let mut implicit_values = Vec::new();
    references::walk_keys(editor.original, &mut |row, field, node| {
        if node.get(field.key).is_none() {
            let value = field.get_effective_value(editor.original.get_root(), node);
            implicit_values.extend(value.map(|value| (row.join_key(field.key), value)));
        }
    });
    implicit_values.iter().for_each(|(path, value)| editor.set_value(path, value.into()));
    !implicit_values.is_empty()
}

/// Before the id of `row` changes, writes `old_id` into each of its keys that defaults to the id,
/// if other rows refer to that name.
pub fn pin_id_defaults(editor: &mut TomlEditor<'_>, row: &Path, fields: &[Field], old_id: &str) {
    let root = editor.original.get_root();
    let Some(node) = row.find_node(root) else { return };
    for field in fields.iter().filter(|field| node.get(field.key).is_none()) {
        if let FieldRelation::Defines(namespace) = field.relation
            && field.get_effective_value(root, node).as_deref() == Some(old_id)
            && references::is_referenced(editor.original, namespace, old_id)
        {
            editor.set_value(&row.join_key(field.key), old_id.into());
        }
    }
}
