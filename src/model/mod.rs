//! Validated plan types and their schemas. This layer does no file I/O and no search.

pub mod budget;
pub mod calendar;
pub mod camps;
pub mod fleet;
pub mod limits;
pub mod number;
pub mod recovery;
pub mod resources;
pub mod route;
pub mod schema;
pub mod scheme;
pub mod source;
pub mod span;
#[cfg(test)]
mod tests;
pub mod text;
pub mod time_base;
pub mod uid;
pub mod works;

use std::sync::Arc;

use schema::{Field, FieldType, ReadContext, ValidationIssue, ValueReader};
use source::{SourceNode, SourceValue};

/// A plan of any kind.
#[derive(Clone, Debug, PartialEq)]
pub enum Plan {
    Route(Arc<route::RoutePlan>),
    Recovery(Arc<recovery::RecoveryPlan>),
    Resources(Arc<resources::ResourcesPlan>),
    Budget(Arc<budget::BudgetPlan>),
    Camps(Arc<camps::CampsPlan>),
    Fleet(Arc<fleet::FleetPlan>),
}

/// The file format of one plan kind.
#[derive(Debug)]
pub struct Schema {
    /// The value of `kind`.
    pub kind: &'static str,
    /// The planning question that this kind answers, as shown to the user.
    pub question: &'static str,
    /// The top-level keys, starting with [`FORMAT`], [`KIND`] and [`TITLE`].
    pub fields: &'static [Field],
    /// The smallest valid plan, which the editor uses to create a new plan.
    pub template: &'static str,
    /// Builds the plan from keys already validated against `fields`, and reports any other errors.
    /// It also runs after errors, to find more of them; its result is then discarded.
    pub read_plan: fn(ValueReader<'_>) -> Plan,
}

/// The schemas of all plan kinds. The first is the default.
pub const SCHEMAS: &[Schema] = &[
    route::SCHEMA,
    recovery::SCHEMA,
    resources::SCHEMA,
    budget::SCHEMA,
    camps::SCHEMA,
    fleet::SCHEMA,
];

pub const FORMAT: Field =
    Field::new("format", FieldType::Integer(1, limits::MAX_FORMAT_VERSION), "the format version");
pub const KIND: Field = Field::new("kind", FieldType::Text, "the kind of plan; default: route");
pub const TITLE: Field = Field::new("title", FieldType::Text, "a heading for the TUI and reports");

/// Validates and builds the plan in `root`, the parsed form of `text`. The plan is `None` unless
/// all the returned issues are warnings.
pub fn read_plan(
    text: &str,
    root: &SourceNode,
) -> (Option<(&'static Schema, Plan)>, Vec<ValidationIssue>) {
    let context = ReadContext::new(text, root);
    let plan = find_schema(context.get_root()).map(|schema| {
        schema::validate_table(context.get_root(), schema.fields);
        (schema, (schema.read_plan)(context.get_root()))
    });
    let plan = plan.filter(|_| context.get_root().is_error_free());
    (plan, context.into_issues())
}

/// Returns the schema that `kind` selects. A newer `format` or an unknown `kind` is an error and
/// gives `None`, which skips all other checks because any key might be valid there.
fn find_schema(root: ValueReader<'_>) -> Option<&'static Schema> {
    let format = root.get("format");
    if let Some(unsupported_format) = format.filter(
        |f| matches!(f.node.item, SourceValue::Integer(n) if n > limits::MAX_FORMAT_VERSION),
    ) {
        let max_format = limits::MAX_FORMAT_VERSION;
        unsupported_format.report_error(format!(
            "this roadcrew reads formats up to {max_format}; install a newer one"
        ));
        return None;
    }
    let Some(kind) = root.get("kind") else { return SCHEMAS.first() };
    let schema = SCHEMAS.iter().find(|schema| schema.kind == kind.get_source_text());
    if schema.is_none() {
        let kinds: Vec<&str> = SCHEMAS.iter().map(|schema| schema.kind).collect();
        kind.report_error(format!("write one of {}", kinds.join(", ")));
    }
    schema
}
