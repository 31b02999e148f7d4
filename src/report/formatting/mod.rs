//! Formats numbers, lists and sentences for reports.

#[cfg(test)]
mod tests;
mod time;

use std::fmt::Display;

use itertools::Itertools;
pub use time::{
    format_date, format_datetime, format_duration, format_elapsed_time, format_instant,
    format_relative_end, format_time_of_day, format_time_phrase, format_work_hours,
};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::model::number::Value;
use crate::model::text::{escape_controls, format_thousands};
use crate::model::works::WorkLabel;

/// Formats `number` with `noun`, pluralised: "1 node", "2,000 nodes".
pub fn format_count(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into().unwrap_or(0) {
        1 => format!("1 {noun}"),
        number => format!("{} {noun}s", format_thousands(number)),
    }
}

/// Returns the work's name, or text such as "work 4" if it has none.
pub fn format_work_name(label: &WorkLabel) -> String {
    if label.name.is_empty() { format!("work {}", label.id) } else { label.name.clone() }
}

/// Formats `value` as [`format_amount`] does, but pads a single decimal: "12,500", "12,500.50".
pub fn format_money(value: impl Into<Value>) -> String {
    let mut text = format_amount(value);
    if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 1) {
        text.push('0');
    }
    text
}

/// Formats `number` as [`format_number`] does, with thousands separators: "12,500.5".
pub fn format_amount(number: impl Into<Value>) -> String {
    insert_separators(&format_number(number.into()))
}

/// Inserts thousands separators: "-12500.5" becomes "-12,500.5".
pub fn insert_separators(number: &str) -> String {
    let (sign, magnitude) = number.split_at(usize::from(number.starts_with('-')));
    let (integer_part, decimals) =
        magnitude.split_at(magnitude.find('.').unwrap_or(magnitude.len()));
    format!("{sign}{}{decimals}", format_thousands(integer_part))
}

/// Joins `items` as "a", "a and b" or "a, b and c"; beyond `max_items`, as "a, b and 7 more".
pub fn format_list<T: Display>(items: impl IntoIterator<Item = T>, max_items: usize) -> String {
    let mut items = items.into_iter();
    let mut listed = items.by_ref().take(max_items).map(|item| item.to_string()).collect_vec();
    let last = match items.count() {
        0 => listed.pop().unwrap_or_default(),
        omitted_count => format!("{omitted_count} more"),
    };
    if listed.is_empty() { last } else { format!("{} and {last}", listed.join(", ")) }
}

/// Formats `value` with up to two decimals, or six if its magnitude is below 0.01.
pub fn format_number(value: Value) -> String {
    if value.to_f64().abs() < 0.01 { format!("{value:.6}") } else { format!("{value:.2}") }
}

/// Formats `value` with up to three decimals, as in tables, or six if its magnitude is below 0.01.
pub fn format_precise_number(value: Value) -> String {
    if value.to_f64().abs() < 0.01 { format!("{value:.6}") } else { format!("{value:.3}") }
}

/// Capitalises `text` and adds a full stop. A leading file name or key keeps its case.
pub fn format_sentence(text: &str) -> String {
    let is_word = text.split(' ').next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    let (first, rest) =
        text.split_at(usize::from(is_word && text.starts_with(|c: char| c.is_ascii())));
    let terminator = if text.is_empty() || text.ends_with(['.', '?']) { "" } else { "." };
    format!("{}{rest}{terminator}", first.to_uppercase())
}

/// Wraps `text` to `width` columns at spaces, splitting a word only if it is wider than a line. If
/// `width` is at least 80, the value after a `--flag` is never split, so that it can be copied.
pub fn wrap_text(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut line_width) = (Vec::<String>::new(), 0);
    let mut after_flag = false;
    for word in escape_controls(text).split(' ').filter(|word| !word.is_empty()) {
        let is_unbroken = word.width() <= width || after_flag && width >= 80;
        let pieces = if is_unbroken { vec![word] } else { word.graphemes(true).collect() };
        for (index, piece) in pieces.into_iter().enumerate() {
            let space = if index == 0 { " " } else { "" };
            match lines.last_mut() {
                Some(line) if line_width + space.len() + piece.width() <= width => {
                    line.extend([space, piece]);
                    line_width += space.len() + piece.width();
                }
                _ => {
                    lines.push(piece.into());
                    line_width = piece.width();
                }
            }
        }
        after_flag = word.starts_with("--");
    }
    lines
}
