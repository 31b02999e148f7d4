//! Parses TOML into a tree of values with source spans. Numbers are parsed as exact decimals.

use itertools::Itertools;
use std::ops::Range;

use jiff::civil::{Date, Time};
use rustc_hash::FxHashSet;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::number_lists::{self, ArrayExtraction, ArraysByOffset};
use crate::model::calendar::DateOrDateTime;
use crate::model::number::Decimal;
use crate::model::schema::ValidationIssue;
use crate::model::source::{SourceEntry, SourceNode, SourceSpan, SourceValue};
use crate::model::text::{escape_controls, format_thousands};

/// These two limits keep parsing within 1 GB of memory. The second exceeds the largest matrix.
const MAX_DELIMITERS: usize = 2_000_000;
const MAX_EXTRACTED_VALUES: usize = 5_000_000;

pub fn parse_toml(text: &str) -> Result<SourceNode, Vec<ValidationIssue>> {
    let mut skipped_offsets = FxHashSet::default();
    loop {
        let ArrayExtraction { text: blanked_text, mut arrays } =
            number_lists::extract_arrays(text, MAX_EXTRACTED_VALUES, &skipped_offsets);
        let tree = parse_with_arrays(text, &blanked_text, &mut arrays);
        if arrays.is_empty() || tree.is_err() && count_delimiters(text) > MAX_DELIMITERS {
            return tree;
        }
        // An extracted array that the parser did not consume is a false match; retry without it.
        skipped_offsets.extend(arrays.into_keys());
    }
}

/// Counts `=`, `,` and `[` in `text`, as an estimate of its keys and array elements.
fn count_delimiters(text: &str) -> usize {
    text.bytes().filter(|byte| b"=,[".contains(byte)).count()
}

/// Parses `blanked_text`, which is `text` with the content of `arrays` replaced by spaces. Moves
/// each array that it reaches out of `arrays` and into the tree.
fn parse_with_arrays(
    text: &str,
    blanked_text: &str,
    arrays: &mut ArraysByOffset,
) -> Result<SourceNode, Vec<ValidationIssue>> {
    if count_delimiters(blanked_text) > MAX_DELIMITERS {
        let limit = format_thousands(MAX_DELIMITERS);
        let message = format!("exceeds the limit of {limit} keys and values; split the plan");
        return Err(vec![ValidationIssue {
            span: SourceSpan::default(),
            message,
            is_warning: false,
        }]);
    }
    let (table, errors) = DeTable::parse_recoverable(blanked_text);
    if errors.is_empty() {
        return Ok(SourceNode {
            span: SourceSpan::default(),
            item: convert_table(table.into_inner(), arrays),
        });
    }
    // Report only the first error on each line; the later ones cascade from it.
    let starts = errors.iter().map(|error| (error.span().map_or(0, |span| span.start), error));
    let mut next_line = 0;
    let create_issue = |(start, error): (usize, &toml::de::Error)| {
        let start = text.floor_char_boundary(start);
        if start < next_line {
            return None;
        }
        let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line = text[line_start..].split('\n').next().unwrap_or_default();
        next_line = line_start + line.len() + 1;
        let excerpt: String = line.trim().chars().take(60).collect();
        let message = format!("{excerpt}: {}{}", error.message(), get_syntax_hint(line));
        Some(ValidationIssue { span: to_span(start..start), message, is_warning: false })
    };
    Err(starts.sorted_by_key(|&(start, _)| start).filter_map(create_issue).collect())
}

/// Returns a help suffix for common mistakes in `line` that the parser's message does not explain.
fn get_syntax_hint(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let value = value.split(" #").next().unwrap_or(value).trim_end();
    let is_integers_joined_by =
        |separator: char| value.split(separator).all(|part| part.parse::<i64>().is_ok());
    let is_date_with =
        |separator: char| value.matches(separator).count() == 2 && is_integers_joined_by(separator);
    match value {
        _ if line.starts_with("```") => "; remove the line",
        _ if line.contains(['\u{a0}', '\u{202f}', '\u{200b}']) => {
            "; the line has a no-break or invisible space, so retype its spaces"
        }
        _ if value.contains(',') && is_integers_joined_by(',') => "; write decimals with a point",
        _ if ['.', '/', '-'].into_iter().any(is_date_with) => {
            "; write a date that exists, as in 2026-04-17"
        }
        _ if value.contains(' ') && is_integers_joined_by(' ') => "; write a number without spaces",
        _ if value.starts_with(['−', '–']) => "; write a minus as a hyphen",
        _ if value.starts_with(['“', '«', '‘']) => "; use straight quotes",
        _ if value.contains('+') && !value.contains('"') => "; put a chainage in quotes",
        _ => "",
    }
}

