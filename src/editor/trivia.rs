//! Reads and writes gaps: the whitespace and comments between members of a TOML array or table.
//!
//! `toml_edit` attaches a comment to the following item, so an end-of-line comment belongs to the
//! next row. This module reads a gap as one string and splits it at the first newline: the
//! *trailing* part belongs to the previous member, and the *leading* part to the next.
//!
//! Gap `i` precedes member `i`, and one more gap follows the last member.

use toml_edit::{Decor, Item, RawString, TableLike};

/// Returns the dotted key paths of the values written directly in `table`, in source order.
pub fn list_leaf_keys(table: &Item) -> Vec<Vec<String>> {
    let values = table.as_table_like().map(TableLike::get_values).unwrap_or_default();
    values.iter().map(|(keys, _)| keys.iter().map(|key| key.get().to_owned()).collect()).collect()
}

/// A snapshot of the gaps around the index at which a member is about to be inserted or removed.
pub struct GapSnapshot {
    index: usize,
    /// The number of members before the change.
    count: usize,
    /// Gap `index - 1`. `before` is gap `index`, and `after` is gap `index + 1`.
    previous: String,
    before: String,
    after: String,
}

impl GapSnapshot {
    pub fn new(container: &mut Item, index: usize) -> Self {
        let count = count_members(container);
        let mut read_gap = |index: Option<usize>| {
            index
                .filter(|&index| index <= count)
                .map(|gap_index| get_gap(container, gap_index))
                .unwrap_or_default()
        };
        let [previous, before, after] =
            [index.checked_sub(1), Some(index), Some(index + 1)].map(&mut read_gap);
        Self { index, count, previous, before, after }
    }

    /// Rewrites the gaps after an insertion. The new member is indented like its neighbours, which
    /// keep their comments.
    pub fn split_for_insertion(self, container: &mut Item) {
        let is_last = self.index == self.count;
        let neighbour = if is_last { &self.previous } else { &self.before };
        let line_break = get_indent(neighbour).map(|indent| format!("\n{indent}"));
        let (before, after) = match split_gap(&self.before) {
            Some((trailing, leading)) if container.is_table() => {
                (format!("{trailing}\n"), leading.into())
            }
            Some((trailing, leading)) => {
                let line_break = line_break
                    .unwrap_or_else(|| if self.count == 0 { "\n  " } else { "\n" }.into());
                (format!("{trailing}{line_break}"), leading.into())
            }
            None if self.count == 0 => {
                let padding = if container.is_array() { "" } else { " " };
                (padding.into(), padding.into())
            }
            None if is_last => (line_break.unwrap_or(" ".into()), self.before),
            None => (self.before, " ".into()),
        };
        set_gap(container, self.index, &before);
        set_gap(container, self.index + 1, &after);
    }

    /// Merges the gaps around a removed row, dropping the comments attached to that row.
    pub fn merge_after_removal(self, container: &mut Item) {
        let joined = match (split_gap(&self.before), split_gap(&self.after)) {
            (Some((trailing, leading)), Some((_, next_leading))) => {
                match get_detached_lines(leading) {
                    detached_lines if detached_lines.contains('#') => {
                        format!(
                            "{trailing}{detached_lines}{}",
                            next_leading.trim_start_matches('\n')
                        )
                    }
                    _ => format!("{trailing}{next_leading}"),
                }
            }
            _ => self.select_shared_line_gap(),
        };
        set_gap(container, self.index, &joined);
    }

    /// Merges the gaps around a removed value. If it had a comment, `source_text` is kept commented
    /// out, so that the comment is neither lost nor attached to another value.
    pub fn merge_preserving_comments(self, container: &mut Item, source_text: &str) {
        let lines = split_gap(&self.before).zip(split_gap(&self.after));
        let joined = match lines {
            Some(((_, leading), (trailing, next_leading)))
                if has_comment(source_text)
                    || trailing.contains('#')
                    || leading[get_detached_lines(leading).len()..].contains('#') =>
            {
                format!("{}{}{trailing}{next_leading}", self.before, comment_out_lines(source_text))
            }
            Some(((_, leading), _)) if leading.contains('#') => {
                let next_leading =
                    split_gap(&self.after).map_or("", |(_, next_leading)| next_leading);
                format!(
                    "{}{}",
                    self.before.trim_end_matches(' '),
                    next_leading.trim_start_matches('\n')
                )
            }
            Some(((trailing, _), (_, next_leading))) => format!("{trailing}{next_leading}"),
            None if has_comment(source_text) => {
                format!("{}\n{}\n{}", self.before, comment_out_lines(source_text), self.after)
            }
            None => self.select_shared_line_gap(),
        };
        set_gap(container, self.index, &joined);
    }

    /// Returns the gap to keep when the removed member shared its line. Comments on such a line
    /// belong to the line, and are preserved.
    fn select_shared_line_gap(&self) -> String {
        let is_last = self.index + 1 == self.count;
        let keeps_after = self.after.contains('\n') || is_last && !self.before.contains('#');
        if keeps_after { &self.after } else { &self.before }.clone()
    }
}

