//! The schema fields of the `[scheme]` table.

use super::chainage::ChainageNotation;
use crate::model::schema::{
    Condition, Field, FieldRelation, FieldType, LOCATION_NAMESPACE, SignConstraint,
};

const fn create_type_condition(names: &'static [&'static str]) -> Condition {
    Condition::OneOf("scheme.type", names)
}

const TYPES: &[&str] = &["line", "ring", "radial", "matrix", "roads", "map", "plane"];
/// Scheme types in which a location is one distance.
pub const IS_LINEAR: Condition = create_type_condition(&["line", "ring"]);
/// Scheme types in which a location is two coordinates.
pub const HAS_COORDINATES: Condition = create_type_condition(&["map", "plane"]);
/// Scheme types in which a work may end at a different location from its start.
pub const ALLOWS_END_LOCATION: Condition =
    create_type_condition(&["line", "ring", "roads", "map", "plane"]);
pub const IS_RADIAL: Condition = create_type_condition(&["radial"]);
pub const IS_NOT_RADIAL: Condition =
    create_type_condition(&["line", "ring", "matrix", "roads", "map", "plane"]);
const IS_RING: Condition = create_type_condition(&["ring"]);
const IS_MATRIX: Condition = create_type_condition(&["matrix"]);
const IS_ROAD_NETWORK: Condition = create_type_condition(&["roads"]);

/// Accompanies a location key, and makes its value a km post on the named road.
pub const ROAD: Field = Field::new("road", FieldType::Text, "the road whose km posts locate it")
    .with_allowed_when(IS_ROAD_NETWORK)
    .with_relation(FieldRelation::References("road"));

const SEGMENT_FIELDS: &[Field] = &[
    Field::new("from", FieldType::Text, "a location; a new name creates one")
        .with_required("")
        .with_relation(FieldRelation::Defines(LOCATION_NAMESPACE)),
    Field::new("to", FieldType::Text, "the other end's location")
        .with_required("")
        .with_relation(FieldRelation::Defines(LOCATION_NAMESPACE)),
    Field::new("time", FieldType::DURATION, "travel time; default: from `posts` and the speed")
        .with_required_when(Condition::NoRowHas("scheme.roads", "posts"), "1"),
    Field::new("one_way", FieldType::Boolean, "whether it is open only from `from` to `to`"),
    Field::new(
        "posts",
        FieldType::List(&FieldType::Location),
        "the km posts at `from` and at `to`",
    )
    .with_required_when(Condition::Never, "0, 1"),
    Field::new("name", FieldType::Text, "the road that this stretch is part of")
        .with_relation(FieldRelation::Defines("road")),
    Field::new("speed", FieldType::POSITIVE, "the speed on it; default: the scheme's"),
];

const FIELDS: &[Field] = &[
    Field::new("type", FieldType::Choice(TYPES), "the scheme type").with_required("line"),
    Field::new("base", FieldType::Location, "where crews start; default: 0 or the first location")
        .with_allowed_when(IS_NOT_RADIAL)
        .with_required_when(HAS_COORDINATES, "[0, 0]"),
    ROAD,
    Field::new("speed", FieldType::POSITIVE, "distance per unit of time; default: 1")
        .with_allowed_when(ALLOWS_END_LOCATION),
    Field::new(
        "detour",
        FieldType::Number(SignConstraint::Positive, 100),
        "ratio of road to straight distance; default: 1.3 on a map, 1 on a plane",
    )
    .with_allowed_when(HAS_COORDINATES),
    Field::new("notation", FieldType::Choice(ChainageNotation::NAMES), "how to read a bare 12+34")
        .with_allowed_when(create_type_condition(&["line", "ring", "roads"])),
    Field::new("length", FieldType::Location, "the distance round the ring")
        .with_allowed_when(IS_RING)
        .with_required("100"),
    Field::new("one_way", FieldType::Boolean, "whether travel is only towards rising `at`")
        .with_allowed_when(IS_RING),
    Field::new(
        "places",
        FieldType::List(&FieldType::Text),
        "names of the rows and columns of `times`",
    )
    .with_relation(FieldRelation::Defines(LOCATION_NAMESPACE))
    .with_allowed_when(IS_MATRIX)
    .with_required(""),
    Field::new("times", FieldType::Matrix, "travel time from row to column; inf is closed")
        .with_allowed_when(IS_MATRIX)
        .with_required(""),
    Field::new("roads", FieldType::TableArray(SEGMENT_FIELDS), "the network's roads")
        .with_allowed_when(IS_ROAD_NETWORK)
        .with_required(""),
];
pub const FIELD: Field = Field::new("scheme", FieldType::Table(FIELDS), "the travel model");
