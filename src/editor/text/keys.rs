//! Adds, renames and removes the keys of a TOML table, preserving comments.

use toml_edit::{DocumentMut, InlineTable, Item, Key, TableLike, Value};

use super::TomlEditor;
use crate::editor::trivia::{self, GapSnapshot};
use crate::editor::{Path, headers};
use crate::model::schema::{Field, FieldType};

impl TomlEditor<'_> {
    pub(super) fn update_table(&mut self, table: &Path, new_table: InlineTable) {
        let old_keys = self.list_keys(table);
        for (key, value) in &new_table {
            self.set_value(&table.join_key(key), value.clone());
        }
        for key in old_keys.iter().filter(|key| !new_table.contains_key(key)) {
            self.remove(&table.join_key(key));
        }
    }

    pub(super) fn add_key(&mut self, path: &Path, value: Value) {
        let (Some(key), parent) = (path.get_last_key(), path.get_parent()) else { return };
        if self.get(&parent).is_none() {
            self.add_key(&parent, InlineTable::new().into());
        }
        let fields = match parent
            .find_field(self.original.get_schema().fields)
            .map(|field| field.field_type)
        {
            Some(FieldType::TableArray(fields) | FieldType::Table(fields)) => fields,
            _ => &[],
        };
        let mut item = Item::Value(value.decorated(" ", ""));
        if parent.0.is_empty() {
            item = with_header(item);
        }
        let (container, dotted_keys) = self.find_container(path);
        let Some(container) = self.get(&container) else { return };
        let mut updated = container.clone();
        let Some(table) =
            trivia::get_nested_item(&mut updated, &dotted_keys[..dotted_keys.len() - 1])
        else {
            return;
        };
        insert_in_order(table, key, item, fields);
        let index = trivia::list_leaf_keys(&updated).iter().position(|keys| *keys == dotted_keys);
        let slot = index.map(|index| GapSnapshot::new(container, index));
        *container = updated;
        if let Some(slot) = slot {
            slot.split_for_insertion(container);
        }
    }

    /// Renames the key at `path` to `name`, preserving its order and comments.
    pub fn rename_key(&mut self, path: &Path, name: &str) {
        let Some(table) = self.get(&path.get_parent()) else { return };
        let mut entries = clone_entries(table);
        for (key, _) in entries.iter_mut().filter(|(key, _)| Some(key.get()) == path.get_last_key())
        {
            *key = Key::new(name).with_leaf_decor(key.leaf_decor().clone());
        }
        set_entries(table, entries);
    }

    pub(super) fn remove_key(&mut self, path: &Path, key: &str) {
        if self.get(path).is_some_and(|item| is_dotted(item)) {
            self.list_keys(path)
                .iter()
                .for_each(|child_key| self.remove(&path.join_key(child_key)));
        }
        let (container, dotted_keys) = self.find_container(path);
        let is_root = container.0.is_empty();
        let Some(container) = self.get(&container) else { return };
        let index = trivia::list_leaf_keys(container).iter().position(|keys| *keys == dotted_keys);
        let slot = index.map(|index| GapSnapshot::new(container, index));
        let table = trivia::get_nested_item(container, &dotted_keys[..dotted_keys.len() - 1]);
        let Some(mut item) = table.and_then(|table| table.as_table_like_mut()?.remove(key)) else {
            return;
        };
        if let Some((slot, value)) = slot.zip(item.as_value()) {
            let value = value.clone().decorated("", "");
            slot.merge_preserving_comments(
                container,
                &format!("{} = {value}", dotted_keys.join(".")),
            );
            // With no root keys left, `toml_edit` would move these comments to the end of the file.
            if is_root && trivia::count_members(container) == 0 {
                let lines = trivia::get_gap(container, 0);
                trivia::set_gap(container, 0, "");
                headers::insert_comment_at(&mut self.toml, Some(0), lines.trim_start_matches('\n'));
            }
            return;
        }
        let (position, mut scratch_document) =
            (headers::find_first_position(&mut item), DocumentMut::new());
        scratch_document.insert(key, item);
        let source_text = scratch_document.to_string();
        if trivia::has_comment(&source_text) {
            headers::insert_comment_at(
                &mut self.toml,
                position,
                &trivia::comment_out_lines(&source_text),
            );
        }
    }

    fn list_keys(&mut self, table: &Path) -> Vec<String> {
        let table = self.get(table).and_then(|table| table.as_table_like());
        table.into_iter().flat_map(TableLike::iter).map(|(key, _)| key.to_owned()).collect()
    }

    /// Returns the nearest non-dotted table that contains `path`, and the dotted keys from that
    /// table to `path`.
    fn find_container(&mut self, path: &Path) -> (Path, Vec<String>) {
        let (mut container, mut dotted_keys) = (path.clone(), Vec::new());
        while let Some(key) = container.get_last_key() {
            dotted_keys.insert(0, key.to_owned());
            container = container.get_parent();
            if !self.get(&container).is_some_and(|table| is_dotted(table)) {
                break;
            }
        }
        (container, dotted_keys)
    }
}

/// Converts an inline table, or an array of them, to the header syntax conventional at the root.
fn with_header(item: Item) -> Item {
    let mut item = match item.into_table() {
        Ok(table) => Item::Table(table),
        Err(item) => item.into_array_of_tables().map_or_else(|item| item, Item::ArrayOfTables),
    };
    if let Some(table) = item.as_table_mut() {
        table.decor_mut().clear();
    }
    item
}

/// Inserts `key` in the order of `fields`, or appends it if the existing keys are in another order.
fn insert_in_order(table: &mut Item, key: &str, item: Item, fields: &[Field]) {
    let get_rank = |key: &str| fields.iter().position(|field| field.key == key);
    let Some(table_like) = table.as_table_like_mut() else { return };
    let ranks: Vec<_> = table_like.iter().map(|(key, _)| get_rank(key)).collect();
    let is_in_schema_order = ranks.is_sorted() && item.is_value();
    let index = if is_in_schema_order {
        ranks.partition_point(|&other_rank| other_rank <= get_rank(key))
    } else {
        ranks.len()
    };
    if index == ranks.len() {
        table_like.insert(key, item);
        return;
    }
    let mut entries = clone_entries(table);
    entries.insert(index, (Key::new(key), item));
    set_entries(table, entries);
}

fn clone_entries(table: &Item) -> Vec<(Key, Item)> {
    let Some(table) = table.as_table_like() else { return Vec::new() };
    table.iter().filter_map(|(key, item)| Some((table.key(key)?.clone(), item.clone()))).collect()
}

/// Replaces the entries of `table`. Avoids `TableLike::entry_format`, which would drop comments
/// attached to the keys of an inline table.
fn set_entries(table: &mut Item, entries: Vec<(Key, Item)>) {
    table.as_table_like_mut().into_iter().for_each(TableLike::clear);
    for (key, item) in entries {
        match (&mut *table, item) {
            (Item::Table(table), item) => _ = table.insert_formatted(&key, item),
            (Item::Value(Value::InlineTable(table)), Item::Value(value)) => {
                table.insert_formatted(&key, value);
            }
            _ => {}
        }
    }
}

fn is_dotted(item: &Item) -> bool {
    item.as_table_like().is_some_and(TableLike::is_dotted)
}
