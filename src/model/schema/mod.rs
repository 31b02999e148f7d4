//! Declarative schema of a plan kind: its keys, their types and their conditions.
//!
//! The same schema drives validation, the editor's fields and the key reference in the docs.

mod ids;
mod reader;
mod relation;
mod validate;

pub use ids::IdIndex;
pub use reader::{ReadContext, ValidationIssue, ValueReader};
pub use relation::{FieldRelation, ImplicitValueFn, LOCATION_NAMESPACE};
pub use validate::{find_closest_match, validate_table};

use super::limits;
use super::source::SourceNode;

/// One key of a plan, or one column of a table.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub key: &'static str,
    pub field_type: FieldType,
    /// A one-line description for the editor and the docs, with no final period.
    pub help: &'static str,
    /// The condition under which the key may be present.
    pub allowed_when: Condition,
    /// The condition under which the key must be present. It applies only if the key is allowed.
    pub required_when: Condition,
    /// The condition under which most rows have the key, so the editor prompts for it in a new row.
    pub prompted_when: Condition,
    /// A valid value in the editor's input syntax. The editor fills a required key with it.
    pub example: &'static str,
    /// If not empty, an item of this list may instead be a table of these keys. The first key holds
    /// the item's short form, as in `{ work = "a", lag = 2 }` for `"a"`.
    pub item_fields: &'static [Field],
    pub relation: FieldRelation,
    pub implicit_value: ImplicitValueFn,
}

impl Field {
    /// Creates an optional field.
    pub const fn new(key: &'static str, field_type: FieldType, help: &'static str) -> Self {
        Self {
            key,
            field_type,
            help,
            allowed_when: Condition::Always,
            required_when: Condition::Never,
            prompted_when: Condition::Never,
            example: "",
            item_fields: &[],
            relation: FieldRelation::None,
            implicit_value: |_, _| None,
        }
    }

    pub const fn with_required(self, example: &'static str) -> Self {
        self.with_required_when(Condition::Always, example)
    }

    pub const fn with_required_when(self, required_when: Condition, example: &'static str) -> Self {
        Self { required_when, example, ..self }
    }

    pub const fn with_prompted_when(self, prompted_when: Condition) -> Self {
        Self { prompted_when, ..self }
    }

    pub const fn with_item_fields(self, item_fields: &'static [Field]) -> Self {
        Self { item_fields, ..self }
    }

    pub const fn with_allowed_when(self, allowed_when: Condition) -> Self {
        Self { allowed_when, ..self }
    }

    pub const fn with_relation(self, relation: FieldRelation) -> Self {
        Self { relation, ..self }
    }

    pub const fn with_implicit_value(self, implicit_value: ImplicitValueFn) -> Self {
        Self { implicit_value, ..self }
    }

    /// Returns the text of this field in `row`, or its implicit value if the key is absent.
    pub fn get_effective_value(&self, root: &SourceNode, row: &SourceNode) -> Option<String> {
        row.get(self.key).map_or_else(|| (self.implicit_value)(root, row), SourceNode::to_text)
    }

    pub fn is_allowed(&self, root: &SourceNode) -> bool {
        self.allowed_when.evaluate_on(root) != Some(false)
    }

    pub fn is_required(&self, root: &SourceNode) -> bool {
        self.allowed_when.evaluate_on(root) == Some(true)
            && self.required_when.evaluate_on(root) == Some(true)
    }
}

/// A condition on other keys of the plan. Paths are dotted and start at the root table.
#[derive(Clone, Copy, Debug)]
pub enum Condition {
    Always,
    Never,
    /// The key is present and has one of these values.
    OneOf(&'static str, &'static [&'static str]),
    /// The key is absent.
    Absent(&'static str),
    /// The key has more than one value or row.
    HasMultiple(&'static str),
    /// No row of the array at the path (first) has the key (second).
    NoRowHas(&'static str, &'static str),
}

impl Condition {
    /// Evaluates the condition on `root`. Returns `None` if the value that it tests is missing.
    pub fn evaluate_on(self, root: &SourceNode) -> Option<bool> {
        match self {
            Self::Always => Some(true),
            Self::Never => Some(false),
            Self::OneOf(path, values) => {
                Some(values.contains(&root.find_by_path(path)?.to_text()?.as_str()))
            }
            Self::Absent(path) => Some(root.find_by_path(path).is_none()),
            Self::HasMultiple(path) => Some(root.find_by_path(path)?.get_items().len() > 1),
            Self::NoRowHas(path, key) => Some(
                root.find_by_path(path)
                    .map_or(&[][..], SourceNode::get_items)
                    .iter()
                    .all(|row| row.get(key).is_none()),
            ),
        }
    }
}

/// The type and range of a field's value.
#[derive(Clone, Copy, Debug)]
pub enum FieldType {
    Text,
    /// The identifier by which a [`FieldType::Reference`] names this row. The default is the row
    /// number.
    Id,
    /// The id of a row in one of these top-level tables.
    Reference(&'static [&'static str]),
    Boolean,
    Choice(&'static [&'static str]),
    /// An integer with an inclusive minimum and maximum.
    Integer(i64, i64),
    /// A number with a sign constraint and a maximum magnitude.
    Number(SignConstraint, i64),
    /// A number or, if the plan has a calendar, text with a unit such as `"90 min"`.
    Duration(DurationRange),
    /// A time or, if the plan has a calendar, a date.
    TimeOrDate,
    Date,
    /// A location on the plan's scheme: a number, a chainage, a name or two coordinates.
    Location,
    /// A list of values. A single value needs no brackets.
    List(&'static FieldType),
    /// Rows of travel times, in which `inf` is a closed leg.
    Matrix,
    /// Values keyed by the ids of this top-level table.
    Map(&'static str, &'static FieldType),
    Table(&'static [Field]),
    TableArray(&'static [Field]),
}

impl FieldType {
    pub const DURATION: Self = Self::Duration(DurationRange::NonNegative);
    pub const AMOUNT: Self = Self::Number(SignConstraint::NonNegative, limits::MAX_TIME);
    pub const MONEY: Self = Self::Number(SignConstraint::NonNegative, limits::MAX_MONEY);
    pub const POSITIVE: Self = Self::Number(SignConstraint::Positive, limits::MAX_TIME);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignConstraint {
    Any,
    NonNegative,
    Positive,
}

/// The valid range of a [`FieldType::Duration`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DurationRange {
    NonNegative,
    Positive,
    /// An integer number of periods, from 0 to this maximum.
    Periods(i64),
}
