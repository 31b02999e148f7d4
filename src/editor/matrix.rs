//! Adds and deletes locations of a matrix scheme, updating the name, row and column together.

use toml_edit::{Array, Item, Value};

use super::{Path, TomlEditor};
use crate::model::source::SourceNode;

pub const LOCATIONS_PATH: &str = "scheme.places";
const TIMES_PATH: &str = "scheme.times";

pub fn is_row(path: &Path) -> bool {
    path.get_parent() == Path::from_dotted(TIMES_PATH)
}

pub fn is_location(path: &Path) -> bool {
    path.get_parent() == Path::from_dotted(LOCATIONS_PATH)
}

fn list_location_names(editor: &TomlEditor<'_>) -> Vec<String> {
    editor
        .original
        .get_root()
        .find_by_path(LOCATIONS_PATH)
        .map_or(&[][..], SourceNode::get_items)
        .iter()
        .filter_map(SourceNode::to_text)
        .collect()
}

/// Appends a location. Every leg to and from it is `inf` until the user enters a time.
pub fn add_location(editor: &mut TomlEditor<'_>) {
    let names = list_location_names(editor);
    let location_count = names.len();
    let name =
        (location_count..).map(|number| format!("P{number}")).find(|name| !names.contains(name));
    editor.insert(
        &Path::from_dotted(LOCATIONS_PATH).join_index(location_count),
        toml_edit::value(name.unwrap_or_default()),
    );
    for row in 0..location_count {
        editor.insert(
            &Path::from_dotted(TIMES_PATH).join_index(row).join_index(location_count),
            toml_edit::value(f64::INFINITY),
        );
    }
    let legs: Array =
        std::iter::repeat_n(Value::from(f64::INFINITY), location_count).chain([0.into()]).collect();
    editor.insert(
        &Path::from_dotted(TIMES_PATH).join_index(location_count),
        Item::Value(legs.into()),
    );
}

pub fn delete_location(editor: &mut TomlEditor<'_>, row: &Path) {
    let location_index = row.get_last_index().unwrap_or(0);
    for row_index in 0..list_location_names(editor).len() {
        editor.remove(
            &Path::from_dotted(TIMES_PATH).join_index(row_index).join_index(location_index),
        );
    }
    editor.remove(row);
    editor.remove(&Path::from_dotted(LOCATIONS_PATH).join_index(location_index));
}
