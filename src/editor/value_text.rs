//! Converts between TOML values and user input, which needs no quotes or brackets.

use itertools::Itertools;
use jiff::civil::{Date, DateTime};
use toml_edit::{Array, InlineTable, Value};

use super::input::date_time;
use crate::io::{money, syntax};
use crate::model::number::{Amount, Decimal};
use crate::model::schema::{self, Condition, Field, FieldType, ReadContext};
use crate::model::scheme::{HAS_COORDINATES, IS_LINEAR};
use crate::model::source::{SourceNode, SourceValue};
use crate::model::text::escape_controls;

/// Formats `node` as input that parses back to the same value. `text` is the plan's source.
pub fn format_as_input(node: &SourceNode, text: &str) -> String {
    let needs_quotes = |item: &SourceNode| matches!(&item.item, SourceValue::Text(text) if text.contains([',', ';', '[']));
    match &node.item {
        SourceValue::Text(text) => text.to_string(),
        SourceValue::List(items) if items.iter().any(needs_quotes) => {
            format!(
                "[{}]",
                items.iter().map(|item| escape_controls(item.span.slice_text(text))).join(", ")
            )
        }
        SourceValue::List(items) => items.iter().map(|item| format_as_input(item, text)).join(", "),
        SourceValue::Table(entries) => entries
            .iter()
            .map(|entry| format!("{}={}", entry.key, format_as_input(&entry.value, text)))
            .join(", "),
        _ => escape_controls(node.span.slice_text(text)),
    }
}

/// Parses `input` as a value of `field`. Input of the wrong type generally becomes a string, so
/// that plan validation reports the error.
pub fn parse_input_value<'a>(
    field: &Field,
    input: &'a str,
    root: &SourceNode,
) -> Result<Value, String> {
    let input = input.trim();
    let split_parts = || input.split([',', ';']).map(str::trim).filter(|part| !part.is_empty());
    let parse_element = |field_type: FieldType, part: &str| {
        parse_input_value(&Field { field_type, ..*field }, part, root)
    };
    let parse_literal = || input.parse::<Value>().map_err(|error| error.message().to_owned());
    let parsed = match field.field_type {
        FieldType::TableArray(_) | FieldType::Table(_) => Some(parse_literal()?),
        FieldType::List(_) | FieldType::Map(..) if input.starts_with(['[', '{']) => {
            Some(parse_literal()?)
        }
        FieldType::List(FieldType::Choice(choices)) => {
            // A range such as mon-sat.
            let expand_range = |part: &'a str| {
                let find_choice_index = |end: &str| {
                    choices.iter().position(|choice| end.trim().eq_ignore_ascii_case(choice))
                };
                let (from, to) = part.split_once('-').unwrap_or((part, part));
                let range = find_choice_index(from)
                    .zip(find_choice_index(to))
                    .filter(|(from, to)| from <= to);
                range.map_or(vec![part], |(from, to)| choices[from..=to].to_vec())
            };
            Some(split_parts().flat_map(expand_range).collect::<Array>().into())
        }
        FieldType::List(&field_type @ FieldType::Number(..)) => {
            let amounts = money::split_amounts(input)?;
            Some(
                amounts
                    .iter()
                    .map(|sum| parse_element(field_type, sum))
                    .collect::<Result<Array, _>>()?
                    .into(),
            )
        }
        FieldType::List(&field_type) => Some(
            split_parts()
                .map(|part| parse_element(field_type, part))
                .collect::<Result<Array, _>>()?
                .into(),
        ),
        FieldType::Map(table, &field_type) => {
            let parse_entry = |part: &str| {
                let (key, amount) =
                    part.rsplit_once(['=', ':']).ok_or(format!("write each as {table}=amount"))?;
                Ok((key.trim().to_owned(), parse_element(field_type, amount)?))
            };
            Some(split_parts().map(parse_entry).collect::<Result<InlineTable, String>>()?.into())
        }
        FieldType::Boolean => match input.to_lowercase().as_str() {
            "true" | "yes" | "y" | "да" => Some(true.into()),
            "false" | "no" | "n" | "нет" => Some(false.into()),
            _ => None,
        },
        FieldType::Matrix if matches!(input, "" | "x" | "inf") => Some(f64::INFINITY.into()),
        FieldType::Number(..) => parse_number(&money::normalize_amount(input))?,
        FieldType::Integer(..) | FieldType::Duration(_) | FieldType::Matrix => parse_number(input)?,
        FieldType::Location if HAS_COORDINATES.evaluate_on(root) == Some(true) => {
            parse_point(input)
        }
        FieldType::Location if IS_LINEAR.evaluate_on(root) == Some(true) || has_posts(root) => {
            parse_number(input)?
        }
        FieldType::TimeOrDate | FieldType::Date => match parse_date(input).or(parse_number(input)?)
        {
            None if matches!(field.field_type, FieldType::Date) => {
                return Err("write a date such as 2026-04-17".into());
            }
            None => return Err("write a number, or a date such as 2026-04-17".into()),
            time_value => time_value,
        },
        FieldType::Text
        | FieldType::Id
        | FieldType::Reference(_)
        | FieldType::Choice(_)
        | FieldType::Location => None,
    };
    let mut parsed = parsed.unwrap_or_else(|| input.into());
    parsed.as_array_mut().map(Array::fmt);
    parsed.as_inline_table_mut().map(InlineTable::fmt);
    Ok(parsed.decorated(" ", ""))
}

