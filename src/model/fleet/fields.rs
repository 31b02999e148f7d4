//! The schema fields of a fleet plan.

use itertools::Itertools;

use super::StartRule;
use crate::model::schema::{Condition, Field, FieldRelation, FieldType, SignConstraint};
use crate::model::scheme::{IS_NOT_RADIAL, IS_RADIAL};
use crate::model::source::SourceNode;
use crate::model::{FORMAT, KIND, TITLE, scheme, works};

const UNITS: FieldType = FieldType::Number(SignConstraint::Positive, 1_000_000);
const STAFFING_NAMES: &[&str] =
    &[StartRule::Join.get_name(), StartRule::Together.get_name(), StartRule::BestStart.get_name()];

const POOL_FIELDS: &[Field] = &[
    Field::new("id", FieldType::Id, "a short name").with_required(""),
    Field::new("units", UNITS, "how many machines it has").with_required("1"),
    Field::new("class", FieldType::Text, "machine type; default: the pool's id")
        .with_prompted_when(Condition::HasMultiple("pool"))
        .with_relation(FieldRelation::Defines("class"))
        .with_implicit_value(|_, pool| pool.get("id")?.to_text()),
    scheme::ROAD,
    Field::new("at", FieldType::Location, "their location; default: the scheme's base")
        .with_allowed_when(IS_NOT_RADIAL),
];

const WORK_FIELDS: &[Field] = &[
    works::ID,
    works::NAME,
    Field::new("volume", FieldType::POSITIVE, "how long one unit would take").with_required("1"),
    Field::new("class", FieldType::Text, "the machines that do it, if there are several kinds")
        .with_relation(FieldRelation::References("class"))
        .with_implicit_value(|root, _| infer_sole_class(root)),
    Field::new(
        "exponent",
        FieldType::POSITIVE,
        "u units are u^exponent times as fast; 0.1 to 10, default: 1",
    ),
    Field::new("max_units", UNITS, "the maximum number of units on it"),
    Field::new("due", FieldType::AMOUNT, "when it should be finished"),
    Field::new("penalty", FieldType::AMOUNT, "profit lost for each unit of time late; default: 1"),
    works::AFTER,
    scheme::ROAD,
    Field::new("at", FieldType::Location, "the work's location")
        .with_allowed_when(IS_NOT_RADIAL)
        .with_required(""),
    Field::new("out", FieldType::AMOUNT, "travel time from the base")
        .with_allowed_when(IS_RADIAL)
        .with_required("1"),
    Field::new("back", FieldType::AMOUNT, "travel time to the base")
        .with_allowed_when(IS_RADIAL)
        .with_required("1"),
];

const MOVE_FIELDS: &[Field] = &[
    Field::new("from", FieldType::Reference(&["pool", "work"]), "the pool or work they leave")
        .with_required(""),
    Field::new("to", FieldType::Reference(&["work"]), "the work they go to").with_required(""),
    Field::new("units", UNITS, "how many go").with_required("1"),
    Field::new("time", FieldType::AMOUNT, "travel time; default: the scheme's"),
];

pub const FIELDS: &[Field] = &[
    FORMAT,
    KIND,
    TITLE,
    Field::new(
        "objective",
        FieldType::Choice(&["makespan", "penalty"]),
        "what to minimise; default: makespan",
    ),
    Field::new("staffing", FieldType::Choice(STAFFING_NAMES), "when a work starts; default: join"),
    Field::new("divisible", FieldType::Boolean, "whether independent works may get part of a unit"),
    scheme::FIELD,
    Field::new("pool", FieldType::TableArray(POOL_FIELDS), "the machines and their locations")
        .with_required(""),
    Field::new("work", FieldType::TableArray(WORK_FIELDS), "the [[work]] tables").with_required(""),
    Field::new(
        "move",
        FieldType::TableArray(MOVE_FIELDS),
        "a flow to evaluate; default: search for the best",
    ),
];

/// Returns the class of the pools, if they all have the same one.
fn infer_sole_class(root: &SourceNode) -> Option<String> {
    let pools = root.get("pool")?.get_items().iter();
    pools.map(|pool| pool.get("class").or(pool.get("id"))?.to_text()).all_equal_value().ok()?
}
