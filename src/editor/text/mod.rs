//! Format-preserving operations on TOML values, addressed by path.

mod keys;

use std::fmt;

use toml_edit::{Array, DocumentMut, Item, Value};

use super::trivia::{self, GapSnapshot};
use super::{Path, PathSegment, headers};
use crate::io::Document;

/// The mutable TOML source of a plan during an edit. Operations on an invalid path are no-ops.
pub struct TomlEditor<'a> {
    /// The document before the edit.
    pub original: &'a Document,
    /// The leading comment of the file, which is not part of `toml`.
    preamble: &'a str,
    toml: DocumentMut,
}

impl fmt::Display for TomlEditor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let body = self.toml.to_string();
        let is_spaced = self.preamble.is_empty() || self.preamble.ends_with("\n\n");
        write!(
            f,
            "{}{}",
            self.preamble,
            if is_spaced { body.trim_start_matches('\n') } else { &body }
        )
    }
}

impl<'a> TomlEditor<'a> {
    pub fn new(original: &'a Document) -> Result<Self, String> {
        let (preamble, body) = headers::split_preamble(original.get_text());
        let mut toml =
            body.parse().map_err(|error: toml_edit::TomlError| error.message().to_owned())?;
        headers::reattach_trailing_comments(&mut toml);
        Ok(Self { original, preamble, toml })
    }

    pub fn get(&mut self, path: &Path) -> Option<&mut Item> {
        path.0.iter().try_fold(self.toml.as_item_mut(), |item, segment| match segment {
            PathSegment::Key(key) => item.as_table_like_mut()?.get_mut(key),
            // A scalar is treated as a one-element list.
            PathSegment::Index(0) if get_array_length(item).is_none() => Some(item),
            PathSegment::Index(index) => item.get_mut(*index),
        })
    }

    /// Sets the value at `path`. Arrays and tables are updated per member, to preserve comments.
    pub fn set_value(&mut self, path: &Path, mut value: Value) {
        let Some(old) = self.get(path) else { return self.add_key(path, value) };
        match value {
            Value::InlineTable(new) if old.is_table_like() => self.update_table(path, new),
            Value::Array(new) if old.is_array_of_tables() || is_multiline(old) => {
                self.update_array(path, new)
            }
            _ if is_multiline(old) && path.get_last_key().is_some() || !old.is_value() => {
                self.remove(path);
                self.add_key(path, value);
            }
            _ => {
                if let Some(old) = old.as_value() {
                    *value.decor_mut() = old.decor().clone();
                }
                *old = Item::Value(value);
            }
        }
    }

    fn update_array(&mut self, list: &Path, new: Array) {
        let count = self.get(list).and_then(|list| get_array_length(list)).unwrap_or(0);
        let mut current_items: Vec<String> = (0..count)
            .filter_map(|index| Some(format_canonical(self.get(&list.join_index(index))?)))
            .collect();
        let target_items: Vec<String> =
            new.iter().map(|value| format_canonical(&value.clone().into())).collect();
        for (index, value) in new.into_iter().enumerate() {
            let occurs_later = |current_items: &[String]| {
                current_items.iter().skip(index + 1).any(|item| *item == target_items[index])
            };
            let is_obsolete = |current_items: &[String]| {
                current_items.get(index).is_some_and(|item| !target_items[index..].contains(item))
            };
            while is_obsolete(&current_items) && occurs_later(&current_items) {
                current_items.remove(index);
                self.remove(&list.join_index(index));
            }
            if is_obsolete(&current_items) {
                self.set_value(&list.join_index(index), value);
            } else if current_items.get(index) != Some(&target_items[index]) {
                current_items.insert(index, target_items[index].clone());
                self.insert(&list.join_index(index), value.into());
            }
        }
        (target_items.len()..current_items.len())
            .rev()
            .for_each(|index| self.remove(&list.join_index(index)));
    }

    /// Removes the value at `path`. A row's comments are removed with it; any other value that has
    /// comments is commented out instead.
    pub fn remove(&mut self, path: &Path) {
        match path.0.last() {
            Some(&PathSegment::Index(index)) => self.remove_item(&path.get_parent(), index),
            Some(PathSegment::Key(key)) => self.remove_key(path, key),
            None => {}
        }
    }

    fn remove_item(&mut self, list: &Path, index: usize) {
        let Some(list) =
            self.get(list).filter(|list| get_array_length(list).is_some_and(|n| index < n))
        else {
            return;
        };
        if let Some(rows) = list.as_array_of_tables_mut() {
            let row = rows.remove(index);
            return headers::insert_comment_at(
                &mut self.toml,
                row.position(),
                &headers::get_section_comment(&row),
            );
        }
        let slot = GapSnapshot::new(list, index);
        match list.as_array_mut().map(|items| items.remove(index)) {
            Some(Value::InlineTable(_) | Value::Array(_)) | None => slot.merge_after_removal(list),
            Some(value) => {
                slot.merge_preserving_comments(list, &format!("{},", value.decorated("", "")))
            }
        }
    }

    /// Inserts a row or an array element at `path`, with the same whitespace as its neighbours.
    pub fn insert(&mut self, path: &Path, mut item: Item) {
        let (list_path, index) = (path.get_parent(), path.get_last_index().unwrap_or(0));
        let Some(list) = self.get(&list_path) else {
            return self
                .set_value(&list_path, build_multiline_array(item.into_value().ok()).into());
        };
        if let Some(rows) = list.as_array_of_tables_mut() {
            headers::clear_positions(&mut item);
            let Ok(mut row) = item.into_table() else { return };
            row.decor_mut().set_prefix("\n");
            row.decor_mut().set_suffix("");
            // A row without a position follows its predecessor, so the first row needs one.
            row.set_position(rows.get(0).filter(|_| index == 0).and_then(|first| first.position()));
            return rows.insert(index.min(rows.len()), row);
        }
        if let Some(single) = list.as_value_mut().filter(|value| !value.is_array()) {
            let mut items = Array::from_iter([single.clone().decorated("", "")]);
            *items.decor_mut() = single.decor().clone();
            *single = items.into();
        }
        let index = index.min(trivia::count_members(list));
        let slot = GapSnapshot::new(list, index);
        if let Some((items, value)) = list.as_array_mut().zip(item.into_value().ok()) {
            items.insert_formatted(index, value);
            slot.split_for_insertion(list);
        }
    }
}

/// Builds an array with one element per line.
pub fn build_multiline_array(items: impl IntoIterator<Item = Value>) -> Array {
    let mut list = Array::new();
    items.into_iter().for_each(|item| list.push_formatted(item.decorated("\n  ", "")));
    list.set_trailing_comma(true);
    list.set_trailing("\n");
    list
}

fn get_array_length(list: &Item) -> Option<usize> {
    list.as_array().map(Array::len).or(list.as_array_of_tables().map(|rows| rows.len()))
}

/// Returns whether `item` is a multi-line array or inline table, which may contain comments.
fn is_multiline(item: &Item) -> bool {
    let nested = item.as_value().filter(|value| value.is_array() || value.is_inline_table());
    nested.is_some_and(|value| value.clone().decorated("", "").to_string().contains('\n'))
}

/// Formats `item` without surrounding whitespace or comments, for equality comparison.
fn format_canonical(item: &Item) -> String {
    match item {
        Item::Value(Value::String(text)) => text.value().clone(),
        table if let Some(table) = table.as_table_like() => {
            table.iter().map(|(key, value)| format!("{key}={},", format_canonical(value))).collect()
        }
        other => {
            other.as_value().map(|v| v.clone().decorated("", "").to_string()).unwrap_or_default()
        }
    }
}
