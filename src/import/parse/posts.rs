//! Places along a road as lists write them, on the way to what a plan takes.

use super::point;
use super::quantity::Quantity;
use super::unit::{Length, Unit};
use crate::import::source::grid::Cell;

/// Whether a cell holds a distance along a road, or a range of them.
pub fn is_chainage(cell: &Cell) -> bool {
    !is_name(cell) && !point::is_pair(&cell.text)
}

/// Whether a cell has words that no chainage has, as an address does.
pub fn is_name(cell: &Cell) -> bool {
    let is_mark = |word: &str| {
        Unit::named(word).is_some_and(Unit::is_length)
            || ["ch", "chains", "to", "from", "от", "до", "с", "по", "e"].contains(&word)
    };
    let text = cell.text.to_lowercase();
    let mut words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    !cell.is_exact && !cell.is_error() && !text.starts_with('=') && !words.all(is_mark)
}

/// Without the `CH` before a chainage, or a number format's own word for that; and without the
/// `m` after one, which only says what follows the plus.
pub fn without_label<'t>(text: &'t str, cell: &Cell) -> &'t str {
    let rest = text.trim_start_matches(|c: char| c.is_alphabetic() || c == '.');
    let label = text[..text.len() - rest.len()].trim_end_matches('.');
    let is_label =
        label.eq_ignore_ascii_case("ch") || cell.is_exact && Unit::named(label).is_none();
    let text = if is_label && !label.is_empty() { rest.trim_start() } else { text };
    let in_metres = [" m", " м"].iter().find_map(|unit| text.strip_suffix(unit));
    in_metres.filter(|_| text.contains('+')).unwrap_or(text)
}

/// `MP 12.5` as `12.5 mi`.
pub fn miles_last(text: &str) -> String {
    let rest = text.trim_start_matches(char::is_alphabetic);
    match Unit::named(&text[..text.len() - rest.len()]) {
        Some(Unit::Length(Length::Mile)) => format!("{} mi", rest.trim_start()),
        _ => text.into(),
    }
}

/// `83/600` as `83+600`.
pub fn with_plus(text: &str) -> String {
    let is_metres =
        |rest: &str| rest.trim_start().bytes().take_while(u8::is_ascii_digit).count() == 3;
    match text.split_once('/') {
        Some((km, rest)) if is_metres(rest) => format!("{km}+{rest}"),
        _ => text.into(),
    }
}

/// The ends of `km 5 - 8` or `от 100 до 200 м`, each with the unit that either has.
pub fn split_range(text: &str) -> Option<[String; 2]> {
    let leads = ["from ", "From ", "от ", "От ", "с ", "С "];
    let text = leads.iter().find_map(|lead| text.strip_prefix(lead)).unwrap_or(text);
    let gaps = [" to ", " до ", " по ", "–", "—", "...", "..", " - ", "-"];
    let is_digit = |c: char| c.is_ascii_digit();
    let between_digits = text.find(is_digit)?..text.rfind(is_digit)?;
    let (from, to) = gaps.iter().find_map(|gap| {
        let at = between_digits.start + text[between_digits.clone()].find(gap)?;
        Some((&text[..at], &text[at + gap.len()..]))
    })?;
    if !matches!(Quantity::roughly(text), Quantity::Words) {
        return None;
    }
    let (from, to) = (from.trim(), to.trim());
    let is_word = |c: char| c.is_alphabetic() || matches!(c, ' ' | '.');
    let mark = &from[..from.len() - from.trim_start_matches(is_word).len()];
    let unit = &to[to.trim_end_matches(is_word).len()..];
    let is_bare = |end: &str| !end.contains(char::is_alphabetic);
    Some([
        if is_bare(from) { format!("{from}{unit}") } else { from.into() },
        if is_bare(to) { format!("{mark}{to}") } else { to.into() },
    ])
}

/// Whether the end of a range such as `12+300-400` could be only the part after the plus.
pub fn could_be_cut_short(from: &str, to: &str) -> bool {
    let digits = |text: &str| text.trim_matches(|c: char| !c.is_ascii_digit()).to_owned();
    let Some((_, after_plus)) = from.split_once(['+', '/']) else { return false };
    let (after_plus, to) = (digits(after_plus), digits(to));
    to.len() == after_plus.len() && to > after_plus && to.bytes().all(|byte| byte.is_ascii_digit())
}
