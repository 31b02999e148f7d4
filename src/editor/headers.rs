//! Preserves comments around `[table]` and `[[row]]` headers, all of which `toml_edit` attaches to
//! the following header.

use std::collections::BTreeMap;

use toml_edit::{DocumentMut, Item, Table};

use super::trivia::{self, get_detached_lines, get_prefix};

/// Splits `text` into its leading comment and the rest. That comment describes the entire plan, so
/// it always stays first.
pub fn split_preamble(text: &str) -> (&str, &str) {
    let is_comment_or_blank =
        |line: &&str| line.trim().is_empty() || line.trim_start().starts_with('#');
    let leading_lines =
        &text[..text.split_inclusive('\n').take_while(is_comment_or_blank).map(str::len).sum()];
    // A comment after the last blank line belongs to the item that follows it.
    let detached_lines = get_detached_lines(leading_lines);
    text.split_at(if detached_lines.contains('#') {
        detached_lines.len()
    } else {
        leading_lines.len()
    })
}

/// Reattaches to each table the comment lines that directly follow its last key and end at a blank
/// line.
pub fn reattach_trailing_comments(toml: &mut DocumentMut) {
    let mut trailing_comments = BTreeMap::new();
    for_each_header(toml.as_item_mut(), &mut |position, table| {
        let Some(decor) = table.as_table_mut().map(Table::decor_mut) else { return };
        let header_prefix = get_prefix(decor).unwrap_or_default().to_owned();
        let lines = get_detached_lines(&header_prefix)
            .split_inclusive('\n')
            .take_while(|line| line.contains('#'));
        let (comment, rest) = header_prefix.split_at(lines.map(str::len).sum());
        // Positions start at 1, and keys before the first header have no header to attach to.
        if position > 1 && !comment.is_empty() {
            decor.set_prefix(rest);
            trailing_comments.insert(position - 1, comment.to_owned());
        }
    });
    for_each_header(toml.as_item_mut(), &mut |position, table| {
        if let Some(comment) = trailing_comments.get(&position) {
            let end = trivia::count_members(table);
            let gap = trivia::get_gap(table, end) + comment;
            trivia::set_gap(table, end, &gap);
        }
    });
}

/// Returns the comments that a blank line separates from `row`. They survive its deletion.
pub fn get_section_comment(row: &Table) -> String {
    let detached_lines = get_detached_lines(get_prefix(row.decor()).unwrap_or_default());
    if detached_lines.contains('#') { detached_lines.into() } else { String::new() }
}

/// Inserts `lines` where the removed header at `position` was.
pub fn insert_comment_at(toml: &mut DocumentMut, position: Option<isize>, lines: &str) {
    if lines.is_empty() {
        return;
    }
    let mut next_position = isize::MAX;
    for_each_header(toml.as_item_mut(), &mut |header_position, _| {
        if position.is_some_and(|position| header_position > position) {
            next_position = next_position.min(header_position);
        }
    });
    let prepend_lines = |following_text: &str| match lines.ends_with("\n\n") {
        true => format!("{lines}{}", following_text.trim_start_matches('\n')),
        false => format!("{lines}{following_text}"),
    };
    if next_position == isize::MAX {
        let trailing = prepend_lines(toml.trailing().as_str().unwrap_or_default());
        return toml.set_trailing(trailing);
    }
    for_each_header(toml.as_item_mut(), &mut |header_position, table| {
        if let Some(table) = table.as_table_mut().filter(|_| header_position == next_position) {
            let new_prefix = prepend_lines(get_prefix(table.decor()).unwrap_or_default());
            table.decor_mut().set_prefix(new_prefix);
        }
    });
}

/// Returns the position of the first header in `item`.
pub fn find_first_position(item: &mut Item) -> Option<isize> {
    let mut first = None;
    for_each_header(item, &mut |position, _| _ = first.get_or_insert(position));
    first
}

/// Clears the header positions in `item`, so that each table is written after its predecessor.
pub fn clear_positions(item: &mut Item) {
    for_each_header(item, &mut |_, table| {
        table.as_table_mut().into_iter().for_each(|table| table.set_position(None));
    });
}

/// Calls `visit` with the position and item of each table in `item` that has a header.
fn for_each_header(item: &mut Item, visit: &mut dyn FnMut(isize, &mut Item)) {
    if let Some(position) = item.as_table().and_then(Table::position).filter(|&number| number > 0) {
        visit(position, item);
    }
    if let Some(table) = item.as_table_mut() {
        table.iter_mut().for_each(|(_, inner)| for_each_header(inner, visit));
    }
    for row in 0..item.as_array_of_tables().map_or(0, toml_edit::ArrayOfTables::len) {
        item.get_mut(row).into_iter().for_each(|row| for_each_header(row, visit));
    }
}