/// Splits `gap` at its first newline into the trailing and the leading part.
fn split_gap(gap: &str) -> Option<(&str, &str)> {
    Some(gap.split_at(gap.find('\n')?))
}

fn get_indent(gap: &str) -> Option<&str> {
    Some(gap.rsplit_once('\n')?.1)
}

/// Returns `leading` up to and including its last blank line. Comments in that range describe a
/// section, not the next row.
pub fn get_detached_lines(leading: &str) -> &str {
    let (mut end, mut detached_end) = (0, 0);
    for line in leading.split_inclusive('\n') {
        end += line.len();
        if line.ends_with('\n') && line.trim().is_empty() {
            detached_end = end;
        }
    }
    &leading[..detached_end]
}

pub fn has_comment(toml: &str) -> bool {
    let mut tokens = toml_parser::Source::new(toml).lex();
    toml.contains('#') && tokens.any(|token| token.kind() == toml_parser::lexer::TokenKind::Comment)
}

pub fn comment_out_lines(toml: &str) -> String {
    let line = |line: &str| match line.trim_start() {
        kept if kept.is_empty() || kept.starts_with('#') => line.to_owned(),
        _ => format!("# {line}"),
    };
    toml.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

pub fn get_prefix(decor: &Decor) -> Option<&str> {
    decor.prefix().and_then(RawString::as_str)
}

fn get_suffix(decor: &Decor) -> Option<&str> {
    decor.suffix().and_then(RawString::as_str)
}

pub fn count_members(container: &Item) -> usize {
    container.as_array().map_or_else(|| list_leaf_keys(container).len(), toml_edit::Array::len)
}

pub fn get_gap(container: &mut Item, index: usize) -> String {
    let is_last = index == count_members(container);
    // Items that were not parsed have no decor, so use the default whitespace of `toml_edit`.
    let padding = match &*container {
        Item::Table(_) => "",
        list if list.is_array() && (index == 0 || is_last) => "",
        _ => " ",
    };
    let mut gap = String::new();
    with_preceding_decor(container, index, |decor| {
        gap += get_suffix(decor).unwrap_or(if is_last { padding } else { "" });
    });
    gap += if container.is_table() { "\n" } else { "" };
    with_following_decor(container, index, |decor| gap += get_prefix(decor).unwrap_or(padding));
    let trailing = match &*container {
        _ if !is_last => None,
        list if let Some(list) = list.as_array() => list.trailing().as_str(),
        table => table.as_inline_table().and_then(|table| table.trailing().as_str()),
    };
    gap + trailing.unwrap_or_default()
}

pub fn set_gap(container: &mut Item, index: usize, gap: &str) {
    let is_last = index == count_members(container);
    // Under a header the newline is implicit. Inside brackets the comma must precede the gap.
    let (end, start) = match container.is_table() {
        true if is_last => (gap.strip_suffix('\n').unwrap_or(gap), ""),
        true => gap.split_once('\n').unwrap_or((gap, "")),
        false => ("", gap),
    };
    with_preceding_decor(container, index, |decor| decor.set_suffix(end));
    with_following_decor(container, index, |decor| decor.set_prefix(start));
    if is_last && let Some(list) = container.as_array_mut() {
        list.set_trailing(start);
    } else if is_last && let Some(table) = container.as_inline_table_mut() {
        table.set_trailing(start);
    }
}

/// Calls `callback` with the decor whose suffix starts gap `gap_index`: that of the previous
/// member, or of the header.
fn with_preceding_decor(container: &mut Item, gap_index: usize, callback: impl FnOnce(&mut Decor)) {
    let value = match gap_index.checked_sub(1) {
        None => return container.as_table_mut().map_or((), |table| callback(table.decor_mut())),
        Some(member) if container.is_array() => container.get_mut(member),
        Some(member) => {
            list_leaf_keys(container).get(member).and_then(|keys| get_nested_item(container, keys))
        }
    };
    if let Some(value) = value.and_then(Item::as_value_mut) {
        callback(value.decor_mut());
    }
}

/// Calls `callback` with the decor whose prefix ends gap `gap_index`.
fn with_following_decor(container: &mut Item, gap_index: usize, callback: impl FnOnce(&mut Decor)) {
    if let Some(list) = container.as_array_mut() {
        return list.get_mut(gap_index).map_or((), |value| callback(value.decor_mut()));
    }
    let leaves = list_leaf_keys(container);
    let Some((last, dotted)) = leaves.get(gap_index).and_then(|keys| keys.split_last()) else {
        return;
    };
    let table = get_nested_item(container, dotted).and_then(Item::as_table_like_mut);
    if let Some(mut key) = table.and_then(|table| table.key_mut(last)) {
        callback(key.leaf_decor_mut());
    }
}

pub fn get_nested_item<'a>(table: &'a mut Item, keys: &[String]) -> Option<&'a mut Item> {
    keys.iter().try_fold(table, |item, key| item.as_table_like_mut()?.get_mut(key))
}