fn to_span(range: Range<usize>) -> SourceSpan {
    SourceSpan { start: range.start as u32, end: range.end as u32 }
}

fn convert_table(table: DeTable<'_>, arrays: &mut ArraysByOffset) -> SourceValue {
    let entries = table.into_iter().map(|(key, value)| SourceEntry {
        key: escape_controls(key.get_ref()).into(),
        value: convert_value(value, arrays),
    });
    SourceValue::Table(entries.collect())
}

fn convert_value(value: Spanned<DeValue<'_>>, arrays: &mut ArraysByOffset) -> SourceNode {
    let span = to_span(value.span());
    let parse_decimal = |digits: &str| {
        Decimal::from_text(digits).map_or(SourceValue::Unsupported, SourceValue::Decimal)
    };
    let item = match value.into_inner() {
        DeValue::String(text) => SourceValue::Text(escape_controls(&text).into()),
        DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
            Ok(number) => SourceValue::Integer(number),
            Err(_) => SourceValue::Decimal(Decimal { micros: i64::MAX, is_rounded: false }),
        },
        DeValue::Float(number) if matches!(number.as_str(), "inf" | "+inf") => {
            SourceValue::Infinite
        }
        DeValue::Float(number) => parse_decimal(number.as_str()),
        DeValue::Boolean(flag) => SourceValue::Boolean(flag),
        // Plans use local time. Ignoring a UTC offset would shift the value by hours.
        DeValue::Datetime(datetime) if datetime.offset.is_some() => SourceValue::Unsupported,
        DeValue::Datetime(datetime) => {
            let date = datetime
                .date
                .and_then(|d| Date::new(d.year as i16, d.month as i8, d.day as i8).ok());
            let time = datetime.time.and_then(|t| {
                Time::new(t.hour as i8, t.minute as i8, t.second.unwrap_or(0).min(59) as i8, 0).ok()
            });
            date.map_or(SourceValue::Unsupported, |date| {
                SourceValue::Date(DateOrDateTime { date, time })
            })
        }
        DeValue::Array(items) => SourceValue::List(match arrays.remove(&(span.start as usize)) {
            Some(extracted) => extracted,
            None => items.into_iter().map(|item| convert_value(item, arrays)).collect(),
        }),
        DeValue::Table(table) => convert_table(table, arrays),
    };
    SourceNode { span, item }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn array_extraction_preserves_result() {
        let valid_tokens = ["0", "7", " 120", "0.5", "3.1415926 ", "inf", "\n 12", "\r\n4"];
        let edge_case_tokens =
            ["", "01", "1.", ".5", "1.2.3", "1 2", "in", "99999999999999999999", "\r1"];
        let templates = [
            "a = [LIST]",
            "a = [[LIST], [LIST,]]",
            "a = '[LIST]'",
            "# [LIST]\nb = 1",
            "a = \'\'\'[LIST]\'\'\'",
            "a = [LIST]\nb = ?",
        ];
        let mut extracted_count = 0;
        for mut rng in (0..300).map(fastrand::Rng::with_seed) {
            let mut items =
                (0..80).map(|_| valid_tokens[rng.usize(..valid_tokens.len())]).collect_vec();
            if rng.bool() {
                items[rng.usize(..80)] = edge_case_tokens[rng.usize(..edge_case_tokens.len())];
            }
            let text = templates[rng.usize(..templates.len())].replace("LIST", &items.join(","));
            extracted_count +=
                number_lists::extract_arrays(&text, MAX_EXTRACTED_VALUES, &FxHashSet::default())
                    .arrays
                    .len();
            assert_eq!(
                parse_toml(&text),
                parse_with_arrays(&text, &text, &mut ArraysByOffset::default()),
                "{text:?}"
            );
        }
        assert!(extracted_count > 100, "only {extracted_count} lists were extracted");
    }

    #[test]
    fn rejects_too_many_values() {
        let issues = parse_toml(&format!("a = [{}]", "'',".repeat(MAX_DELIMITERS))).unwrap_err();
        assert!(issues[0].message.contains("limit of 2,000,000"), "{issues:?}");
    }
}