/// Validates `input` against `field` in isolation, which avoids revalidating a large plan.
pub fn validate_input(field: &Field, input: &str, root: &SourceNode) -> Result<(), String> {
    if input.trim().is_empty() {
        return Ok(());
    }
    let text = format!("{} ={}", field.key, parse_input_value(field, input, root)?);
    let issues = syntax::parse_toml(&text).map_or_else(std::convert::identity, |fragment| {
        let context = ReadContext::new(&text, &fragment).with_plan(root);
        schema::validate_table(context.get_root(), &[field.with_allowed_when(Condition::Always)]);
        context.into_issues()
    });
    issues.into_iter().find(|issue| !issue.is_warning).map_or(Ok(()), |issue| Err(issue.message))
}

/// Parses a number, accepting a decimal comma and spaces as thousands separators. Rejects `1,200`
/// as ambiguous, and returns `None` if `input` is not numeric.
fn parse_number(input: &str) -> Result<Option<Value>, String> {
    let digits = input.replace(char::is_whitespace, "").replace(',', ".");
    let Some(decimal) = Decimal::from_text(&digits) else { return Ok(None) };
    if input.split_once(',').is_some_and(|(integer_part, fraction)| {
        fraction.len() == 3 && !matches!(integer_part, "0" | "-0")
    }) {
        return Err(format!("write {digits} or {}", input.replace(',', "")));
    }
    Ok(digits.parse().or_else(|_| Amount::from_micros(decimal.micros).to_string().parse()).ok())
}

/// Parses a coordinate pair, such as `48.1, 11.5` or `48,1 11,5`.
fn parse_point(input: &str) -> Option<Value> {
    let input = input.trim_matches(['[', ']', '(', ')']);
    let is_spaced = input.trim().contains([' ', ';']);
    let parts = input.split(if is_spaced { [' ', ';'] } else { [','; 2] });
    let parts = parts.map(|part| part.trim_matches(',')).filter(|part| !part.is_empty());
    let numbers = parts.map(|part| parse_number(&part.replace(',', ".")).ok().flatten());
    numbers.collect::<Option<Array>>().map(Value::from)
}

fn has_posts(root: &SourceNode) -> bool {
    Condition::NoRowHas("scheme.roads", "posts").evaluate_on(root) == Some(false)
}

fn parse_date(input: &str) -> Option<Value> {
    let input = input.replacen('T', " ", 1);
    let formats = ["%Y-%m-%d", "%d.%m.%Y"];
    let datetimes = formats.iter().cartesian_product(["%H:%M", "%H:%M:%S"]);
    let datetimes = datetimes
        .filter_map(|(day, time)| DateTime::strptime(format!("{day} {time}"), &input).ok());
    let dates = formats.iter().filter_map(|format| Date::strptime(format, &input).ok());
    let today = (input == "today").then(date_time::get_system_date);
    // A year below 1000 is most likely incomplete input.
    let datetimes =
        datetimes.filter(|datetime| datetime.year() >= 1000).map(|datetime| datetime.to_string());
    let dates = dates.chain(today).filter(|day| day.year() >= 1000).map(|day| day.to_string());
    datetimes.chain(dates).next()?.parse().ok()
}
