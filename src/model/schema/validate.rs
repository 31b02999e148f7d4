//! Validates a plan's keys and values against the fields of its schema.

use itertools::Itertools;

use super::{Condition, DurationRange, Field, FieldType, SignConstraint, ValueReader};
use crate::model::limits;
use crate::model::number::{MICROS, Time};
use crate::model::source::SourceValue;
use crate::model::span::TimeSpan;
use crate::model::text::format_thousands;

const EXPECTED_NUMBER_MESSAGE: &str = "write a plain number, such as 12 or 0.5";

/// Reports every unknown key, missing key and invalid value in `table` and its descendants.
pub fn validate_table(table: ValueReader<'_>, fields: &[Field]) {
    let root = table.get_root();
    let mut suggested_keys = Vec::new();
    for entry in table.iter_entries().filter(|entry| fields.iter().all(|f| f.key != entry.key)) {
        let list_allowed_keys = || fields.iter().filter(|f| f.is_allowed(root.node)).map(|f| f.key);
        let suggestion = find_closest_match(entry.key, list_allowed_keys());
        suggested_keys.extend(suggestion);
        entry.report_error(match suggestion {
            Some(key) => format!("unknown key; did you mean `{key}`?"),
            None => format!("unknown key; the keys here are {}", list_allowed_keys().join(", ")),
        });
    }
    for field in fields {
        match (
            table.iter_entries().find(|entry| entry.key == field.key),
            format_disallowed_error(field, root),
        ) {
            (Some(value), Some(reason)) => value.report_error(reason),
            (Some(value), None) => check_field(value, field),
            (None, _) if field.is_required(root.node) && !suggested_keys.contains(&field.key) => {
                table.report_error(format_missing_error(field));
            }
            (None, _) => {}
        }
    }
}

/// Returns the candidate with the smallest edit distance to `word`, if it is close enough for
/// `word` to be a misspelling of it.
pub fn find_closest_match<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word: String = word.chars().take(64).flat_map(char::to_lowercase).collect();
    let max_distance = word.chars().count().div_ceil(3);
    let distances = candidates.into_iter().map(|candidate| {
        let prefix: String = candidate.chars().take(64).flat_map(char::to_lowercase).collect();
        (strsim::osa_distance(&word, &prefix), candidate)
    });
    let (distance, candidate) = distances.min_by_key(|&(distance, _)| distance)?;
    (distance <= max_distance && distance < word.chars().count()).then_some(candidate)
}

/// Returns the error message for `field` if the plan's other keys do not allow it.
fn format_disallowed_error(field: &Field, root: ValueReader<'_>) -> Option<String> {
    match field.allowed_when {
        _ if field.is_allowed(root.node) => None,
        Condition::OneOf(path, values) => {
            // If the key at `path` is itself invalid, it already has an error.
            path.split('.').try_fold(root, ValueReader::get)?;
            Some(format!("only for {path} {}; remove it", values.join(" or ")))
        }
        Condition::Absent(path) => {
            Some(format!("cannot be used together with `{path}`; remove one of them"))
        }
        Condition::Always
        | Condition::Never
        | Condition::HasMultiple(_)
        | Condition::NoRowHas(..) => None,
    }
}

fn format_missing_error(field: &Field) -> String {
    let Field { key, help, example, .. } = field;
    match field.field_type {
        FieldType::Table(_) => format!("add a [{key}] table ({help})"),
        FieldType::TableArray(_) => format!("`{key}` is missing ({help}); add at least one"),
        _ if example.is_empty() => format!("`{key}` is missing ({help}); add it"),
        FieldType::Choice(values) => {
            format!("`{key}` is missing; add one of {}", values.join(", "))
        }
        _ => format!("`{key}` is missing ({help}); add it, as in {key} = {example}"),
    }
}

fn check_field(value: ValueReader<'_>, field: &Field) {
    let FieldType::List(&item_type) = field.field_type else {
        return check_value(value, field.field_type);
    };
    for item in value.iter_items() {
        match item.node.item {
            SourceValue::Table(_) if !field.item_fields.is_empty() => {
                validate_table(item, field.item_fields)
            }
            SourceValue::Table(_) if item.has_key("lag") => {
                item.report_error(
                    "this kind of plan takes no `lag`; write just the id of the work",
                );
            }
            _ => check_value(item, item_type),
        }
    }
}

