//! Generates the plan key reference, docs/reference/plan-keys.md, from the schemas.

use itertools::Itertools;

use super::SCHEMAS;
use super::schema::{Condition, DurationRange, Field, FieldType, SignConstraint};
use crate::model::text::format_thousands;

fn format_field_type(field_type: FieldType) -> String {
    match field_type {
        FieldType::Text | FieldType::Id => "text".into(),
        FieldType::Reference(tables) => format!("id of a {}", tables.join(" or ")),
        FieldType::Boolean => "true or false".into(),
        FieldType::Choice(choices) => choices.iter().map(|choice| format!("`{choice}`")).join(", "),
        FieldType::Integer(min, max) => format!("{min} to {}", format_thousands(max)),
        FieldType::Number(SignConstraint::Any, _) => "number".into(),
        FieldType::Number(SignConstraint::NonNegative, _) => "0 or more".into(),
        FieldType::Number(SignConstraint::Positive, _) => "above 0".into(),
        FieldType::Duration(DurationRange::NonNegative) => "span".into(),
        FieldType::Duration(DurationRange::Positive) => "duration above 0".into(),
        FieldType::Duration(DurationRange::Periods(max)) => {
            format!("duration of 0 to {}", format_thousands(max))
        }
        FieldType::TimeOrDate => "time or date".into(),
        FieldType::Date => "date".into(),
        FieldType::Location => "place".into(),
        FieldType::List(&item) => format!("list: {}", format_field_type(item)),
        FieldType::Matrix => "rows of times".into(),
        FieldType::Map(table, &amount) => format!("by {table}: {}", format_field_type(amount)),
        FieldType::Table(_) => "table".into(),
        FieldType::TableArray(_) => "tables".into(),
    }
}

fn format_condition(when: Condition) -> String {
    match when {
        Condition::OneOf(key, values) => format!(" if `{key}` is {}", values.join(", ")),
        Condition::Absent(key) => format!(" without `{key}`"),
        Condition::NoRowHas(_, key) => format!(" without `{key}`"),
        Condition::Always | Condition::Never | Condition::HasMultiple(_) => String::new(),
    }
}

/// Appends a Markdown table row to `page` for each of `fields`, recursively. `shared_tables` lists
/// the tables common to several kinds that are already written; they are not expanded again.
fn append_field_rows(
    prefix: &str,
    fields: &[Field],
    shared_tables: &mut Vec<&str>,
    page: &mut String,
) {
    for field in fields.iter().filter(|field| !["format", "kind", "title"].contains(&field.key)) {
        let requirement = match (field.required_when, format_condition(field.allowed_when)) {
            (Condition::Never, restriction) if restriction.is_empty() => restriction,
            (Condition::Never, restriction) => format!("only{restriction}"),
            (required, restriction) => format!("needed{}{restriction}", format_condition(required)),
        };
        let key = format!("{prefix}{}", field.key);
        *page += &format!(
            "| `{key}` | {} | {requirement} | {} |\n",
            format_field_type(field.field_type),
            field.help
        );
        append_field_rows(&format!("{key}."), field.item_fields, shared_tables, page);
        if let (FieldType::Table(nested_fields) | FieldType::TableArray(nested_fields), false) =
            (field.field_type, shared_tables.contains(&key.as_str()))
        {
            shared_tables.extend(["scheme", "calendar"].into_iter().filter(|&name| name == key));
            append_field_rows(&format!("{key}."), nested_fields, shared_tables, page);
        }
    }
}

#[test]
fn key_reference_is_current() {
    let mut page = "# Every key of a plan\n\n\
        <!-- Generated from each kind's schema by `UPDATE_DOCS=1 cargo test`. -->\n\n\
        Every kind also takes `kind`, `title` and `format`. The keys of `scheme` and `calendar` are listed \
        once, under `route`.\n[Plans](plans.md) explains what they mean.\n"
        .to_owned();
    let mut shared_tables = Vec::new();
    for schema in SCHEMAS {
        page += &format!(
            "\n## {}\n\n{}\n\n| Key | Holds | When | Meaning |\n|---|---|---|---|\n",
            schema.kind, schema.question
        );
        append_field_rows("", schema.fields, &mut shared_tables, &mut page);
    }
    crate::testing::assert_page("docs/reference/plan-keys.md", &page);
}