fn check_value(value: ValueReader<'_>, field_type: FieldType) {
    match (field_type, &value.node.item) {
        (FieldType::Text | FieldType::Location, SourceValue::Text(_) | SourceValue::Integer(_))
        | (FieldType::Boolean, SourceValue::Boolean(_))
        | (FieldType::Location, SourceValue::Decimal(_) | SourceValue::List(_))
        | (FieldType::TimeOrDate, SourceValue::Date(_))
        | (FieldType::Id | FieldType::Reference(_), SourceValue::Integer(_)) => {}
        (FieldType::Id | FieldType::Reference(_), SourceValue::Text(text))
            if !text.trim().is_empty() => {}
        (FieldType::Date, SourceValue::Date(datetime)) if datetime.time.is_none() => {}
        (FieldType::Choice(values), SourceValue::Text(text)) if values.contains(&&**text) => {}
        (FieldType::Choice(values), _) => {
            let suggestion = find_closest_match(&value.get_source_text(), values.iter().copied());
            let hint = suggestion.map(|suggestion| format!("did you mean \"{suggestion}\"? "));
            value.report_error(format!(
                "{}write one of {}",
                hint.unwrap_or_default(),
                values.join(", ")
            ));
        }
        (FieldType::Integer(min, max), _) => {
            let integer_micros = value.node.to_micros().filter(|micros| micros % MICROS == 0);
            if !integer_micros.is_some_and(|micros| (min..=max).contains(&(micros / MICROS))) {
                value.report_error(format!(
                    "write a whole number from {min} to {}",
                    format_thousands(max)
                ));
            }
        }
        (FieldType::Number(sign, limit), _) => check_number(value, sign, limit),
        (FieldType::Duration(range), SourceValue::Text(text)) => check_duration(value, text, range),
        (FieldType::Duration(DurationRange::NonNegative), _) => {
            check_value(value, FieldType::AMOUNT)
        }
        (FieldType::Duration(DurationRange::Positive), _) => {
            check_value(value, FieldType::POSITIVE)
        }
        (FieldType::Duration(DurationRange::Periods(max)), _) => {
            check_value(value, FieldType::Integer(0, max))
        }
        (FieldType::TimeOrDate, SourceValue::Integer(_) | SourceValue::Decimal(_)) => {
            check_number(value, SignConstraint::Any, limits::MAX_TIME);
        }
        (FieldType::List(&item_type), _) => {
            value.iter_items().for_each(|item| check_value(item, item_type))
        }
        (FieldType::Matrix, SourceValue::List(_)) => {
            let cells = value.iter_items().flat_map(ValueReader::iter_items);
            for cell in cells.filter(|cell| cell.node.item != SourceValue::Infinite) {
                check_value(cell, FieldType::DURATION);
            }
        }
        (FieldType::Map(_, &item_type), SourceValue::Table(_)) => {
            value.iter_entries().for_each(|entry| check_value(entry, item_type));
        }
        (FieldType::Table(fields), SourceValue::Table(_)) => validate_table(value, fields),
        (FieldType::TableArray(fields), SourceValue::List(_)) => {
            value.iter_items().for_each(|row| check_value(row, FieldType::Table(fields)));
        }
        _ => value.report_error(format_type_error(field_type, value.key)),
    }
}

fn format_type_error(field_type: FieldType, key: &str) -> String {
    match field_type {
        FieldType::Boolean => "write true or false".into(),
        FieldType::TimeOrDate => {
            "write a number, or a date such as 2026-04-17 without quotes".into()
        }
        FieldType::Date => "write a date such as 2026-04-17, without quotes".into(),
        FieldType::Location => {
            "write a number, a chainage, a location name or two coordinates".into()
        }
        FieldType::Matrix => "write a row for each location, as in [[0, 4], [5, 0]]".into(),
        FieldType::Map(..) | FieldType::Table(_) => "write a table of keys and values".into(),
        FieldType::TableArray(_) => {
            format!("write a list of tables, such as [[{key}]] with two brackets")
        }
        FieldType::Id | FieldType::Reference(_) => {
            "write a name in quotes, or a whole number".into()
        }
        _ => "write text in quotes".into(),
    }
}

impl ValueReader<'_> {
    /// Validates this value against `field_type`, for a value whose type depends on other keys,
    /// such as a location that must be a number.
    pub fn require_type(self, field_type: FieldType) -> Self {
        check_value(self, field_type);
        self
    }
}

fn check_number(value: ValueReader<'_>, sign: SignConstraint, limit: i64) {
    match value.node.to_micros() {
        Some(micros) => check_range(value, micros, sign, limit),
        None => value.report_error(EXPECTED_NUMBER_MESSAGE),
    }
}

fn check_range(value: ValueReader<'_>, micros: i64, sign: SignConstraint, limit: i64) {
    if micros < 0 && sign == SignConstraint::NonNegative {
        value.report_error("cannot be negative; write 0 or more");
    } else if micros <= 0 && sign == SignConstraint::Positive {
        value.report_error("write a number above 0");
    } else if micros.abs() > limit * MICROS {
        value.report_error(format!(
            "exceeds the limit of {}; use a larger unit",
            format_thousands(limit)
        ));
    } else if matches!(value.node.item, SourceValue::Decimal(number) if number.is_rounded) {
        value.report_warning("rounded to six decimals");
    }
}

fn check_duration(value: ValueReader<'_>, text: &str, range: DurationRange) {
    match (TimeSpan::from_text(text), value.plan_has_calendar()) {
        (Ok(_), true) => {}
        (Ok(_), false) => {
            return value
                .report_error("only a plan with a [calendar] takes units; write a plain number");
        }
        (Err(error), true) => return value.report_error(error.to_string()),
        (Err(_), false) => return value.report_error(EXPECTED_NUMBER_MESSAGE),
    }
    // An invalid calendar already has an error.
    let Some(time): Option<Time> = value.as_number() else { return };
    let (sign, limit) = match range {
        DurationRange::NonNegative => (SignConstraint::NonNegative, limits::MAX_TIME),
        DurationRange::Positive => (SignConstraint::Positive, limits::MAX_TIME),
        DurationRange::Periods(max_periods) => (SignConstraint::NonNegative, max_periods),
    };
    check_range(value, time.to_micros(), sign, limit);
    if matches!(range, DurationRange::Periods(_)) && time.to_micros() % MICROS != 0 {
        value.report_error(format!("is {time} periods; write a whole number of periods"));
    }
}
